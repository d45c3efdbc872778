package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

const serial = "serial"

// Serial correlation is Σᵢⱼ = σ²/(1−ρ²)·ρ^|i−j|. ρ̂ is the root of a cubic; see structure.SerialSums.
func init() {
	model := func(d Design) *structure.Model { return structure.Serial(d.P) }
	matrix := atRho0(func(_ Design, rho float64) func(i, j int) float64 {
		return func(i, j int) float64 { return num.Power(rho, max(i-j, j-i)) }
	})
	builtinHypothesis(Hypothesis{
		Name:    serial,
		Summary: "first-order autoregression, AR(1)",
		Fit:     scaledOr(matrix, fitOf(model)),
		Usage: Usage{
			Phrase:    "serial correlation, AR(1)",
			Aliases:   []string{"ar1", "ar(1)"},
			InTime:    true,
			TakesRho0: true,
		},
		theory: theory{
			model:          model,
			hasMultiplier:  true,
			hasDerivatives: true,
			matrix:         matrix,
			compactFit:     compactSerial,
			advice:         always("residual-rt", "satorra-bentler", "bootstrap", "rt-correlation", "clrt", "lrt", "rt"),
			estimates:      varianceAndCorrelation,
		},
	})
}

func compactSerial(sigma *covariance.Matrix) *covariance.Matrix {
	variance := sigma.At(0, 0)
	return covariance.Chain(variance, slices.Repeat([]float64{sigma.At(1, 0) / variance}, sigma.Order()-1))
}
