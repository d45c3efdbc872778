package num

import "math"

// ln 2 split so that k·ln2High is exact for every binary exponent k.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// Log returns ln x, from ln f = 2 artanh((f−1)/(f+1)) with f near 1.
func Log(x float64) float64 {
	if !(x > 0) || math.IsInf(x, 1) {
		return math.Log(x)
	}
	f, e := math.Frexp(x)
	if f < math.Sqrt2/2 {
		f, e = f+f, e-1
	}
	t := (f - 1) / (f + 1)
	series := Polynomial(artanhSeries[:], t*t)
	k := float64(e)
	return float64(k*ln2High) + (float64(2*t*series) + float64(k*ln2Low))
}

var artanhSeries = [...]float64{1, 1. / 3, 1. / 5, 1. / 7, 1. / 9, 1. / 11, 1. / 13, 1. / 15, 1. / 17, 1. / 19, 1. / 21}

// Exp returns eˣ, as 2ᵏ·eʳ with |r| ≤ ln 2 / 2.
func Exp(x float64) float64 {
	if !(math.Abs(x) < 750) {
		return math.Exp(x)
	}
	k := math.Round(x / math.Ln2)
	r := (x - float64(k*ln2High)) - float64(k*ln2Low)
	return math.Ldexp(Polynomial(expSeries[:], r), int(k))
}

var expSeries = [...]float64{1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320,
	1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800}

// Sin returns sin x for |x| ≤ 1.
func Sin(x float64) float64 {
	sum := 1.0
	for k := 20; k >= 2; k -= 2 {
		sum = 1 - sum*x*x/float64(k*(k+1))
	}
	return x * sum
}

// Power returns xᵏ for a whole k ≥ 0.
func Power(x float64, k int) float64 {
	out := 1.0
	for range k {
		out *= x
	}
	return out
}

// Polynomial returns c[0] + c[1]x + c[2]x² + ….
func Polynomial(c []float64, x float64) float64 {
	sum := 0.0
	for k := len(c) - 1; k >= 0; k-- {
		sum = float64(sum*x) + c[k]
	}
	return sum
}

// Estrin returns Σ c[k]·xᵏ in shorter chains than Polynomial's, and so with other roundings.
// It is one expression so that Go inlines it.
func Estrin(c *[8]float64, x float64) float64 {
	x2 := x * x
	return (c[0] + float64(c[1]*x)) + float64(x2*(c[2]+float64(c[3]*x))) +
		float64(x2*x2*((c[4]+float64(c[5]*x))+float64(x2*(c[6]+float64(c[7]*x)))))
}
