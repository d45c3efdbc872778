package covtest

import (
	"math"

	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

const typeH = "type-h"

// Type H is CΣCᵀ = γI, with C any p−1 orthonormal contrasts: it is sphericity of
// the contrasts, and says nothing of the rows' means.
func init() {
	usual := always("residual-rt", "exact-lrt", "clrt", "lrt", "john", "rt")
	builtinHypothesis(Hypothesis{
		Name:    typeH,
		Summary: "all differences have equal variance: the repeated-measures assumption",
		Fit:     fitTypeH,
		Usage: Usage{
			Phrase:    "type H, the sphericity that repeated-measures ANOVA assumes",
			KnownTest: "Mauchly's test",
			KnownAs:   "mauchly",
			AnyOrder:  true,
		},
		theory: theory{
			onContrasts:    true,
			model:          contrastModel,
			hasMultiplier:  true,
			hasDerivatives: true,
			hasExactLaw:    true,
			symmetry:       &symmetry{eigenvalues: contrastEigenvalues},
			compactFit:     compactTypeH,
			advice:         withWideTests(usual, "spatial-sign", "chen-zhang-zhong", "ledoit-wolf", "srivastava"),
			estimates:      typeHEstimates,
			notes:          typeHNotes,
		},
	})
}

func contrastModel(d Design) *structure.Model { return structure.Sphericity(d.P - 1) }

// contrastVariance returns γ̂.
func contrastVariance(s *Sample) float64 {
	return s.contrasted().meanSquare() / float64(s.P-1)
}

func compactTypeH(sigma *covariance.Matrix) *covariance.Matrix {
	gamma := float64((sigma.At(0, 0)+sigma.At(1, 1))/2) - sigma.At(1, 0)
	return covariance.TypeH(sigma.Variances, gamma)
}

// contrastEigenvalues gives 0 along the vector of ones, which leaves the rows' means out.
func contrastEigenvalues(s *Sample) (along, across, floor float64) { return 0, contrastVariance(s), 0 }

// fitTypeH keeps the row means of s, and makes its doubly centred part spherical.
func fitTypeH(d Design, s []float64) ([]float64, error) {
	p := d.P
	gamma := num.Trace(structure.ContrastCovariance(s, p), p-1) / float64(p-1)
	mean := num.Sum(s) / float64(p*p)
	rowSum := func(i int) float64 { return num.Sum(s[i*p : i*p+p]) }
	return num.Fill(nil, p, func(i, j int) float64 {
		entry := (rowSum(i)+rowSum(j)-gamma)/float64(p) - mean
		if i == j {
			return entry + gamma
		}
		return entry
	}), nil
}

// typeHEstimates returns γ̂, Mauchly's W, and the three ε that correct an F test.
func typeHEstimates(d Design, s *Sample, _ []float64) []Estimate {
	q := d.P - 1
	epsilon := 1.0
	if q > 1 {
		epsilon = s.contrasted().boxEpsilon()
	}
	return []Estimate{
		{"gamma", contrastVariance(s)},
		{"mauchly-w", mauchlyW(d, s)},
		{"greenhouse-geisser", epsilon},
		{"huynh-feldt", structure.HuynhFeldt(epsilon, q, float64(d.nu()))},
		{"lower-bound", 1 / float64(q)},
	}
}

// mauchlyW returns exp(−G), or NaN where the contrasts are singular.
func mauchlyW(d Design, s *Sample) float64 {
	q := d.P - 1
	if q == 1 {
		return 1
	}
	if d.nu() < q {
		return math.NaN()
	}
	g, err := newLogRatio(d).of(s.contrasted())
	if err != nil {
		return math.NaN()
	}
	return math.Exp(-g)
}

func typeHNotes(d Design) []string {
	if d.P > 2 {
		return nil
	}
	return []string{"With two columns there is one difference, so type H holds trivially and ε = 1."}
}
