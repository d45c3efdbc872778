package structure

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

var (
	errNoStart = errors.New("the fit cannot start from a positive definite matrix")
	errNoFit   = errors.New("the fit did not converge: " +
		"the likelihood may keep rising towards a singular matrix or an infinite parameter")
)

// The decrement gᵀH⁻¹g is about twice what is left to gain in F.
const (
	solved = 1e-14 // a decrement that ends the search
	stuck  = 1e-7  // one that is accepted when rounding hides any further gain
	far    = 0.05  // a gain after which H is the information again, and not an update

	mostIterations = 1000
	patience       = 100 // iterations after which the cause may be rounding; see fitter_basis.go
)

// Fitter finds the maximum likelihood estimate in a Family. It minimises
//
//	F(θ) = ln|Σ| + tr(Σ⁻¹S),   with gradient gₖ = tr(Σ⁻¹(Σ − S)Σ⁻¹Dₖ),
//
// where Dₖ = ∂Σ/∂θₖ, so S may be singular. Far from the minimum it takes Fisher's
// scoring steps, with Hₖₗ = tr(Σ⁻¹DₖΣ⁻¹Dₗ). Those are slow to finish when S is
// not in the family, so near it H gets BFGS updates. A step is halved until F falls.
// After one that had to be cut far, H is damped as by Levenberg and Marquardt. That
// reins in a parameter which has ceased to move Σ, as a standard deviation does near 0.
type Fitter struct {
	// Theta is the last estimate.
	Theta []float64

	family       Family
	dense        dense.Workspace
	s            []float64
	severalPeaks bool // the last fit's starts led to different minima

	// At the point last evaluated.
	sigma, factor, whitener, inverse []float64

	point, trial, gradient, before, step []float64
	curvature, system                    []float64 // H, and its free part
	stiffness                            []float64 // the largest recent Hₖₖ
	damping                              float64   // the share of stiffness that is added to H
	held                                 []bool    // at a bound
	derivative, work, residual           []float64
	whitened                             []float64 // each L⁻¹DₖL⁻ᵀ, packed
	packer                               *packer
	// basis, if not nil, is the R of fitter_basis.go. The gradient, the step and H are then in its coordinates.
	basis []float64
	move  []float64 // the step in θ
}

// NewFitter returns a fitter with scratch space for one goroutine.
func NewFitter(family Family) *Fitter {
	p, k := family.P, len(family.Parameters)
	if family.Derivative == nil {
		family.Derivative = family.differences()
	}
	matrix := func() []float64 { return make([]float64, p*p) }
	vector := func() []float64 { return make([]float64, k) }
	return &Fitter{
		Theta:      vector(),
		family:     family,
		sigma:      matrix(),
		factor:     matrix(),
		whitener:   matrix(),
		inverse:    matrix(),
		point:      vector(),
		trial:      vector(),
		gradient:   vector(),
		before:     vector(),
		step:       vector(),
		move:       vector(),
		stiffness:  vector(),
		curvature:  make([]float64, k*k),
		system:     make([]float64, k*k),
		held:       make([]bool, k),
		derivative: matrix(),
		work:       matrix(),
		residual:   matrix(),
		packer:     newPacker(p),
	}
}

// Model returns the family as a model that this fitter serves.
func (f *Fitter) Model() *Model {
	return &Model{
		DF:          Entries(f.family.P) - len(f.Theta),
		Fit:         f.fit,
		Remark:      f.remark,
		Derivatives: len(f.Theta),
		Derivative: func(dst, fitted []float64, k int) {
			if f.atBound(k) {
				clear(dst)
				return
			}
			f.family.Derivative(dst, f.Theta, fitted, k)
		},
	}
}

// fit returns F − p. That is ln|Σ̂₀| if the family has every multiple of its
// members, and keeps G the likelihood ratio if it has not.
func (f *Fitter) fit(dst, s []float64) (float64, error) {
	f.s = s
	f.severalPeaks = false
	starts, err := f.family.Starts(s)
	if err != nil {
		return 0, err
	}
	best := math.Inf(1)
	failure := errNoStart
	for _, start := range starts {
		for k, parameter := range f.family.Parameters {
			f.point[k] = parameter.clamp(start[k])
		}
		value, err := f.minimise()
		if errors.Is(err, errNoFit) {
			failure = err
		}
		if err != nil {
			continue
		}
		if num.IsFinite(best) && math.Abs(value-best) > 100*stuck {
			f.severalPeaks = true
		}
		if value < best-stuck {
			best = value
			copy(f.Theta, f.point)
		}
	}
	if math.IsInf(best, 1) {
		return 0, failure
	}
	f.family.Sigma(dst, f.Theta)
	return best - float64(f.family.P), nil
}

// atBound reports whether the last estimate of parameter k is at an end of its range.
func (f *Fitter) atBound(k int) bool {
	parameter := f.family.Parameters[k]
	return f.Theta[k] <= parameter.Low || f.Theta[k] >= parameter.High
}

func (f *Fitter) remark() string {
	var bounds []string
	for k, parameter := range f.family.Parameters {
		if f.atBound(k) && !slices.Contains(bounds, parameter.AtBound) {
			bounds = append(bounds, parameter.AtBound)
		}
	}
	var remarks []string
	if bounds != nil {
		remarks = append(remarks, "the fit ends on a boundary, where "+strings.Join(bounds, " and "))
	}
	if f.severalPeaks {
		remarks = append(remarks, "the likelihood has several peaks, and the fit is the highest that was found")
	}
	return strings.Join(remarks, "\n")
}

// minimise moves point to the nearest minimum, and returns F there.
func (f *Fitter) minimise() (float64, error) {
	value := f.evaluate(f.point)
	if math.IsInf(value, 1) {
		return 0, errNoStart
	}
	f.basis = nil
	f.differentiate()
	clear(f.stiffness)
	f.damping = 0
	refresh := true
	for iteration := 1; iteration <= mostIterations; iteration++ {
		if iteration%patience == 0 && f.basis == nil && f.changeBasis() {
			refresh = true
		}
		if refresh {
			f.inform()
		}
		decrement := f.direct()
		if decrement < solved {
			return value, nil
		}
		next, length := f.search(value)
		f.adjustDamping(length)
		if length > 0 {
			refresh = value-next > far
			value = next
			f.advance(length)
			continue
		}
		if decrement < stuck {
			return value, nil
		}
		if refresh && f.damping > 1 {
			break
		}
		f.evaluate(f.point)
		refresh = true
	}
	return 0, errNoFit
}

// adjustDamping follows a step of which so much could be taken.
func (f *Fitter) adjustDamping(length float64) {
	switch {
	case length == 1:
		f.damping /= 10
	case length < 0.2:
		f.damping = max(10*f.damping, 1e-6)
	}
}

// evaluate returns F(θ), or +Inf where Σ(θ) is not positive definite.
func (f *Fitter) evaluate(theta []float64) float64 {
	p := f.family.P
	f.family.Sigma(f.sigma, theta)
	if !f.dense.Cholesky(f.factor, f.sigma, p) {
		return math.Inf(1)
	}
	num.InvertLower(f.whitener, f.factor, p)
	num.Transpose(f.work, f.whitener, p, p)
	f.dense.GramOfRows(f.inverse, f.work, p, p)
	return num.LogDet(f.factor, p) + num.Dot(f.inverse, f.s)
}

// differentiate sets the gradient at point, which must be the last one evaluated.
func (f *Fitter) differentiate() {
	p := f.family.P
	for at, v := range f.sigma {
		f.residual[at] = v - f.s[at]
	}
	f.dense.Sandwich(f.residual, f.work, f.inverse, f.residual, p)
	for k := range f.gradient {
		f.family.Derivative(f.derivative, f.point, f.sigma, k)
		f.gradient[k] = num.Dot(f.residual, f.derivative)
	}
	if f.basis != nil {
		num.Forward(f.gradient, f.basis)
	}
}

// inform sets H to the information at point, which must be the last one evaluated.
func (f *Fitter) inform() {
	count := len(f.point)
	f.whitenDerivatives()
	if f.basis == nil {
		f.dense.GramOfRows(f.curvature, f.whitened, count, Entries(f.family.P))
	} else {
		f.rebase()
	}
	for k, before := range f.stiffness {
		f.stiffness[k] = max(f.curvature[k*count+k], before/2)
	}
}

func (f *Fitter) whitenDerivatives() {
	count, entries := len(f.point), Entries(f.family.P)
	if f.whitened == nil {
		f.whitened = make([]float64, count*entries)
	}
	for k := range count {
		f.family.Derivative(f.derivative, f.point, f.sigma, k)
		f.packer.whiten(f.whitened[k*entries:], f.whitener, f.derivative)
	}
}

// direct sets step to −H⁻¹g, and returns the decrement. A parameter at a bound stays
// there if the gradient, or else the step, would take it beyond.
func (f *Fitter) direct() float64 {
	for k, g := range f.gradient {
		f.held[k] = f.leaves(k, -g) || f.curvature[k*len(f.point)+k] == 0
	}
	for {
		if !f.solveFree() {
			return math.NaN()
		}
		settled := true
		for k, change := range f.step {
			if f.leaves(k, change) {
				f.held[k] = true
				settled = false
			}
		}
		if settled {
			return -num.Dot(f.step, f.gradient)
		}
	}
}

// leaves reports whether a change would take parameter k beyond the bound that it is at.
func (f *Fitter) leaves(k int, change float64) bool {
	parameter := f.family.Parameters[k]
	return f.point[k] <= parameter.Low && change < 0 || f.point[k] >= parameter.High && change > 0
}

// solveFree solves for the parameters that are not held. A slight ridge lets it do
// so when some of them stand in for others.
func (f *Fitter) solveFree() bool {
	const ridge = 1e-12
	count := len(f.point)
	copy(f.system, f.curvature)
	for k := range count {
		f.step[k] = -f.gradient[k]
		f.system[k*count+k] += float64(ridge*f.system[k*count+k]) + float64(f.damping*f.stiffness[k])
		if !f.held[k] {
			continue
		}
		for l := range count {
			f.system[k*count+l] = 0
			f.system[l*count+k] = 0
		}
		f.system[k*count+k] = 1
		f.step[k] = 0
	}
	if !num.Cholesky(f.system, f.system, count) {
		return false
	}
	num.Solve(f.step, f.system)
	return true
}

// search halves the step until F at trial is below value, and returns that F and the
// share of the step. If there is no such step, the share is 0.
func (f *Fitter) search(value float64) (next, length float64) {
	copy(f.move, f.step)
	if f.basis != nil {
		num.Backward(f.move, f.basis)
	}
	for length := 1.0; length > 1e-6; length /= 2 {
		for k, parameter := range f.family.Parameters {
			f.trial[k] = parameter.clamp(f.point[k] + float64(length*f.move[k]))
		}
		if next := f.evaluate(f.trial); next < value {
			return next, length
		}
	}
	return value, 0
}

// advance moves point to trial, which is that share of the step away, and gives H the BFGS update for the move.
func (f *Fitter) advance(length float64) {
	count := len(f.point)
	move, turn, expected := f.step, f.before, f.trial
	for k := range count {
		if f.basis == nil {
			move[k] = f.trial[k] - f.point[k] // a bound may have cut it short
		} else {
			move[k] *= length
		}
	}
	copy(f.point, f.trial)
	copy(turn, f.gradient)
	f.differentiate()
	for k := range count {
		turn[k] = f.gradient[k] - turn[k]
		expected[k] = num.Dot(move, f.curvature[k*count:])
	}
	found, assumed := num.Dot(move, turn), num.Dot(move, expected)
	if !(found > 1e-8*assumed) { // F is not convex along the move
		return
	}
	for k := range count {
		for l := range count {
			f.curvature[k*count+l] += turn[k]*turn[l]/found - expected[k]*expected[l]/assumed
		}
	}
}
