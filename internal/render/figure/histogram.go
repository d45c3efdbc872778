package figure

import (
	"fmt"
	"math"
)

// Histogram returns a panel of the share of values in each of equal bins, with a line at observed.
func Histogram(title string, values []float64, observed float64) Panel {
	bins := int(min(max(math.Sqrt(float64(len(values)))*1.5, 8), 50))
	span := Range{math.Inf(1), math.Inf(-1)}.cover(values...)
	if !(span.High-span.Low > 1e-9*math.Abs(span.High)) { // every permutation ties
		span = Range{observed - 0.5, observed + 0.5}
	}
	width := (span.High - span.Low) / float64(bins)
	bars := Series{Name: "permutations", Mode: Bars, X: make([]float64, bins), Y: make([]float64, bins)}
	for i := range bars.X {
		bars.X[i] = span.Low + (float64(i)+0.5)*width
	}
	for _, v := range values {
		if v >= span.Low && v <= span.High {
			bars.Y[min(int((v-span.Low)/width), bins-1)] += 1 / float64(len(values))
		}
	}
	line := Series{Name: fmt.Sprintf("observed, %.6g", observed), Mode: Vertical, X: []float64{observed}, Y: []float64{0}}
	return Panel{Title: title, Series: []Series{bars, line}}
}
