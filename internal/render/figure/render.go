package figure

import (
	"bytes"
	"fmt"
	"image/color"
	"image/png"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	plotfont "gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Formats lists the file extensions that Render takes.
var Formats = []string{"png", "svg", "pdf"}

// DPI is the resolution of a PNG.
const DPI = 180

func init() {
	// Equal figures give equal files.
	fpdf.SetDefaultCreationDate(time.Unix(0, 0).UTC())
	fpdf.SetDefaultModificationDate(time.Unix(0, 0).UTC())
	fpdf.SetDefaultCatalogSort(true)
}

// Render returns the figure, which must have a panel, as a file.
func (f Figure) Render(format string) (Picture, error) {
	p := f.layOut()
	return render(format, p.width, p.height, p.draw)
}

// render returns what paint draws on a white page of that size.
func render(format string, width, height vg.Length, paint func(draw.Canvas)) (picture Picture, err error) {
	picture.Data, err = encode(format, width, height, func(canvas vg.CanvasSizer) {
		c := draw.New(proofread{canvas, &picture.Lacking})
		c.SetColor(color.White)
		c.Fill(c.Rectangle.Path())
		paint(c)
	})
	return picture, err
}

// encode returns the file of what paint draws.
func encode(format string, width, height vg.Length, paint func(vg.CanvasSizer)) ([]byte, error) {
	var out bytes.Buffer
	switch format {
	case "png":
		c := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(DPI))
		paint(c)
		err := png.Encode(&out, c.Image())
		return out.Bytes(), err
	case "svg":
		c := vgsvg.New(width, height)
		paint(c)
		_, err := c.WriteTo(&out)
		// These fonts have the same widths, and one of them is on every system.
		const only, anyOf = "font-family:Liberation Sans;", "font-family:Liberation Sans,Arial,Helvetica,sans-serif;"
		return bytes.ReplaceAll(out.Bytes(), []byte(only), []byte(anyOf)), err
	case "pdf":
		c := vgpdf.New(width, height)
		paint(outlined{c})
		_, err := c.WriteTo(&out)
		return out.Bytes(), err
	}
	return nil, fmt.Errorf("cannot draw a %q file; use png, svg or pdf", format)
}

// outlined draws text as the outlines of its glyphs, because gonum's PDF back end garbles Greek.
type outlined struct{ vg.CanvasSizer }

// SetColor undoes the multiplication by alpha, which the PDF back end would apply a second time.
func (c outlined) SetColor(shade color.Color) {
	if translucent, ok := shade.(color.NRGBA); ok {
		shade = color.RGBA(translucent)
	}
	c.CanvasSizer.SetColor(shade)
}

func (c outlined) FillString(face plotfont.Face, origin vg.Point, text string) {
	var buffer sfnt.Buffer
	var path vg.Path
	em := fixed.I(int(face.Face.UnitsPerEm()))
	scale := face.Font.Size / vg.Length(em)
	for _, r := range text {
		// A missing glyph has index 0, the font's empty box, and one that cannot be read is left out.
		glyph, _ := face.Face.GlyphIndex(&buffer, r)
		advance, _ := face.Face.GlyphAdvance(&buffer, glyph, em, font.HintingNone)
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		var pen vg.Point
		for _, s := range segments {
			at := func(i int) vg.Point {
				return origin.Add(vg.Point{
					X: vg.Length(s.Args[i].X),
					Y: -vg.Length(s.Args[i].Y),
				}.Scale(scale))
			}
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				pen = at(0)
				path.Move(pen)
			case sfnt.SegmentOpLineTo:
				pen = at(0)
				path.Line(pen)
			case sfnt.SegmentOpQuadTo: // PDF has cubic curves only
				pull := at(0).Scale(2. / 3)
				path.CubeTo(pen.Scale(1./3).Add(pull), at(1).Scale(1./3).Add(pull), at(1))
				pen = at(1)
			case sfnt.SegmentOpCubeTo:
				pen = at(2)
				path.CubeTo(at(0), at(1), pen)
			}
		}
		origin.X += vg.Length(advance) * scale
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
