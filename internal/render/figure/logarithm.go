package figure

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/covlab/covlab/internal/base/lists"
)

// TakeLogarithms makes one or both axes logarithmic, once the panels are there. It
// returns how many points are left out, being at 0 or below on each.
func (f *Figure) TakeLogarithms(x, y bool) (offX, offY int) {
	f.logX, f.logY = x, y
	if x {
		f.X = Range{}
	}
	if y {
		f.Y = Range{}
	}
	for _, panel := range f.Panels {
		for i := 0; (x || y) && i < len(panel.Series); i++ {
			offX += panel.Series[i].takeLogarithms(x, false)
			offY += panel.Series[i].takeLogarithms(false, y)
		}
	}
	return offX, offY
}

func logarithms(values []float64) []float64 {
	if values == nil {
		return nil
	}
	return lists.Map(values, func(v float64) float64 {
		if v > 0 {
			return math.Log10(v)
		}
		return math.NaN()
	})
}

func (s *Series) takeLogarithms(x, y bool) (leftOut int) {
	hadValue := lists.Count(s.Y, isNumber)
	if x {
		s.X = logarithms(s.X)
	}
	s.Y, s.Low, s.High = slices.Clone(s.Y), slices.Clone(s.Low), slices.Clone(s.High)
	if y {
		s.Y, s.Low, s.High = logarithms(s.Y), logarithms(s.Low), logarithms(s.High)
	}
	for i, at := range s.X {
		if math.IsNaN(at) {
			s.Y[i] = math.NaN()
		}
		switch {
		case s.Low == nil:
		case math.IsNaN(s.Y[i]):
			s.Low[i], s.High[i] = s.Y[i], s.Y[i]
		case math.IsNaN(s.Low[i]): // a band that reaches 0 is cut off
			s.Low[i] = s.Y[i] - 1
		}
	}
	if s.X == nil || s.Mode == Guide || s.Mode == Exact { // these are no results
		return 0
	}
	return hadValue - lists.Count(s.Y, isNumber)
}

func isNumber(v float64) bool { return !math.IsNaN(v) }

// logTicks returns round numbers in a range of logarithms, at most about so many.
func logTicks(r Range, most int) (out []plot.Tick) {
	for _, multiples := range [][]float64{{1, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}, {1}} {
		out = nil
		for decade := math.Floor(r.Low); decade <= r.High; decade++ {
			for _, multiple := range multiples {
				if at := decade + math.Log10(multiple); at >= r.Low && at <= r.High {
					out = append(out, plot.Tick{Value: at, Label: logLabel(multiple, int(decade))})
				}
			}
		}
		if len(out) <= most {
			break
		}
	}
	if len(out) < 3 && r.High-r.Low < 1 { // within a decade, evenly spaced numbers do better
		out = ticks(Range{math.Pow(10, r.Low), math.Pow(10, r.High)}, most)
		for i := range out {
			out[i].Value = math.Log10(out[i].Value)
		}
	}
	every := (len(out) + most - 1) / most
	var kept []plot.Tick
	for i := 0; i < len(out); i += every {
		kept = append(kept, out[i])
	}
	return kept
}

func logLabel(multiple float64, decade int) string {
	if decade < -4 || decade > 5 {
		return strconv.FormatFloat(multiple, 'f', 0, 64) + "e" + strconv.Itoa(decade)
	}
	return strconv.FormatFloat(multiple*math.Pow10(decade), 'f', max(0, -decade), 64)
}
