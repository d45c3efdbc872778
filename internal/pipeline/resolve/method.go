package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/estimate"
)

// The methods in this file follow those of data.go. Each fills in what it learns of
// a cell, and returns its identity: all that decides its results besides the samples.

// Estimator resolves a cell that is an estimator.
func (s *Scenario) Estimator(cell *study.Cell) (identity string, err error) {
	e, err := estimate.Lookup(cell.Use)
	if err != nil {
		return "", err
	}
	if err := s.takeOptions(e.Options, cell); err != nil {
		return "", err
	}
	f, identity, err := estimate.Prepare(cell.Use, s.Data.P, s.statedFor(cell))
	if err != nil {
		return "", err
	}
	cell.Nanos = 100
	cell.Copies = s.Data.P / max(s.Data.N, 1) // for S
	if s.Data.Sigma == nil {
		return identity, nil
	}
	if truth, err := f(estimate.Input{S: s.Data.Sigma.Dense(), N: math.Inf(1)}); err == nil {
		cell.Truth = &truth
	}
	return identity, nil
}

// Test resolves a cell that is a test. If it does not apply, the cell's NA says why.
func (s *Scenario) Test(cell *study.Cell) (identity string, err error) {
	test, err := covtest.Lookup(cell.Use)
	if err != nil {
		return "", fmt.Errorf("%w (a test of your own needs the program that registers it)", err)
	}
	design, err := s.designFor(test, cell)
	if err != nil {
		return "", err
	}
	p := s.resolver.prepare(test, design)
	if errors.Is(p.err, covtest.ErrNotApplicable) {
		cell.NA = p.err.Error()
		return "", nil
	}
	if p.err != nil {
		return "", p.err
	}
	cell.Nanos = p.nanos
	cell.Copies = p.copies
	cell.Strict = p.strict
	cell.External = p.external
	cell.Custom = p.custom
	cell.Exact = test.Power != nil && s.Data.Normal && s.Data.Sigma != nil
	s.passOn(p.caution)
	if cell.Custom {
		fromScenario := design.Settings.With(nil)
		maps.DeleteFunc(fromScenario, func(name, _ string) bool { return cell.Options[name] != "" })
		s.warnOfSharedNames(fromScenario, test)
		s.warnOfReservedNames(fromScenario, "the test "+test.Name)
	}
	cell.Null, err = s.isNull(cell, p.design)
	return p.identity, err
}

// designFor takes the settings of the hypothesis and of the test.
func (s *Scenario) designFor(test covtest.Test, cell *study.Cell) (covtest.Design, error) {
	h, err := s.takeHypothesis(test, cell)
	if err != nil {
		return covtest.Design{}, err
	}
	if _, err := s.take(h.Settings...); err != nil {
		return covtest.Design{}, err
	}
	if err := s.takeOptions(test.Options, cell); err != nil {
		return covtest.Design{}, err
	}
	settings := s.statedFor(cell)
	maps.DeleteFunc(settings, func(name, _ string) bool {
		return !specs.Declares(h.Settings, name) && !specs.Declares(test.Options, name)
	})
	return covtest.Design{
		Hypothesis: h.Name,
		N:          s.Data.N,
		P:          s.Data.P,
		Groups:     s.Data.Groups,
		Settings:   settings,
	}, nil
}

// takeHypothesis returns the scenario's hypothesis. A program that says where its
// null holds may name one that is not registered.
func (s *Scenario) takeHypothesis(test covtest.Test, cell *study.Cell) (covtest.Hypothesis, error) {
	if len(cell.Nulls) > 0 && !RunsProgram(test) {
		return covtest.Hypothesis{}, setting.Errorf("nulls", "only a test that runs a program has them; remove them")
	}
	name, err := s.takeChoice(catalogue.Hypothesis)
	if err == nil {
		return covtest.LookupHypothesis(name)
	}
	own := suggest.NormalWord(s.given["hypothesis"])
	switch {
	case own == "" || !RunsProgram(test):
		return covtest.Hypothesis{}, err
	case len(cell.Nulls) == 0:
		return covtest.Hypothesis{}, fmt.Errorf("%w; or, if it is your program's own, list the truths that satisfy it beside run, as in nulls: [sphericity]",
			err)
	case !catalogue.ValidName(own):
		return covtest.Hypothesis{}, setting.Errorf("hypothesis", "%q must start with a letter, and have only letters, digits and hyphens",
			own)
	}
	s.used["hypothesis"] = own
	return covtest.Hypothesis{Name: own}, nil
}

// takeOptions counts as used the scenario's values for the options that the cell leaves open.
func (s *Scenario) takeOptions(options []setting.Spec, cell *study.Cell) error {
	for _, name := range spelling.OrderedKeys(cell.Options) {
		if !specs.Declares(options, name) {
			return setting.Errorf(name, "is not an option of %s; %s", cell.Use, suggest.Among(name, specs.Names(options)))
		}
	}
	for _, spec := range options {
		_, given := s.given[spec.Name]
		if !given || cell.Options[spec.Name] != "" {
			continue
		}
		if _, err := s.take(spec); err != nil {
			return err
		}
	}
	return nil
}

// statedFor returns what the study says for a cell, as study.Site.Settings will.
func (s *Scenario) statedFor(cell *study.Cell) setting.Values {
	used, defaulted := s.Used()
	scenario := &study.Scenario{Settings: used, Defaulted: defaulted}
	return study.Site{Scenario: scenario, Cell: cell}.Settings()
}

// Law returns what a cell shares with the null scenarios that adjust its power: all
// of the samples' law but Σ, and but the means if they may be what its null is about.
func (s *Scenario) Law(cell *study.Cell) string {
	mayTellMeans := func(nulls study.Selector) bool {
		for name := range nulls {
			if name == "mean" || !slices.Contains(DataSettings(), name) { // groups, a label, or an axis that a mean may follow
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

// isNull reports whether the cell's rate is a size. Every hypothesis says that all
// groups share one Σ, so where they do not, none holds.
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
	if s.Data.Sigma == nil {
		s.warnOfUnequalGroups(design)
		return false, nil
	}
	id := s.Data.sigmaKey + "\n" + questionOf(design)
	null, known := s.resolver.holds[id]
	if !known {
		null = s.satisfies(design, cell.Custom)
		s.resolver.holds[id] = null
	}
	return null, nil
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
