package covtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/testkit"
)

// A change maps data to data about which the hypothesis says the same.
type change struct {
	name  string
	apply func(rows [][]float64, random *rand.Rand) [][]float64
}

// onEachRow returns the change that draws one map, and applies it to every row.
func onEachRow(name string, draw func(p int, random *rand.Rand) func(row []float64) []float64) change {
	return change{name, func(rows [][]float64, random *rand.Rand) [][]float64 {
		return mapped(rows, draw(len(rows[0]), random))
	}}
}

func reordering(name string, order func(p int, random *rand.Rand) []int) change {
	return onEachRow(name, func(p int, random *rand.Rand) func([]float64) []float64 {
		from := order(p, random)
		return func(row []float64) (out []float64) {
			for _, j := range from {
				out = append(out, row[j])
			}
			return out
		}
	})
}

// affine returns the change x → scale·x + shift, drawn once or for each column.
func affine(name string, eachColumn bool, draw func(*rand.Rand) (scale, shift float64)) change {
	return onEachRow(name, func(p int, random *rand.Rand) func([]float64) []float64 {
		scales := make([]float64, p)
		shifts := make([]float64, p)
		for j := range p {
			scales[j], shifts[j] = scales[0], shifts[0]
			if j == 0 || eachColumn {
				scales[j], shifts[j] = draw(random)
			}
		}
		return func(row []float64) []float64 {
			for j := range row {
				row[j] = row[j]*scales[j] + shifts[j]
			}
			return row
		}
	})
}

var (
	subjectOrder = change{"the order of the subjects", func(rows [][]float64, random *rand.Rand) [][]float64 {
		rows = slices.Clone(rows)
		random.Shuffle(len(rows), func(i, k int) { rows[i], rows[k] = rows[k], rows[i] })
		return rows
	}}
	subjectLevel = onEachRow("a subject's own level", func(_ int, random *rand.Rand) func([]float64) []float64 {
		return func(row []float64) []float64 {
			level := float64(random.IntN(9))
			for j := range row {
				row[j] += level
			}
			return row
		}
	})
	rotation = onEachRow("a rotation", func(_ int, random *rand.Rand) func([]float64) []float64 {
		sin, cos := math.Sincos(random.Float64())
		return func(row []float64) []float64 {
			row[0], row[1] = cos*row[0]-sin*row[1], sin*row[0]+cos*row[1]
			return row
		}
	})
	commonUnit  = affine("the unit", false, func(r *rand.Rand) (float64, float64) { return math.Ldexp(-3, r.IntN(9)-4), 7 })
	columnMeans = affine("the columns' means", true, func(r *rand.Rand) (float64, float64) { return 1, float64(r.IntN(99)) })
	columnUnits = affine("the columns' units", true, func(r *rand.Rand) (float64, float64) { return float64(1 + r.IntN(9)), 0 })
	columnSigns = affine("the columns' signs", true, func(r *rand.Rand) (float64, float64) { return float64(2*r.IntN(2) - 1), 0 })
	columnOrder = reordering("the order of the columns", func(p int, r *rand.Rand) []int { return r.Perm(p) })
	reversal    = reordering("reversing the columns", func(int, *rand.Rand) []int { return []int{2, 1, 0} })
	blockOrder  = reordering("the order of the blocks", func(int, *rand.Rand) []int { return []int{2, 3, 0, 1} })
	withinBlock = reordering("the order within a block", func(int, *rand.Rand) []int { return []int{1, 0, 2, 3} })
)

// The samples are small enough for every permutation of Morris's tests to be listed.
var invariances = []struct {
	hypothesis string
	n, p       int
	settings   setting.Values
	changes    []change // besides the order of the subjects, and the unit
}{
	{sphericity, 4, 3, nil, []change{columnMeans, columnOrder, columnSigns, rotation}},
	{compoundSymmetry, 5, 3, nil, []change{columnMeans, columnOrder}},
	{typeH, 6, 3, nil, []change{columnMeans, columnOrder, subjectLevel}},
	{serial, 5, 3, nil, []change{columnMeans, reversal}},
	{diagonal, 5, 3, nil, []change{columnMeans, columnOrder, columnUnits, columnSigns}},
	{independence, 6, 4, setting.Values{"blocks": "2 2"}, []change{columnMeans, blockOrder, withinBlock, columnUnits, columnSigns}},
	{"factor", 12, 4, nil, []change{columnMeans, columnOrder, columnUnits, columnSigns}},
	{"spatial-power", 5, 3, setting.Values{"positions": "0 1 2"}, []change{columnMeans, reversal}},
	{"matrix", 5, 3, setting.Values{"sigma0": "2 1 1; 1 2 1; 1 1 2"}, []change{columnMeans, columnOrder}},
	{"identity", 4, 3, nil, []change{columnMeans, columnOrder, columnSigns, rotation}},
	{"toeplitz", 7, 3, nil, []change{columnMeans, reversal}},
	{heterogeneousSymmetry, 7, 3, nil, []change{columnMeans, columnOrder, columnUnits}},
	{heterogeneousAR1, 7, 3, nil, []change{columnMeans, reversal, columnUnits}},
	{"antedependence", 7, 3, nil, []change{columnMeans, reversal, columnUnits, columnSigns}},
	{"random-slope", 7, 3, nil, []change{columnMeans, reversal}},
	{heterogeneousToeplitz, 9, 3, nil, []change{columnMeans, reversal, columnUnits}},
	{"arma", 7, 3, nil, []change{columnMeans, reversal}},
	{"banded", 7, 3, nil, []change{columnMeans, reversal, columnUnits, columnSigns}},
	{"separable", 9, 4, setting.Values{"u": "2"}, []change{columnMeans, blockOrder}},
	{confirmatoryFactor, 12, 4, setting.Values{"blocks": "2 2"}, []change{columnMeans, blockOrder, withinBlock, columnUnits, columnSigns}},
	{zeroIntraclass, 6, 3, nil, []change{columnOrder}},
	{uncorrelatedBlocks, 6, 4, setting.Values{"u": "2"}, []change{columnMeans, blockOrder}},
}

// draw returns correlated normal data, or five-point answers.
func draw(n, p int, likert bool, random *rand.Rand) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		level := random.NormFloat64()
		for range p {
			x := level + random.NormFloat64()
			if likert {
				x = max(-2, min(2, math.Round(x)))
			}
			rows[i] = append(rows[i], x)
		}
	}
	return rows
}

// samePValue allows for Monte Carlo error only where the draws cannot be the same.
func samePValue(a, b Finding, c change) bool {
	if a.Undefined != "" || b.Undefined != "" {
		return true
	}
	tolerance := 1e-5
	if c.name == subjectOrder.name || a.Test != "bootstrap" {
		tolerance += 5 * math.Hypot(a.MonteCarloError(), b.MonteCarloError())
	}
	return math.Abs(a.P-b.P) <= tolerance
}

// The manual's table must name exactly the changes that move some p-value.
func TestInvariancesAreAsTheManualSays(t *testing.T) {
	t.Parallel()
	var found []string
	for _, h := range invariances {
		for _, test := range Tests() {
			if !test.isOwn() || !slices.Contains(test.Hypotheses, h.hypothesis) {
				continue
			}
			settings := h.settings.With(nil)
			for name, value := range map[string]string{"resamples": "300", "draws": "999"} {
				if specs.Declares(test.Options, name) {
					settings[name] = value
				}
			}
			if test.Name == "hutson" && slices.Contains([]string{compoundSymmetry, serial, "spatial-power"}, h.hypothesis) {
				settings["rho0"] = "0.5"
			}
			n := h.n
			if h.hypothesis == independence && (test.Name == "pt" || strings.HasPrefix(test.Name, "rt")) {
				n = 3
			}
			var lacking []string
			changes := append([]change{subjectOrder}, h.changes...)
			if h.hypothesis != "identity" && h.hypothesis != "matrix" {
				changes = slices.Insert(changes, 1, commonUnit)
			}
			for _, c := range changes {
				for seed := range uint64(12) {
					random := rand.New(rand.NewPCG(seed, 1))
					rows := draw(n, h.p, seed%2 == 1, random)
					before := find(t, rows, h.hypothesis, test.Name, settings)
					after := find(t, c.apply(rows, random), h.hypothesis, test.Name, settings)
					if !samePValue(before, after, c) {
						lacking = append(lacking, c.name)
						break
					}
				}
			}
			if lacking != nil {
				found = append(found, fmt.Sprintf("%s of %s: %s", test.Name, h.hypothesis, strings.Join(lacking, ", ")))
			}
		}
	}
	slices.Sort(found)
	if documented := documentedLacks(t); !slices.Equal(found, documented) {
		t.Errorf("found:\n%s\n\ndocumented:\n%s", strings.Join(found, "\n"), strings.Join(documented, "\n"))
	}
}

// documentedLacks reads the table of invariances in the manual.
func documentedLacks(t *testing.T) (lacks []string) {
	_, section, _ := strings.Cut(testkit.Read(t, "../../docs/methods.md"), "## Invariances")
	section, _, _ = strings.Cut(section, "\n## ")
	for line := range strings.Lines(section) {
		if !strings.HasPrefix(line, "| `") {
			continue
		}
		cells := strings.Split(strings.ReplaceAll(line, "`", ""), "|")
		for test := range strings.SplitSeq(strings.TrimSpace(cells[1]), ", ") {
			for hypothesis := range strings.SplitSeq(strings.TrimSpace(cells[2]), ", ") {
				lacks = append(lacks, fmt.Sprintf("%s of %s: %s", test, hypothesis, strings.TrimSpace(cells[3])))
			}
		}
	}
	slices.Sort(lacks)
	return lacks
}

// With too many permutations to list, the random ones must be the same too.
func TestTypeHGivesOnePValueInAnyColumnOrder(t *testing.T) {
	t.Parallel()
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 2))
		rows := draw(8+int(seed), 5, seed%2 == 1, random)
		before := find(t, rows, typeH, "residual-rt", nil)
		after := find(t, columnOrder.apply(rows, random), typeH, "residual-rt", nil)
		if before.Exact || before.P != after.P {
			t.Errorf("seed %d: %+v, then %+v", seed, before.Result, after.Result)
		}
	}
}
