package deal

import (
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Rows are what is dealt.
type Rows struct {
	P int
	Y []float64 // row by row
	// Origin is the group that each row comes from. Two rows of one origin are
	// expected to have the inner product Leak[i] + Leak[j], and others 0.
	Origin []int
	Leak   []float64
}

// Pairs sums, over the pairs i ≠ j of a hand, the square of yᵢᵀyⱼ less what is expected of it.
type Pairs interface {
	Load(Rows)
	Sum(hand []int) float64
}

// mostTabled bounds the rows whose pairs are held in a table.
const mostTabled = 1024

// NewPairs returns the faster way for rows of p numbers from groups of those sizes.
func NewPairs(sizes []int, p int) Pairs {
	rows, pairs := 0, 0
	for _, size := range sizes {
		rows += size
		pairs += size * size
	}
	if rows <= mostTabled && pairs <= rows*(p+4)*(p+4) {
		return &table{}
	}
	return newScatter(len(sizes), p)
}

// table looks each pair up, and suits few rows with many columns.
type table struct {
	rows    int
	squares []float64
	work    dense.Workspace
}

func (t *table) Load(r Rows) {
	t.rows = len(r.Origin)
	if len(t.squares) < t.rows*t.rows {
		t.squares = make([]float64, t.rows*t.rows)
	}
	t.work.GramOfRows(t.squares, r.Y, t.rows, r.P)
	for i := range t.rows {
		for j := range t.rows {
			product := t.squares[i*t.rows+j]
			if r.Origin[i] == r.Origin[j] {
				product -= r.Leak[i] + r.Leak[j]
			}
			t.squares[i*t.rows+j] = product * product
		}
	}
}

func (t *table) Sum(hand []int) (sum float64) {
	for at, i := range hand {
		row := t.squares[i*t.rows : (i+1)*t.rows]
		ofRow := 0.0
		for _, j := range hand[:at] {
			ofRow += row[j]
		}
		sum += ofRow
	}
	return 2 * sum
}

// scatter works from the hand's cross-products A = Σyyᵀ, and suits many rows. With e
// the leaks, and sums over the m rows that the hand has from each origin, it is
//
//	‖A‖² + Σ_origins [2mΣe² + 2(Σe)² − 4(Σey)ᵀ(Σy)] − Σᵢ(‖yᵢ‖² − 2eᵢ)².
type scatter struct {
	Rows
	own              []float64 // each row's term in the last sum
	columns, product []float64
	origins          []originSums
}

type originSums struct {
	rows, leaks, squares float64
	y, leakY             []float64
}

// slabRows is how many rows of a hand are transposed at once.
const slabRows = 256

func newScatter(groups, p int) *scatter {
	s := &scatter{columns: make([]float64, slabRows*p), product: make([]float64, p*p)}
	for range groups {
		s.origins = append(s.origins, originSums{y: make([]float64, p), leakY: make([]float64, p)})
	}
	return s
}

func (s *scatter) Load(r Rows) {
	s.Rows = r
	s.own = s.own[:0]
	for i, leak := range r.Leak {
		row := r.Y[i*r.P : (i+1)*r.P]
		product := num.Dot(row, row) - float64(2*leak)
		s.own = append(s.own, product*product)
	}
}

func (s *scatter) Sum(hand []int) float64 {
	CrossProducts(s.product, s.columns, s.Y, hand)
	sum := num.Dot(s.product, s.product)
	for _, i := range hand {
		s.origins[s.Origin[i]].add(s.Y[i*s.P:(i+1)*s.P], s.Leak[i])
		sum -= s.own[i]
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

// CrossProducts sets the p×p matrix dst to Σyᵢyᵢᵀ over a hand of the rows of y. work
// must hold at least one row, and more are faster.
func CrossProducts(dst, work, y []float64, hand []int) {
	p := num.Order(dst)
	clear(dst)
	for len(hand) > 0 {
		rows := min(len(hand), len(work)/p)
		for at, i := range hand[:rows] {
			for j, v := range y[i*p : i*p+p] {
				work[j*rows+at] = v
			}
		}
		dense.AddGram(dst, work, p, rows)
		hand = hand[rows:]
	}
}
