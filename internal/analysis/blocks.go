package analysis

import (
	"strconv"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/models/structure"
)

// takesBlocks reports whether a hypothesis cuts the columns into u equal blocks.
func takesBlocks(name string) bool {
	return catalogue.IsOwn(catalogue.Hypothesis, name) && specs.Declares(hypothesisOf(name).Settings, structure.U.Name)
}

// withBlocks gives such a hypothesis a block for each level of the first within-subject factor, unless
// the request has another number. It notes one whose blocks cut across the factors.
func (a *analyst) withBlocks(r covtest.Request) covtest.Request {
	first := a.Data.Within[0]
	if r.Settings[structure.U.Name] == "" {
		a.aside("Each level of %s is taken as a block.", first.Name)
		r.Settings = r.Settings.With(setting.Values{structure.U.Name: strconv.Itoa(first.Levels)})
		return r
	}
	u, combinations := r.Settings.Int(structure.U.Name), 1
	for _, factor := range a.Data.Within {
		combinations *= factor.Levels
		if u == combinations {
			return r
		}
	}
	a.Note("With u = %d the blocks cut across the within-subject factors. Leave u out for a block at each level of %s.", u, first.Name)
	return r
}
