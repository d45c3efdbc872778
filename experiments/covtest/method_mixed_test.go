package covtest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// arms returns a complete sample of heterogeneous AR(1) data in groups.
func arms(t *testing.T, p int, groups ...int) *Sample {
	t.Helper()
	law, err := population.New(setting.Values{"truth": "heterogeneous-ar1", "rho": "0.6", "d": "2", "p": fmt.Sprint(p)})
	testkit.Check(t, err)
	n := 0
	for _, size := range groups {
		n += size
	}
	s := NewSample(n, p)
	if len(groups) > 1 {
		s.Groups = groups
	}
	random := rng.NewKey("arms").At(n, p)
	testkit.Check(t, law.Fill(s.X, &random))
	return s
}

// losing takes out the values that lose picks.
func losing(s *Sample, lose func(i, j int) bool) *Sample {
	for at := range s.X {
		if lose(at/s.P, at%s.P) {
			s.X[at] = math.NaN()
		}
	}
	s.Reset(0, 0)
	return s
}

func scattered(i, j int) bool { return j > 0 && (3*i+j*j)%7 == 0 }

func designOf(s *Sample, hypothesis string, v setting.Values) Design {
	return Design{Hypothesis: hypothesis, N: s.N, P: s.P, Groups: s.Groups, Missing: slices.ContainsFunc(s.X, math.IsNaN), Settings: v}
}

func outcomeAt(t *testing.T, d Design, s *Sample, test string) Outcome {
	t.Helper()
	runner, err := new(Session).Prepare(test, d, nil)
	testkit.Check(t, err)
	out := make([]Outcome, 1)
	testkit.Check(t, runner.Run(t.Context(), rng.NewKey(test), []*Sample{s}, out))
	return out[0]
}

func answerTo(t *testing.T, s *Sample, hypothesis, test string, v setting.Values) Result {
	t.Helper()
	out := outcomeAt(t, designOf(s, hypothesis, v), s, test)
	testkit.Check(t, out.Err)
	return out.Result
}

func requireSameTest(t *testing.T, what string, got, want Result) {
	t.Helper()
	testkit.Near(t, what+": the statistic", got.Statistic, want.Statistic, 1e-4*want.Statistic)
	testkit.Near(t, what+": its degrees of freedom", got.DF, want.DF, 0)
	testkit.Near(t, what+": those of the error", got.DF2, want.DF2, 1e-4*want.DF2)
	testkit.Near(t, what+": p", got.P, want.P, 1e-4*want.P)
}

var meanHypotheses = []string{"no-time-effect", "no-interaction", "no-group-effect", "equal-at-last"}

// The smallest samples leave Hotelling's test 1 to 4 degrees of freedom, where the moments of F do not exist.
func TestOnCompleteDataMixedIsHotellingsTestOrThePlainF(t *testing.T) {
	for _, groups := range [][]int{{9, 14}, {3, 3}, {3, 4}, {4, 4}, {4, 5}} {
		s := arms(t, 4, groups...)
		for _, h := range meanHypotheses {
			what := fmt.Sprint(h, groups)
			requireSameTest(t, what, answerTo(t, s, h, "mixed", nil), answerTo(t, s, h, "pillai", nil))
		}
	}
	for _, groups := range [][]int{{9, 14}, {6, 9, 7}, {11}} {
		s := arms(t, 5, groups...)
		for _, h := range meanHypotheses[:min(2*len(groups)-1, 3)] {
			for _, rule := range degreesOption.Choices {
				v := setting.Values{"structure": "cs", "df-method": rule}
				requireSameTest(t, fmt.Sprint(h, groups, rule), answerTo(t, s, h, "mixed", v), answerTo(t, s, h, "anova-f", nil))
			}
		}
	}
}

func TestTheEffectIsADifferenceOfMeansWithItsInterval(t *testing.T) {
	s := arms(t, 3, 8, 11, 6)
	means := [][]float64{{1, 2, 4}, {10, 30, 80}, {0, 0, 300}}
	test, _ := Lookup("mixed")
	want := testkit.R(t, "x <- "+testkit.RMatrix(s.X, 3)+`; g <- factor(rep(1:3, c(8, 11, 6)))
		show <- function(fit, k) cat(coef(summary(fit))[k, 1:2], confint(fit, level = 0.8)[k, ], "")
		show(lm(x[, 3] - x[, 1] ~ g, contrasts = list(g = contr.sum)), 1)
		for (y in list(x[, 3] - x[, 1], rowMeans(x), x[, 3])) show(lm(y ~ g), 2)`)
	for i, target := range []float64{373.0 / 3, 67, 113.0 / 3, 76} {
		h := meanHypotheses[i]
		e := answerTo(t, s, h, "mixed", setting.Values{"confidence": "0.8"}).Effect
		for k, got := range []float64{e.Estimate, e.SE, e.Low, e.High} {
			testkit.Near(t, fmt.Sprint(h, ", number ", k), got, want[4*i+k], 1e-6)
		}
		testkit.Near(t, h+": the target", test.Target(designOf(s, h, nil), means), target, 1e-12)
	}
}

func TestMixedAdjustsForCovariatesAsALinearModelDoes(t *testing.T) {
	s := arms(t, 4, 20)
	r := Request{Hypothesis: "equal-at-last", Tests: []string{"mixed"}}
	var rows [][]float64
	for row := range slices.Chunk(s.X, 4) {
		r.Groups = append(r.Groups, fmt.Sprint(len(rows)%2))
		r.Covariates = append(r.Covariates, []float64{row[0] + float64(len(rows)%2)})
		rows = append(rows, row[1:])
	}
	a, err := Analyse(rows, r)
	testkit.Check(t, err)
	want := testkit.R(t, "x <- "+testkit.RMatrix(s.X, 4)+"; g <- rep(0:1, 10); cat(coef(summary(lm(x[, 4] ~ g + I(x[, 1] + g))))[2, ])")
	f := a.Findings[0]
	for k, got := range []float64{f.Effect.Estimate, f.Effect.SE, math.Copysign(math.Sqrt(f.Statistic), f.Effect.Estimate), f.P} {
		testkit.Near(t, fmt.Sprint("number ", k), got, want[k], 1e-6)
	}
}

func TestMixedFallsBackAndSaysSo(t *testing.T) {
	s := losing(arms(t, 4, 10, 10), func(i, j int) bool { return j == 3 && i%10 > 1 })
	under := func(steps string) Outcome {
		return outcomeAt(t, designOf(s, "equal-at-last", setting.Values{"structure": steps}), s, "mixed")
	}
	testkit.Fails(t, under("unstructured").Err, "too few subjects have column 4")
	testkit.Fails(t, under("unstructured un").Err, "every structure failed")
	second := under("unstructured serial compound-symmetry")
	testkit.Contains(t, second.Remark, "unstructured failed, and the next structure was tried")
	requireSameTest(t, "the second", second.Result, under("ar1").Result)
	if first := under("serial unstructured"); first.Remark != "" {
		t.Errorf("the first served: %s", first.Remark)
	}
	testkit.Contains(t, under("unstructured bic").Remark, "unstructured could not be fitted, and the choice is among the rest")

	losing(s, func(i, j int) bool { return j == 3 && i >= 10 })
	testkit.Fails(t, under("serial cs").Err, "no subject of group 2 has column 4")
}

func TestACriterionTakesTheStructureWithItsLeastValue(t *testing.T) {
	names := []string{"compound-symmetry", "serial", "heterogeneous-ar1", "unstructured"}
	chosen := map[string]bool{}
	for n := 10; n < 26; n++ {
		s := losing(arms(t, 4, n, n), scattered)
		for criterion, penalty := range map[string]float64{"aic": 2, "bic": math.Log(float64(2 * n))} {
			var values []float64
			for _, name := range names {
				deviance, parameters, err := designOf(s, name, nil).Deviance(true)
				testkit.Check(t, err)
				fit, err := deviance(s)
				testkit.Check(t, err)
				values = append(values, fit.Deviance+penalty*float64(parameters))
			}
			best := names[slices.Index(values, slices.Min(values))]
			chosen[best] = true
			got := answerTo(t, s, "no-interaction", "mixed", setting.Values{"structure": criterion, "among": strings.Join(names, " ")})
			requireSameTest(t, criterion, got, answerTo(t, s, "no-interaction", "mixed", setting.Values{"structure": best}))
		}
	}
	if len(chosen) < 2 {
		t.Errorf("only %v was chosen", chosen)
	}
}

// Tests on one sample share what their fits come to.
func TestAFitIsSharedOnlyByTestsThatWouldRepeatIt(t *testing.T) {
	base := setting.Values{"structure": "aic", "among": "banded serial", "df-method": "satterthwaite", "bandwidth": "1"}
	shared := losing(arms(t, 5, 30, 30), scattered)
	for _, other := range []setting.Values{{}, {"bandwidth": "3"}, {"likelihood": "ml"}} {
		alone := losing(arms(t, 5, 30, 30), scattered)
		want := answerTo(t, alone, "no-interaction", "mixed", base.With(other))
		requireSameTest(t, other.String(), answerTo(t, shared, "no-interaction", "mixed", base.With(other)), want)
		for key, own := range alone.fits {
			testkit.Near(t, key, shared.fits[key].fit.Deviance, own.fit.Deviance, 0)
		}
	}
}

func TestAPlanThatCannotBeFollowedIsRefused(t *testing.T) {
	register(t, Hypothesis{Name: "mine", Fit: func(_ Design, s []float64) ([]float64, error) { return s, nil }, DF: func(Design) int { return 1 }})
	for want, v := range map[string]setting.Values{
		`unknown structure "toplitz"`:      {"structure": "toplitz"},
		"no structure that covlab can fit": {"structure": "equal-covariances"},
		"positions: missing":               {"structure": "spatial-power"},
		"at least two structures":          {"structure": "aic", "among": "serial"},
		"needs REML":                       {"structure": "serial", "likelihood": "ml"},
		"needs at least 8 subjects":        nil,
		"needs its Structure":              {"structure": "mine"},
	} {
		_, err := new(Session).Prepare("mixed", Design{Hypothesis: "equal-at-last", N: 6, P: 6, Groups: []int{3, 3}, Settings: v}, nil)
		testkit.Fails(t, err, want)
		if isNA := strings.HasPrefix(want, "needs"); errors.Is(err, ErrNotApplicable) != isNA {
			t.Errorf("%v: NA should be %v", err, isNA)
		}
	}
}
