package covtest

import "github.com/covlab/covlab/internal/models/structure"

// Toeplitz is Σᵢⱼ = θ(|i − j|): a stationary series, with any covariance at each lag.
func init() {
	builtinFamily(Hypothesis{
		Name:     "toeplitz",
		Summary:  "one covariance for each lag",
		Revision: 1,
		Usage: Usage{
			Phrase:  "one covariance for each lag (Toeplitz)",
			Aliases: []string{"toep"},
			InTime:  true,
		},
		theory: theory{startsExactly: true},
	}, func(d Design) structure.Family { return structure.Toeplitz(d.P) })
}
