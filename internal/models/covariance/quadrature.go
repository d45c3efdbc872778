package covariance

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

// term is weight·x/(x + shift).
type term struct{ weight, shift float64 }

// squareRootTerms returns terms whose sum is √x to about 12 digits, for any x from
// low to high. They are the midpoint rule for
//
//	√x = (2/π)∫₀^∞ x/(x + t²) dt,   with t = √low·sn(u)/cn(u),
//
// where the Jacobi functions have the complementary modulus √(low/high). The error
// with N terms is about exp(−2π²N/(ln(high/low) + 3)).
func squareRootTerms(low, high float64) []term {
	const digits = 13
	count := math.Ceil(digits * math.Ln10 * (num.Log(high/low) + 3) / (2 * math.Pi * math.Pi))
	terms := make([]term, int(count))
	for k := range terms {
		at := jacobi((float64(k)+0.5)/count, math.Sqrt(low/high))
		slope := math.Sqrt(low) * at.dn / (at.cn * at.cn)
		terms[k] = term{
			weight: 2 / math.Pi * at.quarterPeriod / count * slope,
			shift:  low * (at.sn / at.cn) * (at.sn / at.cn),
		}
	}
	return terms
}

type jacobiValues struct{ sn, cn, dn, quarterPeriod float64 }

// jacobi returns the functions at a share of their quarter period, by Landen's
// descending transformation, which ends at the sine and the cosine.
func jacobi(share, complement float64) jacobiValues {
	modulus := (1 - complement) / (1 + complement) // of the next step
	if modulus < 1e-15 {
		return jacobiValues{quarterSine(share), quarterSine(1 - share), 1, math.Pi / 2}
	}
	next := jacobi(share, 2*math.Sqrt(complement)/(1+complement))
	divisor := 1 + float64(modulus*next.sn*next.sn)
	return jacobiValues{
		sn:            (1 + modulus) * next.sn / divisor,
		cn:            next.cn * next.dn / divisor,
		dn:            (2*complement/(1+complement) + float64(modulus*next.cn*next.cn)) / divisor,
		quarterPeriod: (1 + modulus) * next.quarterPeriod,
	}
}

// quarterSine returns sin(share·π/2), for a share from 0 to 1.
func quarterSine(share float64) float64 {
	half := float64(num.Sin(float64(share * math.Pi / 4)))
	return 2 * half * math.Sqrt(1-float64(half*half))
}
