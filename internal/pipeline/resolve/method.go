package resolve

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Procedure resolves a cell, after the methods of data.go. It fills in what it learns, and
// returns the cell's identity: all that decides its results besides the samples. If the
// method does not apply, the cell's NA says why.
func (s *Scenario) Procedure(cell *study.Cell) (identity string, err error) {
	m, design, err := s.methodOf(cell)
	if err != nil {
		return "", err
	}
	output := m.Outputs[m.IndexOf(cell)]
	if err := s.describe(cell, m, output); err != nil {
		return "", err
	}
	facts, err := s.resolver.prepare(m, cell, design)
	if err == nil {
		err = checkOwnHypothesis(cell, facts.Design)
	}
	if errors.Is(err, covtest.ErrNotApplicable) {
		cell.NA = err.Error()
		return "", nil
	}
	if err != nil {
		return "", s.blameApart(err, slices.Concat(m.HypothesisSettings(design.Hypothesis), m.FitSettings()))
	}
	cell.Nanos = facts.Nanos / float64(len(m.Outputs))
	cell.Copies = facts.Copies
	cell.Strict = facts.Strict
	cell.External = facts.External
	cell.Custom = facts.Custom || s.Data.Scripted
	cell.Exact = m.Test.Power != nil && s.Data.Normal && s.Data.Sigma != nil
	s.passOn(facts.Caution)
	if facts.Custom {
		s.warnOfUsersMethod(cell, m, design)
	}
	if cell.Type == study.PValueOutput {
		tested := facts.Design
		tested.Hypothesis = s.hypothesisOf(cell)
		cell.Null, err = s.isNull(cell, tested)
	}
	return facts.Identity + identityOf(cell), cmp.Or(err, s.aim(cell), s.aimAt(cell, output, facts.Design))
}

// identityOf returns what tells a cell's results from those of its method's other outputs.
func identityOf(cell *study.Cell) (identity string) {
	if cell.Output != "" {
		identity = " output " + cell.Output
	}
	if cell.External && cell.Type != study.PValueOutput { // the study has declared it
		identity += fmt.Sprintf(" %s %q", cell.Type, cell.Choices)
	}
	return identity
}

// methodOf returns a cell's method as it is at the scenario's settings, and takes those that it reads.
func (s *Scenario) methodOf(cell *study.Cell) (m runner.Method, d covtest.Design, err error) {
	m, err = runner.Of(cell)
	if _, isKnown := catalogue.Find(catalogue.Estimator, cell.Use); err != nil && !cell.Estimator && !isKnown {
		err = fmt.Errorf("%w (a test of your own needs the program that registers it)", err)
	}
	if err != nil {
		return m, d, err
	}
	if m.IndexOf(cell) < 0 {
		return m, d, fmt.Errorf("%s has no output %q; leave Output empty for all that it has", m.Name, cell.Output)
	}
	d = covtest.Design{N: s.Data.N, P: s.Data.P, Groups: s.Data.Groups, Missing: s.Data.Missing}
	d.Hypothesis, err = s.takeHypothesis(cell, m.Outputs[m.IndexOf(cell)])
	if err != nil {
		return m, d, err
	}
	ofHypotheses := m.HypothesisSettings(d.Hypothesis)
	if err := s.takeOfHypothesis(s.binding(ofHypotheses, cell)...); err != nil {
		return m, d, err
	}
	options, ofFits, err := s.optionsOf(m, cell)
	if err == nil {
		err = s.takeOptions(options, ofFits, cell)
	}
	if err != nil {
		return m, d, err
	}
	d.Settings = s.statedFor(cell)
	maps.DeleteFunc(d.Settings, func(name, _ string) bool {
		return !specs.Declares(ofHypotheses, name) && !specs.Declares(options, name)
	})
	m, d.Settings, err = m.At(d.Settings)
	return m, d, err
}

// binding returns those of the hypotheses' settings that a cell takes from the scenario. A program that
// lists its nulls may mean something of its own by a hypothesis's name, and need not state them.
func (s *Scenario) binding(ofHypotheses []setting.Spec, cell *study.Cell) []setting.Spec {
	if len(cell.Nulls) == 0 {
		return ofHypotheses
	}
	seen := catalogue.ForHypothesis(s.given)
	return lists.Filter(ofHypotheses, func(spec setting.Spec) bool {
		return seen[spec.Name] != "" || spec.Default != "" && cell.Options[spec.Name] == ""
	})
}

// optionsOf returns a method's options, with those that it has only for what the study states.
// ofFits are those among them that belong to hypotheses which it fits.
func (s *Scenario) optionsOf(m runner.Method, cell *study.Cell) (options, ofFits []setting.Spec, err error) {
	stated := s.given.With(cell.Options)
	if runner.RunsProgram(cell) {
		own, err := s.optionsOfProgram(runner.OptionNames, stated, cell.Options)
		return slices.Concat(m.Options, own), nil, err
	}
	m, _, err = m.At(stated)
	return m.Options, m.FitSettings(), err
}

// describe copies to a cell what its output declares.
func (s *Scenario) describe(cell *study.Cell, m runner.Method, output procedure.Output) error {
	cell.Output = output.Name
	cell.Type = output.Type
	cell.Choices = slices.Clone(output.Choices)
	cell.Own = m.OwnSettings(output)
	if cell.Estimator && output.Type == study.PValueOutput {
		return fmt.Errorf("%s is a p-value; list its program under tests, in an experiment of kind rate", cell.Label)
	}
	if output.Type != study.ChoiceOutput {
		return nil
	}
	cell.Column = cmp.Or(m.Column, suggest.NormalWord(output.Name))
	isStated := s.used[cell.Column] != "" || m.Column == "" && s.given[cell.Column] != "" // covlab's may be stated for another method
	isTaken := isStated || specs.IsReserved(cell.Column)
	if isTaken || cell.Column == "" {
		return fmt.Errorf("the choice %q of %s needs a column of its own in the results; give it a name that no setting has",
			cell.Column, m.Name)
	}
	s.resolver.Words.add(ColumnOfResults(cell.Column))
	return nil
}

// checkOwnHypothesis does for an output's own hypothesis what preparing its method does for the design's.
func checkOwnHypothesis(cell *study.Cell, d covtest.Design) error {
	d.Hypothesis = cell.Own["hypothesis"]
	if h, _ := covtest.LookupHypothesis(d.Hypothesis); h.Check != nil && len(cell.Nulls) == 0 {
		return h.Check(d)
	}
	return nil
}

// aimAt sets what an output's own functions say that it aims at.
func (s *Scenario) aimAt(cell *study.Cell, output procedure.Output, d covtest.Design) (err error) {
	if output.Target == nil && output.Right == nil || s.Data.Sigma == nil && s.Data.Groups == nil {
		return nil
	}
	defer fault.Recover(&err, "the Target or Right function of "+cell.Use)
	truth := procedure.Truth{Means: lists.Map(s.Data.Means, slices.Clone)}
	if s.Data.Sigma != nil {
		truth.Sigma = s.Data.Sigma.Dense()
	}
	if output.Right != nil {
		cell.Right = output.Right(d, truth)
		return nil
	}
	if target := output.Target(d, truth); num.IsFinite(target) {
		cell.Truth = &target
	}
	return nil
}

// hypothesisOf returns the name of the one that a cell tests, once that is taken.
func (s *Scenario) hypothesisOf(cell *study.Cell) string {
	return cmp.Or(cell.Own["hypothesis"], s.used["hypothesis"])
}

// takeHypothesis returns the name of the scenario's, for the design that a method's outputs share.
// The scenario need have none unless the output is a p-value without one of its own.
func (s *Scenario) takeHypothesis(cell *study.Cell, output procedure.Output) (string, error) {
	if len(cell.Nulls) > 0 && !runner.RunsProgram(cell) {
		return "", setting.Errorf("nulls", "only a test that runs a program has them; remove them")
	}
	isTested := output.Type == study.PValueOutput && output.Hypothesis == ""
	if output.Hypothesis != "" {
		if _, err := s.known(output.Hypothesis, cell, true); err != nil {
			return "", err
		}
	}
	switch stated := s.given["hypothesis"]; {
	case cell.Estimator || stated == "" && !isTested:
		return "", nil
	case stated == "":
		return s.takeChoice(catalogue.Hypothesis) // for its error
	}
	name, err := s.known(s.given["hypothesis"], cell, isTested)
	s.used["hypothesis"] = name
	return name, err
}

// known returns the proper name of a hypothesis. A program may name one that is
// not registered, if it says where that holds or does not test it.
func (s *Scenario) known(hypothesis string, cell *study.Cell, isTested bool) (string, error) {
	name, err := specs.Canonical(s.resolver.Words["hypothesis"], hypothesis)
	s.warnOfShadow(catalogue.Hypothesis, name)
	own := suggest.NormalWord(hypothesis)
	switch {
	case err == nil || !runner.RunsProgram(cell):
		return name, err
	case len(cell.Nulls) == 0 && isTested:
		return "", fmt.Errorf("%w; or, if it is your program's own, list the truths that satisfy it beside run, as in nulls: [sphericity]",
			err)
	case !catalogue.ValidName(own):
		return "", setting.Errorf("hypothesis", "%q must start with a letter, and have only letters, digits and hyphens", own)
	}
	return own, nil
}

// takeOptions counts as used the scenario's values for the options that the cell leaves open.
func (s *Scenario) takeOptions(options, ofFits []setting.Spec, cell *study.Cell) error {
	for _, name := range spelling.OrderedKeys(cell.Options) {
		if spec := s.resolver.Words[name]; name == structure.Among.Name && !specs.Declares(options, name) {
			return setting.Errorf(name, "has no effect on %s here; it gives %s", cell.Use, spec.Doc)
		}
		if !specs.Declares(options, name) {
			return setting.Errorf(name, "is not an option of %s; %s", cell.Use, suggest.Among(name, specs.Names(options)))
		}
	}
	for _, spec := range options {
		_, given := s.given[spec.Name]
		if !given || cell.Options[spec.Name] != "" || specs.Declares(ofFits, spec.Name) {
			continue
		}
		if _, err := s.take(spec); err != nil {
			return err
		}
	}
	seen := catalogue.ForHypothesis(s.given)
	return s.takeOfHypothesis(lists.Filter(ofFits, func(spec setting.Spec) bool {
		return seen[spec.Name] != "" && cell.Options[spec.Name] == ""
	})...)
}

// statedFor returns what the study says for a cell, as study.Site.Settings will.
func (s *Scenario) statedFor(cell *study.Cell) setting.Values {
	used, defaulted := s.Used()
	scenario := &study.Scenario{Settings: used, Defaulted: defaulted}
	return study.Site{Scenario: scenario, Cell: cell}.Settings()
}
