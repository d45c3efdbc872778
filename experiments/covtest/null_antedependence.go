package covtest

import "github.com/covlab/covlab/internal/models/structure"

// Antedependence of the first order is a tridiagonal Σ⁻¹: given the column before it,
// a column is uncorrelated with all earlier ones.
func init() {
	builtinFamily(Hypothesis{
		Name:    "antedependence",
		Summary: "each column depends on the one before it alone",
		Usage: Usage{
			Phrase:     "first-order antedependence",
			Aliases:    []string{"ante1", "ante(1)", "adh"},
			AnyUnits:   true,
			ScaleFree:  true,
			InTime:     true,
			AnySpacing: true,
		},
	}, func(d Design) structure.Family { return structure.Antedependence(d.P) })
}
