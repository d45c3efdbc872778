package num

import "math"

// Root returns a zero of f between a and b, where f changes sign, to about
// fourteen digits. It is the Illinois method with a bisection every fourth step.
func Root(f func(float64) float64, a, b float64) float64 {
	fa, fb := f(a), f(b)
	if fa == 0 {
		return a
	}
	for step := 1; step < 400 && fb != 0 && math.Abs(b-a) > 1e-14*math.Abs(b); step++ {
		x := b - fb*(b-a)/(fb-fa)
		if step%4 == 0 || !(x >= min(a, b) && x <= max(a, b)) {
			x = a + float64((b-a)/2)
		}
		fx := f(x)
		if (fx < 0) != (fb < 0) {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = x, fx
	}
	return b
}

// Peak returns the point between a and b at which a unimodal f is largest.
func Peak(f func(float64) float64, a, b float64) float64 {
	const inner = 1 / math.Phi
	x, y := b-float64(inner*(b-a)), a+float64(inner*(b-a))
	fx, fy := f(x), f(y)
	for range 60 {
		if fx >= fy {
			b, y, fy = y, x, fx
			x = b - float64(inner*(b-a))
			fx = f(x)
		} else {
			a, x, fx = x, y, fy
			y = a + float64(inner*(b-a))
			fy = f(y)
		}
	}
	return x
}
