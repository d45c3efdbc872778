package dense

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Cholesky factors the p×p matrix a as LLᵀ, and returns the function that replaces
// each row z of its argument with Lz. It gives the bits of num.Cholesky and
// num.Colour, and reports whether a is positive definite.
func Cholesky(a []float64, p int) (colour func(x []float64), ok bool) {
	if !worthTiling(p) {
		factor := make([]float64, p*p)
		return func(x []float64) { num.Colour(x, factor, p) }, num.Cholesky(factor, a, p)
	}
	m := emptyMap(p)
	for first := 0; first < p; first += side {
		last := min(first+side, p)
		m.panels = append(m.panels, make([]float64, side*last))
		for column := 0; column <= first; column += side {
			if !m.factorTile(a, first, column) {
				return nil, false
			}
		}
	}
	return m.Apply, true
}

// factorTile fills in the tile of L that starts at that row and column. Those to its left, and above it, are known.
func (m *Map) factorTile(a []float64, row, column int) bool {
	p := m.p
	own, above := m.panels[row/side], m.panels[column/side]
	var sums [side * side]float64
	if column > 0 {
		addTile(sums[:], side, own[:column*side], above)
	}
	for i := range min(side, p-row) {
		for j := range min(side, row+i+1-column) {
			sum := sums[i*side+j]
			for t := column; t < column+j; t++ {
				sum += float64(own[t*side+i] * above[t*side+j])
			}
			entry := a[(row+i)*p+column+j]
			step := (column + j) * side
			switch {
			case column+j < row+i:
				own[step+i] = (entry - sum) / above[step+j]
			case num.IsPivot(entry-sum, entry):
				own[step+i] = math.Sqrt(entry - sum)
			default:
				return false
			}
		}
	}
	return true
}
