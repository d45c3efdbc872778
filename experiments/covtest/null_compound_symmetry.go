package covtest

import "github.com/covlab/covlab/internal/models/structure"

const compoundSymmetry = "compound-symmetry"

// Compound symmetry is Σ = σ²[(1−ρ)I + ρJ]. Its estimate has the mean variance of
// S on the diagonal, and the mean covariance off it.
func init() {
	model := func(d Design) *structure.Model { return structure.CompoundSymmetry(d.P) }
	matrix := atRho0(func(_ Design, rho float64) func(i, j int) float64 {
		return func(i, j int) float64 {
			if i == j {
				return 1
			}
			return rho
		}
	})
	builtinHypothesis(Hypothesis{
		Name:    compoundSymmetry,
		Summary: "equal variances and equal correlations",
		Fit:     scaledOr(matrix, fitOf(model)),
		Usage:   Usage{Phrase: "compound symmetry", Aliases: []string{"cs"}, AnyOrder: true, TakesRho0: true},
		theory: theory{
			model:          model,
			hasMultiplier:  true,
			hasDerivatives: true,
			hasExactLaw:    true,
			symmetry:       &symmetry{eigenvalues: exchangeableEigenvalues},
			matrix:         matrix,
			advice:         always("residual-rt", "exact-lrt", "clrt", "lrt", "roy", "rt"),
			estimates:      varianceAndCorrelation,
		},
	})
}

// exchangeableEigenvalues returns σ²(1 + (p−1)ρ) and σ²(1 − ρ). Either can be 0 in
// exact arithmetic, and then comes out as rounding error.
func exchangeableEigenvalues(s *Sample) (along, across, floor float64) {
	variance, covariance := structure.Exchangeable(s.Covariance(), s.P)
	along = variance + float64(float64(s.P-1)*covariance)
	across = variance - covariance
	return along, across, 1e-13 * variance
}
