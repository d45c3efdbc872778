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

var errNoDegrees = errors.New("there are too few values for Kenward and Roger's approximation")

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
	if c.count == 1 || a2 < 2/mostDegrees { // for one contrast the formulas come to this
		return min(2/a2, mostDegrees), 1, nil
	}
	df, scale = matchMoments(a1, a2, float64(c.count))
	if !(df > 0 && scale > 0) || math.IsInf(scale, 0) {
		return 0, 0, errNoDegrees
	}
	return min(df, mostDegrees), scale, nil
}

// matchMoments finds the multiple of F that has the mean E and the variance V of an F law (Kenward and Roger 1997).
func matchMoments(a1, a2, c float64) (df, scale float64) {
	const nudge = 1e-5
	if math.Abs(1-a2/c) < nudge/10 { // an exact test on 2 degrees of freedom has 0/0 below
		a1 *= 1 + nudge
		a2 *= 1 + nudge
	}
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
