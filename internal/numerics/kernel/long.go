package kernel

import (
	"math"
	"slices"
	"unsafe"

	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Lists that are too long for byte indices have their values shuffled, by Fisher and
// Yates's method. Eight generators take turns: each draws one permutation whole.

// shuffleList sets dst to a uniform permutation of the values in src, which are stride apart.
//
// Value i goes to a place that is uniform on 0…i, and what was there to place i. Each
// half of a random word gives one such place, and words that would bias either are
// drawn again (Lemire 2019). An odd length leaves out the first value, which has no choice.
func shuffleList(dst, src []float64, stride int, random *rng.Stream) {
	dst[0] = src[0]
	for i := len(dst) % 2; i < len(dst); {
		word, radix := random.Uint64(), uint64(i+1)
		low, high := word&math.MaxUint32*radix, word>>32*(radix+1)
		if isBiased(low, radix) || isBiased(high, radix+1) {
			continue
		}
		dst[i] = dst[low>>32]
		dst[low>>32] = src[i*stride]
		dst[i+1] = dst[high>>32]
		dst[high>>32] = src[(i+1)*stride]
		i += 2
	}
}

// isBiased takes the product of a 32-bit fraction and a radix.
func isBiased(product, radix uint64) bool {
	remainder := product & math.MaxUint32
	return remainder < radix && remainder < 1<<32%radix
}

// flipList flips each value's sign at random. A word serves 64 of them, from its top bit down.
func flipList(list []float64, random *rng.Stream) {
	for part := range slices.Chunk(list, 64) {
		flips := random.Uint64()
		for i, v := range part {
			part[i] = math.Float64frombits(math.Float64bits(v) ^ flips&(1<<63))
			flips <<= 1
		}
	}
}

// long counts permutations of such lists.
type long struct {
	tester *Tester
	state  generatorState

	// One of these two may take eight permutations at a time. Neither does on the
	// portable kernel, or where eight copies of the data are too many.
	doubles *doubles
	gram    *gram

	set     *instructionSet
	args    args
	columns []float64 // the data's, if those are the lists
	list    []float64 // of one lane
	offsets []octet   // the assembly's
	least   [generators][2]uint32
}

// listTaker takes in the lists of eight permutations, a lane each.
type listTaker interface {
	// list returns the room for list i, and took says that it is filled. The lists come in order.
	list(i int) []octet
	took(i int)
}

// mostLong bounds the values that go through doubles, to 16 MB.
const mostLong = 1 << 18

func newLong(set *instructionSet, t *Tester) *long {
	_, length := t.scheme.shuffles()
	l := &long{tester: t, set: set}
	switch {
	case set != nil && t.suitsGram():
		l.gram = newGram(set, t)
	case set != nil && t.scheme.N*t.scheme.P <= mostLong && t.suitsDoubles():
		l.doubles = newDoubles(set, t, length, 1)
	default:
		return l
	}
	l.offsets = aligned[octet](2)
	l.list = make([]float64, length)
	if t.scheme.Blocks != nil {
		l.columns = make([]float64, len(t.columns))
	}
	return l
}

func (l *long) count(c *tally, size magnitude) {
	t := l.tester
	l.state.seed(c.Random)
	if t.scheme.Blocks != nil {
		num.Transpose(t.columns, t.y, t.scheme.N, t.scheme.P)
		copy(l.columns, t.columns) // which one overwrites
	}
	switch {
	case l.doubles != nil:
		l.countDoubles(c)
	case l.gram != nil && c.Observe == nil && l.gram.aim(size, c.threshold):
		l.countScreened(c)
	default:
		for done := 0; !c.isSettled(done); done += generators {
			for lane := range min(generators, c.Total-done) {
				c.add(l.one(lane))
			}
		}
	}
}

func (l *long) countDoubles(c *tally) {
	l.doubles.aim()
	l.fixFirstBlock(l.doubles)
	for done := 0; !c.isSettled(done); done += generators {
		l.shuffleEight(l.doubles)
		for _, statistic := range l.doubles.evaluate(0)[:min(generators, c.Total-done)] {
			c.add(statistic)
		}
	}
}

// countScreened draws a permutation again, for float64, if float32 cannot tell which side it is on.
func (l *long) countScreened(c *tally) {
	l.fixFirstBlock(l.gram)
	for done := 0; !c.isSettled(done); done += generators {
		before := l.state
		l.shuffleEight(l.gram)
		for lane := range min(generators, c.Total-done) {
			statistic, isCertain := l.gram.statistic(lane)
			if !isCertain {
				random := before.of(lane)
				l.state.keep(lane, &random)
				statistic = l.one(lane)
			}
			c.add(statistic)
		}
	}
}

// one returns the statistic of a generator's next permutation. It defines what the vectors do.
func (l *long) one(lane int) float64 {
	t := l.tester
	n, p := t.scheme.N, t.scheme.P
	random := l.state.of(lane)
	defer l.state.keep(lane, &random)
	if t.scheme.Blocks == nil {
		rows := t.columns
		for i := range n {
			shuffleList(rows[i*p:][:p], t.y[i*p:], 1, &random)
			if t.scheme.Signs {
				flipList(rows[i*p:][:p], &random)
			}
		}
		return t.ofRows(rows)
	}
	var atBlock rng.Stream // all its columns take the same draws
	for j := t.scheme.Blocks[0]; j < p; j++ {
		if t.blockOfCol[j] != t.blockOfCol[j-1] {
			atBlock = random
		}
		random = atBlock
		shuffleList(t.columns[j*n:][:n], t.y[j:], p, &random)
	}
	return t.ofColumns()
}

// fixFirstBlock puts the columns that no permutation moves in every lane.
func (l *long) fixFirstBlock(to listTaker) {
	t := l.tester
	for j := 0; t.scheme.Blocks != nil && j < t.scheme.Blocks[0]; j++ {
		list := to.list(j)
		for i, v := range l.columns[j*t.scheme.N:][:t.scheme.N] {
			list[i] = everyLane(v)
		}
		to.took(j)
	}
}

// shuffleEight draws each generator's next permutation into its lane.
func (l *long) shuffleEight(to listTaker) {
	t := l.tester
	n, p := t.scheme.N, t.scheme.P
	if t.scheme.Blocks == nil {
		for i := range n {
			list := to.list(i)
			l.shuffle(list, t.y[i*p:][:p])
			if t.scheme.Signs {
				l.eachVector(l.set.flipLong, list, 0)
			}
			to.took(i)
		}
		return
	}
	var atBlock generatorState
	for j := t.scheme.Blocks[0]; j < p; j++ {
		if t.blockOfCol[j] != t.blockOfCol[j-1] {
			atBlock = l.state
		}
		l.state = atBlock
		l.shuffle(to.list(j), l.columns[j*n:][:n])
		to.took(j)
	}
}

// shuffle is shuffleList in each lane. The assembly draws no word again, so the rare lane
// in which one may have been biased is done over.
func (l *long) shuffle(dst []octet, src []float64) {
	before, first := l.state, len(src)%2
	dst[0] = everyLane(src[0])
	a := &l.args
	a.values, a.index = unsafe.Pointer(&src[first]), unsafe.Pointer(&l.offsets[0])
	a.shift, a.count = first, len(src)/2
	l.eachVector(l.set.shuffleLong, dst, first)
	for lane, least := range &l.least {
		if int(least[0]) >= len(src) {
			continue
		}
		random := before.of(lane)
		shuffleList(l.list, src, 1, &random)
		l.state.keep(lane, &random)
		for i, v := range l.list {
			dst[i][lane] = v
		}
	}
}

// eachVector runs a routine on a list, from a place on, for as many lanes at a time as a vector has.
func (l *long) eachVector(r routine, list []octet, first int) {
	a := &l.args
	a.length = len(list)
	for lane := 0; lane < generators; lane += l.set.width / 8 {
		a.out, a.other = unsafe.Pointer(&list[0][lane]), unsafe.Pointer(&list[first][lane])
		a.source, a.table = unsafe.Pointer(&l.state[0][lane]), unsafe.Pointer(&l.least[lane])
		r(a)
	}
}
