package resolve_test

import (
	"testing"

	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/testkit"
)

var looks int // how often the hypothesis has been asked whether it holds

func init() {
	covtest.RegisterHypothesis(covtest.Hypothesis{
		Name: "first-pair",
		Holds: func(_ covtest.Design, sigma []float64) bool {
			looks++
			return sigma[1] == 0
		},
	})
	covtest.Register(covtest.Test{
		Name:       "never",
		Hypotheses: []string{"first-pair"},
		Prepare: func(covtest.Design) (covtest.Func, error) {
			return func(*covtest.Sample) (covtest.Result, error) { return covtest.Result{P: 1}, nil }, nil
		},
	})
}

func TestEachSigmaIsHeldAgainstAHypothesisOnce(t *testing.T) {
	looks = 0
	path := testkit.Write(t, t.TempDir(), "study.yaml", `experiments: [{hypothesis: first-pair, truth: ar1, rho: [0, 0.5], p: 3,
  n: [10, 20, 30], distribution: [normal, uniform], tests: [never, {use: never, as: again}]}]`)
	plan, err := experiments.Load(path, experiments.Overrides{})
	testkit.Check(t, err)
	if looks != 2 {
		t.Errorf("two matrices were looked at %d times", looks)
	}
	for site := range plan.Sites() {
		if rho := site.Settings()["rho"]; site.Cell.Null != (rho == "0") {
			t.Errorf("with rho = %s, Null is %v", rho, site.Cell.Null)
		}
	}
}
