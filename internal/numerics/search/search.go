// Package search finds the minimum of a deviance F(θ) within bounds. It knows F only
// through an Objective, and so nothing of the data or of the model.
package search

import (
	"errors"
	"math"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Objective is a function F to minimise. Score and Information are asked only at the θ
// of the last call of Value, so they may use what that has computed.
type Objective interface {
	// Value returns F(θ), or +Inf where it is not defined.
	Value(theta []float64) float64
	// Score sets dst to the gradient g of F.
	Score(dst, theta []float64)
	// Information sets dst to the expected Hessian H of F, or another positive matrix near it.
	Information(dst, theta []float64)
}

// Bound is the range of one entry of θ. Either end may be infinite.
type Bound struct{ Low, High float64 }

// Clamp returns the value in the range that is nearest to x.
func (b Bound) Clamp(x float64) float64 { return min(max(x, b.Low), b.High) }

// The ways in which a search fails.
var (
	ErrNoStart   = errors.New("the function is not defined at the start")
	ErrNoMinimum = errors.New("the search did not converge")
)

// The decrement gᵀH⁻¹g is about twice what is left to gain in F.
const (
	solved = 1e-14 // a decrement that ends the search
	Stuck  = 1e-7  // one that is accepted when rounding hides any further gain
	far    = 0.05  // a gain after which H is the information again, and not an update

	mostIterations = 1000
	patience       = 100 // iterations after which the cause may be rounding; see basis.go
)

// Search takes Fisher's scoring steps far from the minimum. Those are slow to finish when
// the model is wrong, so near it H gets BFGS updates. A step is halved until F falls.
// After one that had to be cut far, H is damped as by Levenberg and Marquardt. That
// reins in a parameter which has ceased to matter, as a standard deviation does near 0.
type Search struct {
	Point []float64 // where the last search ended

	objective Objective
	bounds    []Bound

	trial, gradient, before, step []float64
	curvature, system             []float64 // H, and its free part
	stiffness                     []float64 // the largest recent Hₖₖ
	damping                       float64   // the share of stiffness that is added to H
	held                          []bool    // at a bound

	// basis, if not nil, is the R of basis.go. The gradient, the step and H are then in its coordinates.
	basis []float64
	move  []float64 // the step in θ
}

// New returns a search with scratch space for one goroutine.
func New(objective Objective, bounds []Bound) *Search {
	k := len(bounds)
	vector := func() []float64 { return make([]float64, k) }
	return &Search{
		Point:     vector(),
		objective: objective,
		bounds:    bounds,
		trial:     vector(),
		gradient:  vector(),
		before:    vector(),
		step:      vector(),
		move:      vector(),
		stiffness: vector(),
		curvature: make([]float64, k*k),
		system:    make([]float64, k*k),
		held:      make([]bool, k),
	}
}

// From moves Point to the minimum that is nearest to start, and returns F there.
func (s *Search) From(start []float64) (float64, error) {
	for k, bound := range s.bounds {
		s.Point[k] = bound.Clamp(start[k])
	}
	value := s.objective.Value(s.Point)
	if math.IsInf(value, 1) {
		return 0, ErrNoStart
	}
	s.basis = nil
	s.differentiate()
	clear(s.stiffness)
	s.damping = 0
	refresh := true
	for iteration := 1; iteration <= mostIterations; iteration++ {
		if iteration%patience == 0 && s.basis == nil && s.changeBasis() {
			refresh = true
		}
		if refresh {
			s.inform()
		}
		decrement := s.direct()
		if decrement < solved {
			return value, nil
		}
		next, length := s.halve(value)
		s.adjustDamping(length)
		if length > 0 {
			refresh = value-next > far
			value = next
			s.advance(length)
			continue
		}
		if decrement < Stuck {
			return value, nil
		}
		if refresh && s.damping > 1 {
			break
		}
		s.objective.Value(s.Point)
		refresh = true
	}
	return 0, ErrNoMinimum
}

// adjustDamping follows a step of which so much could be taken.
func (s *Search) adjustDamping(length float64) {
	switch {
	case length == 1:
		s.damping /= 10
	case length < 0.2:
		s.damping = max(10*s.damping, 1e-6)
	}
}

// differentiate sets the gradient at Point, which must be the last one valued.
func (s *Search) differentiate() {
	s.objective.Score(s.gradient, s.Point)
	if s.basis != nil {
		dense.Forward(s.gradient, s.basis)
	}
}

// inform sets H to the information at Point, which must be the last one valued.
func (s *Search) inform() {
	if s.basis == nil {
		s.objective.Information(s.curvature, s.Point)
	} else {
		s.rebase()
	}
	for k, before := range s.stiffness {
		s.stiffness[k] = max(s.curvature[k*len(s.Point)+k], before/2)
	}
}

// direct sets step to −H⁻¹g, and returns the decrement. A parameter at a bound stays
// there if the gradient, or else the step, would take it beyond.
func (s *Search) direct() float64 {
	for k, g := range s.gradient {
		s.held[k] = s.leaves(k, -g) || s.curvature[k*len(s.Point)+k] == 0
	}
	for {
		if !s.solveFree() {
			return math.NaN()
		}
		settled := true
		for k, change := range s.step {
			if s.leaves(k, change) {
				s.held[k] = true
				settled = false
			}
		}
		if settled {
			return -num.Dot(s.step, s.gradient)
		}
	}
}

// leaves reports whether a change would take parameter k beyond the bound that it is at.
func (s *Search) leaves(k int, change float64) bool {
	bound := s.bounds[k]
	return s.Point[k] <= bound.Low && change < 0 || s.Point[k] >= bound.High && change > 0
}

// solveFree solves for the parameters that are not held. A slight ridge lets it do
// so when some of them stand in for others.
func (s *Search) solveFree() bool {
	const ridge = 1e-12
	count := len(s.Point)
	copy(s.system, s.curvature)
	for k := range count {
		s.step[k] = -s.gradient[k]
		s.system[k*count+k] += float64(ridge*s.system[k*count+k]) + float64(s.damping*s.stiffness[k])
		if !s.held[k] {
			continue
		}
		for l := range count {
			s.system[k*count+l] = 0
			s.system[l*count+k] = 0
		}
		s.system[k*count+k] = 1
		s.step[k] = 0
	}
	if !dense.Cholesky(s.system, s.system, count) {
		return false
	}
	dense.Solve(s.step, s.system)
	return true
}

// halve halves the step until F at trial is below value, and returns that F and the
// share of the step. If there is no such step, the share is 0.
func (s *Search) halve(value float64) (next, length float64) {
	copy(s.move, s.step)
	if s.basis != nil {
		dense.Backward(s.move, s.basis)
	}
	for length := 1.0; length > 1e-6; length /= 2 {
		for k, bound := range s.bounds {
			s.trial[k] = bound.Clamp(s.Point[k] + float64(length*s.move[k]))
		}
		if next := s.objective.Value(s.trial); next < value {
			return next, length
		}
	}
	return value, 0
}

// advance moves Point to trial, which is that share of the step away, and gives H the BFGS update for the move.
func (s *Search) advance(length float64) {
	count := len(s.Point)
	move, turn, expected := s.step, s.before, s.trial
	for k := range count {
		if s.basis == nil {
			move[k] = s.trial[k] - s.Point[k] // a bound may have cut it short
		} else {
			move[k] *= length
		}
	}
	copy(s.Point, s.trial)
	copy(turn, s.gradient)
	s.differentiate()
	for k := range count {
		turn[k] = s.gradient[k] - turn[k]
		expected[k] = num.Dot(move, s.curvature[k*count:])
	}
	found, assumed := num.Dot(move, turn), num.Dot(move, expected)
	if !(found > 1e-8*assumed) { // F is not convex along the move
		return
	}
	for k := range count {
		for l := range count {
			s.curvature[k*count+l] += turn[k]*turn[l]/found - expected[k]*expected[l]/assumed
		}
	}
}
