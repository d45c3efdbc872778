package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/render/figure"
	"github.com/covlab/covlab/internal/storage/results"
)

// nestedLoop sets all scenarios side by side in the order of nested loops, with
// the loops drawn as steps beneath (Rücker and Schwarzer 2014).
func (s *sketch) nestedLoop() {
	s.Loops = slices.Concat(s.Loops, unplaced(s.rows, s.Loops, s.Lines, s.Panels))
	s.findDetails(s.Loops...)
	s.fig.HideX, s.fig.FloorY = true, true
	s.fig.XLabel = cmp.Or(s.XLabel, "scenarios, in nested loops")
	s.fig.Height = 0.34 + 0.045*float64(len(s.Loops))
	low, high := 0.0, 0.0
	for _, r := range lists.Filter(s.rows, (*study.Row).Defined) {
		low, high = min(low, r.Value), max(high, r.Value)
	}
	s.fig.Y = figure.Range{Low: low, High: high}
	lane := 0.17 * cmp.Or(high-low, 1)
	s.eachPanel(func(panel *figure.Panel, rows []*study.Row) {
		scenarios := nested(rows, s.Loops)
		place := map[string]int{}
		xs := make([]float64, len(scenarios))
		for i, group := range scenarios {
			place[rowset.Join(group[0], s.Loops...)], xs[i] = i, float64(i)
		}
		s.fig.X = figure.Range{Low: -0.5, High: max(s.fig.X.High, float64(len(xs))-0.5)}
		for _, line := range nested(rows, s.Lines) {
			steps := s.series(line[0], figure.Steps)
			steps.X = xs
			steps.Y = slices.Repeat([]float64{math.NaN()}, len(xs))
			for _, r := range line {
				steps.Y[place[rowset.Join(r, s.Loops...)]] = r.Value
			}
			panel.Series = append(panel.Series, steps)
		}
		panel.Series = append(panel.Series, levelLines(rows)...)
		for k, key := range s.Loops {
			var values []string
			levels := map[string]int{}
			for level, group := range rowset.GroupBy(rows, key) {
				values = append(values, cmp.Or(s.details.shown(group[0], key), "none"))
				levels[group[0].Get(key)] = level
			}
			base := low - lane*(float64(k)+1.1)
			steps := figure.Series{Mode: figure.Outline, X: xs}
			for _, group := range scenarios {
				level := levels[group[0].Get(key)]
				steps.Y = append(steps.Y, base+0.4*lane*float64(level)/float64(max(len(values)-1, 1)))
			}
			if len(values) > 12 {
				values = append(values[:10], "…", values[len(values)-1])
			}
			panel.Series = append(panel.Series, steps)
			panel.Labels = append(panel.Labels, figure.Label{
				X:    -0.5,
				Y:    base + 0.42*lane,
				Text: symbol(key) + ": " + strings.Join(values, ", "),
			})
		}
	})
	s.fig.Columns = 1
}

// pValues draws the distribution function of each test's p-values. Under the null it should follow the diagonal.
func (s *sketch) pValues(f *folder) (err error) {
	s.rows = lists.Filter(s.rows, func(r *study.Row) bool {
		return r.Defined() && r.Experiment.KeepPValues && r.Alpha == r.Experiment.Alphas[0]
	})

	if s.rows == nil {
		return nil
	}
	s.Panels = slices.Concat(unplaced(s.rows, s.Lines, s.Panels), s.Panels)
	s.findDetails()
	s.fig.XLabel = cmp.Or(s.XLabel, "nominal level")
	s.fig.YLabel = cmp.Or(s.YLabel, "share of p-values at or below it")
	s.eachPanel(func(panel *figure.Panel, rows []*study.Row) {
		for _, r := range rows {
			stored, loadErr := results.Load(f.Store, r.Site)
			if loadErr != nil {
				err = loadErr
				return
			}
			line := s.series(r, figure.Line)
			line.X, line.Y = distributionOf(stored)
			panel.Series = append(panel.Series, line)
		}
		// It has every level, since a logarithmic axis has no 0 and bends the diagonal.
		levels := panel.Series[0].X
		panel.Series = append(panel.Series, figure.Series{Name: "uniform", Mode: figure.Guide, X: levels, Y: levels})
	})
	return err
}

// distributionOf returns the share of a cell's p-values at or below evenly spaced
// levels. A failure is below none.
func distributionOf(stored *results.Stored) (levels, shares []float64) {
	const steps = 200
	counts := make([]float64, steps+1)
	total := 0.0
	stored.EachPValue(func(_ int, p float64) {
		total++
		if !math.IsNaN(p) {
			counts[int(math.Ceil(p*steps-1e-9))]++
		}
	})
	below := 0.0
	for i, count := range counts {
		below += count
		levels = append(levels, float64(i)/steps)
		shares = append(shares, below/total)
	}
	return levels, shares
}

// permutations draws the permutation distribution of each test of an example.
func (s *sketch) permutations() {
	s.fig.XLabel = cmp.Or(s.XLabel, "statistic")
	s.fig.YLabel = cmp.Or(s.YLabel, "share of permutations")
	s.fig.Separate = true
	rows := lists.Filter(s.rows, func(r *study.Row) bool { return r.Points != nil })
	for _, r := range rows {
		s.fig.Panels = append(s.fig.Panels, figure.Histogram(caption(r, rowset.Varying(rows)), r.Points, r.Value))
	}
}
