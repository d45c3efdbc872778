package covtest

import "github.com/covlab/covlab/internal/models/structure"

// Heterogeneous Toeplitz is Σᵢⱼ = σᵢσⱼρ(|i − j|): any variances, and any correlation at each lag.
func init() {
	builtinFamily(Hypothesis{
		Name:    "heterogeneous-toeplitz",
		Summary: "one correlation for each lag, any variances",
		Usage: Usage{
			Phrase:    "one correlation for each lag, with any variances (heterogeneous Toeplitz)",
			Aliases:   []string{"toeph"},
			AnyUnits:  true,
			ScaleFree: true,
			InTime:    true,
		},
		theory: theory{startsExactly: true},
	}, func(d Design) structure.Family { return structure.HeterogeneousToeplitz(d.P) })
}
