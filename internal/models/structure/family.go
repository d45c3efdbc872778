package structure

import (
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/numerics/search"
)

// Family is a covariance matrix of order P as a function of parameters, Σ(θ).
type Family struct {
	P          int
	Parameters []Parameter
	// Sigma sets dst to Σ(θ).
	Sigma func(dst, theta []float64)
	// Derivative sets dst to ∂Σ/∂θₖ. sigma is Σ(θ). If it is nil, differences are taken.
	Derivative func(dst, theta, sigma []float64, k int)
	// Starts returns first guesses of θ from a covariance matrix. The fit is the best
	// that any of them leads to. One whose Σ is not positive definite is passed over.
	Starts func(s []float64) ([][]float64, error)
	// Solution, if set, gives the loadings of a factor model at θ.
	Solution func(theta []float64) Solution
	// IsLinear says that Σ is known to be linear in θ, so that it has no second derivatives.
	IsLinear bool
}

// Differentiable returns the family with a Derivative, by differences if it has none.
func (f Family) Differentiable() Family {
	if f.Derivative == nil {
		f.Derivative = f.differences()
	}
	return f
}

// Parameter is one entry of θ.
type Parameter struct {
	search.Bound
	// AtBound tells a user what it means when the fit ends on a bound.
	AtBound string
}

// free returns so many parameters without bounds.
func free(count int) []Parameter {
	parameters := make([]Parameter, count)
	for k := range parameters {
		parameters[k] = Parameter{Bound: search.Bound{Low: math.Inf(-1), High: math.Inf(1)}}
	}
	return parameters
}

// Entries returns the number of distinct entries in a symmetric matrix of order p.
func Entries(p int) int { return p * (p + 1) / 2 }

// differences returns a Derivative by central differences, one-sided at a bound.
// The parameters may be in any units, so each step is sized by what it does: it
// should move Σ by a few millionths of its variances.
func (f Family) differences() func(dst, theta, sigma []float64, k int) {
	const (
		wanted = 3e-6
		leeway = 10
		tries  = 12
	)
	moved := make([]float64, len(f.Parameters))
	below := make([]float64, f.P*f.P)
	return func(dst, theta, sigma []float64, k int) {
		step := wanted * math.Abs(theta[k])
		if step == 0 {
			step = wanted
		}
		copy(moved, theta)
		width := 0.0
		for range tries {
			moved[k] = f.Parameters[k].Clamp(theta[k] - step)
			f.Sigma(below, moved)
			width = -moved[k]
			moved[k] = f.Parameters[k].Clamp(theta[k] + step)
			f.Sigma(dst, moved)
			width += moved[k]
			for at, v := range below {
				dst[at] -= v
			}
			change := relativeSize(dst, sigma, f.P)
			if change > wanted/leeway && change < wanted*leeway {
				break
			}
			step *= stepFactor(wanted, change)
		}
		dense.Scale(dst, 1/width)
	}
}

// stepFactor returns what brings a change to the wanted size. A change of 0 was lost
// in rounding, and one of NaN came from outside the function's domain.
func stepFactor(wanted, change float64) float64 {
	const most = 1e4
	if math.IsNaN(change) {
		return 1 / most
	}
	return min(max(wanted/change, 1/most), most)
}

// relativeSize returns the largest entry of a, in units of sigma's standard deviations.
func relativeSize(a, sigma []float64, p int) (largest float64) {
	for i := range p {
		for j := range i + 1 {
			unit := math.Sqrt(sigma[i*p+i]) * math.Sqrt(sigma[j*p+j])
			largest = max(largest, math.Abs(a[i*p+j])/unit)
		}
	}
	return largest
}

// Near returns a random θ close to start, inside the bounds and with a positive
// definite Σ, and whether it found one.
func (f Family) Near(start []float64, random *rng.Stream) ([]float64, bool) {
	from := make([]float64, len(start))
	for k, parameter := range f.Parameters {
		from[k] = parameter.Clamp(start[k])
	}
	theta := make([]float64, len(start))
	sigma := make([]float64, f.P*f.P)
	for reach := 0.05; reach > 1e-5; reach /= 4 {
		for k, parameter := range f.Parameters {
			move := float64(f.moveThatChanges(from, k, reach) * (0.5 + float64(random.Float64())))
			theta[k] = parameter.Clamp(from[k] + move)
		}
		f.Sigma(sigma, theta)
		if dense.Cholesky(sigma, sigma, f.P) {
			return theta, true
		}
	}
	return nil, false
}

// moveThatChanges returns a move of θₖ, away from its nearer bound, that changes Σ by
// about that share of its variances. If none does, it is that share itself.
func (f Family) moveThatChanges(theta []float64, k int, share float64) float64 {
	const tries = 120
	parameter := f.Parameters[k]
	fallback := math.Copysign(share, (parameter.High-theta[k])-(theta[k]-parameter.Low))
	if math.IsInf(parameter.Low, 0) && math.IsInf(parameter.High, 0) {
		fallback = share
	}
	sigma := make([]float64, f.P*f.P)
	change := make([]float64, f.P*f.P)
	f.Sigma(sigma, theta)
	moved := slices.Clone(theta)
	move := fallback
	for range tries {
		moved[k] = parameter.Clamp(theta[k] + move)
		f.Sigma(change, moved)
		for at, v := range sigma {
			change[at] -= v
		}
		switch size := relativeSize(change, sigma, f.P); {
		case size < share/8:
			move *= 2
		case size <= share:
			return move
		default:
			move /= 2
		}
	}
	return fallback
}

// Rank returns the number of independent ways in which Σ can move from θ.
func (f Family) Rank(theta []float64) int {
	fitter := NewFitter(f)
	copy(fitter.Theta, theta)
	sigma := make([]float64, f.P*f.P)
	f.Sigma(sigma, theta)
	tangent := NewTangent(f.P)
	if err := tangent.At(fitter.Model(), sigma); err != nil {
		return len(theta)
	}
	return len(tangent.Directions)
}

// WrongDerivative returns a parameter whose Derivative is not what differences give at θ, if there is one.
func (f Family) WrongDerivative(theta []float64) (k int, found bool) {
	if f.Derivative == nil {
		return 0, false
	}
	sigma := make([]float64, f.P*f.P)
	given := make([]float64, f.P*f.P)
	numerical := make([]float64, f.P*f.P)
	f.Sigma(sigma, theta)
	differences := f.differences()
	for k := range theta {
		f.Derivative(given, theta, sigma, k)
		differences(numerical, theta, sigma, k)
		for at, v := range numerical {
			given[at] -= v
		}
		if !(num.Dot(given, given) <= 1e-8*num.Dot(numerical, numerical)) {
			return k, true
		}
	}
	return 0, false
}
