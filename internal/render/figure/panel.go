package figure

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// content draws a panel's data; it is a gonum Plotter.
type content struct {
	panel  Panel
	yTicks []plot.Tick
}

func (d content) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	points := func(x, y []float64) (out []vg.Point) {
		for i := range x {
			out = append(out, vg.Point{X: toX(x[i]), Y: toY(y[i])})
		}
		return out
	}
	for _, tick := range d.yTicks {
		c.StrokeLine2(draw.LineStyle{Color: color.Gray{Y: 235}, Width: 0.4}, c.Min.X, toY(tick.Value), c.Max.X, toY(tick.Value))
	}
	for _, s := range d.panel.Series { // all shading goes under all lines
		if shade, drawn := s.fill(); drawn {
			for _, outline := range s.areas(p) {
				c.FillPolygon(shade, points(outline[0], outline[1]))
			}
		}
	}
	for _, s := range d.panel.Series {
		if style, drawn := s.lineStyle(); drawn {
			for _, path := range s.paths(p) {
				// The rasteriser's time grows with the square of a path's length.
				const longest = 400
				for line := points(path[0], path[1]); len(line) > 1; line = line[min(longest, len(line))-1:] {
					c.StrokeLines(style, line[:min(longest, len(line))])
				}
			}
		}
		if style, drawn := s.glyphStyle(); drawn {
			every := 1
			if s.Mode == Curve {
				every = 1 + len(s.X)/26
			}
			for i, point := range points(s.X, s.Y) {
				if i%every == 0 && !math.IsNaN(s.Y[i]) {
					c.DrawGlyph(style, point)
				}
			}
		}
	}
	for _, label := range d.panel.Labels {
		c.FillText(textStyle(7), vg.Point{X: toX(label.X), Y: toY(label.Y) + 2}, label.Text)
	}
}

// polyline is x values and y values.
type polyline [2][]float64

func (l *polyline) add(x, y float64) {
	l[0] = append(l[0], x)
	l[1] = append(l[1], y)
}

// paths returns the lines of a series, broken where it has no value.
func (s Series) paths(p *plot.Plot) []polyline {
	switch s.Mode {
	case Horizontal:
		if math.IsNaN(s.Y[0]) { // 0, on a logarithmic axis
			return nil
		}
		return []polyline{{{p.X.Min, p.X.Max}, {s.Y[0], s.Y[0]}}}
	case Vertical:
		return []polyline{{{s.X[0], s.X[0]}, {p.Y.Min, p.Y.Max}}}
	}
	paths := []polyline{{}}
	for i, x := range s.X {
		last := &paths[len(paths)-1]
		switch y := s.Y[i]; {
		case math.IsNaN(y):
			paths = append(paths, polyline{})
		case s.Mode == Steps || s.Mode == Outline:
			last.add(x-0.5, y)
			last.add(x+0.5, y)
		default:
			last.add(x, y)
		}
	}
	return slices.DeleteFunc(paths, func(l polyline) bool { return len(l[0]) < 2 })
}

func (s Series) areas(p *plot.Plot) (areas []polyline) {
	box := func(left, right, bottom, top float64) polyline {
		return polyline{{left, right, right, left}, {bottom, bottom, top, top}}
	}
	switch s.Mode {
	case Zone:
		return []polyline{box(p.X.Min, p.X.Max, s.Y[0], s.Y[1])}
	case Bars:
		half := 0.46 * (s.X[1] - s.X[0])
		for i, x := range s.X {
			areas = append(areas, box(x-half, x+half, 0, s.Y[i]))
		}
		return areas
	}
	lower := Series{X: s.X, Y: s.Low}.paths(p)
	upper := Series{X: s.X, Y: s.High}.paths(p)
	for i := range min(len(lower), len(upper)) {
		slices.Reverse(upper[i][0])
		slices.Reverse(upper[i][1])
		areas = append(areas, polyline{
			append(lower[i][0], upper[i][0]...),
			append(lower[i][1], upper[i][1]...),
		})
	}
	return areas
}

// ticks returns round numbers in r, at most about so many.
func ticks(r Range, most int) (out []plot.Tick) {
	unit := math.Pow(10, math.Floor(math.Log10((r.High-r.Low)/float64(most))))
	step := unit
	for _, multiple := range []float64{2, 5, 10} {
		if (r.High-r.Low)/step > float64(most) {
			step = unit * multiple
		}
	}
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for k := math.Ceil(r.Low / step); k*step <= r.High && len(out) <= most; k++ {
		label := strconv.FormatFloat(math.Abs(k*step), 'f', decimals, 64)
		if len(label) > 8 {
			label = strconv.FormatFloat(math.Abs(k*step), 'g', 4, 64)
		}
		if k < 0 {
			label = "−" + label
		}
		out = append(out, plot.Tick{Value: k * step, Label: label})
	}
	return out
}

// axes returns the gonum plot of a panel of the given width. Inner panels go without tick labels.
func (f Figure) axes(panel Panel, x, y Range, width vg.Length, labelX, labelY bool) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.TextStyle = textStyle(8.5)
	p.Title.TextStyle.XAlign = draw.XCenter
	p.Title.TextStyle.YAlign = draw.YTop
	p.Title.Text = wrap(panel.Title, p.Title.TextStyle, width-14)
	p.Title.Padding = 3

	ticksOf := map[bool]func(Range, int) []plot.Tick{false: ticks, true: logTicks}
	xTicks := ticksOf[f.logX](x, int(min(max(width/26, 4), 10)))
	yTicks := ticksOf[f.logY](y, 8)
	if f.FloorY {
		yTicks = ticks(Range{f.Y.Low, y.High}, 6)
	}
	if panel.Rows != nil {
		yTicks = nil
	}
	for i, name := range panel.Rows {
		yTicks = append(yTicks, plot.Tick{Value: float64(i), Label: wrap(name, textStyle(7.5), width/2)})
	}
	if f.Categories != nil || f.HideX {
		xTicks = nil
		labels, uprightHeight := f.categoryLabels(width)
		for i, label := range labels {
			xTicks = append(xTicks, plot.Tick{Value: float64(i), Label: label})
		}
		if uprightHeight > 0 {
			p.X.Tick.Label.Rotation = math.Pi / 2
			p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = draw.XRight, draw.YCenter
		}
	}
	set := func(axis *plot.Axis, r Range, marks []plot.Tick, labelled bool) {
		marks = slices.Clone(marks)
		for i := 0; !labelled && i < len(marks); i++ {
			marks[i].Label = " "
		}
		axis.Min = r.Low
		axis.Max = r.High
		axis.Padding = 0
		axis.Width = 0.5
		axis.Tick.Marker = plot.ConstantTicks(marks)
		axis.Tick.Length = 2.5
		axis.Tick.Width = 0.5
		axis.Tick.Label.Font = textStyle(7.5).Font
	}
	set(&p.X, x, xTicks, labelX)
	set(&p.Y, y, yTicks, labelY)
	p.Add(content{panel, yTicks})
	return p
}
