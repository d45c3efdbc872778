package covtest

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// RegisterHypothesis makes a hypothesis available to studies and to Analyse. Call
// it before the command line runs. It panics if the name is taken, or if there is
// neither Fit nor Holds, since a size could then not be told from a power.
func RegisterHypothesis(h Hypothesis) {
	if h.Fit == nil && h.Holds == nil {
		panic("covlab: the hypothesis " + h.Name + " needs a Fit or a Holds function")
	}
	// It may be a changed copy of a bundled one, whose theory need no longer hold.
	h.bundled = false
	h.theory = theory{}
	if h.Check != nil {
		h.Check = guardedCheck(h.Name, h.Check)
	}
	if h.Fit != nil {
		h.Fit = guardedFit(h.Name, h.Fit)
	}
	if h.Fit != nil && h.DF != nil {
		h.model = func(d Design) *structure.Model {
			fit := func(s []float64) ([]float64, error) { return h.Fit(d, s) }
			return structure.General(d.P, h.DF(d), fit)
		}
	}
	addHypothesis(&h)
}

func guardedCheck(name string, check func(Design) error) func(Design) error {
	return func(d Design) (err error) {
		defer fault.Recover(&err, "the Check function of "+name)
		return check(d)
	}
}

// guardedFit gives a user's Fit a copy of s, which other tests share, and checks
// what it returns.
func guardedFit(name string, fit fitFunc) fitFunc {
	who := "the Fit function of " + name
	return func(d Design, s []float64) (fitted []float64, err error) {
		defer fault.Recover(&err, who)
		fitted, err = fit(d, slices.Clone(s))
		switch {
		case err != nil:
			return nil, err
		case len(fitted) != len(s):
			return nil, fmt.Errorf("%s returned %d numbers, and not a %d×%[3]d matrix", who, len(fitted), d.P)
		case !lists.Every(fitted, num.IsFinite):
			return nil, fmt.Errorf("%s returned NaN or an infinity", who)
		}
		if _, _, found := structure.Asymmetry(fitted, d.P); found {
			return nil, fmt.Errorf("%s returned a matrix that is not symmetric", who)
		}
		return fitted, nil
	}
}
