package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

const uncorrelatedBlocks = "uncorrelated-blocks"

// Uncorrelated blocks is Σ = I⊗Γ₀, against I⊗Γ₀ + (J−I)⊗Γ₁, with u blocks. Γ̂₀ is
// the mean of the diagonal blocks of S.
func init() {
	builtinHypothesis(Hypothesis{
		Name:     uncorrelatedBlocks,
		Summary:  "Γ₁ = 0 within block compound symmetry",
		Settings: []setting.Spec{structure.U},
		Check:    func(d Design) error { return structure.CheckU(d.P, d.Settings.Int("u")) },
		Fit:      fitUncorrelatedBlocks,
		Usage:    Usage{Phrase: "that the blocks are uncorrelated", AnyUnits: true},
		theory:   theory{ownLRT: prepareBlockLRT, advice: always("fonseca", "lrt")},
	})
}

func fitUncorrelatedBlocks(d Design, s []float64) ([]float64, error) {
	parts := structure.NewBlockSymmetry(d.P, d.Settings.Int("u"))
	parts.Split(s)
	return parts.Fill(nil, 0), nil
}
