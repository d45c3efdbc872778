package structure

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// SerialSums are the S₁, S₂ and S₃ of section 2.4, divided by n.
type SerialSums struct {
	inner, neighbours, trace float64
	p                        int
}

// NewSerialSums takes the sums from a covariance matrix.
func NewSerialSums(s []float64, p int) SerialSums {
	sums := SerialSums{trace: num.Trace(s, p), p: p}
	for j := 1; j < p; j++ {
		sums.neighbours += s[j*p+j-1] + s[j*p+j-1]
		if j < p-1 {
			sums.inner += s[j*p+j]
		}
	}
	return sums
}

// Cubic returns the coefficients of 2.4.5, divided by n, constant first.
func (s SerialSums) Cubic() [4]float64 {
	p := float64(s.p)
	return [4]float64{
		s.neighbours * p,
		float64(-2 * (float64(s.inner*p) + s.trace)),
		float64(s.neighbours * (2 - p)),
		2 * s.inner * (p - 1),
	}
}

// Rho returns ρ̂, the one root of the cubic in (−1, 1), by Newton steps kept inside a bracket.
func (s SerialSums) Rho() float64 {
	c := s.Cubic()
	low, high, rho := -1.0, 1.0, s.neighbours/(s.inner+s.trace)
	for range 100 {
		f := num.Polynomial(c[:], rho)
		step := f / (c[1] + float64(2*c[2]*rho) + float64(3*c[3]*rho*rho))
		if !(math.Abs(step) > 1e-15) {
			break
		}
		if f > 0 {
			low = rho
		} else {
			high = rho
		}
		rho -= step
		if rho < low || rho > high {
			rho = (low + high) / 2
		}
	}
	return rho
}

// Sigma2 returns the innovation variance 2.4.4 at rho.
func (s SerialSums) Sigma2(rho float64) float64 {
	return (float64(s.inner*rho*rho) - float64(s.neighbours*rho) + s.trace) / float64(s.p)
}

// FillSerial sets dst to σ²/(1−ρ²)·ρ^|i−j| and returns its log determinant.
func FillSerial(dst []float64, p int, sigma2, rho float64) (float64, error) {
	variance := sigma2 / (1 - float64(rho*rho))
	for lag, v := 0, variance; lag < p; lag, v = lag+1, v*rho {
		for j := lag; j < p; j++ {
			dst[j*p+j-lag], dst[(j-lag)*p+j] = v, v
		}
	}
	rest, err := logOrSingular(sigma2, p-1)
	if err != nil || !(math.Abs(rho) < 1-1e-13) {
		return 0, ErrSingular
	}
	return rest + num.Log(variance), nil
}

// Serial is first-order autoregression (section 2.4). Its multiplier is Hearne
// and Clark's (1983) regression on simulations.
func Serial(p int) *Model {
	byLag := make([]float64, p)
	// θ is the logarithm of the variance, and ρ.
	family := Family{
		P:          p,
		Parameters: free(2),
		Sigma: func(dst, theta []float64) {
			_, _ = FillSerial(dst, p, num.Exp(theta[0])*(1-float64(theta[1]*theta[1])), theta[1]) // dst is set even where it is singular
		},
		Derivative: func(dst, theta, sigma []float64, k int) {
			if k == 0 {
				copy(dst, sigma)
				return
			}
			fillPowerSlopes(dst, byLag, theta[1])
			dense.Scale(dst, sigma[0])
		},
		Starts: func(s []float64) ([][]float64, error) {
			return [][]float64{{num.Log(num.Trace(s, p) / float64(p)), NewSerialSums(s, p).Rho()}}, nil
		},
	}
	m := family.fittedBy(func(dst, s []float64) (float64, error) {
		sums := NewSerialSums(s, p)
		rho := sums.Rho()
		return FillSerial(dst, p, sums.Sigma2(rho), rho)
	})
	m.Direction = func(dst, fitted []float64, k int) {
		if k == 0 {
			copy(dst, fitted)
			return
		}
		fillPowerSlopes(dst, byLag, fitted[1]/fitted[0])
	}
	m.Multiplier = func(nu float64) float64 { return -1.541 + float64(1.017*(nu+1)) - float64(0.414*float64(p)) }
	return m
}
