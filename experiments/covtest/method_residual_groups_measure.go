package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file computes the scale and the shape, which method_residual_groups.go defines.

// rowTerms is what a residual adds to the sums of its hand, apart from its pairs.
type rowTerms struct {
	spread, spread2          float64 // what the scale takes the mean of, and its square
	length, length2, length4 float64 // dᵢ and its powers
	along, ownAlong          float64 // yᵢᵀMyᵢ, and dᵢ times that
}

// load takes in a sample.
func (t *dealing) load(s *Sample) {
	t.whitenPooled(s)
	t.rows.Y = t.of(s, t.white)
	t.stack(s)
	t.rows.Origin = t.rows.Origin[:0]
	t.terms = t.terms[:0]
	t.eachKept(s, func(group, i int) {
		t.rows.Origin = append(t.rows.Origin, group)
		t.terms = append(t.terms, rowTerms{spread: t.distance[i] / (1 - t.centre.Leverage[i])})
	})
	if !t.d.weighsRows() {
		leaks := t.leaks(s)
		t.rows.Leak = t.rows.Leak[:0]
		t.eachKept(s, func(group, i int) { t.rows.Leak = append(t.rows.Leak, leaks[group].of(t.distance[i])) })
	}
	t.loadVariation()
	t.pairs.Load(t.rows)
	t.loadPooled()
}

// loadVariation sets the squared coefficient of variation of spread. It keeps that and
// each value a little above 0, so that a group that does not vary has a logarithm.
func (t *dealing) loadVariation() {
	const least = 1e-12
	rows, sum := float64(len(t.terms)), 0.0
	for _, row := range t.terms {
		sum += row.spread
	}
	mean := sum / rows
	t.pooledVariation = least
	for i := range t.terms {
		row := &t.terms[i]
		t.pooledVariation += (row.spread/mean - 1) * (row.spread/mean - 1) / rows
		row.spread = max(row.spread, least*mean)
		row.spread2 = row.spread * row.spread
	}
}

// loadPooled sets M, and what each residual has to do with it.
func (t *dealing) loadPooled() {
	p, rows := t.d.P, len(t.terms)
	t.work.GramOfColumns(t.pooled, t.rows.Y, rows, p)
	dense.Scale(t.pooled, 1/num.Trace(t.pooled, p))
	t.pooledSquare = num.Dot(t.pooled, t.pooled)
	timesPooled := t.white[:rows*p] // the residuals have been taken from it
	t.work.Project(timesPooled, t.rows.Y, t.pooled, rows, p, p)
	for i := range t.terms {
		row, y := &t.terms[i], t.rows.Y[i*p:][:p]
		row.length = num.Dot(y, y)
		row.length2 = row.length * row.length
		row.length4 = row.length2 * row.length2
		row.along = num.Dot(y, timesPooled[i*p:])
		row.ownAlong = row.length * row.along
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

// handSums is what the statistics need of one hand in one deal.
type handSums struct {
	rowTerms
	rows, pairs float64
	logTrace    float64 // Lg, less that of the deal's first hand
}

// sum keeps the sums of the hands as they lie, for measure.
func (t *dealing) sum() {
	t.pairs.Sums(t.pairSums, t.deck.Hands)
	for g, hand := range t.deck.Hands {
		if len(hand) == 0 { // covariates have absorbed it
			continue
		}
		sums := &t.pending[t.held]
		t.held++
		sums.over(t.terms, hand)
		sums.rows = float64(len(hand))
		sums.pairs = t.pairSums[g]
	}
}

// over sets each term to its sum over a hand.
func (sums *rowTerms) over(terms []rowTerms, hand []int) {
	var spread, spread2, length, length2, length4, along, ownAlong float64 // which stay in registers
	for _, i := range hand {
		row := &terms[i]
		spread += row.spread
		spread2 += row.spread2
		length += row.length
		length2 += row.length2
		length4 += row.length4
		along += row.along
		ownAlong += row.ownAlong
	}
	*sums = rowTerms{spread, spread2, length, length2, length4, along, ownAlong}
}

// measure appends the two statistics of so many deals, which have been summed since the last call.
// Logarithms and roots are long chains of steps, and the CPU overlaps those of several deals.
func (t *dealing) measure(deals int) {
	all := slices.Chunk(t.pending[:t.held], t.held/deals)
	t.held = 0
	for hands := range all {
		first := &hands[0]
		for g := 1; g < len(hands); g++ {
			hands[g].logTrace = num.Log(hands[g].spread * first.rows / (first.spread * hands[g].rows))
		}
	}
	for hands := range all {
		t.scales = append(t.scales, t.scaleOf(hands))
		shape := 0.0
		for g := range hands {
			shape += t.shapeOf(&hands[g])
		}
		t.shapes = append(t.shapes, shape)
	}
}

// scaleOf returns the scale of a deal.
func (t *dealing) scaleOf(hands []handSums) (scale float64) {
	weights, mean := t.weightOf(&hands[0]), 0.0
	for g := 1; g < len(hands); g++ {
		weight := t.weightOf(&hands[g])
		weights += weight
		step := hands[g].logTrace - mean
		mean += step * weight / weights
		scale += float64(weight * step * (hands[g].logTrace - mean))
	}
	return scale
}

// weightOf returns wg. The variance counts that of all the rows as one more
// observation, so that the smallest group has one too.
func (t *dealing) weightOf(hand *handSums) float64 {
	nu := hand.rows
	variation := hand.spread2*nu*nu/(hand.spread*hand.spread) - nu
	return nu * nu / (max(variation, 0) + t.pooledVariation)
}

// shapeOf returns a hand's term of the shape.
func (t *dealing) shapeOf(hand *handSums) float64 {
	squarePairs := float64(hand.length2*hand.length2) - hand.length4
	if !(squarePairs > 1e-12*hand.length4) { // no two rows vary
		return 0
	}
	lengthPairs := float64(hand.length*hand.length) - hand.length2
	alongPairs := float64(hand.length*hand.along) - hand.ownAlong
	products := hand.pairs - float64(2*alongPairs) + float64(t.pooledSquare*lengthPairs)
	return products / math.Sqrt(squarePairs)
}
