package covtest

import (
	"fmt"
	"math"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// ofSixColumns has what the structures need to be stated.
var ofSixColumns = setting.Values{
	"blocks":    "3 3",
	"u":         "2",
	"positions": "0 1 2 4 6 9",
	"entries":   "1 2 0 0 0 0; 2 1 2 0 0 0; 0 2 3 2 0 0; 0 0 2 3 2 0; 0 0 0 2 4 2; 0 0 0 0 2 4",
	"sigma0":    "2 1 0 0 0 0; 1 2 0 0 0 0; 0 0 2 0 0 0; 0 0 0 2 0 0; 0 0 0 0 2 0; 0 0 0 0 0 2",
}

// The fits for complete data share no likelihood with those for missing values, and many have closed forms.
func TestWithNothingMissingEveryStructureHasItsUsualFit(t *testing.T) {
	register(t, Hypothesis{Name: "mine", Structure: mySerial})
	s := arms(t, 6, 70, 50)
	names := hypothesesThat(func(h *Hypothesis) bool { return h.model != nil }, hypotheses.All())
	for _, name := range append(names, "unstructured") {
		complete := designOf(s, name, ofSixColumns)
		incomplete := complete
		incomplete.Missing = true
		for _, restricted := range []bool{false, true} {
			var fits []Fit
			for _, d := range []Design{complete, incomplete} {
				deviance, _, err := d.Deviance(restricted)
				testkit.Check(t, err)
				fit, err := deviance(s)
				testkit.Check(t, err)
				fits = append(fits, fit)
			}
			testkit.Near(t, name, fits[1].Deviance, fits[0].Deviance, 1e-5)
			fits[1].Deviance, fits[1].Remark = fits[0].Deviance, ""
			if fits[1] != fits[0] {
				t.Errorf("%s: %+v, and for complete data %+v", name, fits[1], fits[0])
			}
		}
		if name != "unstructured" {
			requireSameTest(t, name, outcomeAt(t, incomplete, s, "lrt").Result, outcomeAt(t, complete, s, "lrt").Result)
		}
	}
	if len(names) < 20 {
		t.Errorf("only %v were fitted", names)
	}
}

func TestEveryStructureGivesItsTestsWithMissingValues(t *testing.T) {
	register(t, Hypothesis{Name: "mine", Structure: mySerial})
	s := losing(arms(t, 6, 70, 50), scattered)
	v := ofSixColumns.With(setting.Values{"permutations": "19"})
	for _, name := range hypothesesThat(func(h *Hypothesis) bool { return h.model != nil }, hypotheses.All()) {
		answerTo(t, s, name, "residual-rt", v)
		test := answerTo(t, s, "equal-at-last", "mixed", v.With(setting.Values{"structure": name}))
		if test.DF2 < 60 {
			t.Errorf("%s leaves %g degrees of freedom", name, test.DF2)
		}
	}
	bundled := answerTo(t, s, "no-interaction", "mixed", setting.Values{"structure": serial})
	requireSameTest(t, "a user's", answerTo(t, s, "no-interaction", "mixed", setting.Values{"structure": "mine"}), bundled)
}

func TestTheLikelihoodRatioWithMissingValuesEqualsGLS(t *testing.T) {
	s := losing(arms(t, 4, 15, 12), scattered)
	want := testkit.R(t, "x <- "+testkit.RMatrix(s.X, 4)+`
		d <- na.omit(data.frame(y = c(x), id = c(row(x)), time = c(col(x)), g = rep(1:2, c(15, 12))))
		fit <- function(...) nlme::gls(y ~ factor(g) * factor(time), d[order(d$id), ], ..., method = "ML")
		form <- ~ time | id
		wide <- fit(nlme::corSymm(form = form), nlme::varIdent(form = ~ 1 | time))
		for (narrow in list(fit(nlme::corAR1(form = form)), fit(nlme::corARMA(form = form, p = 1, q = 1)))) {
		  cat(2 * (logLik(wide) - logLik(narrow)), attr(logLik(wide), "df") - attr(logLik(narrow), "df"), "")
		}`, "nlme")
	for i, name := range []string{serial, "arma"} {
		got := answerTo(t, s, name, "lrt", nil)
		testkit.Near(t, name, got.Statistic, want[2*i], 1e-4)
		testkit.Near(t, "its degrees of freedom", got.DF, want[2*i+1], 0)
	}
}

func TestAnEntryThatIsNeverSeenCostsADegreeOfFreedom(t *testing.T) {
	s := losing(arms(t, 4, 40), func(i, j int) bool { return j == 1+i%2 })
	got := answerTo(t, s, compoundSymmetry, "lrt", nil)
	testkit.Near(t, "the degrees of freedom", got.DF, 7, 0)
	testkit.Contains(t, got.Remark, "columns 2 and 3 are never seen together")

	neighbours := losing(arms(t, 3, 40), func(i, j int) bool { return j == 2*(i%2) })
	for _, test := range []string{"lrt", "residual-rt"} {
		testkit.Fails(t, outcomeAt(t, designOf(neighbours, "antedependence", nil), neighbours, test).Err, "no constraint")
	}
}

func TestATestThatNeedsCompleteDataIsNotApplicable(t *testing.T) {
	register(t, Hypothesis{Name: "mine", Fit: func(_ Design, s []float64) ([]float64, error) { return s, nil }, DF: func(Design) int { return 1 }})
	for _, pair := range [][2]string{
		{"clrt", sphericity}, {"huynh-feldt", "no-interaction"}, {"residual-rt", equalCovariances}, {"lrt", uncorrelatedBlocks}, {"lrt", "mine"},
	} {
		d := Design{Hypothesis: pair[1], N: 20, P: 4, Groups: []int{10, 10}, Missing: true, Settings: setting.Values{"u": "2"}}
		_, err := new(Session).Prepare(pair[0], d, nil)
		testkit.Fails(t, err, "not applicable", "missing: drop")
	}
}

// rateWithMissing returns that of residual-rt at 5%, when a sixth of the later values are missed.
func rateWithMissing(t *testing.T, v setting.Values, replicates int) float64 {
	t.Helper()
	law, err := population.New(v)
	testkit.Check(t, err)
	s := NewSample(v.Int("n"), law.P)
	d := Design{Hypothesis: v["hypothesis"], N: s.N, P: s.P, Missing: true, Settings: v.With(setting.Values{"permutations": "39"})}
	runner, err := new(Session).Prepare("residual-rt", d, []float64{0.05})
	testkit.Check(t, err)
	out := make([]Outcome, 1)
	rejections := 0.0
	for i := range replicates {
		random := rng.NewKey(v.String()).At(i, 0)
		testkit.Check(t, law.Fill(s.X, &random))
		losing(s, func(_, j int) bool { return j > 0 && random.IntN(6) == 0 }).Reset(i, 0)
		testkit.Check(t, runner.Run(t.Context(), rng.NewKey("shuffles"), []*Sample{s}, out))
		if out[0].Err == nil && out[0].P <= 0.05 {
			rejections++
		}
	}
	return rejections / float64(replicates)
}

func TestResidualRTKeepsItsLevelWithMissingValues(t *testing.T) {
	t.Parallel()
	for _, v := range []setting.Values{
		{"hypothesis": serial, "truth": "ar1", "rho": "0.6", "n": "20", "p": "4"},
		{"hypothesis": identityMatrix, "truth": "identity", "n": "20", "p": "3"},
		// Without the weighted centre, and without the shift for kurtosis, these two have about 0.09.
		{"hypothesis": sphericity, "truth": "sphericity", "n": "12", "p": "10", "distribution": "t", "df": "5"},
		{"hypothesis": "heterogeneous-compound-symmetry", "truth": "compound-symmetry", "rho": "0.85", "n": "60", "p": "4", "distribution": "uniform"},
	} {
		testkit.Near(t, fmt.Sprint(v), rateWithMissing(t, v, 3000), 0.05, 0.025)
	}
	for _, v := range []setting.Values{
		{"hypothesis": compoundSymmetry, "truth": "ar1", "rho": "0.7", "n": "80", "p": "5"},
		{"hypothesis": identityMatrix, "truth": "sphericity", "sigma2": "2.5", "n": "80", "p": "3"},
	} {
		testkit.Near(t, fmt.Sprint(v), math.Min(rateWithMissing(t, v, 200), 0.9), 0.9, 0)
	}
}
