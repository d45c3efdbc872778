package experiments

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/numerics/formula"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// This file reads what only a user's program has: its folder, its options, its hypothesis and its results.

// runIn has the study's programs run in the folder of the file that names one.
func (l *loader) runIn(at *node) error {
	dir := paths.Whereabouts(filepath.Dir(at.source.path))
	if l.resolver.Dir != "" && l.resolver.Dir != dir {
		return at.errorf("a study and the one it extends both name programs; keep the two files in one folder")
	}
	l.resolver.Dir = dir
	return nil
}

// findGenerators does that for the programs that draw an experiment's samples.
func (l *loader) findGenerators(experiment *node) error {
	if catalogue.IsClaimed(population.Generator) {
		return nil
	}
	for _, at := range experiment.under(population.Generator) {
		if err := l.runIn(at); err != nil {
			return err
		}
	}
	return nil
}

// under returns the values of a key in n and in the mappings within it that hold settings, or else in those under the blocks.
func (n *node) under(key string, blocks ...string) (found []*node) {
	for _, item := range n.items {
		switch {
		case n.shape == mapping && item.key == key && item.shape != null:
			found = append(found, item)
		case n.shape == list || n.key == resolve.ResultsKey.Name || slices.Contains(gridBlocks, item.key) || slices.Contains(blocks, item.key):
			found = append(found, item.under(key, blocks...)...)
		}
	}
	return found
}

var methodBlocks = []string{"tests", "add-tests", "estimators"}

// addProgramsOptions adds to the vocabulary the options that a file lists for its programs.
// What the file gives each of them decides whether that holds words, numbers or lists.
func (v vocabulary) addProgramsOptions(top *node) error {
	isKnown := func(name string) bool { return top.under(name) != nil || name == "p" }
	for _, key := range []string{runner.OptionNames, population.GeneratorOptions} {
		for _, names := range top.under(key, methodBlocks...) {
			if catalogue.IsClaimed(key) {
				continue
			}
			if names.shape == mapping {
				return names.errorf("%s: lists names, as in [trim]. Give the values as for any setting: trim: 0.1, "+
					"or in the experiment trim: [0.1, 0.2] for an axis", key)
			}
			for _, item := range names.each() {
				name := suggest.NormalWord(item.text)
				if err := resolve.CheckOptionName(name); err != nil {
					return item.errorf("%s: %w", key, err)
				}
				if v.isFree(name, top) {
					v[name] = optionLike(name, top.under(name), isKnown)
				}
			}
		}
	}
	return nil
}

func optionLike(name string, values []*node, isKnown func(string) bool) setting.Spec {
	spec := resolve.ProgramsOption(name)
	isNumeric := func(n *node) bool {
		return n.shape != scalar || formula.IsNumbers(n.text) || resolve.IsComputed(n.text, isKnown)
	}
	switch {
	case slices.ContainsFunc(values, func(n *node) bool { return n.nesting() > 1 }):
		spec.Kind = setting.Numbers
	case values != nil && lists.Every(values, func(n *node) bool { return lists.Every(n.each(), isNumeric) }):
		spec.Kind = setting.Number
	}
	return spec
}

// optionsIn declares those of a program's own options that its entry may have. There a list is one value.
func (v vocabulary) optionsIn(entry *node) (options []setting.Spec) {
	names := suggest.NormalWords(lists.Map(entry.get(runner.OptionNames).each(), func(n *node) string { return n.text }))
	if entry.get(runner.OptionNames) == nil { // the experiment may list them
		names = v.namesLike(resolve.ProgramsOption)
	}
	for _, name := range names {
		spec := resolve.ProgramsOption(name)
		if value := entry.get(name); value != nil && value.shape == list {
			spec.Kind = setting.Words
		}
		options = append(options, spec)
	}
	return options
}

// readProgram returns a method for each result that the entry declares, or else for all that the program returns.
func (l *loader) readProgram(m method) ([]method, error) {
	if err := cmp.Or(l.runIn(m.at), l.readAims(&m, m.at)); err != nil {
		return nil, err
	}
	if own := m.cell.Own["hypothesis"]; own != "" { // it is that of scenarios of the program's own
		m.hypothesis = written{text: own, at: m.at.get(resolve.OwnHypothesisKey.Name)}
		m.cell.Own = nil
	}
	results := m.at.get(resolve.ResultsKey.Name)
	switch {
	case results == nil:
		return []method{m}, nil
	case results.shape != mapping || len(results.items) == 0:
		return nil, results.errorf("results: give each a name and a type, as in {chisq: p-value, slope: estimate}")
	case m.cell.Target != "":
		return nil, m.at.errorf("target: belongs to one result, as in {slope: {type: estimate, target: rho}}")
	}
	var all []method
	for _, item := range results.items {
		own, err := l.readResult(m, item)
		if err != nil {
			return nil, err
		}
		all = append(all, own)
	}
	return all, nil
}

var (
	resultName = regexp.MustCompile(`^[A-Za-z][\w.-]*$`)
	typeKey    = setting.Spec{
		Name:     "type",
		Kind:     setting.Word,
		Optional: true,
		Choices:  []string{string(study.PValueOutput), string(study.EstimateOutput), "interval", string(study.ChoiceOutput)},
		Doc:      "what the result is; an estimate may have an interval, or be one",
	}
	choicesKey = setting.Spec{Name: "choices", Kind: setting.Words, Optional: true, Doc: "what a choice can be"}
)

// readResult reads a type, or a mapping that has one, or choices.
func (l *loader) readResult(m method, n *node) (method, error) {
	if !resultName.MatchString(n.spelt) {
		return m, n.errorf("results: %q must start with a letter, and have only letters, digits, points, _ and hyphens", n.spelt)
	}
	m.cell.Output = n.spelt
	m.cell.Label += "." + n.spelt
	n = longForm(n, typeKey.Name)
	others := []string{resolve.OwnHypothesisKey.Name, resolve.NullsKey.Name, resolve.TargetKey.Name}
	v, err := n.fields("the result "+m.cell.Output, []setting.Spec{typeKey, choicesKey}, others...)
	if err != nil {
		return m, err
	}
	m.cell.Choices = v.Words(choicesKey.Name)
	m.cell.Type = study.OutputType(strings.Replace(v[typeKey.Name], "interval", string(study.EstimateOutput), 1))
	if m.cell.Choices != nil {
		m.cell.Type = cmp.Or(m.cell.Type, study.ChoiceOutput)
	}
	isChoice := m.cell.Type == study.ChoiceOutput
	switch {
	case m.cell.Type == "":
		return m, n.errorf("%s: needs a type: p-value, estimate or choice", m.cell.Output)
	case isChoice != (m.cell.Choices != nil) || len(lists.Once(m.cell.Choices)) < len(m.cell.Choices):
		return m, n.errorf("%s: a choice, and nothing else, lists what it can be, each once, as in {choices: [one, two]}", m.cell.Output)
	case m.cell.Type == study.PValueOutput:
	case n.get(resolve.NullsKey.Name) != nil || n.get(resolve.OwnHypothesisKey.Name) != nil:
		return m, n.errorf("%s: only a p-value has a hypothesis and nulls; remove them", m.cell.Output)
	default:
		m.cell.Nulls, m.nullsAt = nil, nil
	}
	m.result = n
	return m, l.readAims(&m, n)
}

// readAims reads the hypothesis, the nulls and the target of an entry or of one result.
func (l *loader) readAims(m *method, at *node) (err error) {
	if n := at.get(resolve.OwnHypothesisKey.Name); n != nil {
		text, err := n.value(resolve.OwnHypothesisKey)
		if err != nil {
			return err
		}
		m.cell.Own = setting.Values{"hypothesis": suggest.NormalWord(text)}
		l.words.addChoice("hypothesis", m.cell.Own["hypothesis"])
	}
	if m.cell.Own != nil || at.get(resolve.NullsKey.Name) != nil { // those of the entry are about another
		m.cell.Nulls, m.nullsAt = nil, nil
	}
	for _, item := range at.get(resolve.NullsKey.Name).each() {
		nulls, err := l.nullsEntry(item)
		if err != nil {
			return err
		}
		m.cell.Nulls = append(m.cell.Nulls, nulls)
		m.nullsAt = append(m.nullsAt, item)
	}
	if n := at.get(resolve.TargetKey.Name); n != nil {
		m.cell.Target, err = n.value(resolve.TargetKey)
	}
	return err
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
	own := l.words.namesLike(resolve.OwnAxis, resolve.ProgramsOption)
	allowed := slices.Concat(resolve.DataSettings(), []string{"groups", spelling.Label}, own)
	if err := item.allow("an entry of nulls", allowed); err != nil {
		return nil, err
	}
	return item.selector("an entry of nulls", l.words)
}
