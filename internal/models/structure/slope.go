package structure

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/search"
)

// RandomSlope is ZGZᵀ + σ²I with Z = [1, t], where G is a covariance matrix. That is
//
//	Σ = λ₁v₁v₁ᵀ + λ₂v₂v₂ᵀ + σ²I,   λ₁, λ₂ ≥ 0,
//
// with v₁ and v₂ orthonormal in the span of Z. θ is λ₁, λ₂, σ² and u, the tangent
// of half their angle, so that the constraint on G is two bounds.
func RandomSlope(times []float64) Family {
	p := len(times)
	line := newLine(times)
	singular := Parameter{Bound: search.Bound{Low: 0, High: math.Inf(1)}, AtBound: "the random effects have a variance of 0 or a correlation of ±1"}
	return Family{
		P:          p,
		Parameters: append([]Parameter{singular, singular}, free(2)...),
		Sigma:      func(dst, theta []float64) { line.fill(dst, theta[3], theta[0], 0, theta[1], theta[2]) },
		Derivative: func(dst, theta, _ []float64, k int) {
			u := theta[3]
			switch k {
			case 0:
				line.fill(dst, u, 1, 0, 0, 0)
			case 1:
				line.fill(dst, u, 0, 0, 1, 0)
			case 2:
				num.TwoValued(dst, p, 1, 0)
			case 3:
				line.fill(dst, u, 0, (theta[0]-theta[1])*2/(1+float64(u*u)), 0, 0)
			}
		},
		Starts: func(s []float64) ([][]float64, error) { return [][]float64{line.estimate(s)}, nil },
	}
}

// line is an orthonormal basis of the span of 1 and t.
type line struct {
	level, trend []float64
	mean, spread float64 // of t: trend is (t − mean)/spread
	v1, v2       []float64
}

func newLine(times []float64) *line {
	p := len(times)
	l := &line{mean: num.Sum(times) / float64(p), v1: make([]float64, p), v2: make([]float64, p)}
	for _, t := range times {
		l.level = append(l.level, 1/math.Sqrt(float64(p)))
		l.trend = append(l.trend, t-l.mean)
	}
	l.spread = math.Sqrt(num.Dot(l.trend, l.trend))
	dense.Scale(l.trend, 1/l.spread)
	return l
}

// fill sets dst to a·v₁v₁ᵀ + b·(v₁v₂ᵀ + v₂v₁ᵀ) + c·v₂v₂ᵀ + noise·I, at the angle of u.
func (l *line) fill(dst []float64, u, a, b, c, noise float64) {
	p := len(l.level)
	cos := (1 - float64(u*u)) / (1 + float64(u*u))
	sin := 2 * u / (1 + float64(u*u))
	for j := range p {
		l.v1[j] = float64(cos*l.level[j]) + float64(sin*l.trend[j])
		l.v2[j] = float64(cos*l.trend[j]) - float64(sin*l.level[j])
	}
	for i := range p {
		first := float64(a*l.v1[i]) + float64(b*l.v2[i])
		second := float64(b*l.v1[i]) + float64(c*l.v2[i])
		for j := range i + 1 {
			dst[i*p+j] = float64(first*l.v1[j]) + float64(second*l.v2[j])
			dst[j*p+i] = dst[i*p+j]
		}
		dst[i*p+i] += noise
	}
}

// within returns the 2×2 covariance matrix of the level and the trend under s.
func (l *line) within(s []float64) []float64 {
	p := len(l.level)
	basis := append(l.level[:p:p], l.trend...)
	half := make([]float64, 2*p)
	out := make([]float64, 4)
	var work dense.Workspace
	work.Project(half, basis, s, 2, p, p)
	work.Project(out, half, basis, 2, p, 2)
	out[2] = out[1]
	return out
}

// estimate returns the maximum likelihood θ. σ² is the mean variance outside the
// span of Z, pooled with any eigenvalue inside it that is smaller.
func (l *line) estimate(s []float64) []float64 {
	p := len(l.level)
	eigen := num.NewEigen(2)
	eigen.Decompose(l.within(s))
	rest := num.Trace(s, p) - num.Sum(eigen.Values)
	pooled := float64(p - 2)
	for _, value := range []float64{eigen.Values[1], eigen.Values[0]} {
		if value < rest/pooled {
			rest += value
			pooled++
		}
	}
	noise := rest / pooled
	cos, sin := eigen.Vectors[0], eigen.Vectors[1]
	u := sin / (math.Copysign(1, cos) + cos)
	return []float64{eigen.Values[0] - noise, eigen.Values[1] - noise, noise, u}
}

// SlopeComponents are the entries of G, with the intercept at t = 0, and σ².
type SlopeComponents struct{ Intercept, Covariance, Slope, Residual float64 }

// ComponentsOf takes a member of RandomSlope apart.
func ComponentsOf(sigma, times []float64) SlopeComponents {
	p := len(times)
	l := newLine(times)
	inside := l.within(sigma)
	noise := (num.Trace(sigma, p) - inside[0] - inside[3]) / float64(p-2)
	aboveNoise := func(variance float64) float64 {
		if variance-noise < 1e-9*noise {
			return 0
		}
		return variance - noise
	}
	atMean := aboveNoise(inside[0]) / float64(p)
	slope := aboveNoise(inside[3]) / l.spread / l.spread
	covarianceAtMean := 0.0
	if atMean > 0 && slope > 0 {
		covarianceAtMean = inside[1] / math.Sqrt(float64(p)) / l.spread
	}
	covariance := covarianceAtMean - float64(l.mean*slope)
	return SlopeComponents{
		Intercept:  atMean - float64(l.mean*(covarianceAtMean+covariance)),
		Covariance: covariance,
		Slope:      slope,
		Residual:   noise,
	}
}

// Times returns the positions, or 0, 1, …, p − 1 if there are none.
func Times(positions []float64, p int) []float64 {
	if len(positions) > 0 {
		return positions
	}
	times := make([]float64, p)
	for j := range times {
		times[j] = float64(j)
	}
	return times
}
