package covariance

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// band has entries only up to a lag. Row i keeps those of the columns i − width to i − 1.
type band struct {
	width   int
	entries []float64
}

// Toeplitz returns the p×p matrix that has byLag[h] at lag h, and 0 at any later lag.
func Toeplitz(byLag []float64, p int) *Matrix {
	m := Diagonal(slices.Repeat(byLag[:1], p))
	width := min(len(byLag), p) - 1
	for width > 0 && byLag[width] == 0 {
		width--
	}
	if width == 0 {
		return m
	}
	row := slices.Clone(byLag[1 : width+1])
	slices.Reverse(row)
	m.form = band{width, slices.Repeat(row, p)}
	return m
}

// of returns the entries of row i, and the column of the first.
func (b band) of(i int) (entries []float64, first int) {
	first = max(0, i-b.width)
	end := (i + 1) * b.width
	return b.entries[end-(i-first) : end], first
}

func (b band) row(dst []float64) {
	entries, first := b.of(len(dst))
	clear(dst[:first])
	copy(dst[first:], entries)
}

func (b band) stored() [][]float64 { return [][]float64{b.entries} }

// mapped returns the band whose entries are f of these.
func (b band) mapped(f func(i, j int, entry float64) float64) form {
	out := band{b.width, slices.Clone(b.entries)}
	for i := range len(b.entries) / b.width {
		entries, first := out.of(i)
		for k, entry := range entries {
			entries[k] = f(i, first+k, entry)
		}
	}
	return out
}

func (b band) scaled(sd []float64) form { return b.mapped(scaling(sd)) }

func scaling(sd []float64) func(i, j int, entry float64) float64 {
	return func(i, j int, entry float64) float64 { return entry * (sd[i] * sd[j]) }
}

// bandFactor is L, which has the band of Σ. It leaves out only the zeros of the whole
// factor's sums, and so has the same bits.
type bandFactor struct {
	band
	diagonal []float64
}

func (b band) factor(variances []float64) (triangle, bool) {
	l := bandFactor{band{b.width, slices.Clone(b.entries)}, make([]float64, len(variances))}
	for i, variance := range variances {
		own, first := l.of(i)
		for k := range own {
			above, _ := l.of(first + k)
			own[k] = (own[k] - num.Dot(own[:k], above[len(above)-k:])) / l.diagonal[first+k]
		}
		pivot := variance - num.Dot(own, own)
		if !dense.IsPivot(pivot, variance) {
			return nil, false
		}
		l.diagonal[i] = math.Sqrt(pivot)
	}
	return l, true
}

func (b band) cholesky(variances []float64) (Root, bool) { return rootOf(b, variances) }

func (l bandFactor) colour(x []float64) {
	for z := range slices.Chunk(x, len(l.diagonal)) {
		for i := len(z) - 1; i >= 0; i-- {
			entries, first := l.of(i)
			z[i] = num.Dot(entries, z[first:]) + float64(l.diagonal[i]*z[i])
		}
	}
}

func (l bandFactor) solve(x []float64) {
	for i := range x {
		entries, first := l.of(i)
		x[i] = (x[i] - num.Dot(entries, x[first:])) / l.diagonal[i]
	}
	for i := len(x) - 1; i >= 0; i-- {
		x[i] /= l.diagonal[i]
		entries, first := l.of(i)
		for k, entry := range entries {
			x[first+k] -= float64(entry * x[i])
		}
	}
}
