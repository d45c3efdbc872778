package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The hypothesis "matrix" is Σ = Σ₀, with nothing left to estimate.
func init() {
	given := func(d Design) []float64 { return d.Settings.Floats("sigma0") }
	builtinHypothesis(Hypothesis{
		Name:    "matrix",
		Summary: "a given matrix",
		Settings: []setting.Spec{{
			Name: "sigma0",
			Kind: setting.Matrix,
			Doc:  "the covariance matrix under the null",
		}},
		Check:  checkSigma0,
		Fit:    func(d Design, _ []float64) ([]float64, error) { return given(d), nil },
		Usage:  Usage{Phrase: "the given matrix", AnyUnits: true},
		theory: givenTheory(given),
	})
}

func checkSigma0(d Design) error {
	sigma := d.Settings.Floats("sigma0")
	if err := d.covers("sigma0", num.Order(sigma)); err != nil {
		return err
	}
	if !dense.Cholesky(sigma, sigma, d.P) {
		return setting.Errorf("sigma0", "the null matrix is not positive definite; change this value")
	}
	return nil
}
