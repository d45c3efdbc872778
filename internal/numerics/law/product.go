package law

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mathext"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Factor is a Beta(A, B) variable.
type Factor struct{ A, B float64 }

// product is a product W of independent Beta variables.
type product []Factor

// LogProduct is the law of G = −ln W, for W a product of independent Beta variables.
//
// It inverts the Laplace transform E Wˢ along a hyperbola through the saddle
// point, where the trapezoid rule converges geometrically and nothing cancels.
// Through the saddle left of 0 the integral is the upper tail, and through the
// one right of 0 the lower.
func LogProduct(factors []Factor) Tail {
	w := product(factors)
	pole := math.Inf(-1)
	for _, f := range w {
		pole = max(pole, -f.A)
	}
	mean, atZero := -w.slope(0), real(w.logMoment(0))
	return func(x float64) float64 {
		if x <= 1e-9*mean {
			return 1
		}
		slope := func(s float64) float64 { return w.slope(s) + x - 1/s }
		low, high := pole*(1-1e-12), pole*1e-12
		if x < mean {
			for low, high = 1/x, 2/x; slope(high) < 0; {
				high *= 2
			}
		}
		saddle := num.Root(slope, low, high)
		h := 1e-4 * min(math.Abs(saddle), saddle-pole)
		width := math.Sqrt(2 * h / (slope(saddle+h) - slope(saddle-h)))

		const step, bend = 0.08, 0.5
		sum := 0.0
		for t := step / 2; t < 12; t += step {
			s := complex(saddle-bend*width*(math.Cosh(t)-1), width*math.Sinh(t))
			direction := complex(-bend*width*math.Sinh(t), width*math.Cosh(t))
			term := cmplx.Exp(w.logMoment(s)+s*complex(x, 0)-complex(atZero, 0)) * direction / s
			sum += imag(term)
			if cmplx.Abs(term) <= 1e-14*math.Abs(sum) {
				break
			}
		}
		sum *= step / math.Pi
		if x < mean {
			return 1 - sum
		}
		return math.Abs(sum)
	}
}

// logMoment returns ln E Wˢ, up to a constant and a multiple of 2πi.
func (w product) logMoment(s complex128) (sum complex128) {
	for _, f := range w {
		sum += logGammaRatio(s+complex(f.A, 0), f.B)
	}
	return sum
}

// slope returns the derivative of logMoment on the real axis.
func (w product) slope(s float64) (sum float64) {
	for _, f := range w {
		if z := f.A + s; z > 1e5*(1+f.B) {
			sum -= math.Log1p(f.B / (z - 0.5))
		} else {
			sum += mathext.Digamma(z) - mathext.Digamma(z+f.B)
		}
	}
	return sum
}

// logGammaRatio returns ln Γ(z) − ln Γ(z+b) by Stirling's series, in a form that
// stays accurate for large z.
func logGammaRatio(z complex128, shift float64) complex128 {
	b, carried := complex(shift, 0), complex(1, 0)
	for real(z) < 12 && math.Abs(imag(z)) < 12 {
		carried *= (z + b) / z
		z++
	}
	series := func(z complex128) complex128 {
		r := 1 / (z * z)
		return (1./12 - r*(1./360-r*(1./1260-r*(1./1680-r/1188)))) / z
	}
	q := b / z
	log1p := complex(math.Log1p(real(q)*(2+real(q))+imag(q)*imag(q))/2, math.Atan2(imag(q), 1+real(q)))
	return cmplx.Log(carried) - (z-0.5)*log1p - b*cmplx.Log(z+b) + b + series(z) - series(z+b)
}

// Tabulate returns a fast copy of the tail of a positive variable, good to about
// six digits down to 1e-16, and constant beyond. It interpolates the log tail in √x.
func (t Tail) Tabulate() Tail {
	const nodes, order = 400, 6
	end := 1e-9
	for t(end) > 1e-16 {
		end *= 1.3
	}
	step := math.Sqrt(end) / nodes
	logs := make([]float64, nodes+1)
	for i := range logs {
		logs[i] = math.Log(t(math.Pow(float64(i)*step, 2)))
	}
	return func(x float64) float64 {
		at := min(math.Sqrt(max(x, 0))/step, nodes)
		first := min(max(int(at)-order/2+1, 0), nodes+1-order)
		var neville [order]float64
		copy(neville[:], logs[first:])
		for span := 1; span < order; span++ {
			for i := range order - span {
				neville[i] += (neville[i+1] - neville[i]) * (at - float64(first+i)) / float64(span)
			}
		}
		return min(math.Exp(neville[0]), 1)
	}
}
