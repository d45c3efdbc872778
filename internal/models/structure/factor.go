package structure

import (
	"errors"
	"math"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// leastUniqueness bounds Ψ away from 0, on the correlation scale, as R's factanal does.
const leastUniqueness = 0.005

var errNoConvergence = errors.New("the factor model did not converge")

// Factor is ΛΛᵀ + Ψ with k factors (section 2.6), with Bartlett's multiplier.
func Factor(p, k int) *Model { return factorAbove(leastUniqueness, p, k) }

// UnboundedFactor is Factor with no bound but that of rounding, to tell whether a known Σ is a factor model.
func UnboundedFactor(p, k int) *Model { return factorAbove(1e-10, p, k) }

func factorAbove(least float64, p, k int) *Model {
	vector := func() []float64 { return make([]float64, p) }
	matrix := func() []float64 { return make([]float64, p*p) }
	f := &factorFit{
		p:     p,
		k:     k,
		floor: num.Log(least),
		eigen: num.NewEigen(p),
		r:     matrix(),
		work:  matrix(),
		theta: vector(),
		trial: vector(),
		step:  vector(),
		root:  vector(),
		held:  make([]bool, p),
	}
	return &Model{
		DF:                ((p-k)*(p-k) - p - k) / 2,
		Fit:               f.fit,
		Multiplier:        func(nu float64) float64 { return nu - float64(2*p+5+4*k)/6 },
		Family:            f.family(),
		Direction:         f.derivative,
		Solution:          f.solution,
		BoundFollowsScale: true,
		Remark: func() string {
			if f.heywood {
				return "Heywood case: a unique variance is at its lower bound"
			}
			return ""
		},
	}
}

// factorFit minimises the discrepancy over θ = ln Ψ, with Λ profiled out, by
// Fisher scoring inside the bounds (Jennrich and Robinson 1969).
type factorFit struct {
	p, k                     int
	floor                    float64 // of θ
	eigen                    *num.Eigen
	r, work                  []float64
	theta, trial, step, root []float64
	held                     []bool
	heywood                  bool
	singular                 bool // S is, so the discrepancy leaves ln|S| out
}

// fit returns ln|S| plus the discrepancy. That is ln|Σ̂₀| at an interior
// maximum, and it keeps G the likelihood ratio at a bound.
func (f *factorFit) fit(dst, s []float64) (float64, error) {
	p := f.p
	floor := f.floor
	logDet := f.start(s, floor)
	if !num.IsFinite(logDet) {
		return 0, ErrSingular
	}
	value, converged := f.discrepancy(f.theta), false
	for iteration := 0; iteration < 5000 && !converged; iteration++ {
		converged = f.score(floor) < 1e-7 || !f.descend(&value, floor)
	}
	value = f.discrepancy(f.theta)
	if !converged || math.IsNaN(value) {
		return 0, errNoConvergence
	}
	f.heywood = false
	for j := range p {
		f.heywood = f.heywood || f.theta[j] <= floor
		f.root[j] *= math.Sqrt(s[j*p+j])
	}
	num.TwoValued(dst, p, 1, 0)
	for m := range f.common() {
		v := f.eigen.Vectors[m*p:]
		for at := range dst {
			dst[at] += float64((f.eigen.Values[m] - 1) * v[at/p] * v[at%p])
		}
	}
	for at := range dst {
		dst[at] *= f.root[at/p] * f.root[at%p]
	}
	return logDet + value, nil
}

// start sets R and the first θ, and returns what the discrepancy leaves out of the
// fit's value: ln|S|, or for a singular S the logarithms of its variances.
func (f *factorFit) start(s []float64, floor float64) (logDet float64) {
	p := f.p
	num.Correlation(f.r, s, p)
	f.singular = !dense.Cholesky(f.work, s, p)
	if f.singular {
		for j := range p {
			f.theta[j] = -math.Ln2
			logDet += num.Log(s[j*p+j])
		}
		return logDet
	}
	for j := range p { // Jöreskog's start: a share of the partial variance
		clear(f.step)
		f.step[j] = math.Sqrt(s[j*p+j])
		dense.Forward(f.step, f.work)
		f.theta[j] = max(floor, num.Log((1-float64(f.k)/float64(2*p))/num.Dot(f.step, f.step)))
	}
	return dense.LogDet(f.work, p)
}

// derivative is that in a unique variance for k < p, and after those in a loading.
func (f *factorFit) derivative(dst, _ []float64, k int) {
	p := f.p
	j, m := k%p, k/p-1
	clear(dst)
	switch {
	case m < 0 && f.theta[j] > f.floor:
		dst[j*p+j] = 1
	case m >= 0 && m < f.common():
		for i, root := range f.root {
			f.step[i] = root * f.eigen.Vectors[m*p+i]
		}
		addCross(dst, j, f.step)
	}
}

// solution rotates several factors by varimax, as R's factanal does.
func (f *factorFit) solution() Solution {
	s := Solution{Factors: f.k, Loadings: make([]float64, f.p*f.k)}
	for j, logUnique := range f.theta {
		unique := num.Exp(logUnique)
		s.Uniquenesses = append(s.Uniquenesses, unique)
		for m := range f.common() {
			s.Loadings[j*f.k+m] = f.eigen.Vectors[m*f.p+j] * math.Sqrt(unique*(f.eigen.Values[m]-1))
		}
	}
	s.varimax()
	s.sortFactors()
	s.turnPositive()
	return s
}

// common returns how many of the leading eigenvalues the factors absorb.
func (f *factorFit) common() int {
	m := 0
	for m < f.k && f.eigen.Values[m] > 1 {
		m++
	}
	return m
}

// discrepancy returns Σ (λ − ln λ − 1) over the remaining eigenvalues of Ψ^(−1/2) R Ψ^(−1/2).
func (f *factorFit) discrepancy(theta []float64) float64 {
	for j, t := range theta {
		f.root[j] = num.Exp(t / 2)
	}
	for at, r := range f.r {
		f.work[at] = r / (f.root[at/f.p] * f.root[at%f.p])
	}
	if !f.eigen.Decompose(f.work) {
		return math.NaN()
	}
	if f.singular {
		return f.withoutLogDet(theta)
	}
	sum := 0.0
	for _, value := range f.eigen.Values[f.common():] {
		sum += value - num.Log(value) - 1
	}
	return sum
}

// withoutLogDet returns the discrepancy plus ln|R|, which needs no logarithm of the small eigenvalues.
func (f *factorFit) withoutLogDet(theta []float64) float64 {
	sum := num.Sum(theta)
	for m, value := range f.eigen.Values {
		if m < f.common() {
			sum += num.Log(value)
		} else {
			sum += value - 1
		}
	}
	return sum
}

// score sets step to the scoring direction, and returns the largest free gradient.
func (f *factorFit) score(floor float64) (steepest float64) {
	p := f.p
	first := f.common()
	v := f.eigen.Vectors
	for i := range p {
		downhill := 0.0
		for m := first; m < p; m++ {
			downhill += float64((f.eigen.Values[m] - 1) * v[m*p+i] * v[m*p+i])
		}
		f.held[i] = f.theta[i] <= floor && downhill < 0
		if f.held[i] {
			downhill = 0
		}
		f.step[i] = downhill
		steepest = max(steepest, math.Abs(downhill))
	}
	for i := range p {
		for j := range i + 1 {
			projection := 0.0
			for m := first; m < p && (i == j || !f.held[i] && !f.held[j]); m++ {
				projection += float64(v[m*p+i] * v[m*p+j])
			}
			f.work[i*p+j] = projection * projection
		}
		f.work[i*p+i] += 1e-6
	}
	if dense.Cholesky(f.work, f.work, p) {
		dense.Solve(f.step, f.work)
	}
	dense.Scale(f.step, 1/max(1, math.Sqrt(num.Dot(f.step, f.step))))
	return steepest
}

// descend halves the step until it lowers the discrepancy, and reports whether any did.
func (f *factorFit) descend(value *float64, floor float64) bool {
	for length := 1.0; length > 1e-7; length /= 2 {
		for j := range f.trial {
			f.trial[j] = max(floor, f.theta[j]+float64(length*f.step[j]))
		}
		if next := f.discrepancy(f.trial); next < *value-1e-14 {
			*value, f.theta, f.trial = next, f.trial, f.theta
			return true
		}
	}
	return false
}
