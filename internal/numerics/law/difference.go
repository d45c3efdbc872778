package law

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// gauss holds a Gauss–Legendre rule on [0, 1].
var gauss = sync.OnceValues(func() (nodes, weights []float64) {
	nodes = make([]float64, 24)
	weights = make([]float64, 24)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	return nodes, weights
})

// Difference is the law of aX − bY, for independent X ~ χ²(f) and Y ~ χ²(g) and
// positive a and b. f may be 0.
//
// It integrates over the term with the smaller variance, against which the
// other's tail is smooth. The substitution y = y₀ + u² takes out the singularities
// at the start y₀ of the range.
func Difference(a, f, b, g float64) Tail {
	return func(c float64) float64 {
		switch {
		case f == 0:
			return 1 - ChiSquare(g)(-c/b)
		case c >= 0 || a*a*f > b*b*g:
			return exceeds(a, f, b, g, c)
		}
		return 1 - exceeds(b, g, a, f, -c)
	}
}

// exceeds returns P(aX − bY > c) as an integral over Y.
func exceeds(a, f, b, g, c float64) float64 {
	const panels = 12
	start := max(0, -c/b) // below it the event is certain
	spread := 9 * math.Sqrt(2*g)
	low := math.Sqrt(max(0, g-spread-start))
	high := math.Sqrt(max(0, g+spread+80-start))
	nodes, weights := gauss()
	y := distuv.ChiSquared{K: g}
	x := ChiSquare(f)
	width := (high - low) / panels
	sum := 1 - ChiSquare(g)(start)
	for panel := 0; panel < panels && width > 0; panel++ {
		for i, node := range nodes {
			u := low + (float64(panel)+node)*width
			sum += weights[i] * width * 2 * u * y.Prob(start+u*u) * x((c+b*(start+u*u))/a)
		}
	}
	return min(sum, 1)
}
