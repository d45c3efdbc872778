package covtest

import "github.com/covlab/covlab/internal/models/structure"

// ARMA(1, 1) has σ² on the diagonal, and σ²γρ^(|i − j| − 1) off it. AR(1) is the case γ = ρ,
// AR(1) with measurement error has γ between 0 and ρ, and compound symmetry has ρ = 1.
func init() {
	builtinFamily(Hypothesis{
		Name:    "arma",
		Summary: "ARMA(1, 1): correlations that decay from any first one",
		Usage:   Usage{Phrase: "ARMA(1, 1)", Aliases: []string{"arma11", "arma(1,1)"}, InTime: true},
		theory:  theory{startsExactly: true, estimates: armaEstimates},
	}, func(d Design) structure.Family { return structure.ARMA(d.P) })
}

func armaEstimates(d Design, _ *Sample, fitted []float64) []Estimate {
	estimates := []Estimate{{"variance", fitted[0]}, {"gamma", fitted[1] / fitted[0]}}
	if d.P == 2 {
		return estimates
	}
	return append(estimates, Estimate{"rho", fitted[2] / fitted[1]})
}
