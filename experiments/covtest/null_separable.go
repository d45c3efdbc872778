package covtest

import (
	"fmt"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
)

// A separable Σ is A ⊗ B: the columns stand in u blocks, such as times, of m, such as places,
// and the covariance of two is that of their blocks times that of their places.
func init() {
	builtinFamily(Hypothesis{
		Name:     "separable",
		Summary:  "a Kronecker product, A ⊗ B",
		Settings: []setting.Spec{structure.U},
		Check:    func(d Design) error { return structure.CheckU(d.P, d.Settings.Int("u")) },
		Usage:    Usage{Phrase: "a separable matrix", Aliases: []string{"kronecker"}, AnyUnits: true},
		theory:   theory{startsExactly: true, notes: separableNotes, residualTrust: trustInKronecker},
	}, func(d Design) structure.Family { return structure.Separable(d.P, d.Settings.Int("u")) })
}

func separableNotes(d Design) []string {
	u := d.Settings.Int("u")
	return []string{fmt.Sprintf("The columns are taken as %d blocks of %d neighbours, in the same order in each block.", u, d.P/u)}
}
