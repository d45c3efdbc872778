package structure

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Solution is a fitted factor model, for columns and factors that have the variance 1.
type Solution struct {
	Factors      int
	Loadings     []float64 // a row for each column
	Uniquenesses []float64
	// Correlations is Φ, or nil where the model makes the factors uncorrelated.
	Correlations []float64
}

// columnOf returns a factor's loadings.
func (s Solution) columnOf(m int) (loadings []float64) {
	for row := range slices.Chunk(s.Loadings, s.Factors) {
		loadings = append(loadings, row[m])
	}
	return loadings
}

// turnPositive gives each factor the sign at which its loadings have a positive sum.
func (s Solution) turnPositive() {
	k := s.Factors
	for m := range k {
		if num.Sum(s.columnOf(m)) >= 0 {
			continue
		}
		for row := range slices.Chunk(s.Loadings, k) {
			row[m] = 0 - row[m] // which keeps a 0 from becoming −0
		}
		for other := 0; s.Correlations != nil && other < k; other++ {
			s.Correlations[m*k+other] *= -1
			s.Correlations[other*k+m] *= -1
		}
	}
}

// sortFactors puts uncorrelated factors in the order of the variance that they explain.
func (s Solution) sortFactors() {
	var factors [][]float64
	for m := range s.Factors {
		factors = append(factors, s.columnOf(m))
	}
	slices.SortStableFunc(factors, func(a, b []float64) int { return cmp.Compare(num.Dot(b, b), num.Dot(a, a)) })
	num.Transpose(s.Loadings, slices.Concat(factors...), s.Factors, len(s.Uniquenesses))
}

// varimax rotates uncorrelated factors by Kaiser's (1958) rule, a pair at a time, with each
// column's loadings scaled to length 1 meanwhile.
func (s Solution) varimax() {
	const mostSweeps, settled = 1000, 1e-10
	var lengths []float64
	for row := range slices.Chunk(s.Loadings, s.Factors) {
		length := cmp.Or(math.Sqrt(num.Dot(row, row)), 1)
		lengths = append(lengths, length)
		dense.Scale(row, 1/length)
	}
	for sweep, largest := 0, 1.0; sweep < mostSweeps && largest > settled; sweep++ {
		largest = 0
		for m := range s.Factors {
			for other := range m {
				largest = max(largest, math.Abs(s.rotatePair(other, m)))
			}
		}
	}
	for j, length := range lengths {
		dense.Scale(s.Loadings[j*s.Factors:][:s.Factors], length)
	}
}

// rotatePair turns two factors by the best angle, and returns its sine. With z = x + iy
// for each column's two loadings, four times that angle is the argument of Σz⁴ − (Σz²)²/p.
func (s Solution) rotatePair(first, second int) (sin float64) {
	var a, b, c, d float64
	for row := range slices.Chunk(s.Loadings, s.Factors) {
		x, y := row[first], row[second]
		u, v := float64(x*x)-float64(y*y), float64(2*x*y)
		a += u
		b += v
		c += float64(u*u) - float64(v*v)
		d += float64(2 * u * v)
	}
	p := float64(len(s.Uniquenesses))
	cos, sin := halfAngle(halfAngle(c-(float64(a*a)-float64(b*b))/p, d-2*a*b/p))
	for row := range slices.Chunk(s.Loadings, s.Factors) {
		x, y := row[first], row[second]
		row[first] = float64(cos*x) + float64(sin*y)
		row[second] = float64(cos*y) - float64(sin*x)
	}
	return sin
}

// halfAngle returns the unit vector at half the angle of (x, y).
func halfAngle(x, y float64) (cos, sin float64) {
	if x < 0 && y == 0 {
		return 0, 1
	}
	x += math.Sqrt(float64(x*x) + float64(y*y))
	length := math.Sqrt(float64(x*x) + float64(y*y))
	if length == 0 {
		return 1, 0
	}
	return x / length, y / length
}
