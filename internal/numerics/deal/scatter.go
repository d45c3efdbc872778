package deal

import (
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// scatter works from the hand's cross-products A = Σyyᵀ, and suits many rows. With e
// the leaks, and sums over the m rows that the hand has from each origin, it is
//
//	‖A‖² + Σ_origins [2mΣe² + 2(Σe)² − 4(Σey)ᵀ(Σy)] − Σᵢ(‖yᵢ‖² − 2eᵢ)².
type scatter struct {
	Rows
	own                  []float64 // each row's term in the last sum
	total, left, product []float64 // A of all rows, of those not yet taken, and of one hand
	origins              []originSums
	work                 Workspace
}

type originSums struct {
	rows, leaks, squares float64
	y, leakY             []float64
}

func newScatter(groups, p int) *scatter {
	s := &scatter{total: make([]float64, p*p), left: make([]float64, p*p), product: make([]float64, p*p)}
	for range groups {
		s.origins = append(s.origins, originSums{y: make([]float64, p), leakY: make([]float64, p)})
	}
	return s
}

func (s *scatter) Load(r Rows) {
	s.Rows = r
	s.work.dense.GramOfColumns(s.total, r.Y, len(r.Origin), r.P)
	s.own = s.own[:0]
	for i := range r.Origin {
		row := r.Y[i*r.P : (i+1)*r.P]
		product := num.Dot(row, row)
		if r.Leak != nil {
			product -= float64(2 * r.Leak[i])
		}
		s.own = append(s.own, product*product)
	}
}

func (s *scatter) Sums(dst []float64, hands [][]int) {
	largest := largestOf(hands)
	copy(s.left, s.total)
	for g, hand := range hands {
		if g != largest {
			s.work.CrossProducts(s.product, s.Y, s.P, hand)
			num.AddScaled(s.left, -1, s.product)
			dst[g] = s.sum(s.product, hand)
		}
	}
	if !(num.Trace(s.left, s.P) > leastLeft*num.Trace(s.total, s.P)) {
		s.work.CrossProducts(s.left, s.Y, s.P, hands[largest])
	}
	dst[largest] = s.sum(s.left, hands[largest])
}

// sum takes the hand's A.
func (s *scatter) sum(products []float64, hand []int) float64 {
	own := 0.0
	for _, i := range hand {
		own += s.own[i]
	}
	sum := num.Dot(products, products) - own
	if s.Leak == nil {
		return sum
	}
	for _, i := range hand {
		s.origins[s.Origin[i]].add(s.Y[i*s.P:(i+1)*s.P], s.Leak[i])
	}
	for _, i := range hand {
		sum += s.origins[s.Origin[i]].take()
	}
	return sum
}

func (o *originSums) add(row []float64, leak float64) {
	o.rows++
	o.leaks += leak
	o.squares += float64(leak * leak)
	for j, v := range row {
		o.y[j] += v
		o.leakY[j] += float64(leak * v)
	}
}

// take returns the origin's term and clears its sums, so a second call returns 0.
func (o *originSums) take() float64 {
	if o.rows == 0 {
		return 0
	}
	term := float64(2*o.rows*o.squares) + float64(2*o.leaks*o.leaks) - float64(4*num.Dot(o.leakY, o.y))
	clear(o.y)
	clear(o.leakY)
	*o = originSums{y: o.y, leakY: o.leakY}
	return term
}

// Workspace keeps the buffers of CrossProducts. Its zero value is ready.
type Workspace struct {
	rows  []float64
	dense dense.Workspace
}

// CrossProducts sets the p×p matrix dst to Σyᵢyᵢᵀ over a hand of the rows of y.
func (w *Workspace) CrossProducts(dst, y []float64, p int, hand []int) {
	w.rows = w.rows[:0]
	for _, i := range hand {
		w.rows = append(w.rows, y[i*p:i*p+p]...)
	}
	w.dense.GramOfColumns(dst, w.rows, len(hand), p)
}
