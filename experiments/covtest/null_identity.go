package covtest

import (
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/numerics/num"
)

const identityMatrix = "identity"

// The hypothesis "identity" is Σ = I: sphericity with a variance of 1.
func init() {
	given := func(d Design) []float64 { return num.TwoValued(nil, d.P, 1, 0) }
	parts := givenTheory(given)
	parts.compactFit = func(sigma *covariance.Matrix) *covariance.Matrix {
		return covariance.Toeplitz([]float64{1}, sigma.Order())
	}
	parts.advice = withWideTests(parts.advice, "chen-zhang-zhong", "ledoit-wolf", "srivastava")
	builtinHypothesis(Hypothesis{
		Name:    identityMatrix,
		Summary: "unit variances and no correlation, I",
		Fit:     func(d Design, _ []float64) ([]float64, error) { return given(d), nil },
		Usage:   Usage{Phrase: "unit variances with no correlation", AnyOrder: true},
		theory:  parts,
	})
}
