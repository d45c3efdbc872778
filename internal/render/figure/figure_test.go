package figure

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/testkit"
)

func curve(name string, y ...float64) Series {
	x := make([]float64, len(y))
	for i := range x {
		x[i] = float64(i)
	}
	return Series{Name: name, X: x, Y: y}
}

func figureOf(series ...Series) Figure { return Figure{Panels: []Panel{{Series: series}}} }

func TestAxesHoldEveryFiniteValueAndItsBand(t *testing.T) {
	banded := curve("", 1, math.NaN(), 3)
	banded.Low = []float64{0, math.NaN(), 2}
	banded.High = []float64{2, math.Inf(1), 10}
	for _, c := range []struct {
		figure Figure
		x, y   Range
	}{
		{figureOf(banded), Range{-0.08, 2.08}, Range{-0.4, 10.4}},
		{Figure{Y: Range{0, 100}, Panels: figureOf(banded).Panels}, Range{-0.08, 2.08}, Range{-4, 104}},
		{figureOf(curve("", 7)), Range{-0.5, 0.5}, Range{6.3, 7.7}},
		{figureOf(), Range{0, 1}, Range{0, 1}},
	} {
		x, y := c.figure.ranges(c.figure.Panels)
		if !floats.EqualApprox([]float64{x.Low, x.High, y.Low, y.High}, []float64{c.x.Low, c.x.High, c.y.Low, c.y.High}, 1e-12) {
			t.Errorf("the axes are %v and %v, want %v and %v", x, y, c.x, c.y)
		}
	}
}

func TestALineIsBrokenWhereItHasNoValue(t *testing.T) {
	got := curve("", 5, 6, math.NaN(), 7, math.NaN(), 8, 9).paths(nil)
	want := []polyline{{{0, 1}, {5, 6}}, {{5, 6}, {8, 9}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAHistogramHasEveryValueInItsBin(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		counts := rapid.SliceOfN(rapid.IntRange(-50, 50), 1, 300).Draw(r, "values")
		values := lists.Map(counts, func(k int) float64 { return float64(k) / 4 })
		bars := Histogram("", values, values[0]).Series[0]
		halfWidth := (bars.X[1] - bars.X[0]) / 2
		total, mean := floats.Sum(bars.Y), floats.Dot(bars.X, bars.Y)
		if math.Abs(total-1) > 1e-9 || math.Abs(mean-stat.Mean(values, nil)) > halfWidth+1e-9 {
			r.Fatalf("the bars add up to %v, with mean %v", total, mean)
		}
	})
}

func TestTheLegendNamesEachSeriesOnceAndFitsThePage(t *testing.T) {
	var series []Series
	for i := range 12 {
		series = append(series, curve(fmt.Sprint("a rather long name, number ", i), 1, 2))
	}
	p := Figure{Panels: []Panel{{Series: series}, {Series: append(series, curve("", 0))}}}.layOut()
	entries := 0
	for _, line := range p.legend {
		entries += len(line)
		if width := floats.Sum(lists.Map(line, func(s Series) float64 { return float64(entryWidth(s)) })); width > float64(p.width) {
			t.Errorf("a line is %v wide, on a page of %v", width, p.width)
		}
	}
	if entries != 12 {
		t.Errorf("%d entries", entries)
	}
}

func TestEveryFormatIsValidAndRepeatable(t *testing.T) {
	f := figureOf(curve("<b>ρ</b> & co", 0.2, 0.4, 0.9))
	f.Title = "</svg><script>"
	files := map[string][]byte{}
	for _, format := range Formats {
		first, err := f.Render(format)
		testkit.Check(t, err)
		if again, _ := f.Render(format); !bytes.Equal(first.Data, again.Data) {
			t.Errorf("the %s differs from one time to the next", format)
		}
		if first.Caveat() != "" {
			t.Errorf("the %s has a caveat: %s", format, first.Caveat())
		}
		files[format] = first.Data
	}

	var svg struct {
		Texts []string `xml:"g>text"`
	}
	testkit.Check(t, xml.Unmarshal(files["svg"], &svg))
	if !slices.Contains(svg.Texts, f.Title) || !slices.Contains(svg.Texts, "<b>ρ</b> & co") {
		t.Errorf("the SVG has the texts %q", svg.Texts)
	}
	picture, err := png.Decode(bytes.NewReader(files["png"]))
	testkit.Check(t, err)
	if !hasColour(picture, palette[0]) || hasColour(picture, palette[1]) {
		t.Error("the PNG does not show one line, in the first colour")
	}
	testkit.Contains(t, string(files["pdf"]), "%PDF-", "%%EOF")
	_, err = f.Render("gif")
	testkit.Fails(t, err, "use png, svg or pdf")
}

func TestCharactersWithoutAGlyphAreNamed(t *testing.T) {
	for _, format := range Formats {
		picture, err := figureOf(curve("ρ の検定, 検定", 0.2, 0.4)).Render(format)
		testkit.Check(t, err)
		testkit.Contains(t, picture.Caveat(), "characters の検定;")
	}
}

func hasColour(picture image.Image, want color.NRGBA) bool {
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			if color.NRGBAModel.Convert(picture.At(x, y)) == want {
				return true
			}
		}
	}
	return false
}

func TestNamesThatWouldOverlapStandUpright(t *testing.T) {
	f := Figure{Categories: []string{"unstructured", "satterthwaite", "fallback", "aic"}}
	if _, height := f.categoryLabels(400); height != 0 {
		t.Errorf("with room for each name, they stand upright and take %v", height)
	}
	if _, height := f.categoryLabels(100); height != textStyle(7.5).Width("satterthwaite") {
		t.Errorf("without room they take %v, and not the length of the longest", height)
	}
}
