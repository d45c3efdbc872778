package figure

import (
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/covlab/covlab/internal/render/table"
)

// HeatMap shows the signed entries of square matrices by colour.
type HeatMap struct {
	Title, Legend string
	Names         []string // of the rows, and of the columns
	Panels        []HeatPanel
}

// HeatPanel is one matrix. An entry without a cell stays empty.
type HeatPanel struct {
	Title string
	Cells []HeatCell
}

// HeatCell is one entry, with rows from the top.
type HeatCell struct {
	Row, Column int
	Value       float64
	Framed      bool
}

const (
	nameSize    = 7.5
	longestName = 22 // letters
	panelTitle  = 14
	keyHeight   = 40
	leastSide   = 80
	largestCell = 34
	// leastLimit is the value that gets the full colour, unless there are larger
	// ones. So noise alone stays pale.
	leastLimit = 4
)

// heatPage is a heat map with its layout worked out.
type heatPage struct {
	HeatMap
	columns           int // of panels
	cell, side, names vg.Length
	width, height     vg.Length
	limit             float64
}

// Render returns the heat map as a file.
func (h HeatMap) Render(format string) (Picture, error) {
	p := h.layOut()
	return render(format, p.width, p.height, p.draw)
}

func (h HeatMap) layOut() heatPage {
	p := heatPage{HeatMap: h, columns: min(len(h.Panels), 2), limit: leastLimit}
	if len(h.Panels) > 6 {
		p.columns = 4
	}
	p.Names = nil
	for _, name := range h.Names {
		name = clipped(name)
		p.Names = append(p.Names, name)
		p.names = max(p.names, textStyle(nameSize).Width(name)+6)
	}
	for _, panel := range h.Panels {
		for _, cell := range panel.Cells {
			p.limit = max(p.limit, math.Ceil(math.Abs(cell.Value)))
		}
	}
	order := vg.Length(len(h.Names))
	room := (fullWidth-2*margin)/vg.Length(p.columns) - p.names - margin
	room = max(room, leastSide) // long names widen the page
	p.cell = min(largestCell, room/order)
	p.side = p.cell * order
	p.width = max(2*margin+vg.Length(p.columns)*p.panelWidth(), 0.6*fullWidth)
	p.Title = wrap(h.Title, textStyle(10), p.width-2*margin)
	rows := (len(h.Panels) + p.columns - 1) / p.columns
	p.height = 2*margin + textStyle(10).Height(p.Title) + vg.Length(rows)*p.panelHeight() + keyHeight
	return p
}

func clipped(name string) string {
	letters := []rune(table.Printable(name))
	if len(letters) <= longestName {
		return string(letters)
	}
	// Names of one series often differ only at the end.
	return string(letters[:longestName/2]) + "…" + string(letters[len(letters)-longestName/2:])
}

func (p heatPage) panelWidth() vg.Length  { return p.names + p.side + margin }
func (p heatPage) panelHeight() vg.Length { return panelTitle + p.side + p.names }

func (p heatPage) draw(c draw.Canvas) {
	c.FillText(centred(10, draw.YTop), vg.Point{X: p.width / 2, Y: p.height - margin}, p.Title)
	left := (p.width - vg.Length(p.columns)*p.panelWidth()) / 2
	top := p.height - margin - textStyle(10).Height(p.Title)
	for i, panel := range p.Panels {
		p.drawPanel(c, panel, vg.Point{
			X: left + vg.Length(i%p.columns)*p.panelWidth() + p.names,
			Y: top - vg.Length(i/p.columns)*p.panelHeight() - panelTitle,
		})
	}
	p.drawLegend(c)
}

// drawPanel draws a matrix down and right from its corner.
func (p heatPage) drawPanel(c draw.Canvas, panel HeatPanel, corner vg.Point) {
	c.FillText(centred(8.5, draw.YBottom), corner.Add(vg.Point{X: p.side / 2, Y: 2}), clipped(panel.Title))
	place := func(cell HeatCell) vg.Point {
		return corner.Add(vg.Point{X: vg.Length(cell.Column) * p.cell, Y: -vg.Length(cell.Row+1) * p.cell})
	}
	for _, cell := range panel.Cells {
		c.FillPolygon(p.shade(cell.Value), rectangle(place(cell), p.cell, p.cell))
	}
	frame := draw.LineStyle{Color: color.Black, Width: min(1.1, p.cell/8)}
	for _, cell := range panel.Cells {
		if cell.Framed {
			c.StrokeLines(frame, rectangle(place(cell), p.cell, p.cell))
		}
		if p.cell >= 16 {
			middle := place(cell).Add(vg.Point{X: p.cell / 2, Y: p.cell/2 + 1})
			c.FillText(centred(min(8, p.cell/2.7), draw.YCenter), middle, signed(cell.Value, 1))
		}
	}
	across := textStyle(nameSize)
	across.XAlign, across.YAlign = draw.XRight, draw.YCenter
	upright := across
	upright.Rotation = math.Pi / 2
	every := int(math.Ceil(float64(nameSize / p.cell)))
	for j := 0; j < len(p.Names); j += every {
		along := (vg.Length(j) + 0.5) * p.cell
		c.FillText(across, corner.Add(vg.Point{X: -3, Y: 1 - along}), p.Names[j])
		c.FillText(upright, corner.Add(vg.Point{X: along - 1, Y: -p.side - 3}), p.Names[j])
	}
}

func (p heatPage) drawLegend(c draw.Canvas) {
	const (
		steps  = 40
		length = 160
		bottom = margin + 23
	)
	left := (p.width - length) / 2
	for step := range steps {
		value := p.limit * ((float64(step)+0.5)*2/steps - 1)
		c.FillPolygon(p.shade(value), rectangle(vg.Point{X: left + vg.Length(step)*length/steps, Y: bottom}, length/steps+0.3, 7))
	}
	for tick, value := range []float64{-p.limit, 0, p.limit} {
		c.FillText(centred(nameSize, draw.YTop), vg.Point{X: left + vg.Length(tick)*length/2, Y: bottom - 1}, signed(value, 0))
	}
	c.FillText(centred(8.5, draw.YBottom), vg.Point{X: p.width / 2, Y: margin}, p.Legend)
}

// shade goes from the palette's blue through near white to its vermilion. It stops
// short of their full depth, so that black figures can be read on it.
func (p heatPage) shade(value float64) color.Color {
	const paper, deepest = 246, 0.85
	end := palette[1]
	if value < 0 {
		end = palette[0]
	}
	depth := deepest * math.Abs(value) / p.limit
	mix := func(channel uint8) uint8 { return uint8(math.Round(paper + depth*(float64(channel)-paper))) }
	return color.NRGBA{mix(end.R), mix(end.G), mix(end.B), 255}
}

// rectangle returns the closed outline of one, from its lower left corner.
func rectangle(at vg.Point, width, height vg.Length) []vg.Point {
	return []vg.Point{at, {X: at.X + width, Y: at.Y}, {X: at.X + width, Y: at.Y + height}, {X: at.X, Y: at.Y + height}, at}
}

// signed writes a number with a true minus, and none before 0.
func signed(x float64, decimals int) string {
	text := strconv.FormatFloat(math.Abs(x), 'f', decimals, 64)
	if x < 0 && strings.Trim(text, "0.") != "" {
		return "−" + text
	}
	return text
}
