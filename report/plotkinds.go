package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/figure"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/results"
)

// nestedLoop sets all scenarios side by side in the order of nested loops, with
// the loops drawn as steps beneath (Rücker and Schwarzer 2014).
func (s *sketch) nestedLoop() {
	s.Loops = slices.Concat(s.Loops, unplaced(s.rows, s.Loops, s.Lines, s.Panels))
	s.fig.HideX, s.fig.FloorY = true, true
	s.fig.XLabel = cmp.Or(s.XLabel, "scenarios, in nested loops")
	s.fig.Height = 0.34 + 0.045*float64(len(s.Loops))
	low, high := 0.0, 0.0
	for _, r := range plan.Filter(s.rows, (*plan.Row).Defined) {
		low, high = min(low, r.Value), max(high, r.Value)
	}
	s.fig.Y = figure.Range{Low: low, High: high}
	lane := 0.17 * cmp.Or(high-low, 1)
	s.eachPanel(func(panel *figure.Panel, rows []*plan.Row) {
		scenarios, place := nested(rows, s.Loops), map[string]int{}
		xs := make([]float64, len(scenarios))
		for i, group := range scenarios {
			place[group[0].Join(s.Loops)], xs[i] = i, float64(i)
		}
		s.fig.X = figure.Range{Low: -0.5, High: max(s.fig.X.High, float64(len(xs))-0.5)}
		for _, line := range nested(rows, s.Lines) {
			steps := s.series(line[0], figure.Steps)
			steps.X, steps.Y = xs, slices.Repeat([]float64{math.NaN()}, len(xs))
			for _, r := range line {
				steps.Y[place[r.Join(s.Loops)]] = r.Value
			}
			panel.Series = append(panel.Series, steps)
		}
		panel.Series = append(panel.Series, levelLines(rows)...)
		for k, key := range s.Loops {
			var values []string
			for _, group := range plan.GroupBy(rows, key) {
				values = append(values, cmp.Or(shown(key, group[0].Get(key)), "none"))
			}
			base, steps := low-lane*(float64(k)+1.1), figure.Series{Mode: figure.Outline, X: xs}
			for _, group := range scenarios {
				level := slices.Index(values, cmp.Or(shown(key, group[0].Get(key)), "none"))
				steps.Y = append(steps.Y, base+0.4*lane*float64(level)/float64(max(len(values)-1, 1)))
			}
			if len(values) > 12 {
				values = append(values[:10], "…", values[len(values)-1])
			}
			panel.Series = append(panel.Series, steps)
			panel.Labels = append(panel.Labels, figure.Label{X: -0.5, Y: base + 0.42*lane, Text: symbol(key) + ": " + strings.Join(values, ", ")})
		}
	})
	s.fig.Columns = 1
}

// pValues draws the distribution function of each test's p-values. Under the null it should follow the diagonal.
func (s *sketch) pValues(f *folder) (err error) {
	const steps = 200
	s.rows = plan.Filter(s.rows, func(r *plan.Row) bool {
		return r.Defined() && r.Experiment.KeepPValues && r.Alpha == r.Experiment.Alphas[0]
	})
	if s.rows == nil {
		return nil
	}
	s.Panels = slices.Concat(unplaced(s.rows, s.Lines, s.Panels), s.Panels)
	s.fig.XLabel, s.fig.YLabel = cmp.Or(s.XLabel, "nominal level"), cmp.Or(s.YLabel, "share of p-values at or below it")
	s.eachPanel(func(panel *figure.Panel, rows []*plan.Row) {
		for _, r := range rows {
			stored, loadErr := results.Load(f.Store, r.Site)
			if loadErr != nil {
				err = loadErr
				return
			}
			line, total := s.series(r, figure.Line), 0.0
			line.X, line.Y = make([]float64, steps+1), make([]float64, steps+1)
			stored.EachPValue(func(_ int, p float64) {
				if total++; !math.IsNaN(p) {
					line.Y[int(math.Ceil(p*steps-1e-9))]++
				}
			})
			for i, below := 0, 0.0; i <= steps; i++ {
				below += line.Y[i]
				line.X[i], line.Y[i] = float64(i)/steps, below/total
			}
			panel.Series = append(panel.Series, line)
		}
		panel.Series = append(panel.Series, figure.Series{Name: "uniform", Mode: figure.Guide, X: []float64{0, 1}, Y: []float64{0, 1}})
	})
	return err
}

// permutations draws the permutation distribution of each test of an example.
func (s *sketch) permutations() {
	s.fig.XLabel, s.fig.YLabel, s.fig.Separate = cmp.Or(s.XLabel, "statistic"), cmp.Or(s.YLabel, "share of permutations"), true
	rows := plan.Filter(s.rows, func(r *plan.Row) bool { return r.Points != nil })
	for _, r := range rows {
		s.fig.Panels = append(s.fig.Panels, figure.Histogram(caption(r, plan.Varying(rows)), r.Points, r.Value))
	}
}

// agreement draws the reference values against ours, for the quantity that has most of them.
func (f *folder) agreement() figure.Figure {
	const least = 8
	var checks []*check
	numeric := plan.Filter(f.checks, func(c *check) bool {
		return c.row.Defined() && !math.IsNaN(c.value) && c.row.Quantity != plan.DrawsQuantity // those differ by noise alone
	})
	for _, group := range plan.Group(numeric, func(c *check) string { return c.row.Quantity }) {
		if len(group) >= least && len(group) > len(checks) {
			checks = group
		}
	}
	if checks == nil {
		return figure.Figure{}
	}
	name, source := axisName([]*plan.Row{checks[0].row}), "published"
	if printed := plan.Filter(checks, func(c *check) bool { return c.source == fromPrint }); len(printed) == 0 {
		source = "exact"
	} else if len(printed) < len(checks) {
		source = "published or exact"
	}
	var panel figure.Panel
	ends := []float64{checks[0].value, checks[0].value}
	for style, s := range []status{agrees, explained, differs} {
		dots := figure.Series{Name: string(s), Mode: figure.Markers, Style: style}
		for _, c := range plan.Filter(checks, func(c *check) bool { return c.status == s }) {
			dots.X, dots.Y = append(dots.X, c.value), append(dots.Y, c.row.Value)
			ends[0], ends[1] = min(ends[0], c.value), max(ends[1], c.value)
		}
		if len(checks) > 100 {
			dots.Mode = figure.Dots
		}
		if dots.X != nil {
			panel.Series = append(panel.Series, dots)
		}
	}
	panel.Series = append(panel.Series, figure.Series{Name: "equality", Mode: figure.Guide, X: ends, Y: ends})
	return figure.Figure{Title: "Computed against " + source + ": " + thousands(len(checks)) + " values",
		XLabel: source + " " + name, YLabel: "computed " + name, Panels: []figure.Panel{panel}, Height: 0.9}
}
