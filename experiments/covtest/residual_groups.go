package covtest

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/deal"
	"github.com/covlab/covlab/internal/numerics/num"
)

// residual-rt for equal covariance matrices.
//
// Whiten by the pooled S, or by its diagonal when ν < 2p. Take each group's
// Householder residuals, and deal them out to the groups again. A group that varies
// more than the others swamps any one distance between matrices, and hides itself
// if it is the larger. So there are two statistics. Over the νg rows of each group,
//
//	scale = −Σg νg ln(mean of ‖zᵢ‖²·ng/(ng − 1)),
//	shape = Σg νg · Σᵢ≠ⱼ⟨yᵢyᵢᵀ − dᵢM, yⱼyⱼᵀ − dⱼM⟩ / Σᵢ≠ⱼdᵢdⱼ,
//
// where zᵢ is the centred row that became the residual yᵢ, dᵢ = ‖yᵢ‖², and M is the
// pooled matrix with trace 1. The first is Bartlett's statistic on the traces. The
// second estimates Σg νg‖Σg/tr Σg − M‖².
//
// Each deal gets a p-value from each statistic, by its rank among all the deals. The
// test's p is the share whose smaller one is at most that of the data (Tippett's rule).
//
// Removing a group's mean spreads a little of each row over the others. With heavy
// tails and many columns, that makes rows of one group look alike. So within the
// shape, yᵢᵀyⱼ is taken less its mean given the rows' lengths; see leaks.

// mostDeals bounds the permutations, since two statistics of each are kept.
const mostDeals = 10_000_000

// dealing is that test for one design.
type dealing struct {
	*residuals
	whitener *structure.Tangent
	deck     deal.Deck
	pairs    deal.Pairs

	rows  deal.Rows
	sizes []int
	// For each residual: what the scale takes the mean of, dᵢ, and yᵢᵀMyᵢ.
	spread, length, alongPooled []float64
	pooled, column              []float64 // M, and Myᵢ
	pooledSquare                float64   // ‖M‖²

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
		pooled:    make([]float64, d.P*d.P),
		column:    make([]float64, d.P),
	}, nil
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
		t.measure()
		// The deals that reach the data in each statistic. The count is at least the lesser.
		inScale, inShape := 0, 0
		for b := 1; b <= count.draws && min(inScale, inShape) < count.stopAt; b++ {
			t.deck.Shuffle(&s.random)
			t.measure()
			if reaches(t.scales[b], t.scales[0]) {
				inScale++
			}
			if reaches(t.shapes[b], t.shapes[0]) {
				inShape++
			}
		}
		if d.observe != nil {
			t.observeDeals()
		}
		rank := 1 + min(inScale, inShape)
		return count.result(t.surprise(rank), t.tippett(rank)), nil
	}, nil
}

// reaches reports whether a is at least b, or short of it by no more than rounding.
func reaches(a, b float64) bool { return a >= b || a >= b-float64(1e-10*(1+math.Abs(b))) }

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

// load takes in a sample.
func (t *dealing) load(s *Sample) {
	t.whitenPooled(s)
	t.rows.Y = t.of(s, t.white)
	t.stack(s)
	leaks := t.leaks(s)
	t.rows.Origin = t.rows.Origin[:0]
	t.rows.Leak = t.rows.Leak[:0]
	t.spread = t.spread[:0]
	t.eachKept(s, func(group, i int) {
		n := float64(s.Groups[group])
		t.rows.Origin = append(t.rows.Origin, group)
		t.rows.Leak = append(t.rows.Leak, leaks[group].of(t.distance[i]))
		t.spread = append(t.spread, t.distance[i]*n/(n-1))
	})
	t.pairs.Load(t.rows)
	t.loadPooled()
}

// loadPooled sets M, and what each residual has to do with it.
func (t *dealing) loadPooled() {
	p := t.d.P
	spare := t.white // the residuals have been taken from it
	deal.CrossProducts(t.pooled, spare, t.rows.Y, slices.Concat(t.deck.Hands...))
	num.Scale(t.pooled, 1/num.Trace(t.pooled, p))
	t.pooledSquare = num.Dot(t.pooled, t.pooled)
	t.length = t.length[:0]
	t.alongPooled = t.alongPooled[:0]
	for row := range slices.Chunk(t.rows.Y, p) {
		num.Project(t.column, row, t.pooled, 1, p, p)
		t.length = append(t.length, num.Dot(row, row))
		t.alongPooled = append(t.alongPooled, num.Dot(row, t.column))
	}
}

// leak gives eᵢ from ‖zᵢ‖², such that yᵢᵀyⱼ has the mean eᵢ + eⱼ within a group.
type leak struct{ constant, slope float64 }

func (l leak) of(distance float64) float64 { return l.constant - float64(l.slope*distance) }

// leaks returns that of each group. If its rows are independent with mean squared
// lengths Rᵢ, and a = 1/(n + √n), that mean is
//
//	a²·Σₖ≠ₕRₖ + Rₕ/n − a(Rᵢ + Rⱼ),
//
// and (‖zᵢ‖² − Σₖ‖zₖ‖²/(n(n − 1)))·n/(n − 2) estimates Rᵢ without bias.
func (t *dealing) leaks(s *Sample) (leaks []leak) {
	s.eachGroup(func(from, to int) {
		n := float64(to - from)
		if n < 3 { // there is no pair
			leaks = append(leaks, leak{})
			return
		}
		a := 1 / (n + math.Sqrt(n))
		total := num.Sum(t.distance[from:to])
		offset, stretch := total/(n*(n-1)), n/(n-2)
		ofPivot := float64((t.distance[t.pivots[len(leaks)]] - offset) * stretch)
		ofOthers := total*n/(n-1) - ofPivot
		shared := float64(a*a*ofOthers) + ofPivot/n
		leaks = append(leaks, leak{constant: float64(shared/2) + float64(a*stretch*offset), slope: a * stretch})
	})
	return leaks
}

// measure appends the two statistics of the hands as they lie.
func (t *dealing) measure() {
	scale, shape := 0.0, 0.0
	for _, hand := range t.deck.Hands {
		if len(hand) == 0 { // covariates have absorbed it
			continue
		}
		var spread, length, along, ownLength, ownAlong float64
		for _, i := range hand {
			spread += t.spread[i]
			length += t.length[i]
			along += t.alongPooled[i]
			ownLength += float64(t.length[i] * t.length[i])
			ownAlong += float64(t.length[i] * t.alongPooled[i])
		}
		nu := float64(len(hand))
		scale -= float64(nu * num.Log(spread/nu))
		lengthPairs := float64(length*length) - ownLength
		if !(lengthPairs > 1e-9*ownLength) { // no two rows vary
			continue
		}
		alongPairs := float64(length*along) - ownAlong
		shape += float64(nu * ((t.pairs.Sum(hand)-float64(2*alongPairs))/lengthPairs + t.pooledSquare))
	}
	t.scales = append(t.scales, scale)
	t.shapes = append(t.shapes, shape)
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
	slices.Sort(t.sorted)
	return t.sorted[len(values)-1-rank]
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
