package experiments

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/models/estimate"
	"github.com/covlab/covlab/internal/plan"
)

// method is an entry of an experiment's tests or estimators.
type method struct {
	cell plan.Cell
	when plan.Selector
	at   *node
}

func (l *loader) methods(experiment *node, kind plan.Kind) (methods []method, err error) {
	if kind == plan.FeasibleRange {
		return []method{{cell: plan.Cell{Label: "positive-definite"}, at: experiment}}, nil
	}
	for _, key := range []string{"tests", "add-tests", "estimators"} {
		for _, n := range experiment.get(key).each() {
			m, err := l.method(n, key == "estimators")
			if err != nil {
				return nil, err
			}
			methods = append(methods, m)
		}
	}
	if methods == nil && kind == plan.Estimate {
		return nil, experiment.errorf("estimators: missing; add a list, as in [serial-rho] (covlab list estimators shows them)")
	} else if methods == nil {
		return nil, experiment.errorf("tests: missing; add a list, as in [rt, clrt] (covlab list tests shows them)")
	}
	return methods, nil
}

var methodKeys = []setting.Spec{
	{Name: "use", Kind: setting.Word, Doc: "the test or estimator"},
	{Name: "as", Kind: setting.Word, Optional: true, Doc: "its name in the results"},
}

func (l *loader) method(n *node, estimator bool) (method, error) {
	if n.shape == scalar {
		use := *n
		use.key = "use"
		n = &node{source: n.source, line: n.line, shape: mapping, items: []*node{&use}}
	}
	if n.get("use") == nil {
		return method{}, n.errorf("write a name, or a mapping with \"use\", as in {use: rt, permutations: 199}")
	}
	name := suggest.NormalWord(n.get("use").text)
	test, err := covtest.Lookup(name)
	options := test.Options
	if estimator {
		var e estimate.Estimator
		e, err = estimate.Lookup(name)
		options = e.Options
	}
	if err != nil {
		return method{}, n.errorf("%w", err)
	}
	// Only what is written counts here: the rest may come from the scenario.
	specs := slices.DeleteFunc(slices.Clone(options), func(s setting.Spec) bool { return n.get(s.Name) == nil })
	v, err := n.fields("the options of "+name, slices.Concat(methodKeys, specs), append(namesOf(options), "when")...)
	if err != nil {
		return method{}, err
	}
	m := method{cell: plan.Cell{Label: name, Use: name, Estimator: estimator, Options: v}, at: n}
	if v["as"] != "" {
		m.cell.Label = v["as"]
	}
	delete(v, "use")
	delete(v, "as")
	if declares(options, "run") { // a program, whose paths start at the file that names it
		dir := plan.Whereabouts(filepath.Dir(n.source.path))
		if l.study.Dir != "" && l.study.Dir != dir {
			return method{}, n.errorf("a study and the one it extends both name programs; keep the two files in one folder")
		}
		l.study.Dir = dir
	}
	m.when, err = n.get("when").selector("when", l.words)
	return m, err
}

func (l *loader) addScenarios(e *plan.Experiment, n *node) error {
	methods, err := l.methods(n, e.Kind)
	if err != nil {
		return err
	}
	points, err := expand(n, l.words, maxScenarios-l.study.Scenarios())
	if err != nil {
		return err
	}
	exclusions, err := l.exclusions(n.get("exclude"))
	if err != nil {
		return err
	}
	seen := map[string]bool{}
	for _, p := range points {
		scenario := &plan.Scenario{Settings: p.values()}
		for _, w := range p {
			if _, offered := l.used[w.at]; !offered {
				l.used[w.at], l.offered = false, append(l.offered, w.at)
			}
		}
		chosen, err := l.addCells(e, scenario, methods, exclusions)
		if err != nil {
			return err
		}
		if len(chosen) == 0 {
			continue
		}
		if failed, err := l.resolver.resolve(e, scenario); err != nil {
			return l.place(err, n, p, chosen, failed)
		}
		for name := range scenario.Settings {
			if w, ok := p[name]; ok {
				l.used[w.at] = true
			}
		}
		// An axis that this scenario does not read repeats it.
		if id := scenario.Settings.String(); !seen[id] {
			seen[id], e.Scenarios = true, append(e.Scenarios, scenario)
		}
	}
	slices.SortStableFunc(l.offered, func(a, b *node) int { return a.line - b.line })
	if len(e.Scenarios) == 0 {
		return n.errorf("exclude and when leave experiment %q with nothing to run; loosen them", e.Name)
	}
	for _, x := range exclusions {
		if !x.matched && !l.shared[n.get("exclude")] {
			l.resolver.warn(x.at.errorf("this entry of exclude matches nothing in experiment %q", e.Name).Error())
		}
	}
	l.warnOfIdleTests(e, methods)
	return nil
}

type exclusion struct {
	selector plan.Selector
	at       *node
	matched  bool
}

func (l *loader) exclusions(n *node) (all []*exclusion, err error) {
	for _, item := range n.each() {
		selector, err := item.selector("an entry of exclude", l.words)
		if err != nil {
			return nil, err
		}
		all = append(all, &exclusion{selector: selector, at: item})
	}
	return all, nil
}

// addCells gives the scenario a cell for each method that is meant for it, and returns those methods.
func (l *loader) addCells(e *plan.Experiment, scenario *plan.Scenario, methods []method, exclusions []*exclusion) (chosen []method, err error) {
	var settled setting.Values
	for _, m := range methods {
		cell := m.cell
		// Settings are matched before they are checked, so that exclude can drop a Σ that does not exist.
		get := func(key string) string {
			if settled == nil {
				settled = l.resolver.settle(scenario.Settings)
			}
			return plan.Site{Experiment: e, Scenario: &plan.Scenario{Settings: settled}, Cell: &cell}.Get(key)
		}
		wanted := m.when.Matches(get)
		for _, x := range exclusions {
			if x.selector.Matches(get) {
				wanted, x.matched = false, true
			}
		}
		if !wanted {
			continue
		}
		if slices.ContainsFunc(scenario.Cells, func(c *plan.Cell) bool { return strings.EqualFold(c.Label, cell.Label) }) {
			return nil, m.at.errorf("%q stands twice in experiment %q; give one another name with \"as\"", cell.Label, e.Name)
		}
		scenario.Cells, chosen = append(scenario.Cells, &cell), append(chosen, m)
	}
	return chosen, nil
}

// place puts an error of a scenario at the line that is most to blame.
func (l *loader) place(err error, experiment *node, p point, methods []method, failed int) error {
	at := experiment
	if failed >= 0 {
		at = methods[failed].at
	} else if w, ok := p["truth"]; ok {
		at = w.at
	}
	return at.blame(err, func(name string) *node {
		if failed >= 0 && methods[failed].at.get(name) != nil {
			return methods[failed].at.get(name)
		}
		return p[name].at
	})
}

func (l *loader) warnOfIdleTests(e *plan.Experiment, methods []method) {
	reasons, runs := map[string]string{}, map[string]bool{}
	for _, scenario := range e.Scenarios {
		for _, cell := range scenario.Cells {
			reasons[cell.Label], runs[cell.Label] = cell.NA, runs[cell.Label] || cell.NA == ""
		}
	}
	for _, m := range methods {
		if label := m.cell.Label; !runs[label] && reasons[label] != "" {
			l.resolver.warn(m.at.errorf("%s is NA throughout experiment %q (%s)", label, e.Name, reasons[label]).Error())
		}
	}
}
