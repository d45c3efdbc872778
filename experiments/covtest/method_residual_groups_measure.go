package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/deal"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file computes the scale and the shape, which method_residual_groups.go defines.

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
	t.loadVariation()
	t.pairs.Load(t.rows)
	t.loadPooled()
}

// loadVariation sets the squared coefficient of variation of spread. It keeps that and
// each value a little above 0, so that a group that does not vary has a logarithm.
func (t *dealing) loadVariation() {
	const least = 1e-12
	rows := float64(len(t.spread))
	mean := num.Sum(t.spread) / rows
	t.pooledVariation = least
	for i, v := range t.spread {
		t.spread[i] = max(v, least*mean)
		t.pooledVariation += (v/mean - 1) * (v/mean - 1) / rows
	}
}

// loadPooled sets M, and what each residual has to do with it.
func (t *dealing) loadPooled() {
	p := t.d.P
	spare := t.white // the residuals have been taken from it
	deal.CrossProducts(t.pooled, spare, t.rows.Y, slices.Concat(t.deck.Hands...))
	dense.Scale(t.pooled, 1/num.Trace(t.pooled, p))
	t.pooledSquare = num.Dot(t.pooled, t.pooled)
	t.length = t.length[:0]
	t.alongPooled = t.alongPooled[:0]
	for row := range slices.Chunk(t.rows.Y, p) {
		t.work.Project(t.column, row, t.pooled, 1, p, p)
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
	var weights, mean, scale, shape float64
	for _, hand := range t.deck.Hands {
		if len(hand) == 0 { // covariates have absorbed it
			continue
		}
		logTrace, weight := t.logTrace(hand)
		weights += weight
		step := logTrace - mean
		mean += step * weight / weights
		scale += float64(weight * step * (logTrace - mean))
		shape += t.shapeOf(hand)
	}
	t.scales = append(t.scales, scale)
	t.shapes = append(t.shapes, shape)
}

// logTrace returns Lg and wg. The variance counts that of all the rows as one more
// observation, so that the smallest group has one too.
func (t *dealing) logTrace(hand []int) (logTrace, weight float64) {
	var sum, squares float64
	for _, i := range hand {
		sum += t.spread[i]
		squares += float64(t.spread[i] * t.spread[i])
	}
	nu := float64(len(hand))
	variation := squares*nu*nu/(sum*sum) - nu
	return num.Log(sum / nu), nu * nu / (max(variation, 0) + t.pooledVariation)
}

// shapeOf returns a hand's term of the shape.
func (t *dealing) shapeOf(hand []int) float64 {
	var length, along, ownAlong, squares, fourths float64
	for _, i := range hand {
		square := float64(t.length[i] * t.length[i])
		length += t.length[i]
		along += t.alongPooled[i]
		ownAlong += float64(t.length[i] * t.alongPooled[i])
		squares += square
		fourths += float64(square * square)
	}
	squarePairs := float64(squares*squares) - fourths
	if !(squarePairs > 1e-12*fourths) { // no two rows vary
		return 0
	}
	lengthPairs := float64(length*length) - squares
	alongPairs := float64(length*along) - ownAlong
	products := t.pairs.Sum(hand) - float64(2*alongPairs) + float64(t.pooledSquare*lengthPairs)
	return products / math.Sqrt(squarePairs)
}
