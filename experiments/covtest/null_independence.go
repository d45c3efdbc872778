package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

const independence = "independence"

// Independence is a block-diagonal Σ. Its estimate is S with zeros between the blocks.
func init() {
	blocks := func(d Design) []int { return d.Settings.Ints("blocks") }
	model := func(d Design) *structure.Model { return structure.Independence(blocks(d)) }
	builtinHypothesis(Hypothesis{
		Name:     independence,
		Summary:  "no correlation between blocks of columns",
		Settings: []setting.Spec{structure.Blocks},
		Check:    checkBlocks,
		Fit:      fitOf(model),
		Usage: Usage{
			Phrase:    "that the blocks of columns are uncorrelated",
			AnyUnits:  true,
			ScaleFree: true,
		},
		theory: theory{
			model:          model,
			hasMultiplier:  true,
			hasDerivatives: true,
			hasExactLaw:    true,
			blocks:         blocks,
			residualTrust:  trustInBlocks,
			advice:         always("hutson", "residual-rt", "exact-lrt", "clrt", "lrt", "rt"),
		},
	})
}

func checkBlocks(d Design) error {
	sizes := d.Settings.Floats("blocks")
	if len(sizes) < 2 {
		return setting.Errorf("blocks", "needs at least two sizes, such as 2 and 3")
	}
	return d.covers("blocks", int(num.Sum(sizes)))
}
