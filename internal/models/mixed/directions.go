package mixed

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// direction is a symmetric matrix D in which Σ can move, as its entries other than 0, row by row.
// Those of an unstructured Σ have one or two.
type direction []entry

type entry struct {
	row, column int
	value       float64
}

// directionOf returns a p×p matrix as a direction, in the memory of another.
func directionOf(spare direction, matrix []float64, p int) direction {
	d := spare[:0]
	for i := range p {
		for j, value := range matrix[i*p:][:p] {
			if value != 0 {
				d = append(d, entry{i, j, value})
			}
		}
	}
	return d
}

// along returns tr(AD).
func (d direction) along(a []float64, p int) (sum float64) {
	for _, e := range d {
		sum += float64(e.value * a[e.row*p+e.column])
	}
	return sum
}

// addTo adds factor·D to a p×p matrix.
func (d direction) addTo(dst []float64, factor float64, p int) {
	for _, e := range d {
		dst[e.row*p+e.column] += float64(factor * e.value)
	}
}

// multiplier has the scratch space for products of directions with a pattern's matrices.
type multiplier struct {
	p                int
	row, product     []float64
	gram, deviations []float64
}

func newMultiplier(p int) *multiplier {
	return &multiplier{p: p, row: make([]float64, p), product: make([]float64, p*p), deviations: make([]float64, p)}
}

// between returns ADK for symmetric matrices of a pattern. It is valid until the next call.
func (m *multiplier) between(pt *pattern, a []float64, d direction, k []float64) []float64 {
	p := m.p
	clear(m.product)
	for at, e := range d {
		if !pt.has[e.row] {
			continue
		}
		if pt.has[e.column] {
			num.AddScaled(m.row, e.value, k[e.column*p:][:p])
		}
		if endsRow := at+1 == len(d) || d[at+1].row != e.row; endsRow {
			addOuter(m.product, a[e.row*p:][:p], m.row)
			clear(m.row)
		}
	}
	return m.product
}

// addTraces adds tr(ADⱼKDₖ) to the lower triangle of dst, which has a row for each direction.
func (m *multiplier) addTraces(dst []float64, pt *pattern, a, k []float64, directions []direction) {
	for j, first := range directions {
		product := m.between(pt, a, first, k)
		for l, second := range directions[:j+1] {
			dst[j*len(directions)+l] += second.along(product, m.p)
		}
	}
}

// independent appends to kept the places of the directions that those before them do not stand in for.
// Only the entries that count are compared, in units of sigma's standard deviations; nil counts all.
func (m *multiplier) independent(kept []int, directions []direction, counts []bool, sigma []float64) []int {
	p, k := m.p, len(directions)
	for j := range p {
		m.deviations[j] = math.Sqrt(math.Abs(sigma[j*p+j]))
	}
	m.gram = zeros(m.gram, k*k)
	for j, first := range directions {
		clear(m.product)
		for _, e := range first {
			if at := e.row*p + e.column; counts == nil || counts[at] {
				unit := m.deviations[e.row] * m.deviations[e.column]
				m.product[at] = e.value / unit / unit
			}
		}
		for l, second := range directions[:j+1] {
			m.gram[j*k+l] = second.along(m.product, p)
		}
	}
	dense.Whitener(m.gram, m.gram, k, leastShare)
	for j := range k {
		if m.gram[j*k+j] != 0 {
			kept = append(kept, j)
		}
	}
	return kept
}
