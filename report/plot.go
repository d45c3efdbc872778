package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/render/figure"
)

// mostPanels keeps a figure of a huge grid drawable; a label says when some are left out.
const mostPanels = 48

// sketch is a plot with the rows that it draws.
type sketch struct {
	plan.Plot
	rows    []*plan.Row
	beside  map[companion]*plan.Row
	styles  map[string]int
	details details
	fig     figure.Figure
}

// plot returns the figure of a plot block, without panels if there is nothing to draw.
func (f *folder) plot(p plan.Plot, all []*plan.Row) (figure.Figure, error) {
	rows := lists.Filter(all, func(r *plan.Row) bool {
		return p.Where.Matches(r.Get) && (p.Kind != plan.Size || r.Cell.Null) && (p.X == "" || r.Get(p.X) != "")
	})

	if p.Y == nil && rows != nil {
		p.Y = []string{rows[0].Quantity}
	}
	rows = lists.Filter(rows, func(r *plan.Row) bool { return slices.Contains(p.Y, r.Quantity) })
	if !slices.ContainsFunc(rows, (*plan.Row).Defined) {
		return figure.Figure{}, nil
	}
	s := &sketch{Plot: p, rows: rows, beside: companions(all), styles: map[string]int{},
		fig: figure.Figure{Title: p.Title, Separate: p.FreeScales, XLabel: cmp.Or(p.XLabel, symbol(p.X)), YLabel: cmp.Or(p.YLabel, axisName(rows))}}
	if s.Lines == nil && p.Kind != plan.Permutations {
		s.Lines = lists.Filter([]string{"test"}, func(key string) bool { return key != p.X && !slices.Contains(p.Panels, key) })
	}
	var err error
	switch p.Kind {
	case plan.Size:
		s.sizes()
	case plan.NestedLoop:
		s.nestedLoop()
	case plan.PValues:
		err = s.pValues(f)
	case plan.Permutations:
		s.permutations()
	default:
		s.curves()
	}
	if all := len(s.fig.Panels); all > mostPanels {
		s.fig.Panels = s.fig.Panels[:mostPanels]
		s.fig.XLabel += " (the first " + strconv.Itoa(mostPanels) + " of " + strconv.Itoa(all) + " panels)"
	}
	return s.fig, err
}

func axisName(rows []*plan.Row) string {
	names := map[string]string{plan.RateQuantity: "rejection rate", plan.ExactQuantity: "exact power", plan.AdjustedQuantity: "size-adjusted power"}
	if slices.Contains(plan.Varying(rows), "quantity") {
		return "value"
	}
	return cmp.Or(names[rows[0].Quantity], rows[0].Quantity)
}

// findDetails follows the choice of panels and lines, and is given the keys along x.
// A line has one name in every panel, so its label cannot speak for the panel's keys.
func (s *sketch) findDetails(along ...string) {
	if s.Kind == plan.Size || s.Kind == plan.Scatter {
		s.details = lawDetails(s.rows, slices.Concat(s.Panels, s.Lines, along))
		return
	}
	axes := []axis{{nil, s.Panels}, {nil, s.Lines}}
	for _, key := range along {
		axes = append(axes, axis{nil, []string{key}})
	}
	s.details = newDetails(s.rows, axes...)
}

// eachPanel adds a panel for each combination of the panel keys, with the last of them across the page.
func (s *sketch) eachPanel(fill func(panel *figure.Panel, rows []*plan.Row)) {
	for _, rows := range nested(s.rows, s.Panels) {
		panel := figure.Panel{Title: s.details.caption(rows[0], s.Panels)}
		fill(&panel, rows)
		s.fig.Panels = append(s.fig.Panels, panel)
	}
	if len(s.Panels) > 1 {
		outer := len(nested(s.rows, s.Panels[:len(s.Panels)-1]))
		if across := len(s.fig.Panels) / outer; across > 1 && across*outer == len(s.fig.Panels) {
			s.fig.Columns = across
		}
	}
}

// series starts the line that a row belongs to. A line has one style in every panel.
func (s *sketch) series(r *plan.Row, mode figure.Mode) figure.Series {
	if len(s.styles) == 0 {
		for i, line := range nested(s.rows, s.Lines) {
			s.styles[line[0].Join(s.Lines)] = i
		}
	}
	line := figure.Series{Name: s.details.caption(r, s.Lines), Mode: mode, Style: s.styles[r.Join(s.Lines)]}
	if len(s.styles) == 1 && !isProportion(r) {
		line.Name = "" // a lone line with no α beside it needs no legend
	}
	return line
}

// levelLines returns a line at each α of the rows, if they are rates.
func levelLines(rows []*plan.Row) (lines []figure.Series) {
	for _, group := range plan.GroupBy(lists.Filter(rows, isProportion), "alpha") {
		lines = append(lines, figure.Series{Name: label("alpha", group[0].Get("alpha")), Mode: figure.Horizontal, Y: []float64{group[0].Alpha}})
	}
	return lines
}

// position returns the place of a row along x: its number, or the index of its category.
func (s *sketch) position(categorical bool) func(*plan.Row) float64 {
	index := map[string]float64{}
	groups := plan.GroupBy(s.rows, s.X)
	for _, group := range groups {
		x, err := strconv.ParseFloat(group[0].Get(s.X), 64)
		index[group[0].Get(s.X)], categorical = x, categorical || err != nil
	}
	for i := 0; categorical && i < len(groups); i++ {
		value := groups[i][0].Get(s.X)
		index[value] = float64(i)
		s.fig.Categories = append(s.fig.Categories, s.details.shown(groups[i][0], s.X))
		s.fig.X = figure.Range{Low: -0.45, High: float64(i) + 0.45}
	}
	return func(r *plan.Row) float64 { return index[r.Get(s.X)] }
}

// curves draws lines with 95% Monte Carlo bands, or bare points for a scatter plot.
func (s *sketch) curves() {
	if s.Kind == plan.Curve {
		if len(s.Y) > 1 && !slices.Contains(slices.Concat(s.Lines, s.Panels), "quantity") {
			s.Lines = append(slices.Clip(s.Lines), "quantity")
		}
		s.Panels = slices.Concat(unplaced(s.rows, []string{s.X}, s.Lines, s.Panels), s.Panels)
	}
	s.findDetails(s.X)
	at := s.position(false)
	// A number on an axis has no label in which to show what varies with it.
	if unseen := slices.Concat(s.details.of[s.X], s.details.loose); unseen != nil && s.fig.Categories == nil && s.XLabel == "" {
		s.fig.XLabel += " (with " + symbolsOf(unseen) + " varying too)"
	}
	if isProportion(s.rows[0]) {
		s.fig.Y = figure.Range{High: 2 * s.rows[0].Alpha}
	}
	s.eachPanel(func(panel *figure.Panel, rows []*plan.Row) {
		var exact []figure.Series
		for _, line := range nested(rows, s.Lines) {
			slices.SortStableFunc(line, func(a, b *plan.Row) int { return cmp.Compare(at(a), at(b)) })
			curve, theory := s.series(line[0], figure.Curve), figure.Series{Name: "exact", Mode: figure.Exact}
			banded := s.Kind == plan.Curve && slices.ContainsFunc(line, func(r *plan.Row) bool { return r.MCSE > 0 })
			if s.Kind == plan.Scatter {
				curve.Mode = figure.Markers
			} else if !banded && len(line) > 12 {
				curve.Mode = figure.Line
			}
			for _, r := range line {
				curve.X, curve.Y = append(curve.X, at(r)), append(curve.Y, r.Value)
				if low, high := band(r); banded {
					curve.Low, curve.High = append(curve.Low, low), append(curve.High, high)
				}
				if known := s.beside[companion{r.Cell, r.Alpha, plan.ExactQuantity}]; known != nil && known != r {
					theory.X, theory.Y = append(theory.X, at(r)), append(theory.Y, known.Value)
				}
			}
			if panel.Series = append(panel.Series, curve); theory.X != nil {
				exact = append(exact, theory)
			}
		}
		panel.Series = slices.Concat(exact, panel.Series, levelLines(rows), zeroLine(rows))
	})
}

// zeroLine returns a line at 0 if the rows have both signs or are biases.
func zeroLine(rows []*plan.Row) []figure.Series {
	if slices.ContainsFunc(rows, func(r *plan.Row) bool { return r.Value < 0 }) {
		return []figure.Series{{Mode: figure.Horizontal, Y: []float64{0}}}
	}
	return nil
}

// band returns a row's 95% Monte Carlo interval.
func band(r *plan.Row) (low, high float64) {
	if r.Quantity == plan.RateQuantity && r.Defined() {
		return r.Rejections().Wilson(1.96)
	}
	return r.Value - 1.96*r.MCSE, r.Value + 1.96*r.MCSE
}

// sizes draws a dot for each null scenario, against Bradley's band.
func (s *sketch) sizes() {
	if s.YLabel == "" {
		s.fig.YLabel = "size"
	}
	if slices.Contains(plan.Varying(s.rows), "alpha") && !slices.Contains(s.Panels, "alpha") {
		s.Panels = append([]string{"alpha"}, s.Panels...)
	}
	s.findDetails(s.X)
	at := s.position(true)
	s.fig.Y = figure.Range{High: 2 * s.rows[0].Alpha}
	s.eachPanel(func(panel *figure.Panel, rows []*plan.Row) {
		for _, line := range nested(rows, s.Lines) {
			dots := s.series(line[0], figure.Dots)
			width := 0.8 / float64(len(s.styles))
			for i, r := range line {
				_, jitter := math.Modf(0.5 + float64(i)*math.Phi)
				dots.X, dots.Y = append(dots.X, at(r)-0.4+width*(float64(dots.Style)+0.2+0.6*jitter)), append(dots.Y, r.Value)
			}
			panel.Series = append(panel.Series, dots)
		}
		low, high := infer.Bradley(rows[0].Alpha)
		panel.Series = append(append(panel.Series, levelLines(rows)...), figure.Series{Name: "Bradley's band", Mode: figure.Zone, Y: []float64{low, high}})
	})
}
