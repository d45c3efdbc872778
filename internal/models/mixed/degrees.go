package mixed

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/num"
)

// The denominator's degrees of freedom. Both rules go by Mⱼ = LPⱼLᵀ: how the covariance
// matrix of the c contrasts, which is I, moves with the error of each parameter.

// mostDegrees stands for infinitely many, as when Σ is given.
const mostDegrees = 1e7

// satterthwaite gives contrast m the degrees of freedom νₘ = 2/ΣⱼMⱼ[m, m]². Several get those of
// the F law whose mean is that of their squared t (Fai and Cornelius 1996), or 2 if that has no mean.
func (in *Inference) satterthwaite() float64 {
	c, b := &in.contrast, len(in.fitter.change)
	degrees := make([]float64, c.count)
	for slope := range slices.Chunk(in.slopes, b*b) {
		moves := c.within(in.fitter, slope)
		for m := range degrees {
			degrees[m] += float64(moves[m*c.count+m] * moves[m*c.count+m])
		}
	}
	excess := 0.0 // of the mean of ΣT² over c
	for m, squares := range degrees {
		degrees[m] = min(2/squares, mostDegrees)
		excess += 2 / (degrees[m] - 2)
	}
	least := slices.Min(degrees)
	switch {
	case slices.Max(degrees)-least < 1e-6*least:
		return least
	case least <= 2:
		return 2
	}
	return 2 + 2*float64(c.count)/excess
}

// ErrBreaksDown is the failure of a test whose degrees of freedom mean nothing. Another structure may give one.
var ErrBreaksDown = errors.New("there are too few values for the approximation of the degrees of freedom")

// exactness is the relative error that a search leaves in quantities which theory makes equal.
const exactness = 1e-4

// kenwardRoger returns the degrees of freedom and the multiplier of F, from A₁ = Σ(tr Mⱼ)² and A₂ = Σtr Mⱼ².
func (in *Inference) kenwardRoger() (df, scale float64, err error) {
	c, b := &in.contrast, len(in.fitter.change)
	var a1, a2 float64
	for slope := range slices.Chunk(in.slopes, b*b) {
		moves := c.within(in.fitter, slope)
		trace := num.Trace(moves, c.count)
		a1 += float64(trace * trace)
		a2 += num.Dot(moves, moves)
	}
	if a2 < 2/mostDegrees {
		return mostDegrees, 1, nil
	}
	if df, scale, isExact := exactLaw(a1, a2, float64(c.count)); isExact {
		return min(df, mostDegrees), scale, nil
	}
	df, scale = matchMoments(a1, a2, float64(c.count))
	// An F law has a mean only above 2 degrees of freedom, so at or below that nothing has been matched.
	if !(df > 2 && scale > 0) {
		return 0, 0, ErrBreaksDown
	}
	return min(df, mostDegrees), scale, nil
}

// exactLaw gives the two cases that Kenward and Roger built their approximation to reproduce. Its general
// formulas come to the same there, but are 0/0 at 2 degrees of freedom.
//
//	the plain F, and any lone contrast:   A₁ = c·A₂,          df = 2c/A₂
//	Hotelling's T² on ν error df:         A₁ = 2A₂/(c + 1),   ν = c(c + 1)/A₂, df = ν − c + 1, scale = df/ν
func exactLaw(a1, a2, c float64) (df, scale float64, isExact bool) {
	isNear := func(ratio float64) bool { return math.Abs(a1/a2/ratio-1) < exactness }
	switch {
	case isNear(c):
		return 2 * c / a2, 1, true
	case isNear(2 / (c + 1)):
		nu := c * (c + 1) / a2
		return nu - c + 1, (nu - c + 1) / nu, true
	}
	return 0, 0, false
}

// matchMoments finds the multiple of F that has the mean E and the variance V of an F law (Kenward and Roger 1997).
func matchMoments(a1, a2, c float64) (df, scale float64) {
	b := (a1 + float64(6*a2)) / (2 * c)
	g := (float64((c+1)*a1) - float64((c+4)*a2)) / ((c + 2) * a2)
	divisor := float64(3*c) + float64(2*(1-g))
	c1, c2, c3 := g/divisor, (c-g)/divisor, (c+2-g)/divisor
	e := 1 / (1 - a2/c)
	root := 1 - float64(c2*b)
	v := 2 / c * (1 + float64(c1*b)) / (root * root * (1 - float64(c3*b)))
	rho := v / (2 * e * e)
	df = 4 + (c+2)/(float64(c*rho)-1)
	return df, df / (e * (df - 2))
}
