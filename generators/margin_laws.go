package generators

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/covlab/covlab/internal/numerics/num"
)

func standardNormal() *margin {
	return &margin{
		of:     func(z float64) float64 { return z },
		direct: func(x []float64, r *Rand) { r.Normals(x) },
	}
}

func uniform() *margin {
	return &margin{
		kurtosis: -1.2,
		of:       func(z float64) float64 { return math.Sqrt(12) * (num.Phi(z) - 0.5) },
		direct:   oneByOne(func(r *Rand) float64 { return math.Sqrt(12) * (float64(r.Float64()) - 0.5) }),
	}
}

func laplace() *margin {
	return &margin{
		kurtosis: 3,
		of: func(z float64) float64 {
			return math.Copysign(num.Log(2*num.Phi(-math.Abs(z)))/math.Sqrt2, z)
		},
	}
}

func exponential() *margin {
	return &margin{
		skewness: 2,
		kurtosis: 6,
		of:       func(z float64) float64 { return -num.Log(num.Phi(-z)) - 1 },
		direct:   oneByOne(func(r *Rand) float64 { return -num.Log(r.Float64()) - 1 }),
	}
}

func lognormal(sd float64) *margin {
	w := num.Exp(sd * sd)
	mean := math.Sqrt(w)
	deviation := math.Sqrt(w * (w - 1))
	return &margin{
		skewness: (w + 2) * math.Sqrt(w-1),
		kurtosis: num.Polynomial([]float64{-6, 0, 3, 2, 1}, w),
		of:       func(z float64) float64 { return (num.Exp(sd*z) - mean) / deviation },
	}
}

// nearerTail returns Φ(−|z|), kept above the range where gonum's inverse functions fail.
func nearerTail(z float64) float64 { return max(num.Phi(-math.Abs(z)), 1e-14) }

func chiSquare(df float64) *margin {
	return &margin{
		skewness: math.Sqrt(8 / df),
		kurtosis: 12 / df,
		direct: func(x []float64, r *Rand) {
			shape := float64(df / 2)
			scale := 1 / math.Sqrt(shape)
			r.stream().Gammas(x, shape)
			for i, g := range x {
				x[i] = (g - shape) * scale
			}
		},
		of: func(z float64) float64 {
			inverse := mathext.GammaIncRegInv
			if z > 0 {
				inverse = mathext.GammaIncRegCompInv
			}
			return (float64(2*inverse(df/2, nearerTail(z))) - df) / math.Sqrt(2*df)
		},
	}
}

func beta(a, b float64) *margin {
	total := a + b
	mean := a / total
	sd := math.Sqrt(a*b/(total+1)) / total
	spread := float64((a-b)*(a-b)*(total+1)) - float64(a*b*(total+2))
	return &margin{
		skewness: 2 * (b - a) * math.Sqrt(total+1) / ((total + 2) * math.Sqrt(a*b)),
		kurtosis: 6 * spread / (a * b * (total + 2) * (total + 3)),
		direct: oneByOne(func(r *Rand) float64 {
			var two [2]float64
			r.stream().Gammas(two[:1], a)
			r.stream().Gammas(two[1:], b)
			return (two[0]/(two[0]+two[1]) - mean) / sd
		}),
		of: func(z float64) float64 {
			if z > 0 {
				return (1 - mathext.InvRegIncBeta(b, a, nearerTail(z)) - mean) / sd
			}
			return (mathext.InvRegIncBeta(a, b, nearerTail(z)) - mean) / sd
		},
	}
}

func student(df float64) *margin {
	m := &margin{
		kurtosis: studentKurtosis(df),
		warning:  scatterWarning(df),
		direct:   oneByOne(func(r *Rand) float64 { return r.Normal() * studentRadius(df, r) }),
	}
	if df >= 2.5 { // nearer to 2, the Hermite series does not settle
		m.of = func(z float64) float64 {
			x := mathext.InvRegIncBeta(df/2, 0.5, min(1, 2*nearerTail(z)))
			return math.Copysign(math.Sqrt((df-2)*(1-x)/x), z)
		}
	}
	return m
}

// binomialWeights gives a bell-shaped scale: 1:4:6:4:1 for five points.
func binomialWeights(points int) []float64 {
	weights := []float64{1}
	for range points - 1 {
		weights = multiply(weights, []float64{1, 1})
	}
	return weights
}

// likert is the law on equally spaced points with the given weights.
func likert(weights []float64) *margin {
	total := num.Sum(weights)
	central := func(about float64, power int) (moment float64) {
		for point, w := range weights {
			moment += float64(w / total * num.Power(float64(point)-about, power))
		}
		return moment
	}
	mean := central(0, 1)
	sd := math.Sqrt(central(mean, 2))
	// A step at c has the coefficients φ(c)·Heₖ₋₁(c)/√k!, which fall off slowly.
	m := &margin{
		hermite:  make([]float64, 2000),
		skewness: central(mean, 3) / num.Power(sd, 3),
		kurtosis: central(mean, 4)/num.Power(sd, 4) - 3,
	}
	cuts := make([]float64, len(weights)-1)
	for i := range cuts {
		share := num.Sum(weights[:i+1]) / total
		cuts[i] = num.Root(func(z float64) float64 { return num.Phi(z) - share }, -9, 9)
		height := num.Density(cuts[i]) / sd
		eachHermite(cuts[i], len(m.hermite)-1, func(k int, value float64) {
			m.hermite[k+1] += height * value / math.Sqrt(float64(k+1))
		})
	}
	m.of = func(z float64) float64 {
		point := 0
		for point < len(cuts) && z > cuts[point] {
			point++
		}
		return (float64(point) - mean) / sd
	}
	return m
}
