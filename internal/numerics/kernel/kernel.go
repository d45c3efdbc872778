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

// steps returns how many rows or columns have the lists' length, how far apart they start in the data, and how far apart their values stand.
func (s Scheme) steps() (lists, listStep, valueStep int) {
	if s.Blocks != nil {
		return s.P, 1, s.P
	}
	return s.N, s.P, 1
}

// HasLongLists reports whether the lists are longer than 127, and so are shuffled in another way.
func (s Scheme) HasLongLists() bool {
	_, length := s.shuffles()
	return length > maxLength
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
	// Records says that Func keeps what it is given. It then gets the data, and each
	// permutation once and in turn. Otherwise it may get some beyond those asked for.
	Records bool
	// Rank, in place of Terms, makes it ‖M − T‖² for a projection T of that rank which
	// leaves every permuted row as it is. It needs Squares, and a scheme that suits ByRows.
	Rank int
}

// ByRows reports whether a squared distance is best taken from the n×n products of
// the rows, which have the same norm as those of the columns.
func (s Scheme) ByRows() bool { return s.Blocks == nil && s.P > maxLength && s.P > s.N }

// Request describes one count.
type Request struct {
	Random *rng.Stream // source of the permutations; nil lists them all in order
	Total  int         // how many permutations
	StopAt int         // the count may stop once it reaches this; 0 never stops
	// StopBelow lets it stop once it can no longer reach this.
	StopBelow int
	Strict    bool          // leave ties out of the count
	Observe   func(float64) // if set, receives the statistic of each permutation
	Abandoned func() bool   // if set, says when to stop with a count that means nothing
}

// Tester counts permutations for data of one shape. It is not safe for concurrent use.
type Tester struct {
	scheme Scheme
	stat   *Statistic
	// terms and order are the statistic's Terms and p, or with a Rank those of the rows' products.
	terms []Term
	order int

	// One of these three makes the permutations.
	draw *drawer
	long *long // for lists that are too long for byte indices
	tall *tall // for many rows

	// With draw, one of these may take a batch at once.
	vector *vector
	exact  batchEvaluator

	y          []float64
	columns    []float64 // the permuted data, p×n; n×p for long rows
	sums, m    []float64
	departures []float64 // Weight·(Mⱼₖ − Target), if there are Directions
	blockOfCol []int
	work       dense.Workspace
	tally      tally
}

// batchEvaluator gives what Tester.permuted does, for all byte lanes at once.
type batchEvaluator interface {
	// load takes in the tester's data.
	load()
	statistics() *[lanes]float64
}

// New returns a tester on the named kernel, which must be one of Available.
func New(kernel string, scheme Scheme, stat *Statistic) *Tester {
	n, p := scheme.N, scheme.P
	t := &Tester{scheme: scheme, stat: stat, terms: stat.Terms, order: p}
	if stat.Rank > 0 {
		t.terms, t.order = squaredDistanceFromIdentity(n), n
	}
	if stat.Directions != nil {
		t.departures = make([]float64, len(stat.Terms))
	}
	if scheme.inSlabs() {
		t.tall = newTall(kernel, t, slabValues/p)
		return t
	}
	t.columns = make([]float64, n*p)
	t.sums = make([]float64, t.order)
	t.m = make([]float64, t.order*t.order)
	for block, size := range scheme.Blocks {
		for range size {
			t.blockOfCol = append(t.blockOfCol, block)
		}
	}
	set := instructionSetOf(kernel)
	if scheme.HasLongLists() {
		t.long = newLong(set, t)
		return t
	}
	t.draw = newDrawer(set, scheme)
	prefersDoubles := stat.Func != nil && n*p <= mostPicked || stat.Func == nil && p > mostScreened
	switch {
	case set != nil && prefersDoubles && t.suitsDoubles():
		t.exact = newPicking(set, t)
	case set != nil && stat.Func == nil:
		t.vector = newVector(set, t)
	case n*p <= mostOctets && !stat.Records:
		t.exact = newOctets(t)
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
	t.tally = tally{Request: r, threshold: bar - width}
	if r.Strict {
		t.tally.threshold = math.Nextafter(bar+width, math.Inf(1))
	}
	switch {
	case t.tall != nil:
		t.tall.count(&t.tally, size)
	case t.long != nil:
		t.long.count(&t.tally, size)
	default:
		t.countBatches(&t.tally, size)
	}
	return observed, t.tally.count
}

// MetNaN reports whether the last Count took in a permutation whose statistic is NaN.
func (t *Tester) MetNaN() bool { return t.tally.metNaN }

// countBatches counts permutations that are byte indices.
func (t *Tester) countBatches(c *tally, size magnitude) {
	screened := t.vector != nil && c.Observe == nil && t.vector.aim(size, c.threshold)
	if screened {
		t.vector.load(t.y)
	} else if t.exact != nil {
		t.exact.load()
	}
	if c.Random != nil {
		t.draw.state.seed(c.Random)
	}
	for done := 0; !c.isSettled(done); done += lanes {
		if c.Random != nil {
			t.draw.random()
		} else {
			t.draw.listed(done)
		}
		left := c.Total - done
		if t.exact != nil {
			c.addBatch(t.exact.statistics(), left)
			continue
		}
		order, open := inTurn, inTurn.upTo(left)
		if screened {
			order = t.vector.order
			above, below := t.vector.screen()
			open = c.addScreened(order.upTo(left), above, below)
		}
		for ; open != 0; open &= open - 1 {
			c.add(t.permuted(order.lane[bits.TrailingZeros64(open)]))
		}
	}
}
