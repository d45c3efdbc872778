package dense

import (
	"math"
)

// Colouring factors the p×p matrix a as LLᵀ, and returns the function that replaces
// each row z of its argument with Lz. It gives the bits of Cholesky and
// Colour, and reports whether a is positive definite.
func Colouring(a []float64, p int) (colour func(x []float64), ok bool) {
	if vectors == nil || p < 4 {
		factor := make([]float64, p*p)
		return func(x []float64) { Colour(x, factor, p) }, Cholesky(factor, a, p)
	}
	var w Workspace
	l, ok := w.factor(a, p)
	var panels [][]float64
	for first := 0; first < p; first += side {
		panels = append(panels, l.panelAt(first))
	}
	return multiplierOf(panels, p), ok
}

// Cholesky sets dst to the lower triangular L with LLᵀ = a, and reports whether a
// is positive definite beyond rounding error. dst may be a itself.
func Cholesky(dst, a []float64, p int) bool {
	if vectors == nil || p < 2*side {
		return Rank(dst, a, p) == p
	}
	w := spares.Get().(*Workspace)
	defer spares.Put(w)
	l, ok := w.factor(a, p)
	for i := 0; ok && i < p; i++ {
		row, packed := dst[i*p:][:p], l.panelAt(i - i%side)[i%side:]
		for t := range row[:i+1] {
			row[t] = packed[t*side]
		}
		clear(row[i+1:])
	}
	return ok
}

// triangle is a lower triangular matrix in panels of rows, each as long as its last row.
type triangle struct {
	p      int
	values []float64
}

// valuesBefore counts those in the panels above a row that starts one.
func valuesBefore(first int) int { return first * (first + side) / 2 }

func (l triangle) panelAt(first int) []float64 {
	return l.values[valuesBefore(first):][:side*min(first+side, l.p)]
}

// factor returns L, in the workspace. It goes by columns of tiles.
func (w *Workspace) factor(a []float64, p int) (l triangle, ok bool) {
	w.panels = resized(w.panels, valuesBefore(panelsFor(p)*side))
	l = triangle{p, w.panels}
	for first := 0; first < p; first += side {
		w.packRows(l.panelAt(first), a[first*p:], p, min(side, p-first))
	}
	clear(w.spare[:])
	for column := 0; column < p; column += side {
		above, done := l.panelAt(column), column*side
		for row := column; row < p; row += side {
			own := l.panelAt(row)
			if column > 0 {
				w.tile(panel(w.spare[:]), listsOf(above), own[:done], false)
			}
			if row > column {
				w.solveTile((*[side * side]float64)(own[done:]), (*[side * side]float64)(above[done:]), &w.spare)
			} else if !factorDiagonal(own[done:], &w.spare) {
				return l, false
			}
		}
	}
	return l, true
}

// factorDiagonal finishes a tile on the diagonal, given the sums over the columns to its left.
func factorDiagonal(own []float64, sums *[side * side]float64) bool {
	order := len(own) / side
	for j := range order {
		column := (*[side]float64)(own[j*side:])
		variance := column[j]
		for i := j; i < order; i++ {
			sum := sums[j*side+i]
			for t := range j {
				sum += float64(own[t*side+i] * own[t*side+j])
			}
			column[i] -= sum
		}
		if !IsPivot(column[j], variance) {
			return false
		}
		column[j] = math.Sqrt(column[j])
		for i := j + 1; i < order; i++ {
			column[i] /= column[j]
		}
		clear(column[:j])
	}
	return true
}
