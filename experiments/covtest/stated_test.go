package covtest

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/testkit"
)

const (
	confirmatoryFactor    = "confirmatory-factor"
	heterogeneousToeplitz = "heterogeneous-toeplitz"

	ring = "1 2 3 0 3 2; 2 1 2 3 0 3; 3 2 1 2 3 0; 0 3 2 1 2 3; 3 0 3 2 1 2; 2 3 0 3 2 1"
	// The third column loads on two factors.
	crossed = "1 0 0; 1 0 0; 1 1 0; 0 1 0; 0 1 0; 0 1 0; 0 0 1; 0 0 1; 0 0 1"
)

// The wanted values here are the output of testdata/stated.R.
func TestStatedStructuresAgreeWithLavaanAndNlme(t *testing.T) {
	x, factors := readRows(t, "testdata/ar1.csv"), readRows(t, "testdata/factors.csv")
	sums := mapped(x, func(row []float64) []float64 {
		for j := 1; j < len(row); j++ {
			row[j] += row[j-1]
		}
		return row
	})
	const ofSums = "1 1 1 1 1 1; 1 2 2 2 2 2; 1 2 3 3 3 3; 1 2 3 4 4 4; 1 2 3 4 5 5; 1 2 3 4 5 6" // no diagonal matrix has it
	for _, c := range []struct {
		rows              [][]float64
		hypothesis        string
		settings          setting.Values
		ratio, scaled, df float64
	}{
		{x, "banded", nil, 13.27869542, 13.97341076, 10},
		{x, "banded", setting.Values{"bandwidth": "2"}, 4.080106547, 4.308071386, 6},
		{x, "pattern", setting.Values{"entries": ring}, 26.81185104, 30.12657118, 18},
		{sums, "pattern", setting.Values{"entries": ofSums}, 64.79794987, 72.5218263, 15},
		{x, "separable", setting.Values{"u": "3"}, 34.01096721, 38.48277709, 13},
		{x, "separable", setting.Values{"u": "2"}, 22.67866885, 24.01668989, 13},
		{x, "arma", nil, 16.93336982, math.NaN(), 18},
		{x, heterogeneousToeplitz, nil, 7.619852526, math.NaN(), 10},
		{factors, confirmatoryFactor, setting.Values{"blocks": "3 3 3"}, 19.26835491, 16.31623509, 24},
		{factors, confirmatoryFactor, setting.Values{"free-loadings": crossed}, 17.67800131, 14.90285926, 23},
		{factors, confirmatoryFactor, setting.Values{"free-loadings": "1 1 1 0 0 0 0 0 0; 0 0 1 1 1 1 0 0 0; 0 0 0 0 0 0 1 1 1"}, 17.67800131, 14.90285926, 23},
	} {
		f := find(t, c.rows, c.hypothesis, "lrt", c.settings)
		testkit.Near(t, "lrt of "+c.hypothesis, f.Statistic/c.ratio, 1, 1e-6)
		testkit.Near(t, "df of "+c.hypothesis, f.DF, c.df, 0)
		if !math.IsNaN(c.scaled) { // lavaan stops its search sooner
			f = find(t, c.rows, c.hypothesis, satorraBentler, c.settings)
			testkit.Near(t, "the scaled test of "+c.hypothesis, f.Statistic/c.scaled, 1, 1e-5)
		}
	}
	arma, err := Analyse(x, Request{Hypothesis: "arma", Tests: []string{"lrt"}})
	testkit.Check(t, err)
	for name, want := range map[string]float64{"variance": 0.869598084, "gamma": 0.5378749669, "rho": 0.4524794916} {
		testkit.Near(t, name, estimateOf(arma, name), want, 1e-5)
	}
}

func factorsFor(t *testing.T, rows [][]float64, hypothesis string, settings setting.Values) *Factors {
	t.Helper()
	a, err := Analyse(rows, Request{Hypothesis: hypothesis, Tests: []string{"lrt"}, Settings: settings})
	testkit.Check(t, err)
	return a.Factors
}

func requireNearAll(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s are %v, want %v", what, got, want)
	}
}

func TestLoadingsAreThoseOfLavaanAndFactanal(t *testing.T) {
	x := readRows(t, "testdata/factors.csv")
	f := factorsFor(t, x, confirmatoryFactor, setting.Values{"free-loadings": crossed})
	requireNearAll(t, "the loadings", slices.Concat(f.Loadings...), []float64{
		0.6806830, 0, 0, 0.6128515, 0, 0, 0.6415324, 0.3831326, 0,
		0, 0.7155213, 0, 0, 0.7768662, 0, 0, 0.6982462, 0,
		0, 0, 0.5911399, 0, 0, -0.8189913, 0, 0, 0.8741195,
	}, 1e-5)
	requireNearAll(t, "the uniquenesses", f.Uniquenesses[:3], []float64{0.5366706, 0.6244131, 0.1477135}, 1e-5)
	requireNearAll(t, "the correlations", f.Correlations[2], []float64{0.3486269, 0.3420205, 1}, 1e-5)

	// With its columns negated, a factor turns round, and so do its correlations.
	negated := mapped(x, func(row []float64) []float64 { return append(row[:6], -row[6], -row[7], -row[8]) })
	turned := factorsFor(t, negated, confirmatoryFactor, setting.Values{"free-loadings": crossed})
	requireNearAll(t, "the turned loadings", slices.Concat(turned.Loadings...), slices.Concat(f.Loadings...), 1e-6)
	requireNearAll(t, "the turned correlations", turned.Correlations[2], []float64{-0.3486269, -0.3420205, 1}, 1e-5)

	f = factorsFor(t, x, "factor", setting.Values{"factors": "3"})
	requireNearAll(t, "the rotated loadings", slices.Concat(f.Loadings[0], f.Loadings[2], f.Loadings[7]), []float64{
		0.0695639, 0.6358105, 0.1624009, 0.2225835, 0.8315395, 0.3698945, -0.8486174, -0.1220727, 0.0015380,
	}, 1e-5)
	if f.Correlations != nil || factorsFor(t, x, "toeplitz", nil) != nil {
		t.Error("a model without them has correlations of factors, or loadings")
	}
}

func TestAModelThatCannotBeFittedIsRefusedWithTheReason(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for _, c := range []struct {
		hypothesis, name, value, reason string
		p                               int
	}{
		{confirmatoryFactor, "blocks", "5 1", "not identified: factor 2 has one column", 6},
		{confirmatoryFactor, "blocks", "2", "not identified: it has 4 parameters, and Σ has only 3", 2},
		{confirmatoryFactor, "blocks", "3 2", "covers 5 columns, but there are 6", 6},
		{confirmatoryFactor, "free-loadings", "1 1 1 1 1 1; 0 0 0 1 1 1", "every column of factor 2 loads on factor 1 too", 6},
		{confirmatoryFactor, "free-loadings", "1 1 1 1 1 0; 0 0 0 0 1 1", "not identified: Σ decides only 13 of its 14 parameters", 6},
		{confirmatoryFactor, "free-loadings", "1 1 1 1 1 1; 0 0 0 0 0 0", "no column loads on factor 2", 6},
		{confirmatoryFactor, "free-loadings", "1 2 3; 4 5 6", "has 2 in row 1; write 1 for a free loading", 6},
		{confirmatoryFactor, "free-loadings", "1 0; 1 0; 1", "has 1 entries in row 3, and 2 in the first", 3},
		{"pattern", "entries", "1 1; 1 1", "no positive definite matrix has this pattern", 2},
		{"pattern", "entries", "1 2; 2 0", "row 2 has 0 on the diagonal", 2},
		{"pattern", "entries", "1 0.5; 0.5 1", "row 1, column 2 is 0.5", 2},
		{"pattern", "entries", "1 2; 2 1", "covers 2 columns, but there are 3", 3},
		{"separable", "u", "4", "must divide the 6 columns", 6},
	} {
		rows := mapped(x, func(row []float64) []float64 { return row[:c.p] })
		_, err := Analyse(rows, Request{Hypothesis: c.hypothesis, Settings: setting.Values{c.name: c.value}})
		testkit.Fails(t, err, c.name+": ", c.reason)
		if errors.Is(err, ErrNotApplicable) {
			t.Errorf("a study would go on after %v", err)
		}
	}
	_, err := Analyse(x, Request{Hypothesis: confirmatoryFactor, Settings: setting.Values{"blocks": "3 3", "free-loadings": crossed}})
	testkit.Fails(t, err, "give one of them")
}

// One factor of three columns fits any Σ, and still has loadings.
func TestAModelWithoutDegreesOfFreedomHasNoTest(t *testing.T) {
	rows := mapped(readRows(t, "testdata/factors.csv"), func(row []float64) []float64 { return row[3:6] })
	a, err := Analyse(rows, Request{Hypothesis: confirmatoryFactor, Settings: setting.Values{"blocks": "3"}})
	testkit.Check(t, err)
	s := a.Observed
	testkit.Near(t, "the first loading", a.Factors.Loadings[0][0], math.Sqrt(s[1]*s[2]/s[5]/s[0]), 1e-6)
	for _, f := range a.Findings {
		testkit.Contains(t, f.Undefined, "no constraint")
	}
}

func TestAnImproperFactorModelEndsOnABoundaryAndSaysSo(t *testing.T) {
	request := Request{Hypothesis: confirmatoryFactor, Tests: []string{"lrt"}, Settings: setting.Values{"blocks": "2 2"}}
	// The factors would have a correlation of 0.5/0.4, and the model is then that of one factor.
	s := [][]float64{{1, 0.4, 0.5, 0.5}, {0.4, 1, 0.5, 0.5}, {0.5, 0.5, 1, 0.4}, {0.5, 0.5, 0.4, 1}}
	two, err := AnalyseMatrix(s, 100, request)
	testkit.Check(t, err)
	one, err := AnalyseMatrix(s, 100, Request{Hypothesis: compoundSymmetry, Tests: []string{"lrt"}})
	testkit.Check(t, err)
	testkit.Contains(t, two.FitRemark, "one factor follows from the others")
	testkit.Near(t, "the ratio", two.Findings[0].Statistic, one.Findings[0].Statistic, 1e-5)

	// The first loading would be √(0.8·0.8/0.5).
	request.Settings = setting.Values{"blocks": "3"}
	heywood, err := AnalyseMatrix([][]float64{{1, 0.8, 0.8}, {0.8, 1, 0.5}, {0.8, 0.5, 1}}, 100, request)
	testkit.Check(t, err)
	testkit.Contains(t, heywood.FitRemark, "Heywood")
	requireNearAll(t, "the loadings", slices.Concat(heywood.Factors.Loadings...), []float64{1, 0.8, 0.8}, 1e-6)
}

var statedSettings = setting.Values{
	"p": "6", "rho": "0.4", "gamma": "0.3", "theta": "0.5", "d": "2", "lag-correlations": "0.4 0.3", "u": "2",
	"blocks": "3 3", "loading": "0.8", "entries": ring, "entry-values": "2 0.7 0.2", "bandwidth": "1", "sigma2": "3",
}

func TestEachStatedTruthIsNullOfItsOwnHypothesisAndOfNoNarrowerOne(t *testing.T) {
	wider := map[string][]string{
		"arma":                {heterogeneousToeplitz},
		"banded":              {"arma", heterogeneousToeplitz},
		"pattern":             {heterogeneousToeplitz},
		"separable":           nil,
		confirmatoryFactor:    {},
		heterogeneousToeplitz: nil,
	}
	for truth := range wider {
		law, err := population.New(statedSettings.With(setting.Values{"truth": truth}))
		testkit.Check(t, err)
		for hypothesis := range wider {
			want := truth == hypothesis || slices.Contains(wider[truth], hypothesis)
			if got := (Design{Hypothesis: hypothesis, P: 6, Settings: statedSettings}).Holds(law.Sigma.Dense()); got != want {
				t.Errorf("%s holds of truth %s: %v", hypothesis, truth, got)
			}
		}
	}
}

func TestTheStatedTruthsHaveTheirEntries(t *testing.T) {
	crossedOnly := setting.Values{"blocks": "", "free-loadings": crossed, "p": ""}
	for _, c := range []struct {
		truth    string
		settings setting.Values
		i, j     int
		want     float64
	}{
		{"arma", nil, 4, 1, 3 * 0.3 * 0.4 * 0.4},
		{heterogeneousToeplitz, nil, 3, 5, 0.3 * math.Sqrt(3*2.2*3*3)},
		{"pattern", nil, 0, 4, 0.2},
		{"separable", nil, 0, 5, 3 * 0.5 * 0.4 * 0.4},
		{"separable", nil, 3, 4, 3 * 0.4},
		{confirmatoryFactor, nil, 0, 5, 0.64 * 0.4},
		{confirmatoryFactor, crossedOnly, 2, 0, 0.64 * 1.4},
		{confirmatoryFactor, crossedOnly, 2, 2, 0.64*2.8 + 0.36},
	} {
		law, err := population.New(statedSettings.With(c.settings).With(setting.Values{"truth": c.truth}))
		testkit.Check(t, err)
		testkit.Near(t, c.truth, law.Sigma.At(c.i, c.j), c.want, 1e-14)
	}
}
