package generators

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Falk (1999): normals with correlation 2 sin(πr/6), through Φ, have uniform
// margins with correlation r.
func init() {
	builtin(Distribution{
		Name:     "uniform",
		Summary:  "uniform margins (Falk 1999)",
		Revision: 1,
		Prepare: func(t Target) (Sampler, error) {
			margins := slices.Repeat([]*margin{uniform()}, t.P)
			return copula(t, margins, func(_, _ int, r float64) (float64, error) {
				return 2 * float64(num.Sin(math.Pi*r/6)), nil
			})
		},
	})
}
