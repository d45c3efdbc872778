package generators

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/num"
)

func standardNormal() *margin {
	return &margin{
		of:    func(z float64) float64 { return z },
		ofAll: func([]float64) {},
	}
}

// standardUniform takes a fraction to mean 0 and variance 1.
func standardUniform(u float64) float64 { return math.Sqrt(12) * (u - 0.5) }

func uniform() *margin {
	return &margin{
		kurtosis: -1.2,
		of:       func(z float64) float64 { return standardUniform(num.Phi(z)) },
		ofAll:    toUniforms,
		direct:   drawUniforms,
	}
}

func toUniforms(normals []float64) {
	num.Phis(normals)
	for i, u := range normals {
		normals[i] = standardUniform(u)
	}
}

func drawUniforms(x []float64, r *Rand) {
	for i := range x {
		x[i] = standardUniform(float64(r.Float64()))
	}
}

func laplace() *margin {
	return &margin{
		kurtosis: 3,
		exact: given(func(z float64) float64 {
			return math.Copysign(num.Log(2*num.UpperTail(math.Abs(z)))/math.Sqrt2, z)
		}),
	}
}

// given is the exact function of a margin that has a formula for it.
func given(of transform) func() transform { return func() transform { return of } }

func exponential() *margin { return gamma(1) }

func lognormal(sd float64) *margin {
	w := num.Exp(sd * sd)
	mean := math.Sqrt(w)
	deviation := math.Sqrt(w * (w - 1))
	return &margin{
		skewness: (w + 2) * math.Sqrt(w-1),
		kurtosis: num.Polynomial([]float64{-6, 0, 3, 2, 1}, w),
		exact:    given(func(z float64) float64 { return (num.Exp(sd*z) - mean) / deviation }),
	}
}

// byDensity is the exact function of the margin value(Y), where Y has that density.
func byDensity(law unimodal, value func(y float64) float64) func() transform {
	return func() transform {
		quantile := law.quantiles()
		return func(z float64) float64 { return value(quantile(z)) }
	}
}

// gamma has Y = ln(X/shape).
func gamma(shape float64) *margin {
	law := unimodal{logDensity: func(y float64) float64 { return float64(shape * (1 + y - num.Exp(y))) }}
	return &margin{
		skewness: math.Sqrt(4 / shape),
		kurtosis: 6 / shape,
		exact:    byDensity(law, func(y float64) float64 { return (num.Exp(y) - 1) * math.Sqrt(shape) }),
	}
}

// softPlus returns ln(1 + eʸ).
func softPlus(y float64) float64 { return max(y, 0) + num.Log(1+num.Exp(-math.Abs(y))) }

// beta has Y = ln(X/(1 − X)).
func beta(a, b float64) *margin {
	total := a + b
	mean := a / total
	sd := math.Sqrt(a*b/(total+1)) / total
	spread := float64((a-b)*(a-b)*(total+1)) - float64(a*b*(total+2))
	law := unimodal{
		logDensity: func(y float64) float64 { return -float64(a*softPlus(-y)) - float64(b*softPlus(y)) },
		centre:     num.Log(a / b),
	}
	return &margin{
		skewness: 2 * (b - a) * math.Sqrt(total+1) / ((total + 2) * math.Sqrt(a*b)),
		kurtosis: 6 * spread / (a * b * (total + 2) * (total + 3)),
		exact:    byDensity(law, func(y float64) float64 { return (1/(1+num.Exp(-y)) - mean) / sd }),
	}
}

// student has sinh Y = T/√df, and so the density cosh(y) to the power −df. Without a variance it is T itself.
func student(df float64) *margin {
	scale := math.Sqrt(df)
	if df > 2 {
		scale = math.Sqrt(df - 2)
	}
	law := unimodal{logDensity: func(y float64) float64 { return float64(df * (y - softPlus(y+y))) }}
	return &margin{
		kurtosis: studentKurtosis(df),
		warning:  scatterWarning(df),
		isWild:   df < 2.5,
		exact:    byDensity(law, func(y float64) float64 { return scale * (num.Exp(y) - num.Exp(-y)) / 2 }),
	}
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
	values := tabulate(len(weights), func(point int) float64 { return (float64(point) - mean) / sd })
	m.of = stepFunction(cuts, values)
	return m
}

// stepFunction takes z to the value after the last cut below it. The cuts lie within ±9.
//
// A search would mispredict a branch on most draws. So it starts from what holds a little
// below z's cell, and seldom has a step to take.
func stepFunction(cuts, values []float64) transform {
	const reach, perUnit = 10, 128
	cutsBelow := func(point int, z float64) int {
		for point < len(cuts) && z > cuts[point] {
			point++
		}
		return point
	}
	starts := make([]int32, 2*reach*perUnit)
	for cell := range starts {
		starts[cell] = int32(cutsBelow(0, float64((float64(cell)-0.01)/perUnit)-reach))
	}
	return func(z float64) float64 {
		cell := max(0, min(int((z+reach)*perUnit), len(starts)-1))
		return values[cutsBelow(int(starts[cell]), z)]
	}
}
