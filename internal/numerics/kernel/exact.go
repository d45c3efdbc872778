package kernel

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// unpermuted returns the statistic of the data as they stand.
func (t *Tester) unpermuted() float64 {
	if t.tall != nil {
		return t.tall.unpermuted()
	}
	num.Transpose(t.columns, t.y, t.scheme.N, t.scheme.P)
	return t.evaluate()
}

// permuted returns the statistic of the permutation in one byte lane of the batch.
func (t *Tester) permuted(lane int) float64 {
	t.gather(lane)
	return t.evaluate()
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
		case t.blockOfCol[j] > 0:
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

// shuffledLong returns the statistic of a random permutation whose lists are too
// long for byte lanes. Every kernel runs this Fisher–Yates shuffle for them.
func (t *Tester) shuffledLong(random *rng.Stream) float64 {
	n, p := t.scheme.N, t.scheme.P
	if t.scheme.Blocks == nil {
		for i := range n {
			random.Permute(t.order)
			for j, k := range t.order {
				v := t.y[i*p+k]
				if t.scheme.Signs && random.Uint64()>>63 == 1 {
					v = -v
				}
				t.columns[j*n+i] = v
			}
		}
		return t.evaluate()
	}
	for j := t.scheme.Blocks[0]; j < p; j++ {
		if t.blockOfCol[j] != t.blockOfCol[j-1] {
			random.Permute(t.order)
		}
		for i, k := range t.order {
			t.columns[j*n+i] = t.y[k*p+j]
		}
	}
	return t.evaluate()
}

// evaluate returns the statistic of t.columns. It defines what every kernel counts.
func (t *Tester) evaluate() float64 {
	n, p := t.scheme.N, t.scheme.P
	if rank := t.stat.Rank; rank > 0 { // tr M² − 2 tr M + tr T
		t.gram.OfColumns(t.m, t.columns, p, n)
		num.Scale(t.m, 1/t.stat.Divisor)
		return max(num.Dot(t.m, t.m)-float64(2*num.Trace(t.m, n))+float64(rank), 0)
	}
	t.gram.OfRows(t.m, t.columns, p, n)
	if t.stat.Centre {
		for j := range t.sums {
			t.sums[j] = num.Sum(t.columns[j*n : j*n+n])
		}
	}
	return t.statistic(t.m, t.sums)
}

// statistic takes the columns' cross-products, which it may overwrite, and their sums.
func (t *Tester) statistic(m, sums []float64) float64 {
	n, p, s := t.scheme.N, t.scheme.P, t.stat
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
	for i := range s.Terms {
		term := &s.Terms[i]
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
	for _, direction := range s.Directions {
		along := num.Dot(direction, t.departures)
		total -= float64(along * along)
	}
	return max(total, 0)
}
