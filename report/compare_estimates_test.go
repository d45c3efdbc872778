package report_test

import (
	"math"
	"testing"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/report"
)

// first-value estimates the mean 0 by one standard normal value. So its bias is shift, its RMSE
// √(times² + shift²), and at the defaults its coverage is 2Φ(half-width) − 1.
func init() {
	procedure.Register(procedure.Procedure{
		Name:    "first-value",
		Options: []setting.Spec{{Name: "shift", Default: "0"}, {Name: "times", Default: "1"}, {Name: "half-width", Default: "1.96"}},
		Outputs: []procedure.Output{
			{Name: "point", Type: study.EstimateOutput, Target: func(covtest.Design, procedure.Truth) float64 { return 0 }},
			{Name: "size", Type: study.NumberOutput},
		},
		Prepare: func(d covtest.Design) (procedure.Func, error) {
			return func(s *covtest.Sample, out []procedure.Outcome) error {
				x := s.X[0]
				out[0].Estimate = d.Settings.Float("shift") + d.Settings.Float("times")*x
				out[0].Low = x - d.Settings.Float("half-width")
				out[0].High = x + d.Settings.Float("half-width")
				out[1].Estimate = math.Abs(out[0].Estimate)
				return nil
			}, nil
		},
	})
}

func TestCompareJudgesEstimates(t *testing.T) {
	t.Parallel()
	side := func(options string) report.Side {
		return report.Side{Dir: run(t, `{plot: none, replicates: 10000, experiments: [{kind: estimate, truth: identity, n: 3, p: 2,
		  estimators: [{use: first-value, as: mine, `+options+`}]}]}`)}
	}
	for _, c := range []struct {
		old, new     string
		isRegression bool
		verdict      string
	}{
		{"shift: 0", "shift: 0", false, "No regression"},
		{"shift: 0", "shift: -0.1", true, "more bias"},
		{"shift: -0.1", "shift: 0", false, "better"},
		{"shift: -0.2", "shift: 0.1", false, "better"},
		{"times: 1", "times: 1.1", true, "larger RMSE"},
		{"times: 1", "times: 0.9", false, "there is no true value"},
		{"half-width: 1.96", "half-width: 1.65", true, "covers too seldom"},
		{"half-width: 1.65", "half-width: 1.96", false, "No regression"},
		{"half-width: 1.96", "half-width: 3", true, "intervals too wide"},
		{"half-width: 3", "half-width: 1.96", false, "No regression"},
	} {
		t.Run(c.old+" to "+c.new, func(t *testing.T) { compare(t, side(c.old), side(c.new), c.isRegression, c.verdict) })
	}
}

func TestAnIntervalIsHeldToTheOldRunsConfidence(t *testing.T) {
	t.Parallel()
	side := func(confidence string) report.Side {
		return report.Side{Dir: run(t, `{plot: none, experiments: [{hypothesis: equal-at-last, truth: ar1, rho: 0.5, n: 20, p: 3,
		  groups: [{}, {}], tests: [{use: mixed, confidence: `+confidence+`}]}]}`)}
	}
	compare(t, side("0.95"), side("0.5"), true, "covers too seldom")
	compare(t, side("0.5"), side("0.65"), false, "No regression")
}

// Where the truth is the simplest structure, BIC finds it more often than AIC.
func TestCompareJudgesChoices(t *testing.T) {
	t.Parallel()
	dir := run(t, `{plot: none, replicates: 2000, experiments: [{kind: selection, truth: compound-symmetry, rho: 0.5, n: 60, p: 3,
	  among: [cs, toep, csh, us], criteria: [aic, bic]}]}`)
	aic := report.Side{Dir: dir, Test: "aic"}
	bic := report.Side{Dir: dir, Test: "bic"}
	compare(t, bic, aic, true, "fewer correct choices")
	compare(t, aic, bic, false, "better")
}
