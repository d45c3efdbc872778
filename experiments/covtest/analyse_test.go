package covtest

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/testkit"
)

var usual = []string{sphericity, compoundSymmetry, typeH, serial, diagonal}

func analyse(t *testing.T, rows [][]float64, hypothesis string) Analysis {
	t.Helper()
	a, err := Analyse(rows, Request{Hypothesis: hypothesis, Columns: []string{"a", "b", "c", "d", "e", "f"}, Settings: setting.Values{"permutations": "999", "resamples": "99"}})
	testkit.Check(t, err)
	return a
}

func TestUnitsAndOffsetsChangeNothing(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for _, hypothesis := range usual {
		want := analyse(t, x, hypothesis)
		for _, change := range [][2]float64{{1e-6, 0}, {1e6, 0}, {1, 1e9}} {
			got := analyse(t, mapped(x, func(r []float64) []float64 {
				for j := range r {
					r[j] = r[j]*change[0] + change[1]
				}
				return r
			}), hypothesis)
			for i, f := range got.Findings {
				if f.Test == "rt" && hypothesis != serial { // Morris's D has the units of a variance
					f.Statistic /= change[0] * change[0]
				}
				testkit.Near(t, f.Test+" of "+hypothesis, f.Statistic/want.Findings[i].Statistic, 1, 1e-6)
				testkit.Near(t, "its p", f.P/want.Findings[i].P, 1, 1e-5)
			}
		}
	}
}

func TestAFactorModelOfBarelyMoreSubjectsThanColumnsGetsNoStar(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for n, want := range map[int]bool{7: false, 8: true} {
		if f := find(t, x[:n], "factor", "residual-rt", nil); f.Recommended != want {
			t.Errorf("at n = %d: %+v", n, f)
		}
	}
}

func TestTheStarOfASmallSeparableModelComesWithAWarning(t *testing.T) {
	for _, c := range []struct {
		n, p  int
		warns bool
	}{{24, 4, true}, {25, 4, false}, {24, 6, false}} {
		trust := trustResidual(Design{Hypothesis: "separable", N: c.n, P: c.p})
		if !trust.reliable || strings.Contains(trust.text, "liberal") != c.warns {
			t.Errorf("at n = %d, p = %d: %+v", c.n, c.p, trust)
		}
	}
}

func TestTheStarOfAGivenScaleWarnsOfOutliers(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for hypothesis, warns := range map[string]bool{identityMatrix: true, sphericity: false} {
		if f := find(t, x, hypothesis, "residual-rt", nil); !f.Recommended || strings.Contains(f.Trust, "outliers") != warns {
			t.Errorf("%s: %+v", hypothesis, f)
		}
	}
}

func finding(a Analysis, test string) Finding {
	return a.Findings[slices.IndexFunc(a.Findings, func(f Finding) bool { return f.Test == test })]
}

func TestTheRecommendedTestComesFirst(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for _, c := range []struct {
		hypothesis string
		n          int
		want       string
	}{
		{typeH, 4, "residual-rt"},
		{diagonal, 30, "residual-rt"},
		{serial, 18, "residual-rt"},
		{serial, 4, "residual-rt"},
		{"toeplitz", 18, "residual-rt"},
	} {
		if f := analyse(t, x[:c.n], c.hypothesis).Findings[0]; f.Test != c.want || !f.Recommended || f.Trust == "" {
			t.Errorf("%s at n = %d: %+v", c.hypothesis, c.n, f)
		}
	}
}

func TestTooFewSubjects(t *testing.T) {
	a := analyse(t, readRows(t, "testdata/ar1.csv")[:4], compoundSymmetry)
	for _, test := range []string{"lrt", "clrt", "exact-lrt"} {
		testkit.Contains(t, finding(a, test).Undefined, "at least 7 subjects", "3 more")
	}
	for _, test := range []string{"rt", "residual-rt"} {
		if f := finding(a, test); f.Undefined != "" || f.P <= 0 {
			t.Errorf("%s: %+v", test, f)
		}
	}
	if strings.Contains(strings.Join(a.Notes, ""), "singular") {
		t.Errorf("no column is to blame: %v", a.Notes)
	}
}

func TestDegenerateColumnsAreNamed(t *testing.T) {
	for want, change := range map[string]func(r []float64){
		`column "c" is constant`:               func(r []float64) { r[2] = 0.1 },
		`columns "b" and "e" are identical`:    func(r []float64) { r[4] = r[1] },
		`"b" and "e" are perfectly correlated`: func(r []float64) { r[4] = r[1] + 0.7 },
		`column "d" is a linear combination`:   func(r []float64) { r[3] = (r[0] + r[1] + r[2]) / 3 },
	} {
		x := mapped(readRows(t, "testdata/ar1.csv"), func(r []float64) []float64 { change(r); return r })
		for _, hypothesis := range usual {
			a := analyse(t, x, hypothesis)
			testkit.Contains(t, strings.Join(a.Notes, ""), want)
			clrt := finding(a, "clrt")
			stillDefined := hypothesis == typeH && strings.HasSuffix(want, "constant")
			if !stillDefined {
				testkit.Contains(t, clrt.Undefined, "singular", want)
			}
			if w := estimateOf(a, "mauchly-w"); w < 1e-6 || strings.Contains(clrt.Undefined, "subjects") {
				t.Errorf("%s, %s: W = %g, %q", want, hypothesis, w, clrt.Undefined)
			}
		}
	}
}

func TestTypeHWithTwoColumnsHoldsTrivially(t *testing.T) {
	a := analyse(t, mapped(mice(t), func(r []float64) []float64 { return r[:2] }), typeH)
	for _, name := range []string{"mauchly-w", "greenhouse-geisser", "huynh-feldt"} {
		testkit.Near(t, name, estimateOf(a, name), 1, 0)
	}
	for _, f := range a.Findings {
		testkit.Near(t, f.Test, f.P, 1, 0)
	}
	testkit.Contains(t, a.Notes[0], "trivially")
}

func TestEveryPermutationTies(t *testing.T) {
	x := mapped(mice(t), func(r []float64) []float64 { return []float64{r[0], r[0] + 0.1, r[0] - 3.3} })
	for _, hypothesis := range []string{compoundSymmetry, typeH} {
		a := analyse(t, x, hypothesis)
		testkit.Near(t, "rt", finding(a, "rt").P, 1, 0)
		testkit.Near(t, "residual-rt", finding(a, "residual-rt").P, 1, 0)
	}
}

func TestRandomPValuesCountTheObservedData(t *testing.T) {
	f := find(t, mice(t), typeH, "rt", setting.Values{"permutations": "499"})
	testkit.Near(t, "p", f.P, float64(1+f.Count)/500, 0)
	testkit.Near(t, "its error", f.MonteCarloError(), math.Sqrt(f.P*(1-f.P)/499), 1e-15)
}

func TestBadRequests(t *testing.T) {
	for want, c := range map[string]struct {
		rows    [][]float64
		request Request
	}{
		`did you mean "type-h"`: {worked, Request{Hypothesis: "typeh"}},
		`did you mean "clrt"`:   {worked, Request{Hypothesis: typeH, Tests: []string{"clrtt"}}},
		"blocks: missing":       {worked, Request{Hypothesis: independence}},
		"covers 4 columns":      {worked, Request{Hypothesis: independence, Settings: setting.Values{"blocks": "2 2"}}},
		"rho0: is not read":     {worked, Request{Hypothesis: typeH, Settings: setting.Values{"rho0": "0.5"}}},
		"not positive definite": {worked, Request{Hypothesis: compoundSymmetry, Settings: setting.Values{"rho0": "-0.9"}}},
		"row 2 does not hold":   {[][]float64{{1, 2}, {3, math.NaN()}}, Request{Hypothesis: typeH}},
		"at least two of each":  {nil, Request{Hypothesis: typeH}},
		"change their units":    {[][]float64{{1e200, 2}, {3, 4}}, Request{Hypothesis: typeH}},
	} {
		_, err := Analyse(c.rows, c.request)
		testkit.Fails(t, err, want)
	}
}

func TestTypeHNeedsOnlyAsManySubjectsAsColumns(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for _, test := range []string{"lrt", "clrt", "exact-lrt", "eigen-ratio"} {
		if f := find(t, x[:6], typeH, test, nil); f.Undefined != "" {
			t.Errorf("%s: %s", test, f.Undefined)
		}
		testkit.Contains(t, find(t, x[:5], typeH, test, nil).Undefined, "at least 6 subjects")
	}
	testkit.Contains(t, find(t, x[:6], typeH, "clrt", setting.Values{"least-n": "above-p"}).Undefined, "at least 7 subjects")
}

func TestNoRecommendedTestIsDisowned(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for _, hypothesis := range append([]string{"factor"}, usual...) {
		for _, n := range []int{2, 3, 4, 7, 9, 13, 30} {
			for _, groups := range [][]string{nil, slices.Repeat([]string{"a", "b"}, 15)[:n]} {
				if groups != nil && n == 2 {
					continue
				}
				a, err := Analyse(x[:n], Request{Hypothesis: hypothesis, Groups: groups, Settings: setting.Values{"permutations": "99", "resamples": "99"}})
				testkit.Check(t, err)
				for _, f := range a.Findings {
					if f.Recommended && (f.Undefined != "" || strings.Contains(f.Trust, "not rely")) {
						t.Errorf("%s at n = %d: %+v", hypothesis, n, f)
					}
				}
			}
		}
	}
	// Two residual rows of three columns can be paired in only six ways.
	tiny := analyse(t, worked, typeH)
	if finding(tiny, "residual-rt").Recommended || !finding(tiny, "exact-lrt").Recommended {
		t.Errorf("%+v", tiny.Findings)
	}
}

func TestASettingIsUsedOrNoted(t *testing.T) {
	for _, c := range []struct {
		hypothesis  string
		settings    setting.Values
		recommended string
		note        string
	}{
		{serial, setting.Values{"rho0": "0.95"}, "hutson", "Only hutson tests the correlation"},
		{compoundSymmetry, setting.Values{"rho0": "0.95"}, "hutson", "Only hutson tests the correlation"},
		{diagonal, setting.Values{"rho0": "0.95"}, "residual-rt", "rho0 had no effect on the tests of diagonal"},
		{serial, setting.Values{"resamples": "99"}, "residual-rt", "resamples had no effect on the recommended test"},
		{typeH, setting.Values{"resamples": "99"}, "residual-rt", "resamples had no effect on the tests"},
	} {
		a, err := Analyse(mice(t), Request{Hypothesis: c.hypothesis, Settings: c.settings})
		testkit.Check(t, err)
		testkit.Contains(t, strings.Join(a.Notes, " "), c.note)
		if !finding(a, c.recommended).Recommended {
			t.Errorf("%s with %v: %+v", c.hypothesis, c.settings, a.Findings)
		}
	}
}

// Each would take minutes or hours, and the work itself must stop, not only the wait for it.
func TestDrawsStopWhenTheContextEnds(t *testing.T) {
	many := setting.Values{"permutations": "1e9", "resamples": "1e9"}
	for _, r := range []Request{
		{Hypothesis: sphericity, Tests: []string{"residual-rt"}, Settings: many},
		{Hypothesis: "toeplitz", Tests: []string{"bootstrap"}, Settings: many},
		{Hypothesis: equalCovariances, Tests: []string{"residual-rt"}, Groups: labels(1000, 1000), Settings: setting.Values{"permutations": "1e6"}},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		r.Progress = func(string, int, int) { cancel() }
		sample, err := sampleOf(draw(2000, 20, false, rand.New(rand.NewPCG(1, 1))), r)
		testkit.Check(t, err)
		if _, err := analyseSample(ctx, sample, r); !errors.Is(err, context.Canceled) {
			t.Errorf("%s of %s ends with %v", r.Tests, r.Hypothesis, err)
		}
	}
}

func TestNoStepThatCannotStopIsWaitedFor(t *testing.T) {
	t.Cleanup(tests.Mark())
	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan struct{})
	defer close(release)
	Register(Test{Name: "stuck", Prepare: func(Design) (Func, error) {
		cancel()
		<-release
		return nil, errors.New("too late")
	}})
	if _, err := AnalyseContext(ctx, mice(t), Request{Hypothesis: sphericity, Tests: []string{"stuck"}}); !errors.Is(err, context.Canceled) {
		t.Errorf("it ends with %v", err)
	}
}
