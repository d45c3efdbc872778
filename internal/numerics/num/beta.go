package num

import "math"

// FTail returns P(F > x) on df1 and df2 degrees of freedom, to about eleven digits.
// Unlike a library's, it has the same bits on every CPU.
func FTail(x, df1, df2 float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	between := float64(df1 * max(x, 0))
	if math.IsInf(between, 1) {
		return 0
	}
	return incompleteBeta(df2/2, df1/2, df2/(df2+between), between/(df2+between))
}

// incompleteBeta returns Iₓ(a, b), with y = 1 − x. Its continued fraction (DLMF 8.17.22)
// converges quickly below the mean, and Iₓ(a, b) = 1 − I_y(b, a) serves above it.
func incompleteBeta(a, b, x, y float64) float64 {
	logBeta := logGamma(a) + logGamma(b) - logGamma(a+b)
	front := Exp(float64(a*Log(x)) + float64(b*Log(y)) - logBeta)
	if x < (a+1)/(a+b+2) {
		return front / (a * betaFraction(a, b, x))
	}
	return 1 - front/(b*betaFraction(b, a, y))
}

// betaFraction returns 1 + d₁/(1 + d₂/(1 + …)), from the front, by Lentz's ratios of successive convergents.
func betaFraction(a, b, x float64) float64 {
	const mostTerms, tiny = 20_000, 1e-300
	awayFromZero := func(v float64) float64 { return math.Copysign(max(math.Abs(v), tiny), v) }
	value, above, below := 1.0, 1.0, 0.0
	for term := 1; term < mostTerms; term++ {
		m, index := float64(term/2), float64(term)
		numerator := m * (b - m)
		if term%2 == 1 {
			numerator = -(a + m) * (a + b + m)
		}
		d := numerator * x / ((a + index - 1) * (a + index))
		above = awayFromZero(1 + d/above)
		below = 1 / awayFromZero(1+float64(d*below))
		ratio := float64(above * below)
		value *= ratio
		if math.Abs(ratio-1) < 1e-15 {
			break
		}
	}
	return value
}

// logGamma returns ln Γ(x) for x > 0, by Stirling's series after x has been raised to 16.
func logGamma(x float64) float64 {
	const halfLnTwoPi = 0.91893853320467274178032973640562
	product := 1.0
	for ; x < 16; x++ {
		product *= x
	}
	series := Polynomial(stirlingSeries[:], 1/(x*x)) / x
	return float64((x-0.5)*Log(x)) - x + halfLnTwoPi + series - Log(product)
}

var stirlingSeries = [...]float64{1. / 12, -1. / 360, 1. / 1260, -1. / 1680, 1. / 1188}
