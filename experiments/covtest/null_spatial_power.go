package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// Spatial power is Σᵢⱼ = σ²ρ₀^|tᵢ−tⱼ|, for columns measured at the positions t. ρ₀ must be given.
func init() {
	matrix := atRho0(func(d Design, rho float64) func(i, j int) float64 {
		return structure.SpatialPower(rho, d.Settings.Floats("positions"))
	})
	noFit := func(d Design, _ []float64) ([]float64, error) { return nil, missingRho0(d) }
	builtinHypothesis(Hypothesis{
		Name:     "spatial-power",
		Summary:  "correlation rho0^distance",
		Settings: []setting.Spec{structure.Positions},
		Check:    func(d Design) error { return d.covers("positions", len(d.Settings.Floats("positions"))) },
		Fit:      scaledOr(matrix, noFit),
		Usage:    Usage{Phrase: "a correlation that decays with distance", InTime: true, TakesRho0: true},
		theory:   theory{matrix: matrix, advice: always("hutson")},
	})
}
