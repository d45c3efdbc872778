package experiments

import (
	"maps"
	"slices"

	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/plan"
)

// isNone reports whether n switches a table or a plot off.
func (n *node) isNone() bool { return n.shape == scalar && suggest.NormalWord(n.text) == "none" }

// checkKeys refuses a name that is not among the known ones.
func checkKeys(at *node, names, known []string) error {
	for _, name := range names {
		if !slices.Contains(known, name) {
			return at.errorf("the results here have no %q; %s", name, suggest.Among(name, known))
		}
	}
	return nil
}

func (l *loader) table(n *node, e *plan.Experiment) (plan.Table, error) {
	if n == nil || n.isNone() {
		return plan.Table{Hidden: n != nil}, nil
	}
	v, err := n.fields("table", tableKeys)
	if err != nil {
		return plan.Table{}, err
	}
	t := plan.Table{Rows: lower(v.Words("rows")), Columns: lower(v.Words("columns")), Panels: lower(v.Words("panels")),
		Show: lower(v.Words("show")), Digits: v.Int("digits")}
	keys := slices.Concat(t.Rows, t.Columns, t.Panels)
	if len(slices.Compact(slices.Sorted(slices.Values(keys)))) < len(keys) {
		return t, n.errorf("table: a key stands twice among rows, columns and panels; keep it in one")
	}
	if err := checkKeys(n, t.Show, plan.Quantities[e.Kind]); err != nil {
		return t, err
	}
	return t, checkKeys(n, keys, slices.Concat(l.settingsOf(e), rowKeys))
}

// plots reads the figures of an experiment or, if e is nil, those of the whole study.
func (l *loader) plots(n *node, e *plan.Experiment) (plots []plan.Plot, err error) {
	if n == nil && e != nil {
		return defaultPlot(e, l.words), nil
	} else if n == nil || n.isNone() {
		return nil, nil
	}
	keys, quantities, keepsP := slices.Concat(l.words.names(), rowKeys), slices.Concat(slices.Collect(maps.Values(plan.Quantities))...), true
	if slices.Sort(quantities); e != nil {
		keys, quantities, keepsP = slices.Concat(l.settingsOf(e), rowKeys), plan.Quantities[e.Kind], e.KeepPValues
	}
	for _, item := range n.each() {
		v, err := item.fields("a plot", plotKeys, "where")
		if err != nil {
			return nil, err
		}
		p := plan.Plot{Kind: v["kind"], Name: v["name"], Title: v["title"], X: suggest.NormalWord(v["x"]), Y: lower(v.Words("y")),
			Lines: lower(v.Words("lines")), Panels: lower(v.Words("panels")), Loops: lower(v.Words("loops")), XLabel: v["x-label"], YLabel: v["y-label"], FreeScales: v["scales"] == "free"}
		named := slices.Concat(p.Lines, p.Panels, p.Loops)
		switch needsX := p.Kind == plan.Curve || p.Kind == plan.Scatter || p.Kind == plan.Size; {
		case needsX && p.X == "":
			return nil, item.errorf("x: missing; add it (the key along the horizontal axis)")
		case needsX:
			named = append(named, p.X)
		case !keepsP && p.Kind == plan.PValues:
			return nil, item.errorf("a plot of p-values needs them stored; add \"keep: p-values\"")
		case p.Kind == plan.Permutations && (e == nil || e.Kind != plan.Example):
			return nil, item.errorf("a plot of permutations belongs to an experiment of kind example")
		}
		if err := checkKeys(item, named, keys); err != nil {
			return nil, err
		}
		if err := checkKeys(item, p.Y, slices.Compact(quantities)); err != nil {
			return nil, err
		}
		if p.Where, err = item.get("where").selector("where", l.words); err != nil {
			return nil, err
		}
		plots = append(plots, p)
	}
	return plots, nil
}

// defaultPlot draws rates against the numeric setting with the most values, or
// in nested loops if that would take too many panels.
func defaultPlot(e *plan.Experiment, words vocabulary) []plan.Plot {
	if e.Kind != plan.Rate && e.Kind != plan.ExactPower || len(e.Scenarios) < 2 {
		return nil
	}
	x, most := "", 1
	for _, name := range plan.Ordered(slices.Collect(maps.Keys(e.Scenarios[0].Settings))) {
		count := len(plan.Group(e.Scenarios, func(s *plan.Scenario) string { return s.Settings[name] }))
		if spec := words[name]; spec.Choices == nil && depth(spec.Kind) == 0 && count > 1 && count >= most {
			x, most = name, count
		}
	}
	if x == "" || len(e.Scenarios) > 12*most {
		return []plan.Plot{{Kind: plan.NestedLoop}}
	}
	return []plan.Plot{{Kind: plan.Curve, X: x}}
}
