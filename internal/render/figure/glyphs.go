package figure

import (
	"slices"
	"unicode"

	"golang.org/x/image/font/sfnt"
	plotfont "gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// Picture is a figure as a file.
type Picture struct {
	Data []byte
	// Lacking has the characters of its text that the built-in font does not. A png or a pdf
	// has no glyph for them. An svg keeps its text, which the viewer draws with its own fonts.
	Lacking []rune
}

// Caveat tells a user of the characters that only an svg can show. It is "" if there are none.
func (p Picture) Caveat() string {
	if p.Lacking == nil {
		return ""
	}
	const most = 12
	shown := string(p.Lacking[:min(len(p.Lacking), most)])
	if len(p.Lacking) > most {
		shown += "…"
	}
	return "the font of png and pdf figures lacks the characters " + shown + "; an svg shows them"
}

// proofread is a canvas that notes the characters that have no glyph.
type proofread struct {
	vg.CanvasSizer
	lacking *[]rune
}

func (c proofread) FillString(face plotfont.Face, origin vg.Point, text string) {
	var buffer sfnt.Buffer
	for _, r := range text {
		glyph, _ := face.Face.GlyphIndex(&buffer, r) // 0 is the font's stand-in, also after an error
		if glyph == 0 && !unicode.IsSpace(r) && !slices.Contains(*c.lacking, r) {
			*c.lacking = append(*c.lacking, r)
		}
	}
	c.CanvasSizer.FillString(face, origin, text)
}
