package kernel

import (
	"math/bits"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// A batch's indices take 64 bytes for each value of the data, eight times the
// data themselves. Beyond tallValues, they are made for one slab of rows at a time.
const (
	tallValues = 1 << 18
	slabValues = 1 << 13
)

// tall counts row shuffles of data with many rows. It draws the same permutations
// as a Tester that holds them whole, and adds in the same order.
//
// It passes over the slabs once to screen a batch, and again, from the same state
// of the generators, for the permutations that screening leaves open.
type tall struct {
	whole *Tester
	// slab has the buffers and programs for one slab. The last is padded with rows
	// of zeros, which add nothing.
	slab *Tester
	// The generators' states at the batch's first digit, and at its first sign.
	digits, signs generatorState
	m, sums       [lanes][]float64 // of each open permutation, so far
}

func newTall(kernel string, whole *Tester, rows int) *tall {
	scheme := whole.scheme
	scheme.N = rows
	t := &tall{whole: whole, slab: New(kernel, scheme, whole.stat)}
	t.slab.y = make([]float64, rows*scheme.P)
	for q := range lanes {
		t.m[q] = make([]float64, scheme.P*scheme.P)
		t.sums[q] = make([]float64, scheme.P)
	}
	if v := t.slab.vector; v != nil {
		v.serve(whole)
	}
	return t
}

// eachSlab puts each slab's rows in slab.y, and tells visit how many there are.
func (t *tall) eachSlab(visit func(rows int)) {
	for part := range slices.Chunk(t.whole.y, len(t.slab.y)) {
		filled := copy(t.slab.y, part)
		clear(t.slab.y[filled:])
		visit(filled / t.whole.scheme.P)
	}
}

// eachShuffledSlab also draws the slab's part of the batch. It leaves the
// generators at the start of the next batch.
func (t *tall) eachShuffledSlab(visit func()) {
	d := t.slab.draw
	digits, signs := t.digits, t.signs
	t.eachSlab(func(rows int) {
		d.resize(rows)
		d.state = digits
		d.shuffle()
		digits = d.state
		if d.scheme.Signs {
			d.state = signs
			d.flip()
			signs = d.state
		}
		d.resize(t.slab.scheme.N) // the padding keeps any indices that it had
		visit()
	})
}

// nextBatch notes where the batch starts. Its signs come after all its digits.
func (t *tall) nextBatch() {
	d := t.slab.draw
	t.digits = d.state
	if d.scheme.Signs {
		t.eachSlab(func(rows int) {
			d.resize(rows)
			d.shuffle()
		})
		t.signs = d.state
	}
}

// add adds the columns of the slab in hand to the q-th permutation's sums.
func (t *tall) add(q int) {
	rows, p := t.slab.scheme.N, t.slab.scheme.P
	dense.AddGram(t.m[q], t.slab.columns, p, rows)
	for j := 0; t.whole.stat.Centre && j < p; j++ {
		sum := t.sums[q][j]
		for _, x := range t.slab.columns[j*rows : (j+1)*rows] {
			sum += x
		}
		t.sums[q][j] = sum
	}
}

// take returns the q-th permutation's statistic, and clears its sums.
func (t *tall) take(q int) float64 {
	statistic := t.whole.statistic(t.m[q], t.sums[q])
	clear(t.m[q])
	clear(t.sums[q])
	return statistic
}

func (t *tall) unpermuted() float64 {
	t.eachSlab(func(int) {
		num.Transpose(t.slab.columns, t.slab.y, t.slab.scheme.N, t.slab.scheme.P)
		t.add(0)
	})
	return t.take(0)
}

// count draws the permutations. Those that screening cannot place get a pass of their own.
func (t *tall) count(c *tally, size magnitude) {
	v, order := t.slab.vector, inTurn
	screened := v != nil && c.Observe == nil && v.aim(size, c.threshold)
	if screened {
		order = v.order
	}
	t.slab.draw.state.seed(c.Random)
	for done := 0; !c.isSettled(done); done += lanes {
		t.nextBatch()
		open := order.upTo(c.Total - done)
		if screened {
			clear(v.moments)
			t.eachShuffledSlab(func() {
				v.load(t.slab.y)
				run(v.program[:v.products])
			})
			run(v.program[v.products:])
			above, below := v.verdicts()
			open = c.addScreened(open, above, below)
		}
		if open == 0 {
			continue
		}
		t.eachShuffledSlab(func() {
			for rest := open; rest != 0; rest &= rest - 1 {
				q := bits.TrailingZeros64(rest)
				t.slab.gather(order.lane[q])
				t.add(q)
			}
		})
		for ; open != 0; open &= open - 1 {
			c.add(t.take(bits.TrailingZeros64(open)))
		}
	}
}
