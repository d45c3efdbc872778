package compile

import (
	"hash/maphash"
	"reflect"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
)

// Seal notes that the study is compiled, and is what its Origin says.
func Seal(plan *study.Study) { plan.Origin.Seal = sealOf(plan) }

// IsSealed reports whether the study is as it was when it was sealed.
func IsSealed(plan *study.Study) bool {
	return plan.Origin.Seal != "" && plan.Origin.Seal == sealOf(plan)
}

// Disown cuts a changed study off from the file and the flags that no longer give it.
// Its run folder then stands for the study itself.
func Disown(plan *study.Study) {
	plan.Command = nil
	plan.Text = ""
	plan.Origin = study.Origin{References: plan.Origin.References}
}

// sealOf hashes all that compiling reads or writes. It goes through every field, so
// that a new one cannot be forgotten. Seals are never stored.
func sealOf(plan *study.Study) string {
	var hash maphash.Hash
	hash.SetSeed(sealSeed)
	maphash.WriteComparable(&hash, plan.Seed)
	hash.WriteString(plan.Dir)
	hashValue(&hash, reflect.ValueOf(plan.Experiments))
	hashValue(&hash, reflect.ValueOf(plan.Plots))
	return strconv.FormatUint(hash.Sum64(), 16)
}

var sealSeed = maphash.MakeSeed()

func hashValue(hash *maphash.Hash, v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		maphash.WriteComparable(hash, v.IsNil())
		if !v.IsNil() {
			hashValue(hash, v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			hashValue(hash, v.Field(i))
		}
	case reflect.Slice:
		maphash.WriteComparable(hash, v.Len())
		for i := range v.Len() {
			hashValue(hash, v.Index(i))
		}
	case reflect.Map:
		maphash.WriteComparable(hash, hashEntries(v))
	case reflect.String:
		maphash.WriteComparable(hash, v.Len())
		hash.WriteString(v.String())
	case reflect.Bool:
		maphash.WriteComparable(hash, v.Bool())
	case reflect.Float64:
		maphash.WriteComparable(hash, v.Float())
	default:
		maphash.WriteComparable(hash, v.Int())
	}
}

// hashEntries adds up a hash of each entry, which no order of them changes.
func hashEntries(m reflect.Value) (sum uint64) {
	var entry maphash.Hash
	entry.SetSeed(sealSeed)
	for it := m.MapRange(); it.Next(); {
		entry.Reset()
		hashValue(&entry, it.Key())
		hashValue(&entry, it.Value())
		sum += entry.Sum64()
	}
	return sum
}

// cloneExperiment copies all of an experiment that compiling changes.
func cloneExperiment(e *study.Experiment) *study.Experiment {
	c := *e
	c.Plots = slices.Clone(e.Plots)
	c.Scenarios = lists.Map(e.Scenarios, cloneScenario)
	if e.Derivation != nil {
		c.Derivation = new(*e.Derivation)
		c.Derivation.Of = slices.Clone(e.Derivation.Of)
	}
	return &c
}

func cloneScenario(s *study.Scenario) *study.Scenario {
	c := *s
	c.Cells = lists.Map(s.Cells, func(cell *study.Cell) *study.Cell { return new(*cell) })
	return &c
}
