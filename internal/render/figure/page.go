package figure

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/covlab/covlab/internal/render/table"
)

// Lengths are in points. A full figure is as wide as a journal's text.
const (
	fullWidth  = 6.8 * vg.Inch
	margin     = 6
	labelSpace = 16
	legendLine = 13
	swatch     = 24
)

func textStyle(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Black,
		Handler: plot.DefaultTextHandler,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
	}
}

func centred(size vg.Length, vertical text.YAlignment) text.Style {
	style := textStyle(size)
	style.XAlign, style.YAlign = draw.XCenter, vertical
	return style
}

// wrap breaks text into lines no wider than width, at spaces and after hyphens.
func wrap(s string, style text.Style, width vg.Length) string {
	var lines []string
	line := ""
	for _, word := range strings.SplitAfter(table.Printable(s), " ") {
		parts := []string{word}
		if style.Width(word) > width {
			parts = strings.SplitAfter(word, "-")
		}
		for _, part := range parts {
			if line != "" && style.Width(strings.TrimSpace(line+part)) > width {
				lines = append(lines, strings.TrimSpace(line))
				line = ""
			}
			line += part
		}
	}
	return strings.Join(append(lines, strings.TrimSpace(line)), "\n")
}

// page is a figure with its layout worked out.
type page struct {
	Figure
	rows          int
	width, height vg.Length
	title         string
	titleHeight   vg.Length
	legend        [][]Series // line by line
}

func (f Figure) layOut() page {
	if f.Columns == 0 || f.Columns > 5 {
		f.Columns = min(4, int(math.Ceil(math.Sqrt(float64(len(f.Panels))))))
		if len(f.Panels) == 3 {
			f.Columns = 3
		}
	}
	p := page{Figure: f, rows: (len(f.Panels) + f.Columns - 1) / f.Columns, width: fullWidth}
	if f.Columns == 1 && !f.HideX {
		p.width *= 0.8
	}
	if p.Height == 0 {
		p.Height = []float64{0.68, 0.75, 0.88, 1, 1}[f.Columns-1]
	}
	p.title = wrap(f.Title, textStyle(10), p.width-2*margin)
	if p.title != "" {
		p.titleHeight = textStyle(10).Height(p.title) + 6
	}
	var named []string
	used := p.width
	for _, panel := range f.Panels {
		for _, s := range panel.Series {
			if s.Name == "" || slices.Contains(named, s.Name) {
				continue
			}
			named = append(named, s.Name)
			used = used + entryWidth(s)
			if used > p.width-2*margin {
				p.legend = append(p.legend, nil)
				used = entryWidth(s)
			}
			p.legend[len(p.legend)-1] = append(p.legend[len(p.legend)-1], s)
		}
	}
	legendHeight := vg.Length(len(p.legend)) * legendLine
	panelsHeight := vg.Length(float64(p.rows)*p.Height) * p.panelWidth()
	_, uprightHeight := f.categoryLabels(p.panelWidth())
	p.height = 2*margin + p.titleHeight + labelSpace + legendHeight + panelsHeight + uprightHeight
	return p
}

func (p page) panelWidth() vg.Length { return (p.width - 2*margin - labelSpace) / vg.Length(p.Columns) }

func entryWidth(s Series) vg.Length { return swatch + 17 + textStyle(8.5).Width(s.Name) }

func (p page) draw(c draw.Canvas) {
	c.FillText(centred(10, draw.YTop), vg.Point{X: p.width / 2, Y: p.height - margin}, p.title)
	bottom := margin + vg.Length(len(p.legend))*legendLine
	body := draw.Crop(c, margin+labelSpace, -margin, bottom+labelSpace, -margin-p.titleHeight)
	c.FillText(centred(9, draw.YTop), vg.Point{X: body.Center().X + 8, Y: body.Min.Y - 1}, table.Printable(p.XLabel))
	upright := centred(9, draw.YTop)
	upright.Rotation = math.Pi / 2
	c.FillText(upright, vg.Point{X: margin - 2, Y: body.Center().Y}, table.Printable(p.YLabel))

	plots := make([][]*plot.Plot, p.rows)
	x, y := p.ranges(p.Panels)
	for i, panel := range p.Panels {
		if i%p.Columns == 0 {
			plots[i/p.Columns] = make([]*plot.Plot, p.Columns)
		}
		if p.Separate {
			x, y = p.ranges(p.Panels[i : i+1])
		}
		// Shared axes are labelled only along the bottom and down the left.
		labelsX := p.Separate || i+p.Columns >= len(p.Panels)
		labelsY := p.Separate || i%p.Columns == 0
		plots[i/p.Columns][i%p.Columns] = p.axes(panel, x, y, p.panelWidth(), labelsX, labelsY)
	}
	for i, row := range plot.Align(plots, draw.Tiles{Rows: p.rows, Cols: p.Columns, PadX: 2, PadY: 1}, body) {
		for j, canvas := range row {
			if plots[i][j] != nil {
				plots[i][j].Draw(canvas)
			}
		}
	}
	for i, line := range p.legend {
		p.drawLegend(c, line, bottom-(vg.Length(i)+0.55)*legendLine)
	}
}

func (p page) drawLegend(c draw.Canvas, line []Series, y vg.Length) {
	x := p.width/2 + 5
	for _, s := range line {
		x -= entryWidth(s) / 2
	}
	label := textStyle(8.5)
	label.YAlign = draw.YCenter
	for _, s := range line {
		if shade, drawn := s.fill(); drawn {
			c.FillPolygon(shade, []vg.Point{
				{X: x, Y: y - 3},
				{X: x + swatch, Y: y - 3},
				{X: x + swatch, Y: y + 3},
				{X: x, Y: y + 3},
			})
		}
		if style, drawn := s.lineStyle(); drawn {
			c.StrokeLine2(style, x, y, x+swatch, y)
		}
		if style, drawn := s.glyphStyle(); drawn {
			style.Radius = max(style.Radius, 2.2)
			c.DrawGlyph(style, vg.Point{X: x + swatch/2, Y: y})
		}
		c.FillText(label, vg.Point{X: x + swatch + 4, Y: y + 1}, table.Printable(s.Name))
		x += entryWidth(s)
	}
}
