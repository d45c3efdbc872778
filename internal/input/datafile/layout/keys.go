package layout

import (
	"cmp"
	"maps"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// Key is a column whose values repeat.
type Key struct {
	Index  int
	Labels []string
	Counts map[string]int
	// Designed says that it is text, is named as an identifier, or comes in runs or in turn.
	Designed bool
}

// MostKeys bounds the columns that are tried as keys.
const MostKeys = 12

// Keys returns the columns that could be a long file's identifier or its factors.
func (t *Table) Keys() (keys []Key) {
	for j := range t.Names {
		if len(keys) == MostKeys {
			break
		}
		if k, ok := t.KeyIn(j); ok {
			keys = append(keys, k)
		}
	}
	return keys
}

func (t *Table) KeyIn(j int) (Key, bool) {
	k := Key{Index: j, Counts: map[string]int{}}
	k.Labels = filledDown(grid.CellsIn(t.Body, j))
	number := map[string]float64{}
	var order []float64
	for _, label := range k.Labels {
		if k.Counts[label] == 0 {
			number[label] = float64(len(number))
		}
		k.Counts[label]++
		order = append(order, number[label])
		if 3*len(k.Counts) > 2*len(k.Labels) {
			return k, false
		}
	}
	patterned := len(order) >= 8 && IsPatterned(order, len(number))
	k.Designed = !t.Numeric[j] || IsIdentifierName(t.Names[j]) || patterned
	return k, len(k.Counts) > 1 && 10*k.Counts[""] < len(k.Labels)
}

// Combinations returns how many combinations the keys' labels make.
func Combinations(keys ...Key) int {
	seen := map[string]bool{}
	for i := range keys[0].Labels {
		seen[Combination(lists.Map(keys, func(k Key) string { return k.Labels[i] }))] = true
	}
	return len(seen)
}

// IsEven reports whether a key's labels have about as many lines each.
func (k Key) IsEven() bool {
	most := slices.Max(slices.Collect(maps.Values(k.Counts)))
	return 10*len(k.Labels) >= 7*most*len(k.Counts)
}

// IsPatterned reports whether a column's values come in runs or in turn, as a design's codes do.
func IsPatterned(values []float64, levels int) bool {
	if len(values) < 2*levels || levels < 2 {
		return false
	}
	inRuns := func(values []float64) bool { return len(slices.Compact(slices.Clone(values))) == levels }
	for length := 1; length*levels <= len(values)/2 && length <= 100; length++ {
		period := length * levels
		if inRuns(values[:period]) && slices.Equal(values[period:], values[:len(values)-period]) {
			return true
		}
	}
	return inRuns(values)
}

// OfEach returns the label of each subject, who is given by its places in the body.
// It reports whether hardly any subject has two labels, blanks and spelling apart.
func (k Key) OfEach(subjects [][]int) (labels []string, found bool) {
	fold := map[string]string{}
	for _, label := range lists.Once(k.Labels) {
		fold[label] = folded(label)
	}
	mixed := 0
	for _, lines := range subjects {
		own := lists.Once(lists.Map(lines, func(at int) string { return fold[k.Labels[at]] }))
		own = slices.DeleteFunc(own, func(label string) bool { return label == "" })
		if len(own) > 1 {
			mixed++
		}
		if 10*mixed > len(subjects) {
			return nil, false
		}
		labels = append(labels, cmp.Or(own...))
	}
	return labels, true
}
