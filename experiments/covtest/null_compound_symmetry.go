package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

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
			compactFit:     compactExchangeable,
			advice:         withWideTests(always("residual-rt", "exact-lrt", "clrt", "lrt", "roy", "rt")),
			estimates:      exchangeableEstimates,
		},
	})
}

// exchangeableEigenvalues returns σ²(1 + (p−1)ρ) and σ²(1 − ρ). Either can be 0 in
// exact arithmetic, and then comes out as rounding error.
func exchangeableEigenvalues(s *Sample) (along, across, floor float64) {
	variance, covariance := s.exchangeable()
	along = variance + float64(float64(s.P-1)*covariance)
	across = variance - covariance
	return along, across, 1e-13 * variance
}

// exchangeable returns the mean variance and the mean covariance. The entries of S add
// up to the variance of the rows' sums.
func (s *Sample) exchangeable() (variance, covariance float64) {
	if !s.prefersRows() {
		return structure.Exchangeable(s.Covariance(), s.P)
	}
	total := 0.0
	for row := range slices.Chunk(s.Centred(), s.P) {
		sum := num.Sum(row)
		total += sum * sum / float64(s.N)
	}
	trace := s.meanSquare()
	return trace / float64(s.P), (total - trace) / float64(s.P*(s.P-1))
}

func compactExchangeable(sigma *covariance.Matrix) *covariance.Matrix {
	return covariance.Exchangeable(sigma.At(0, 0), sigma.At(1, 0), sigma.Order())
}

func exchangeableEstimates(d Design, s *Sample, fitted []float64) []Estimate {
	if fitted == nil {
		variance, covariance := s.exchangeable()
		fitted = []float64{variance, covariance}
	}
	return varianceAndCorrelation(d, s, fitted)
}
