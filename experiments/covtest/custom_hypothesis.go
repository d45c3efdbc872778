package covtest

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// RegisterHypothesis makes a hypothesis available to studies and to Analyse. Call
// it before the command line runs. Its names take the place of a bundled one's. It panics
// if the program has used one of them already, if a setting's name is reserved, or if it
// has no Structure, Fit, Holds or HoldsAtMeans, since a size could then not be told from a power.
func RegisterHypothesis(h Hypothesis) {
	if h.Structure == nil && h.Fit == nil && h.Holds == nil && h.HoldsAtMeans == nil {
		panic("covlab: the hypothesis " + h.Name + " needs a Structure, a Fit or a Holds function, or HoldsAtMeans")
	}
	specs.MustBeFree(h.Settings, "the hypothesis "+h.Name)
	mustHaveNewNames(h)
	// It may be a changed copy of a bundled one, whose theory need no longer hold.
	h.theory = theory{}

	own := h // with the user's functions as they came
	h.Check = own.guardedCheck
	if own.Holds != nil {
		h.Holds = func(d Design, sigma []float64) bool { return own.Holds(own.strict(d), sigma) }
	}
	if own.HoldsAtMeans != nil {
		h.HoldsAtMeans = func(d Design, means [][]float64) bool { return own.HoldsAtMeans(own.strict(d), means) }
	}
	if own.Fit != nil {
		h.Fit = func(d Design, s []float64) ([]float64, error) { return own.guardedFit(own.strict(d), s) }
	}
	if own.Fit != nil && own.DF != nil {
		h.model = func(d Design) *structure.Model {
			d = own.strict(d)
			fit := func(s []float64) ([]float64, error) { return own.guardedFit(d, s) }
			return structure.General(d.P, own.DF(d), fit)
		}
	}
	if own.Structure != nil {
		h.adoptStructure(own)
	}
	entry := h.entry()
	entry.Users = true
	hypotheses.Add(entry, &h)
	relistHypotheses()
}

// names returns all the words that stand for the hypothesis on a command line.
func (h Hypothesis) names() []string {
	names := append([]string{h.Name}, h.Usage.Aliases...)
	if h.Usage.KnownAs != "" {
		names = append(names, h.Usage.KnownAs)
	}
	return names
}

func mustHaveNewNames(h Hypothesis) {
	for _, other := range Hypotheses() {
		if other.isOwn() {
			continue
		}
		for _, name := range h.names() {
			if slices.Contains(other.names(), name) {
				panic(fmt.Sprintf("covlab: cannot register the hypothesis %q: %q stands for %s already; "+
					"use another in Name, Usage.Aliases and Usage.KnownAs", h.Name, name, other.Name))
			}
		}
	}
}

// strict returns the design as a user's function gets it, in which a misspelt setting is an error.
func (h Hypothesis) strict(d Design) Design {
	d.Settings = d.Settings.Strict(h.Settings)
	return d
}

// guardedCheck runs a user's Check. It tries DF too, since no test is prepared without it.
func (h Hypothesis) guardedCheck(d Design) (err error) {
	defer fault.Recover(&err, "the Check function of "+h.Name)
	if h.Check != nil {
		err = h.Check(h.strict(d))
	}
	if err != nil || h.DF == nil {
		return err
	}
	return h.checkDF(d)
}

func (h Hypothesis) checkDF(d Design) (err error) {
	who := "the DF function of " + h.Name
	defer fault.Recover(&err, who)
	df := h.DF(h.strict(d))
	entries := d.P * (d.P + 1) / 2
	if df < 0 || df > entries {
		return fmt.Errorf("%s gives %d at p = %d, where Σ has %d distinct entries; "+
			"return those less the free parameters, or refuse this p in Check", who, df, d.P, entries)
	}
	return nil
}

// guardedFit gives a user's Fit a copy of s, which other tests share, and checks
// what it returns. d is already strict.
func (h Hypothesis) guardedFit(d Design, s []float64) (fitted []float64, err error) {
	who := "the Fit function of " + h.Name
	defer fault.Recover(&err, who)
	fitted, err = h.Fit(d, slices.Clone(s))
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
