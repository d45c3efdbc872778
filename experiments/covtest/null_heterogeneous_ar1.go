package covtest

import "github.com/covlab/covlab/internal/models/structure"

// Heterogeneous AR(1) is Σᵢⱼ = σᵢσⱼρ^|i−j|.
func init() {
	builtinFamily(Hypothesis{
		Name:    "heterogeneous-ar1",
		Summary: "any variances, and the correlations of AR(1)",
		Usage: Usage{
			Phrase:    "AR(1) correlations with any variances",
			Aliases:   []string{"arh1", "arh(1)", "ar1h"},
			AnyUnits:  true,
			ScaleFree: true,
			InTime:    true,
		},
		theory: theory{startsExactly: true, estimates: firstCorrelation},
	}, func(d Design) structure.Family { return structure.HeterogeneousAR1(d.P) })
}
