package covtest

import (
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

const sphericity = "sphericity"

// Sphericity is Σ = σ²I. Its estimate is σ̂² = tr S/p.
func init() {
	usual := always("residual-rt", "exact-lrt", "clrt", "lrt", "john", "hutson", "rt")
	builtinHypothesis(Hypothesis{
		Name:    sphericity,
		Summary: "equal variances and no correlation, σ²I",
		Fit:     fitOf(sphericalModel),
		Usage:   Usage{Phrase: "σ²I, equal variances with no correlation", AnyOrder: true},
		theory: theory{
			model:          sphericalModel,
			hasMultiplier:  true,
			hasDerivatives: true,
			hasExactLaw:    true,
			symmetry:       &symmetry{signs: true, eigenvalues: sphericalEigenvalues},
			matrix:         func(d Design) []float64 { return num.TwoValued(nil, d.P, 1, 0) },
			compactFit:     compactSpherical,
			advice:         withWideTests(usual, "spatial-sign", "chen-zhang-zhong", "ledoit-wolf", "srivastava", "wang-yao"),
			estimates:      sphericalEstimates,
			notes: always(`Sphericity here is σ²I: equal variances and no correlation. ` +
				`The "sphericity" that repeated-measures ANOVA assumes is type-h.`),
		},
	})
}

func sphericalModel(d Design) *structure.Model { return structure.Sphericity(d.P) }

func compactSpherical(sigma *covariance.Matrix) *covariance.Matrix {
	p := sigma.Order()
	return covariance.Toeplitz([]float64{num.Sum(sigma.Variances) / float64(p)}, p)
}

func sphericalEigenvalues(s *Sample) (along, across, floor float64) {
	x := s.Centred()
	variance := num.Dot(x, x) / float64(len(x))
	return variance, variance, 0
}

func sphericalEstimates(d Design, s *Sample, _ []float64) []Estimate {
	return []Estimate{
		{"variance", s.meanSquare() / float64(d.P)},
		{"box-epsilon", s.boxEpsilon()},
	}
}
