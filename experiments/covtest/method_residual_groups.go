package covtest

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/deal"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// residual-rt for equal covariance matrices.
//
// Whiten by the pooled S, or by its diagonal when ν < 2p. Take each group's
// Householder residuals, and deal them out to the groups again. A group that varies
// more than the others swamps any one distance between matrices, and hides itself
// if it is the larger. So there are two statistics. Over the νg rows of each group,
//
//	scale = Σg wg(Lg − L̄)²,
//	shape = Σg Σᵢ≠ⱼ⟨yᵢyᵢᵀ − dᵢM, yⱼyⱼᵀ − dⱼM⟩ / √(Σᵢ≠ⱼdᵢ²dⱼ²).
//
// The first is Welch's statistic on the logarithms of the traces: Lg is that of the
// mean of ‖zᵢ‖²/(1 − hᵢ), where zᵢ is the centred row that became the residual yᵢ and hᵢ its
// leverage, and wg is one over its variance. In the second, dᵢ = ‖yᵢ‖² and M is the pooled matrix
// with trace 1, so it grows with ‖Σg/tr Σg − M‖². Both allow for each group's own
// kurtosis, which matters when the groups' laws differ.
//
// Each deal gets a p-value from each statistic, by its rank among all the deals. The
// test's p is the share whose smaller one is at most that of the data (Tippett's rule).
//
// Removing a group's plain mean spreads a little of each row over the others. With heavy
// tails and many columns, that makes rows of one group look alike. The weighted centre
// prevents it. With the plain one, the shape takes yᵢᵀyⱼ less its mean given the rows' lengths; see leaks.

// mostDeals bounds the permutations, since two statistics of each are kept.
const mostDeals = 10_000_000

// dealsAtOnce is how many are made between two looks at the count.
const dealsAtOnce = 16

// dealing is that test for one design.
type dealing struct {
	*residuals
	whitener *structure.Tangent
	deck     deal.Deck
	pairs    deal.Pairs
	work     dense.Workspace
	products deal.Workspace

	rows            deal.Rows
	sizes           []int
	terms           []rowTerms // of each residual
	pooled          []float64  // M
	pooledSquare    float64    // ‖M‖²
	pooledVariation float64

	pairSums []float64
	pending  []handSums // of the deals that have no statistics yet
	held     int        // how many of those there are

	scales, shapes, sorted []float64 // of the data, and then of each deal
}

func newDealing(d Design) (*dealing, error) {
	if d.Settings.Int(permutationsOption.Name) > mostDeals {
		return nil, NotApplicable("it takes at most %d permutations of groups; use fewer", mostDeals)
	}
	if err := d.groupsHave(2); err != nil {
		return nil, err
	}
	return &dealing{
		residuals: newResiduals(d),
		whitener:  structure.NewTangent(d.P),
		pairs:     deal.NewPairs(d.Groups, d.P),
		rows:      deal.Rows{P: d.P},
		sizes:     make([]int, len(d.Groups)),
		pending:   make([]handSums, dealsAtOnce*len(d.Groups)),
		pairSums:  make([]float64, len(d.Groups)),
		pooled:    make([]float64, d.P*d.P),
	}, nil
}

func dealingNanos(d Design) float64 {
	pairs := 0
	for _, n := range d.Groups {
		pairs += n * n
	}
	return float64(d.Settings.Int(permutationsOption.Name) * (50 + 3*d.N + min(pairs, d.N*d.P*d.P)/16))
}

var errNothingVaries = errors.New("no column varies within the groups")

func prepareDealing(d Design) (Func, error) {
	t, err := newDealing(d)
	if err != nil {
		return nil, err
	}
	count := d.monteCarlo(d.Settings.Int(permutationsOption.Name), true)
	return func(s *Sample) (Result, error) {
		if !(num.Trace(s.Covariance(), d.P) > 0) {
			return Result{}, errNothingVaries
		}
		t.load(s)
		t.scales = t.scales[:0]
		t.shapes = t.shapes[:0]
		t.sum()
		t.measure(1)
		// The deals that reach the data in each statistic. The count is at least the lesser.
		inScale, inShape := 0, 0
		for done := 0; done < count.draws && min(inScale, inShape) < count.stopAt && !d.isAbandoned(); done += dealsAtOnce {
			deals := min(dealsAtOnce, count.draws-done)
			for range deals {
				t.deck.Shuffle(&s.random)
				t.sum()
			}
			t.measure(deals)
			inScale += reaching(t.scales[1+done:], t.scales[0])
			inShape += reaching(t.shapes[1+done:], t.shapes[0])
		}
		if d.observe != nil {
			t.observeDeals()
		}
		rank := 1 + min(inScale, inShape)
		return count.result(t.surprise(rank), t.tippett(rank)), nil
	}, nil
}

// reaches reports whether a is at least b, or short of it by no more than rounding.
func reaches(a, b float64) bool { return a >= leastReaching(b) }

func leastReaching(b float64) float64 {
	if math.IsInf(b, 0) {
		return b
	}
	return b - float64(1e-10*(1+math.Abs(b)))
}

// reaching counts the values that reach b.
func reaching(values []float64, b float64) (count int) {
	least := leastReaching(b)
	for _, a := range values {
		if a >= least {
			count++
		}
	}
	return count
}

// whitenPooled whitens the centred rows. A constant column is left out.
func (t *dealing) whitenPooled(s *Sample) {
	p, w := s.P, t.whitener.W
	if t.d.nu() < 2*p || t.whitener.Whiten(s.Covariance()) != nil {
		clear(w)
		for j := range p {
			if variance := s.Covariance()[j*p+j]; variance > 0 {
				w[j*p+j] = 1 / math.Sqrt(variance)
			}
		}
	}
	t.whitenBy(s, w)
}

// stack deals the residuals to the groups that they come from. It follows of.
func (t *dealing) stack(s *Sample) {
	clear(t.sizes)
	t.eachKept(s, func(group, _ int) { t.sizes[group]++ })
	t.deck.Reset(t.sizes)
}

// surprise is the statistic that is reported: −ln of the smaller p-value, from its rank.
func (t *dealing) surprise(rank int) float64 { return num.Log(float64(len(t.scales)) / float64(rank)) }

// tippett returns how many deals have at most that rank, from the top, in either statistic.
func (t *dealing) tippett(rank int) (count int) {
	if rank == len(t.scales) {
		return rank - 1
	}
	// A value has a larger rank if the one next below that rank reaches it.
	scaleBar, shapeBar := t.nextBelow(t.scales, rank), t.nextBelow(t.shapes, rank)
	for b := 1; b < len(t.scales); b++ {
		if !reaches(scaleBar, t.scales[b]) || !reaches(shapeBar, t.shapes[b]) {
			count++
		}
	}
	return count
}

// nextBelow returns the value that comes after that rank, from the top.
func (t *dealing) nextBelow(values []float64, rank int) float64 {
	t.sorted = append(t.sorted[:0], values...)
	return deal.Ranked(t.sorted, len(values)-1-rank)
}

// observeDeals passes on the reported statistic of each deal.
func (t *dealing) observeDeals() {
	scales, shapes := slices.Sorted(slices.Values(t.scales)), slices.Sorted(slices.Values(t.shapes))
	rankIn := func(sorted []float64, value float64) int {
		return len(sorted) - sort.Search(len(sorted), func(i int) bool { return reaches(sorted[i], value) })
	}
	for b := 1; b < len(t.scales); b++ {
		t.d.observe(t.surprise(min(rankIn(scales, t.scales[b]), rankIn(shapes, t.shapes[b]))))
	}
}
