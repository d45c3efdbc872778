package kernel

import (
	"math"
	"slices"
)

// Shuffles of columns can be screened in int16, two rows to a lane, which halves the work.
// The sums of products are then exact, and all the error is in rounding the data.

// mostPaired bounds the data's size. The share of permutations left to float64 grows with it.
const mostPaired = 1024

// suitsPairs reports whether a count needs nothing but the products of different columns.
func (t *Tester) suitsPairs() bool {
	needsMore := func(term Term) bool { return term.J == term.K || term.Correlation }
	isPlain := !t.stat.Centre && !t.stat.Squares && !slices.ContainsFunc(t.stat.Terms, needsMore)
	return t.scheme.Blocks != nil && t.scheme.N*t.scheme.P <= mostPaired && isPlain
}

// quantise returns the factor that takes the data to int16, and how far rounding them can move the statistic.
//
// A column of length at most ℓ changes by a vector of length at most e = √n/(2·factor), in any
// order. So a product changes by at most 2ℓe + e². With ℓ·factor below 2¹⁵, it stays in an int32.
func (t *Tester) quantise() (factor, slack float64) {
	n, p := t.scheme.N, t.scheme.P
	longest := 0.0
	for j := range p {
		squares := 0.0
		for at := j; at < len(t.y); at += p {
			squares += float64(t.y[at] * t.y[at])
		}
		if squares > longest {
			longest = squares
		}
	}
	longest = math.Sqrt(longest)
	factor = (math.MaxInt16 - 1) / longest // no value is larger than its column's length
	e := math.Sqrt(float64(n)) / (2 * factor)
	weights := 0.0
	for _, term := range t.stat.Terms {
		weights += term.Weight
	}
	return factor, 1.001 * weights * e * (longest + longest + e) / t.stat.Divisor
}

// nearestInt16 returns its bits. Adding 1.5·2⁵² rounds to a whole number, and leaves that in the low bits.
func nearestInt16(x float64) uint32 { return uint32(uint16(math.Float64bits(x + 0x1.8p52))) }
