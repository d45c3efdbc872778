package kernel

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// unpermuted returns the statistic of the data as they stand.
func (t *Tester) unpermuted() float64 {
	if t.tall != nil {
		return t.tall.unpermuted()
	}
	return t.ofRows(t.y)
}

// permuted returns the statistic of the permutation in one byte lane of the batch.
func (t *Tester) permuted(lane int) float64 {
	t.gather(lane)
	return t.ofColumns()
}

// gather sets columns to the data under that permutation.
func (t *Tester) gather(lane int) {
	n, p := t.scheme.N, t.scheme.P
	index, word, shift := t.draw.index, lane/8, uint(lane%8*8)&63
	for j := range p {
		column := t.columns[j*n : j*n+n]
		switch {
		case t.scheme.Signs:
			for i := range column {
				pick := index[(i*p+j)*generators+word] >> shift
				column[i] = math.Float64frombits(math.Float64bits(t.y[i*p+int(pick&maxLength)]) ^ pick>>7<<63)
			}
		case t.scheme.Blocks == nil:
			pickColumn(column, t.y, index[j*generators+word:], p, shift)
		case t.blockOfCol[j] == 0:
			for i := range column {
				column[i] = t.y[i*p+j]
			}
		default:
			list := index[(t.blockOfCol[j]-1)*n*generators+word:]
			for i := range column {
				column[i] = t.y[int(list[i*generators]>>shift&maxLength)*p+j]
			}
		}
	}
}

// pickColumn is kept out of line so that its loop has the registers to itself.
//
//go:noinline
func pickColumn(column, y []float64, index []uint64, p int, shift uint) {
	row := 0
	for i := range column {
		column[i] = y[row+int(uint8(index[row*generators]>>(shift&63)))]
		row += p
	}
}

// ofColumns returns the statistic of t.columns. It defines what every kernel counts.
func (t *Tester) ofColumns() float64 {
	n, p := t.scheme.N, t.scheme.P
	t.work.GramOfRows(t.m, t.columns, p, n)
	if t.stat.Centre {
		for j := range t.sums {
			t.sums[j] = num.Sum(t.columns[j*n : j*n+n])
		}
	}
	return t.statistic(t.m, t.sums)
}

// ofRows is ofColumns for an n×p matrix.
func (t *Tester) ofRows(y []float64) float64 {
	n, p := t.scheme.N, t.scheme.P
	if t.stat.Rank > 0 {
		t.work.GramOfRows(t.m, y, n, p)
		return t.statistic(t.m, t.sums) + t.beyondRows()
	}
	t.work.GramOfColumns(t.m, y, n, p)
	if t.stat.Centre {
		clear(t.sums)
		for ; len(y) > 0; y = y[p:] {
			for j, v := range y[:p] {
				t.sums[j] += v
			}
		}
	}
	return t.statistic(t.m, t.sums)
}

// With a Rank, the n×n products G of the rows have the traces of M and of M², so that
//
//	‖M − T‖² = tr M² − 2 tr M + Rank = ‖G − I‖² + Rank − n.
func (t *Tester) beyondRows() float64 { return float64(t.stat.Rank - t.scheme.N) }

func squaredDistanceFromIdentity(order int) (terms []Term) {
	for j := range order {
		terms = append(terms, Term{J: j, K: j, Target: 1, Weight: 1})
		for k := j + 1; k < order; k++ {
			terms = append(terms, Term{J: j, K: k, Weight: 2})
		}
	}
	return terms
}

// statistic takes the columns' cross-products, which it may overwrite, and their sums.
func (t *Tester) statistic(m, sums []float64) float64 {
	n, p, s := t.scheme.N, t.order, t.stat
	perRow, scale := 1/float64(n), 1/s.Divisor
	entry := func(j, k int) float64 { return (m[j*p+k] - float64(sums[j]*sums[k]*perRow)) * scale }
	if s.Func != nil {
		for j := range p {
			for k := j; k < p; k++ {
				v := entry(j, k)
				m[j*p+k], m[k*p+j] = v, v
			}
		}
		return s.Func(m)
	}
	total := 0.0
	for i := range t.terms {
		term := &t.terms[i]
		x := entry(term.J, term.K)
		if term.Correlation {
			x /= math.Sqrt(entry(term.J, term.J)) * math.Sqrt(entry(term.K, term.K))
		}
		x = math.Abs(x - term.Target)
		if s.Squares {
			x *= x
		}
		total += float64(term.Weight * x)
	}
	if s.Directions == nil {
		return total
	}
	for i, term := range s.Terms {
		t.departures[i] = term.Weight * (float64(entry(term.J, term.K)) - term.Target)
	}
	return t.project(total)
}

// project takes the Directions off a sum of squares, whose departures are set.
func (t *Tester) project(total float64) float64 {
	for _, direction := range t.stat.Directions {
		along := num.Dot(direction, t.departures)
		total -= float64(along * along)
	}
	return max(total, 0)
}
