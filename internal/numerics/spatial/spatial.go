// Package spatial finds the spatial median of some rows, and their directions from it.
package spatial

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Signs finds the point with the least sum of distances to the rows, by
// Weiszfeld's iteration with the step of Vardi and Zhang (2000) away from a row.
// That creeps where the rows are nearly on a line, and Newton's method then takes over.
type Signs struct {
	signs        []float64
	median, pull []float64
	distances    []float64
}

func NewSigns(n, p int) *Signs {
	return &Signs{
		signs:     make([]float64, n*p),
		median:    make([]float64, p),
		pull:      make([]float64, p),
		distances: make([]float64, n),
	}
}

var errNoMedian = errors.New("the spatial median was not found")

// The signs add up to 0 at the median, to within medianTolerance for each row.
const medianTolerance = 1e-10

// Of returns the signs of the rows of x, which are valid until the next call.
func (m *Signs) Of(x []float64) ([]float64, error) {
	// The iteration creeps towards a median that is a row, so from time to time the nearest row is tried.
	const mostSteps, tryRowEvery = 1024, 32
	clear(m.median)
	for step := 1; step <= mostSteps; step++ {
		excess, weight := m.balance(x, m.median)
		if excess <= medianTolerance*float64(len(m.distances)) {
			return m.signsAtLast(x, m.median), nil
		}
		stride := excess / math.Sqrt(num.Dot(m.pull, m.pull)) / weight
		num.AddScaled(m.median, stride, m.pull)
		if step%tryRowEvery != 0 {
			continue
		}
		nearest := m.nearestRow(x)
		if excess, _ := m.balance(x, nearest); excess < -medianTolerance {
			return m.signsAtLast(x, nearest), nil
		}
	}
	return m.byNewton(x)
}

// nearestRow follows balance.
func (m *Signs) nearestRow(x []float64) []float64 {
	p := len(m.median)
	return x[slices.Index(m.distances, slices.Min(m.distances))*p:][:p]
}

// byNewton goes on from median. The sum of distances has a corner at each row, where a
// search could stall. So it goes to the nearest row if that is lower, and leaves it along the pull.
func (m *Signs) byNewton(x []float64) ([]float64, error) {
	// Beside a row, the last digit of the median turns that row's sign by more than the tolerance.
	const mostSteps, stalledTolerance = 200, 1e-6
	n := float64(len(m.distances))
	var tried []float64
	for range mostSteps {
		m.balance(x, m.median)
		here := num.Sum(m.distances)
		nearest := m.nearestRow(x)
		excess, _ := m.balance(x, nearest)
		if excess < -medianTolerance {
			return m.signsAtLast(x, nearest), nil
		}
		if num.Sum(m.distances) < here && !slices.Equal(nearest, tried) {
			tried = nearest
			copy(m.median, nearest)
		}
		excess, _ = m.balance(x, m.median)
		if excess <= medianTolerance*n {
			return m.signsAtLast(x, m.median), nil
		}
		if !m.descend(x, m.direction(x)) {
			break
		}
	}
	if excess, _ := m.balance(x, m.median); excess <= stalledTolerance*n {
		return m.signsAtLast(x, m.median), nil
	}
	return nil, errNoMedian
}

// direction follows balance at median. It solves Σᵢ(I − uᵢuᵢᵀ)/dᵢ · step = pull by
// conjugate gradients, which need no p×p matrix. At a row it returns the pull itself.
func (m *Signs) direction(x []float64) []float64 {
	residual := slices.Clone(m.pull)
	if slices.Contains(m.distances, 0) {
		return residual
	}
	p := len(m.median)
	m.signsAtLast(x, m.median)
	step := make([]float64, p)
	along := slices.Clone(residual)
	bent := make([]float64, p)
	squares := num.Dot(residual, residual)
	enough := 1e-12 * squares
	for range 2 * min(p, len(m.distances)) {
		m.bend(bent, along)
		curvature := num.Dot(along, bent)
		if !(curvature > 0) { // the rows are on a line, as far as rounding shows
			num.AddScaled(step, 1, along)
			break
		}
		num.AddScaled(step, squares/curvature, along)
		num.AddScaled(residual, -squares/curvature, bent)
		before := squares
		squares = num.Dot(residual, residual)
		if squares <= enough {
			break
		}
		dense.Scale(along, squares/before)
		num.AddScaled(along, 1, residual)
	}
	return step
}

// bend sets dst to the Hessian of the sum of distances times v. It follows signsAtLast.
func (m *Signs) bend(dst, v []float64) {
	p := len(v)
	clear(dst)
	for i, distance := range m.distances {
		sign := m.signs[i*p:][:p]
		num.AddScaled(dst, 1/distance, v)
		num.AddScaled(dst, -num.Dot(sign, v)/distance, sign)
	}
}

// descend moves median to the lowest point in a direction, and reports whether it moved.
// It bisects on the slope, which rounding hides later than it does the sum itself.
func (m *Signs) descend(x, direction []float64) bool {
	const halvings = 80
	trial := make([]float64, len(direction))
	falls := func(length float64) bool {
		copy(trial, m.median)
		num.AddScaled(trial, length, direction)
		m.balance(x, trial)
		return num.Dot(m.pull, direction) > 0
	}
	// The lowest point on a line is no further off than the furthest row.
	low, high := 0.0, slices.Max(m.distances)/math.Sqrt(num.Dot(direction, direction))
	for range halvings {
		if middle := (low + high) / 2; falls(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	falls(low)
	moved := !slices.Equal(trial, m.median)
	copy(m.median, trial)
	return moved
}

// balance sets the rows' distances from a point, and pull to the sum of their signs.
// It returns by how much that pull exceeds the number of rows at the point itself,
// which hold it back, and the sum of the other rows' inverse distances.
func (m *Signs) balance(x, point []float64) (excess, weight float64) {
	p := len(point)
	clear(m.pull)
	for i := range m.distances {
		row := x[i*p:][:p]
		m.distances[i] = distanceBetween(row, point)
		if m.distances[i] == 0 {
			excess--
			continue
		}
		inverse := 1 / m.distances[i]
		weight += inverse
		for j, v := range row {
			m.pull[j] += float64((v - point[j]) * inverse)
		}
	}
	return excess + math.Sqrt(num.Dot(m.pull, m.pull)), weight
}

func distanceBetween(a, b []float64) float64 {
	sum := 0.0
	for j, v := range a {
		sum += float64((v - b[j]) * (v - b[j]))
	}
	return math.Sqrt(sum)
}

// signsAtLast follows balance at the same point.
func (m *Signs) signsAtLast(x, point []float64) []float64 {
	p := len(point)
	for i, distance := range m.distances {
		inverse := 0.0
		if distance > 0 {
			inverse = 1 / distance
		}
		for j, centre := range point {
			m.signs[i*p+j] = (x[i*p+j] - centre) * inverse
		}
	}
	return m.signs
}
