package experiments

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/procedure"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// method is an entry of an experiment's tests or estimators.
type method struct {
	cell study.Cell
	when study.Selector
	// hypothesis, if set, is what a program tests in place of the experiment's.
	hypothesis written
	nullsAt    []*node // where each of the cell's Nulls stands
	at         *node
}

// newCell returns a cell that shares nothing with the method's others, so that a
// program can change one alone.
func (m method) newCell() *study.Cell {
	cell := m.cell
	cell.Options = maps.Clone(m.cell.Options)
	cell.Nulls = nil
	for _, nulls := range m.cell.Nulls {
		own := study.Selector{}
		for key, values := range nulls {
			own[key] = slices.Clone(values)
		}
		cell.Nulls = append(cell.Nulls, own)
	}
	return &cell
}

var methodKeys = []setting.Spec{
	{Name: "use", Kind: setting.Word, Doc: "the test or estimator"},
	{Name: "as", Kind: setting.Word, Optional: true, Doc: "its name in the results"},
}

func (l *loader) methods(experiment *node, about *kind.About) ([]method, error) {
	if about.Label != "" {
		return []method{{cell: study.Cell{Label: about.Label}, at: experiment}}, nil
	}
	var methods []method
	for _, key := range []string{"tests", "add-tests", "estimators"} {
		var more []method
		for _, n := range experiment.get(key).each() {
			m, err := l.method(longForm(n), key == "estimators")
			if err != nil {
				return nil, err
			}
			for _, cell := range procedure.Cells(new(m.cell)) {
				m.cell = *cell
				more = append(more, m)
			}
		}
		if isFixed(experiment) {
			methods = replacing(methods, more)
		}
		methods = append(methods, more...)
	}
	switch {
	case methods != nil:
		return methods, nil
	case about.Has(kind.Tests):
		return nil, experiment.errorf("tests: missing; add a list, as in [rt, clrt] (covlab list tests shows them)")
	}
	return nil, experiment.errorf("estimators: missing; add a list, as in [serial-rho] (covlab list estimators shows them)")
}

// longForm turns a bare name into {use: NAME}.
func longForm(n *node) *node {
	if n.shape != scalar {
		return n
	}
	use := *n
	use.key = "use"
	return &node{source: n.source, line: n.line, shape: mapping, items: []*node{&use}}
}

func (l *loader) method(n *node, isEstimator bool) (method, error) {
	if n.get("use") == nil {
		return method{}, n.errorf("write a name, or a mapping with \"use\", as in {use: rt, permutations: 199}")
	}
	name := suggest.NormalWord(n.get("use").text)
	p, err := procedure.Of(&study.Cell{Use: name, Estimator: isEstimator})
	if err != nil {
		return method{}, n.errorf("%w", err)
	}
	isProgram := !isEstimator && procedure.RunsProgram(name)
	otherKeys := append(specs.Names(p.Options), "when")
	if isProgram {
		otherKeys = append(otherKeys, resolve.OwnHypothesisKey.Name, resolve.NullsKey.Name)
	}
	// Only what is written counts here: the rest may come from the scenario.
	stated := lists.Filter(p.Options, func(s setting.Spec) bool { return n.get(s.Name) != nil })
	v, err := n.fields("the options of "+name, slices.Concat(methodKeys, stated), otherKeys...)
	if err != nil {
		return method{}, err
	}
	m := method{at: n}
	m.cell = study.Cell{Label: cmp.Or(v["as"], name), Use: name, Estimator: isEstimator, Options: v}
	delete(v, "use")
	delete(v, "as")
	if isProgram {
		if err := l.readProgram(&m); err != nil {
			return method{}, err
		}
	}
	m.when, err = n.get("when").selector("when", l.words)
	return m, err
}

// readProgram reads what only a test that runs a program has: its folder, which is
// that of the file that names it, and any hypothesis and nulls of its own.
func (l *loader) readProgram(m *method) error {
	dir := paths.Whereabouts(filepath.Dir(m.at.source.path))
	if l.resolver.Dir != "" && l.resolver.Dir != dir {
		return m.at.errorf("a study and the one it extends both name programs; keep the two files in one folder")
	}
	l.resolver.Dir = dir

	if n := m.at.get(resolve.OwnHypothesisKey.Name); n != nil {
		text, err := n.value(resolve.OwnHypothesisKey)
		if err != nil {
			return err
		}
		m.hypothesis = written{text: suggest.NormalWord(text), at: n}
		l.words.addChoice("hypothesis", m.hypothesis.text)
	}
	for _, item := range m.at.get(resolve.NullsKey.Name).each() {
		nulls, err := l.nullsEntry(item)
		if err != nil {
			return err
		}
		m.cell.Nulls = append(m.cell.Nulls, nulls)
		m.nullsAt = append(m.nullsAt, item)
	}
	return nil
}

// nullsEntry reads the name of a truth, or settings to match such as {truth: ar1, rho: 0}.
func (l *loader) nullsEntry(item *node) (study.Selector, error) {
	if item.shape == scalar {
		truth, err := specs.Canonical(l.words["truth"], item.text)
		if err != nil {
			return nil, item.errorf("nulls: %w", err)
		}
		return study.Selector{"truth": {truth}}, nil
	}
	allowed := slices.Concat(resolve.DataSettings(), []string{"groups", spelling.Label}, l.words.ownAxes())
	if err := item.allow("an entry of nulls", allowed); err != nil {
		return nil, err
	}
	return item.selector("an entry of nulls", l.words)
}
