package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/structure"
)

const diagonal = "diagonal"

// A diagonal Σ is independence with a block for each column.
func init() {
	model := func(d Design) *structure.Model { return structure.Independence(singleColumns(d)) }
	builtinHypothesis(Hypothesis{
		Name:    diagonal,
		Summary: "no correlation, any variances",
		Fit:     fitOf(model),
		Usage: Usage{
			Phrase:    "that the columns are uncorrelated",
			KnownTest: "Bartlett's test of sphericity",
			KnownAs:   "bartlett",
			AnyUnits:  true,
			ScaleFree: true,
			AnyOrder:  true,
		},
		theory: theory{
			model:          model,
			hasMultiplier:  true,
			hasDerivatives: true,
			hasExactLaw:    true,
			blocks:         singleColumns,
			compactFit:     compactDiagonal,
			residualTrust:  trustWithoutCorrelation,
			advice:         withWideTests(always("residual-rt", "hutson", "exact-lrt", "clrt", "lrt"), "schott", "cai-jiang"),
		},
	})
}

func singleColumns(d Design) []int { return slices.Repeat([]int{1}, d.P) }

func compactDiagonal(sigma *covariance.Matrix) *covariance.Matrix {
	return covariance.Diagonal(sigma.Variances)
}
