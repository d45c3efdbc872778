package generators

import (
	"math"
	"slices"
	"sort"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file finds F⁻¹(Φ(z)) from a density alone, with the same bits on every CPU. It
// takes a microsecond or so; table.go makes that a few nanoseconds.

// unimodal is a smooth density on the whole line, up to a constant.
type unimodal struct {
	logDensity func(y float64) float64
	centre     float64 // a point near the mode
}

// quantiles returns the function F⁻¹(Φ(z)). Each tail of F is integrated from its own end, and so keeps its digits.
func (u unimodal) quantiles() func(z float64) float64 {
	peak := u.logDensity(u.centre)
	density := func(y float64) float64 { return num.Exp(u.logDensity(y) - peak) }
	mirrored := func(y float64) float64 { return density(-y) }
	below, above := edgesFrom(-u.centre, mirrored), edgesFrom(u.centre, density)
	lower := newCumulative(density, slices.Concat(negated(below), above[1:]))
	upper := newCumulative(mirrored, negated(lower.edges))
	return func(z float64) float64 {
		if z > 0 {
			return -upper.inverse(num.UpperTail(z))
		}
		return lower.inverse(num.UpperTail(-z))
	}
}

// negated also reverses, so that a rising list stays so.
func negated(values []float64) []float64 {
	out := lists.Map(values, func(v float64) float64 { return -v })
	slices.Reverse(out)
	return out
}

// The nodes and weights of Gauss and Legendre's rule of eight points, on [−1, 1].
var (
	gaussNodes = [8]float64{-0.9602898564975363, -0.7966664774136267, -0.5255324099163290, -0.1834346424956498,
		0.1834346424956498, 0.5255324099163290, 0.7966664774136267, 0.9602898564975363}
	gaussWeights = [8]float64{0.1012285362903763, 0.2223810344533745, 0.3137066458778873, 0.3626837833783620,
		0.3626837833783620, 0.3137066458778873, 0.2223810344533745, 0.1012285362903763}
)

func integral(f func(float64) float64, a, b float64) float64 {
	half, sum := float64((b-a)/2), 0.0
	for i, node := range gaussNodes {
		sum += float64(gaussWeights[i] * f(a+float64(half*(1+node))))
	}
	return float64(sum * half)
}

// edgesFrom cuts the line from start upwards into panels on which that rule has full
// precision, until the density is far below Φ(−14), the furthest tail that is asked for.
func edgesFrom(start float64, density func(float64) float64) []float64 {
	const negligible, widest, narrowest = 1e-60, 1, 1e-4
	edges := []float64{start}
	for a, width := start, 0.25; density(a) > negligible; {
		middle, b := a+float64(width/2), a+width
		whole, inHalves := integral(density, a, b), integral(density, a, middle)+integral(density, middle, b)
		isGentle := density(b) > density(a)/8 // which Newton's method needs
		if width > narrowest && !(isGentle && math.Abs(whole-inHalves) <= 1e-10*inHalves) {
			width /= 2
			continue
		}
		edges = append(edges, middle, b)
		a, width = b, min(2*width, widest)
	}
	return edges
}

// cumulative has the mass below each edge.
type cumulative struct {
	density     func(float64) float64
	edges, mass []float64
}

func newCumulative(density func(float64) float64, edges []float64) cumulative {
	mass := make([]float64, len(edges))
	for k := range edges[1:] {
		mass[k+1] = mass[k] + integral(density, edges[k], edges[k+1])
	}
	return cumulative{density, edges, mass}
}

// inverse returns the point with that share of the mass below it, by Newton's method within its panel.
func (c cumulative) inverse(share float64) float64 {
	wanted := float64(share * c.mass[len(c.mass)-1])
	k := max(sort.SearchFloat64s(c.mass, wanted)-1, 0)
	start, width, rest := c.edges[k], c.edges[k+1]-c.edges[k], wanted-c.mass[k]
	y := start + width*rest/(c.mass[k+1]-c.mass[k])
	for range 20 {
		step := (integral(c.density, start, y) - rest) / c.density(y)
		y -= step
		if math.Abs(step) < 1e-8*width { // and so the next would be below rounding error
			break
		}
	}
	return y
}
