package experiments

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/runner"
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
	result     *node // where a program's entry declares this output
}

// newCell returns a cell that shares nothing with the method's others, so that a
// program can change one alone.
func (m method) newCell() *study.Cell {
	cell := m.cell
	cell.Options = maps.Clone(m.cell.Options)
	cell.Choices = slices.Clone(m.cell.Choices)
	cell.Own = maps.Clone(m.cell.Own)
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

func (l *loader) methods(experiment *node, e *study.Experiment) ([]method, error) {
	if own := kind.Of(e).Cells(e); own != nil {
		return lists.Map(own, func(cell *study.Cell) method { return method{cell: *cell, at: experiment} }), nil
	}
	var methods []method
	for _, key := range methodBlocks {
		var more []method
		for _, n := range experiment.get(key).each() {
			outputs, err := l.method(longForm(n, "use"), key == "estimators")
			if err != nil {
				return nil, err
			}
			more = append(more, outputs...)
		}
		if isFixed(experiment) {
			methods = replacing(methods, more)
		}
		methods = append(methods, more...)
	}
	switch {
	case methods != nil:
		return methods, nil
	case kind.Of(e).About().Has(kind.Tests):
		return nil, experiment.errorf("tests: missing; add a list, as in [rt, clrt] (covlab list tests shows them)")
	}
	return nil, experiment.errorf("estimators: missing; add a list, as in [serial-rho] (covlab list estimators shows them)")
}

// longForm turns a bare word into a mapping that has it under that key.
func longForm(n *node, key string) *node {
	if n.shape != scalar {
		return n
	}
	use := *n
	use.key = key
	return &node{source: n.source, line: n.line, parent: n.parent, index: n.index, spelt: n.spelt, shape: mapping, items: []*node{&use}}
}

// method reads an entry, and returns a method for each of its outputs.
func (l *loader) method(n *node, isEstimator bool) (outputs []method, err error) {
	if n.get("use") == nil {
		return nil, n.errorf("write a name, or a mapping with \"use\", as in {use: rt, permutations: 199}")
	}
	name := suggest.NormalWord(n.get("use").text)
	m := method{at: n, cell: study.Cell{Use: name, Estimator: isEstimator}}
	known, err := runner.Of(&m.cell)
	if err != nil {
		return nil, n.errorf("%w", err)
	}
	isProgram := runner.RunsProgram(&m.cell)
	options, otherKeys := known.Options, []string{"when"}
	if isProgram {
		options = slices.Concat(options, l.words.optionsIn(n))
		otherKeys = append(otherKeys, specs.Names(resolve.ProgramKeys)...)
	}
	// Only what is written counts here: the rest may come from the scenario.
	stated := lists.Filter(options, func(s setting.Spec) bool { return n.get(s.Name) != nil })
	v, err := n.fields("the options of "+name, slices.Concat(methodKeys, stated), append(specs.Names(options), otherKeys...)...)
	if err != nil && isProgram && n.get(runner.OptionNames) == nil {
		err = fmt.Errorf("%w (list a program's own options, as in options: [trim])", err)
	}
	if err != nil {
		return nil, err
	}
	m.cell.Label = cmp.Or(v["as"], name)
	delete(v, "use")
	delete(v, "as")
	m.cell.Options = v
	if isProgram {
		outputs, err = l.readProgram(m)
	} else {
		outputs = lists.Map(runner.Cells(&m.cell), func(cell *study.Cell) method { return method{cell: *cell, at: n} })
	}
	if err != nil {
		return nil, err
	}
	when, err := n.get("when").selector("when", l.words)
	for i := range outputs {
		outputs[i].when = when
	}
	return outputs, err
}
