package covtest

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/testkit"
)

func departuresOf(t *testing.T, rows [][]float64, r Request) Analysis {
	t.Helper()
	r.Departures = true
	r.Tests = []string{"residual-rt"}
	r.Settings = r.Settings.With(setting.Values{"permutations": "199"})
	a, err := Analyse(rows, r)
	testkit.Check(t, err)
	return a
}

func largestDeparture(a Analysis) Departure {
	return slices.MaxFunc(a.Departures, func(a, b Departure) int { return cmp.Compare(a.Z*a.Z, b.Z*b.Z) })
}

// The way back from whitened rows must end at the fit.
func TestDeparturesAreFromTheFittedMatrix(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for _, hypothesis := range []string{
		sphericity, compoundSymmetry, typeH, serial, diagonal,
		"toeplitz", "antedependence", "factor", "random-slope",
	} {
		a := departuresOf(t, x, Request{Hypothesis: hypothesis})
		testkit.Near(t, "the entries", float64(len(a.Departures)), 21, 0)
		for _, d := range a.Departures {
			testkit.Near(t, hypothesis, d.Fitted, a.Fitted[d.Row*a.P+d.Column], 1e-5)
			testkit.Near(t, "observed", d.Observed, a.Observed[d.Row*a.P+d.Column], 0)
			fitsExactly := hypothesis == "antedependence" && d.Column-d.Row <= 1
			if fitsExactly && (d.Z != 0 || d.P != 1) {
				t.Errorf("an entry that is fitted exactly departs: %+v", d)
			}
		}
	}
}

func TestDeparturesFromAHeywoodCaseAreFromItsFit(t *testing.T) {
	a := departuresOf(t, readRows(t, "testdata/ar1.csv"), Request{Hypothesis: "factor", Settings: setting.Values{"factors": "2"}})
	testkit.Contains(t, a.FitRemark, "Heywood")
	for _, d := range a.Departures {
		testkit.Near(t, "fitted", d.Fitted, a.Fitted[d.Row*a.P+d.Column], 1e-5)
	}
}

func TestAPlantedEntryIsFound(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 10))
	rows := mapped(draw(150, 6, false, random), func(row []float64) []float64 {
		row[4] = 0.8*row[1] + 0.3*row[4] + 0.2*random.NormFloat64()
		return row
	})
	d := largestDeparture(departuresOf(t, rows, Request{Hypothesis: heterogeneousSymmetry}))
	if d.Row != 1 || d.Column != 4 || d.P > 0.01 || d.Z < 0 {
		t.Errorf("the largest departure is %+v", d)
	}
}

func TestUnderTheNullSomeEntryDepartsAsOftenAsTheLevelSays(t *testing.T) {
	const replicates = 500
	for _, r := range []Request{
		{Hypothesis: compoundSymmetry},
		{Hypothesis: typeH},
		{Hypothesis: "toeplitz"},
		{Hypothesis: equalCovariances, Groups: labels(10, 20)},
	} {
		rate := 0.0
		for seed := range uint64(replicates) {
			r.Seed = int64(seed)
			if largestDeparture(departuresOf(t, draw(30, 4, false, rand.New(rand.NewPCG(seed, 11))), r)).P <= 0.1 {
				rate += 1.0 / replicates
			}
		}
		requireRate(t, r.Hypothesis, rate, 0.1, replicates)
	}
}
