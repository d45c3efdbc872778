package covtest

import "github.com/covlab/covlab/internal/models/structure"

// Heterogeneous compound symmetry is Σᵢⱼ = σᵢσⱼρ off the diagonal.
func init() {
	builtinFamily(Hypothesis{
		Name:    "heterogeneous-compound-symmetry",
		Summary: "any variances and equal correlations",
		Usage: Usage{
			Phrase:    "equal correlations with any variances",
			Aliases:   []string{"csh"},
			AnyUnits:  true,
			ScaleFree: true,
			AnyOrder:  true,
		},
		theory: theory{startsExactly: true, estimates: firstCorrelation, residualTrust: trustAtEqualCorrelations},
	}, func(d Design) structure.Family { return structure.HeterogeneousCompoundSymmetry(d.P) })
}
