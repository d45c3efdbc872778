package experiments

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/models/estimate"
	"github.com/covlab/covlab/internal/plan"
)

func (l *loader) addExperiment(n *node) error {
	v, err := n.fields("an experiment", experimentKeys, l.words.experimentNames()...)
	if err != nil {
		return err
	}
	e := &plan.Experiment{Name: v["name"], Title: v["title"], Kind: plan.Kind(v["kind"])}
	if slices.ContainsFunc(l.study.Experiments, func(other *plan.Experiment) bool { return strings.EqualFold(other.Name, e.Name) }) {
		return n.errorf("two experiments are called %q; rename one", e.Name)
	}
	if n, err = l.keysOfKind(n, e.Kind); err != nil {
		return err
	}
	if e.Kind.Simulated() {
		e.Replicates = v.Int("replicates")
	}
	if e.Kind == plan.Rate {
		e.KeepPValues, e.ExactSize = v["keep"] == "p-values", v["exact-size"] == "true"
		if e.Precision = v.Float("precision"); e.Precision > 0 {
			e.MaxReplicates = v.Int("max-replicates")
			e.Replicates = min(e.Replicates, e.MaxReplicates)
		}
	}
	if slices.Contains(keyKinds["alpha"], e.Kind) {
		if e.Alphas, err = levels(n.get("alpha")); err != nil {
			return err
		}
	}
	switch {
	case e.Kind == plan.Example:
		e.Data, err = l.exampleData(n)
	case e.Kind == plan.FeasibleRange:
		e.Search, err = l.search(n, v)
	case e.Kind.Derived():
		e.Derivation, err = l.derivation(n, v, e.Kind)
	}
	if err == nil && !e.Kind.Derived() {
		err = l.addScenarios(e, n)
	}
	if err != nil {
		return err
	}
	l.study.Experiments = append(l.study.Experiments, e)
	if e.Table, err = l.table(n.get("table"), e); err != nil {
		return err
	}
	e.Plots, err = l.plots(n.get("plot"), e)
	return err
}

// keysOfKind drops the study-wide keys that a kind does not read, and refuses the experiment's own.
func (l *loader) keysOfKind(n *node, kind plan.Kind) (*node, error) {
	kept := n.shallow()
	kept.items = nil
	for _, item := range n.items {
		kinds, limited := keyKinds[item.key]
		_, isSetting := l.words[item.key]
		idle := limited && !slices.Contains(kinds, kind) || kind.Derived() && (isSetting || item.key == "cases" || item.key == "exclude")
		if idle && !l.shared[item] && item.shape != null {
			return nil, item.errorf("an experiment of kind %s does not use %s; remove it, or set another kind", kind, item.key)
		} else if !idle {
			kept.items = append(kept.items, item)
		}
	}
	return kept, nil
}

func levels(n *node) (alphas []float64, err error) {
	texts := []string{alphaKey.Default}
	if n != nil {
		if texts, err = n.axis(alphaKey); err != nil {
			return nil, err
		}
	}
	for _, text := range texts {
		v, err := setting.Resolve([]setting.Spec{alphaKey}, setting.Values{"alpha": text})
		if err != nil {
			return nil, n.errorf("%w", err)
		}
		if alpha := v.Float("alpha"); !slices.Contains(alphas, alpha) {
			if alphas = append(alphas, alpha); len(alphas) > 100 {
				return nil, n.errorf("alpha: has more than 100 levels; use fewer, or keep: p-values")
			}
		}
	}
	return alphas, nil
}

// exampleData reads rows written in the study, or the data file that it names.
func (l *loader) exampleData(experiment *node) ([][]float64, error) {
	n := experiment.get("data")
	if n == nil {
		return nil, experiment.errorf("data: missing; give a file name or a list of rows")
	}
	if n.shape == scalar {
		file := n.source.beside(n.text)
		contents, err := file.read()
		if err != nil {
			return nil, n.errorf("data: %w", err)
		}
		data, err := datafile.Parse(file.path, contents, datafile.Options{})
		if err != nil {
			return nil, n.errorf("data: %w\n  A study has no flags for reading: give it a file with only a header and the measurements", err)
		}
		for _, note := range slices.Concat(data.LeftOut, data.Notes) {
			if !file.bundled {
				l.resolver.warn(file.path + ": " + note)
			}
		}
		if len(data.Dropped) > 0 {
			return nil, n.errorf("data: %s has missing values (%s); an example needs complete rows", file.path, data.Dropped[0])
		}
		return data.Rows, nil
	}
	spec := setting.Spec{Name: "data", Kind: setting.Numbers, Doc: "a row of numbers"}
	var rows [][]float64
	for _, item := range n.items {
		text, err := item.value(spec)
		if err != nil {
			return nil, err
		}
		v, err := setting.Resolve([]setting.Spec{spec}, setting.Values{"data": text})
		if err != nil {
			return nil, item.errorf("%w", err)
		}
		if rows = append(rows, v.Floats("data")); len(rows[len(rows)-1]) != len(rows[0]) {
			return nil, item.errorf("data: this row is not as long as the first; give every row %d numbers", len(rows[0]))
		}
	}
	if len(rows) < 2 || len(rows[0]) < 2 {
		return nil, n.errorf("data: needs at least two rows and two columns, as in [[1, 2], [3, 5]]")
	}
	return rows, nil
}

func (l *loader) search(n *node, v setting.Values) (*plan.Search, error) {
	within := v.Floats("within")
	if v["vary"] == "" || len(within) != 2 || within[0] >= within[1] {
		return nil, n.errorf("feasible-range needs a setting and the ends of the search, as in \"vary: d\" and \"within: [0, 10]\"")
	}
	return &plan.Search{Vary: suggest.NormalWord(v["vary"]), Free: suggest.NormalWord(v["free"]), Low: within[0], High: within[1]}, nil
}

func (l *loader) derivation(n *node, v setting.Values, kind plan.Kind) (*plan.Derivation, error) {
	d := &plan.Derivation{By: lower(v.Words("by")), Times: suggest.NormalWord(v["times"])}
	var from *plan.Experiment
	var settings []string
	for _, name := range v.Words("of") {
		if from = l.experiment(name); from == nil {
			break
		}
		d.Of, settings, d.Quantity = append(d.Of, from.Name), append(settings, l.settingsOf(from)...), plan.Quantities[from.Kind][0]
	}
	if from == nil {
		return nil, n.blame(setting.Errorf("of", "must name experiments above this one"), n.get)
	}
	if v["quantity"] != "" {
		if d.Quantity = suggest.NormalWord(v["quantity"]); !slices.Contains(plan.Quantities[from.Kind], d.Quantity) {
			return nil, n.get("quantity").errorf("quantity: %s gives no %q; %s", from.Name, d.Quantity, suggest.Among(d.Quantity, plan.Quantities[from.Kind]))
		}
	}
	named := slices.Clone(d.By)
	if d.Times != "" {
		named = append(named, d.Times)
	}
	for _, word := range lower(v.Words("terms")) {
		name, exponent, raised := strings.Cut(word, "^")
		power, err := strconv.Atoi(exponent)
		if raised && (err != nil || power < 1 || power > 9) {
			return nil, n.get("terms").errorf("terms: cannot read %q; write a setting, or a power such as p^2", word)
		}
		d.Terms, named = append(d.Terms, plan.Term{Setting: name, Power: max(power, 1)}), append(named, name)
	}
	if kind == plan.Regression && d.Terms == nil {
		return nil, n.errorf("terms: missing; add it, as in [n, p, p^2]")
	}
	if err := checkKeys(n, named, settings); err != nil {
		return nil, err
	}
	var err error
	d.Where, err = n.get("where").selector("where", l.words)
	return d, err
}

func (l *loader) experiment(name string) *plan.Experiment {
	if i := slices.IndexFunc(l.study.Experiments, func(e *plan.Experiment) bool { return strings.EqualFold(e.Name, name) }); i >= 0 {
		return l.study.Experiments[i]
	}
	return nil
}

// settingsOf returns the settings that an experiment's rows have.
func (l *loader) settingsOf(e *plan.Experiment) []string {
	switch e.Kind {
	case plan.Average:
		return e.Derivation.By
	case plan.Regression:
		return []string{"term"}
	}
	names := setting.Values{}
	for _, scenario := range e.Scenarios {
		maps.Copy(names, scenario.Settings)
	}
	return plan.Ordered(slices.Collect(maps.Keys(names)))
}

// whoUses tells the user what would read a setting.
func (l *loader) whoUses(name string) string {
	var users []string
	add := func(noun, user string, specs []setting.Spec) {
		if declares(specs, name) {
			users = append(users, noun+" "+user)
		}
	}
	for _, t := range generators.Truths() {
		add("truth", t.Name, t.Settings)
	}
	for _, d := range generators.Distributions() {
		add("distribution", d.Name, d.Settings)
	}
	for _, h := range covtest.Hypotheses() {
		add("hypothesis", h.Name, h.Settings)
	}
	for _, t := range covtest.Tests() {
		add("test", t.Name, t.Options)
	}
	for _, e := range estimate.All() {
		add("estimator", e.Name, e.Options)
	}
	if users == nil {
		return "this kind of experiment does not read it, or every case overrides it; remove it"
	}
	return fmt.Sprintf("it is read by %s, unless a case overrides it; remove it, or use one of those", strings.Join(users, ", "))
}

func lower(words []string) []string {
	for i, word := range words {
		words[i] = suggest.NormalWord(word)
	}
	return words
}
