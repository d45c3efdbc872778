package structure

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Contrasts sets each row of dst to the p−1 normalised Helmert contrasts of that
// row of x. Contrast k is (−1, …, −1, k, 0, …)/√(k(k+1)).
func Contrasts(dst, x []float64, p int) {
	for k := 1; k < p; k++ {
		dst[k-1] = 1 / math.Sqrt(float64(k*(k+1)))
	}
	// The first row holds the scales, so it is done last.
	for i := len(x)/p - 1; i >= 0; i-- {
		row, out, before := x[i*p:i*p+p], dst[i*(p-1):], 0.0
		for k := 1; k < p; k++ {
			before += row[k-1]
			out[k-1] = (float64(float64(k)*row[k]) - before) * dst[k-1]
		}
	}
}

// ContrastCovariance returns CΣCᵀ, with C the matrix of Contrasts.
func ContrastCovariance(sigma []float64, p int) []float64 { return NewContraster(p).Of(sigma) }

// Contraster computes ContrastCovariance in buffers of its own.
type Contraster struct {
	p                  int
	half, flipped, out []float64
}

// NewContraster returns a Contraster for p×p matrices.
func NewContraster(p int) *Contraster {
	q := p - 1
	return &Contraster{
		p:       p,
		half:    make([]float64, p*q),
		flipped: make([]float64, p*q),
		out:     make([]float64, q*q),
	}
}

// Of returns CΣCᵀ, which is valid until the next call.
func (c *Contraster) Of(sigma []float64) []float64 {
	Contrasts(c.half, sigma, c.p)
	num.Transpose(c.flipped, c.half, c.p, c.p-1)
	Contrasts(c.out, c.flipped, c.p)
	return c.out
}

// BoxEpsilon returns (tr S)²/(p·tr S²), which is 1 for a spherical S and at least 1/p.
func BoxEpsilon(s []float64, p int) float64 {
	return EpsilonOfTraces(num.Trace(s, p), num.Dot(s, s), p)
}

// EpsilonOfTraces is BoxEpsilon from tr S and tr S².
func EpsilonOfTraces(trace, squareTrace float64, p int) float64 {
	return min(1, trace*trace/(float64(p)*squareTrace))
}

// HuynhFeldt returns their ε, capped at 1, from the Greenhouse–Geisser ε of q
// contrasts on nu degrees of freedom, or NaN if that is NaN. With groups this is Lecoutre's (1991) form.
func HuynhFeldt(greenhouseGeisser float64, q int, nu float64) float64 {
	qe := float64(float64(q) * greenhouseGeisser)
	switch {
	case q > 1 && nu <= 1: // qε is 1, and the formula 0/0
		return math.NaN()
	case q == 1 || nu <= qe:
		return 1
	}
	return min(1, (float64((nu+1)*qe)-2)/(float64(q)*(nu-qe)))
}
