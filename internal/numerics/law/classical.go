package law

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/covlab/covlab/internal/numerics/num"
)

// Tail is x ↦ P(X > x).
type Tail func(x float64) float64

// Critical returns the x at which the tail is alpha.
func (t Tail) Critical(alpha float64) float64 {
	low, high := 0.0, 1.0
	for t(low) < alpha && low > -1e300 {
		low, high = 2*low-1, low
	}
	for t(high) > alpha && high < 1e300 {
		low, high = high, 2*high+1
	}
	return num.Root(func(x float64) float64 { return t(x) - alpha }, low, high)
}

// ChiSquare is the χ² law.
func ChiSquare(df float64) Tail {
	return func(x float64) float64 {
		if x <= 0 {
			return 1
		}
		return mathext.GammaIncRegComp(df/2, x/2)
	}
}

// Normal is the standard normal law.
func Normal(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

// LargestEntry is the limit law of the largest squared z among the entries of a
// p×p covariance matrix: P(m − 4 ln p + ln ln p ≤ y) = exp(−e^(−y/2)/√(8π)).
func LargestEntry(p int) Tail {
	logP := num.Log(float64(p))
	centre := float64(4*logP) - num.Log(logP)
	return func(m float64) float64 { return -math.Expm1(-num.Exp((centre-m)/2) / math.Sqrt(8*math.Pi)) }
}

// Beta is the Beta law.
func Beta(a, b float64) Tail {
	return func(x float64) float64 { return mathext.RegIncBeta(b, a, min(1, max(0, 1-x))) }
}

// F is the F law.
func F(df1, df2 float64) Tail {
	return func(x float64) float64 { return mathext.RegIncBeta(df2/2, df1/2, df2/(df2+df1*max(x, 0))) }
}

// MultipleCorrelation is the law of R² between one normal variable and q others,
// from a covariance matrix on nu degrees of freedom, when the true value is
// rho2. It mixes Beta(q/2 + j, (ν−q)/2) over a negative binomial j (Fisher 1928).
func MultipleCorrelation(q, nu, rho2 float64) Tail {
	if rho2 <= 0 {
		return Beta(q/2, (nu-q)/2)
	}
	return func(x float64) float64 {
		sum := 0.0
		seen := 0.0
		logWeight := nu / 2 * math.Log1p(-rho2)
		for j := 0.0; ; j++ {
			// The tail rises with j, so once it is 1 the rest of the mixture is known.
			tail := Beta(q/2+j, (nu-q)/2)(x)
			if tail > 1-1e-12 || seen > 1-1e-11 {
				return sum + (1-seen)*tail
			}
			weight := math.Exp(logWeight)
			sum, seen = sum+weight*tail, seen+weight
			logWeight += math.Log(rho2 * (nu/2 + j) / (j + 1))
		}
	}
}
