package covtest

import (
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

const sphericity = "sphericity"

// Sphericity is Σ = σ²I. Its estimate is σ̂² = tr S/p.
func init() {
	builtinHypothesis(Hypothesis{
		Name:    sphericity,
		Summary: "equal variances and no correlation, σ²I",
		Fit:     fitOf(sphericalModel),
		Usage:   Usage{Phrase: "equal variances with no correlation", AnyOrder: true},
		theory: theory{
			model:          sphericalModel,
			hasMultiplier:  true,
			hasDerivatives: true,
			hasExactLaw:    true,
			symmetry:       &symmetry{signs: true, eigenvalues: sphericalEigenvalues},
			matrix:         func(d Design) []float64 { return num.TwoValued(nil, d.P, 1, 0) },
			advice:         always("residual-rt", "exact-lrt", "clrt", "lrt", "john", "hutson", "rt"),
			estimates:      sphericalEstimates,
			notes: always(`Sphericity here is σ²I: equal variances and no correlation. ` +
				`The "sphericity" that repeated-measures ANOVA assumes is type-h.`),
		},
	})
}

func sphericalModel(d Design) *structure.Model { return structure.Sphericity(d.P) }

func sphericalEigenvalues(s *Sample) (along, across, floor float64) {
	x := s.Centred()
	variance := num.Dot(x, x) / float64(len(x))
	return variance, variance, 0
}

func sphericalEstimates(d Design, s *Sample, fitted []float64) []Estimate {
	return []Estimate{
		{"variance", fitted[0]},
		{"box-epsilon", structure.BoxEpsilon(s.Covariance(), d.P)},
	}
}
