package kernel

import (
	"math"
	"math/bits"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Scheme says what one permutation does to the n×p data.
type Scheme struct {
	N, P int
	// Blocks, if set, splits the columns into runs whose rows are shuffled
	// together, each run on its own. Otherwise each row is shuffled on its own.
	Blocks []int
	// Signs also flips the sign of each entry of a shuffled row at random.
	Signs bool
}

// shuffles returns how many lists a permutation shuffles, and their length. The
// first block of columns stays in place: only relative order matters.
func (s Scheme) shuffles() (lists, length int) {
	if s.Blocks != nil {
		return len(s.Blocks) - 1, s.N
	}
	return s.N, s.P
}

// inSlabs reports whether a Tester takes the rows a slab at a time.
func (s Scheme) inSlabs() bool {
	return s.Blocks == nil && s.P > 1 && s.P <= maxLength && s.N*s.P > tallValues
}

// Copies returns how many buffers of the data's size a Tester holds, if the data are large.
func (s Scheme) Copies() int {
	if s.inSlabs() {
		return 0
	}
	return 1
}

// Size returns the number of permutations in the scheme, which may be +Inf.
func (s Scheme) Size() float64 {
	lists, length := s.shuffles()
	size := 1.0
	for i := 0; i < lists && !math.IsInf(size, 1); i++ {
		for j := 1; j <= length; j++ {
			choices := j
			if s.Signs {
				choices *= 2
			}
			size *= float64(choices)
		}
	}
	return size
}

// Term is one entry of the matrix M in a Statistic.
type Term struct {
	J, K           int // J ≤ K
	Target, Weight float64
	Correlation    bool // use Mⱼₖ/√(MⱼⱼMₖₖ) for Mⱼₖ; not with Squares
}

// Statistic is a function of M, the cross-products of the permuted columns over
// Divisor: Σ Weight·|Mⱼₖ − Target| over Terms, or Func(M).
//
// Targets, weights, Shift and the values of Directions may change between calls
// of one Tester; the rest may not.
type Statistic struct {
	Divisor float64
	Centre  bool // remove the column means after each permutation
	Terms   []Term
	Squares bool // square the differences
	// Directions, with Squares and without Centre, takes (Σ Weight·c·(Mⱼₖ − Target))²
	// off the sum for each c, which has a number for each Term. They must be
	// orthonormal under the weights, or 0.
	Directions [][]float64
	// Shift is added to the observed statistic before the others are compared with it.
	Shift float64
	Func  func(m []float64) float64
	// Rank, in place of Terms, makes it ‖M − T‖² for a projection T of that rank which
	// leaves every permuted row as it is. It needs Squares, and a scheme that suits ByRows.
	Rank int
}

// ByRows reports whether a squared distance is best taken from the n×n products of
// the rows, which have the same norm as those of the columns.
func (s Scheme) ByRows() bool { return s.Blocks == nil && s.P > maxLength && s.P > s.N }

// Request describes one count.
type Request struct {
	Random  *rng.Stream   // source of the permutations; nil lists them all in order
	Total   int           // how many permutations
	StopAt  int           // the count may stop once it reaches this; 0 never stops
	Strict  bool          // leave ties out of the count
	Observe func(float64) // if set, receives the statistic of each permutation
}

// Tester counts permutations for data of one shape. It is not safe for concurrent use.
type Tester struct {
	scheme Scheme
	stat   *Statistic
	draw   *drawer // nil when the lists are too long for byte indices
	vector *vector // nil when float32 cannot be used
	octets *octets // in its place, for small data
	tall   *tall   // in place of all the rest, for many rows

	y          []float64
	columns    []float64 // the permuted data, p×n
	sums, m    []float64
	departures []float64 // Weight·(Mⱼₖ − Target), if there are Directions
	blockOfCol []int
	order      []int
	gram       dense.Gram
}

// New returns a tester on the named kernel, which must be one of Available.
func New(kernel string, scheme Scheme, stat *Statistic) *Tester {
	n, p := scheme.N, scheme.P
	t := &Tester{scheme: scheme, stat: stat}
	if stat.Directions != nil {
		t.departures = make([]float64, len(stat.Terms))
	}
	if scheme.inSlabs() {
		t.tall = newTall(kernel, t, slabValues/p)
		return t
	}
	t.columns = make([]float64, n*p)
	t.sums = make([]float64, p)
	if stat.Rank > 0 {
		t.m = make([]float64, n*n)
	} else {
		t.m = make([]float64, p*p)
	}
	for block, size := range scheme.Blocks {
		for range size {
			t.blockOfCol = append(t.blockOfCol, block)
		}
	}
	_, length := scheme.shuffles()
	if length > maxLength {
		t.order = make([]int, length)
		return t
	}
	var set *instructionSet
	for _, candidate := range instructionSets() {
		if candidate.name == kernel {
			set = candidate
		}
	}
	t.draw = newDrawer(set, scheme)
	if set != nil && stat.Func == nil {
		t.vector = newVector(set, t)
	} else if n*p <= mostOctets {
		t.octets = newOctets(t)
	}
	return t
}

// Count returns the statistic of the n×p matrix y, and how many permutations
// reach it. Values equal up to rounding are ties. A permutation whose statistic
// is NaN counts; if the observed one is NaN, nothing is counted.
func (t *Tester) Count(y []float64, r Request) (observed float64, count int) {
	t.y = y
	observed = t.unpermuted()
	if math.IsNaN(observed) {
		return observed, 0
	}
	size := t.measure()
	bar := observed + t.stat.Shift
	width := t.tieWidth(observed, size)
	threshold := bar - width
	if r.Strict {
		threshold = math.Nextafter(bar+width, math.Inf(1))
	}
	if r.StopAt == 0 {
		r.StopAt = math.MaxInt
	}
	tally := func(value float64) {
		if !(value < threshold) {
			count++
		}
		if r.Observe != nil {
			r.Observe(value)
		}
	}
	if t.tall != nil {
		t.tall.count(r, size, threshold, &count, tally)
		return observed, count
	}
	if t.draw == nil {
		for done := 0; done < r.Total && count < r.StopAt; done++ {
			tally(t.shuffledLong(r.Random))
		}
		return observed, count
	}
	screened := t.vector != nil && r.Observe == nil && t.vector.aim(size, threshold)
	if screened {
		t.vector.loadRows(y, size)
	}
	if r.Random != nil {
		t.draw.seed(r.Random)
	}
	for done := 0; done < r.Total && count < r.StopAt; done += lanes {
		if r.Random != nil {
			t.draw.random()
		} else {
			t.draw.listed(done)
		}
		open := firstLanes(r.Total - done)
		var above, below uint64
		if screened {
			above, below = t.vector.screen()
		} else if t.octets != nil && r.Observe == nil {
			above = t.octets.reaching(threshold)
			below = ^above
		}
		count += bits.OnesCount64(above & open)
		for open &^= above | below; open != 0; open &= open - 1 {
			tally(t.permuted(laneOf(bits.TrailingZeros64(open))))
		}
	}
	return observed, count
}

// firstLanes returns a bit for each of a batch's first permutations, up to so many.
func firstLanes(count int) uint64 { return ^uint64(0) >> max(0, lanes-count) }

// laneOf returns the byte lane that holds the q-th permutation of a batch. A
// register of 16 permutations takes one byte from each 32-bit word.
func laneOf(q int) int { return q&15<<2 | q>>4 }
