package resolve

import (
	"cmp"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/population"
)

// This file tells a size from a power.

// Law returns what a cell shares with the null scenarios that adjust its power: all
// of the samples' law but what its hypothesis is about. That is the means, or Σ, or for a
// program perhaps both.
func (s *Scenario) Law(cell *study.Cell) string {
	if h, _ := covtest.LookupHypothesis(s.hypothesisOf(cell)); h.HoldsAtMeans != nil {
		return s.Data.Spread
	}
	mayTellMeans := func(nulls study.Selector) bool {
		for name := range nulls {
			if specs.Declares(population.MeanSettings(), name) || !slices.Contains(DataSettings(), name) { // groups, a label, or an axis that a mean may follow
				return true
			}
		}
		return false
	}
	if slices.ContainsFunc(cell.Nulls, mayTellMeans) {
		return s.Data.centredLaw
	}
	return s.Data.law
}

// isNull reports whether the cell's rate is a size.
func (s *Scenario) isNull(cell *study.Cell, design covtest.Design) (null bool, err error) {
	if len(cell.Nulls) > 0 {
		get := func(key string) string {
			if key == spelling.Label { // Finish has yet to take it, and the user's own axes
				return s.given[key]
			}
			return cmp.Or(s.used[key], s.derived.inputs[key])
		}
		return slices.ContainsFunc(cell.Nulls, func(nulls study.Selector) bool {
			return nulls.Matches(get)
		}), nil
	}
	defer fault.Recover(&err, "the Holds function of "+design.Hypothesis)
	if h, _ := covtest.LookupHypothesis(design.Hypothesis); h.HoldsAtMeans != nil {
		return s.holdsAtMeans(h, design)
	}
	if s.Data.Sigma == nil {
		return s.holdsInEachGroup(design), nil
	}
	id := s.Data.sigmaKey + "\n" + questionOf(design)
	null, known := s.resolver.holds[id]
	if !known {
		null = s.satisfies(design, cell.Custom)
		s.resolver.holds[id] = null
	}
	return null, nil
}

// holdsInEachGroup is for groups that differ in Σ. A pattern holds if each of them has it, so that to reject it is a
// false rejection. A hypothesis without a Fit has no pattern, and may be about just that difference.
func (s *Scenario) holdsInEachGroup(design covtest.Design) bool {
	h, _ := covtest.LookupHypothesis(design.Hypothesis)
	holds := func(sigma *covariance.Matrix) bool { return design.HoldsFor((*generators.Covariance)(sigma)) }
	return h.Fit != nil && !h.Usage.ComparesGroups && s.Data.sigmas != nil && lists.Every(s.Data.sigmas, holds)
}

func (s *Scenario) holdsAtMeans(h covtest.Hypothesis, design covtest.Design) (bool, error) {
	if s.Data.Means != nil {
		return h.HoldsAtMeans(design, lists.Map(s.Data.Means, slices.Clone)), nil
	}
	if s.Data.Spread == "" { // no sample is drawn
		return false, nil
	}
	return false, setting.Errorf("hypothesis", "%s is about the setting mean, whose name this program uses for another; "+
		"rename that one", h.Name)
}

// questionOf returns all of a design that decides whether a Σ satisfies its hypothesis.
func questionOf(design covtest.Design) string {
	h, _ := covtest.LookupHypothesis(design.Hypothesis)
	question := h.Name
	for _, spec := range h.Settings {
		question += "\n" + design.Settings[spec.Name]
	}
	if h.Usage.TakesRho0 {
		question += "\n" + design.Settings["rho0"]
	}
	return question
}

// satisfies reports whether Σ does, and warns where that answer could mislead.
func (s *Scenario) satisfies(design covtest.Design, isCustom bool) bool {
	sigma := (*generators.Covariance)(s.Data.Sigma)
	holds := design.HoldsFor(sigma)
	if holds {
		s.passOn(design.Caution(sigma))
	} else if isCustom {
		s.warnOfFailedFit(design)
	}
	return holds
}
