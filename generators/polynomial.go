package generators

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/memo"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// The power method: each margin is a polynomial in a normal, chosen to have
// given cumulants. Fleishman's (1978) cubic fixes skewness and kurtosis, and
// Headrick's (2002) quintic two more. Vale and Maurelli (1983) correlate them.
func init() {
	cumulants := []setting.Spec{
		{
			Name:    "skewness",
			Kind:    setting.Numbers,
			Doc:     "the skewness, for all columns or for each",
			Default: "0",
		},
		{
			Name:    "kurtosis",
			Kind:    setting.Numbers,
			Doc:     "the excess kurtosis, for all columns or for each",
			Default: "0",
		},
		{
			Name: "cumulant5",
			Kind: setting.Numbers,
			Doc:  "the fifth standardised cumulant, for all columns or for each",
		},
		{
			Name: "cumulant6",
			Kind: setting.Numbers,
			Doc:  "the sixth standardised cumulant, for all columns or for each",
		},
	}
	builtin(Distribution{
		Name:     "vale-maurelli",
		Summary:  "cubic polynomials with given skewness and kurtosis (Vale and Maurelli 1983)",
		Revision: 1,
		Settings: cumulants[:2],
		Prepare:  func(t Target) (Sampler, error) { return powerMethod(t, cumulants[:2]) },
	})
	builtin(Distribution{
		Name:     "headrick",
		Summary:  "fifth-order polynomials with six given cumulants (Headrick 2002)",
		Revision: 1,
		Settings: cumulants,
		Prepare:  func(t Target) (Sampler, error) { return powerMethod(t, cumulants) },
	})
	builtin(Distribution{
		Name:     "double-exponential",
		Summary:  "Vale–Maurelli with skewness 0 and excess kurtosis 3; not the Laplace law itself",
		Revision: 1,
		Prepare: func(t Target) (Sampler, error) {
			t.Settings = setting.Values{"skewness": "0", "kurtosis": "3"}
			return powerMethod(t, cumulants[:2])
		},
	})
}

var polynomials memo.Of[*margin]

func powerMethod(t Target, given []setting.Spec) (Sampler, error) {
	wanted := make([][]float64, t.P)
	for _, spec := range given {
		values, err := specs.ByColumn(spec.Name, t.Settings.Floats(spec.Name), t.P)
		if err != nil {
			return Sampler{}, err
		}
		for j, v := range values {
			wanted[j] = append(wanted[j], v)
		}
	}
	margins := make([]*margin, t.P)
	for j, cumulants := range wanted {
		var parts []string
		for i, spec := range given {
			parts = append(parts, spec.Name+" "+setting.Format(cumulants[i]))
		}
		request := strings.Join(parts, ", ")
		if least := float64(cumulants[0]*cumulants[0]) - 2; cumulants[1] < least {
			return Sampler{}, setting.Errorf("kurtosis", "no distribution has %s: the excess kurtosis is at least skewness² − 2 = %.4g",
				request, least)
		}
		margins[j] = polynomials.Get(request, func() *margin { return polynomialMargin(cumulants, request) })
		if margins[j] == nil {
			return Sampler{}, setting.Errorf("kurtosis", "no polynomial of degree %d in a normal has %s; "+
				"raise the kurtosis, lower the skewness, or use norta", len(given)+1, request)
		}
	}
	return transformed(t, margins)
}

func polynomialMargin(cumulants []float64, request string) *margin {
	c, monotone := solvePolynomial(cumulants)
	if c == nil {
		return nil
	}
	m := &margin{
		of:       func(z float64) float64 { return num.Polynomial(c, z) },
		skewness: cumulants[0],
		kurtosis: cumulants[1],
	}
	m.hermite = expand(m.of, len(c))
	if !monotone {
		m.warning = fmt.Sprintf("no monotone polynomial has %s; "+
			"using the one most correlated with its normal, whose density has spikes", request)
	}
	return m
}

// solvePolynomial returns the coefficients of a polynomial in a standard normal
// with mean 0, variance 1 and the given standardised cumulants from the third on.
// Of several roots it takes a monotone one, and then the one nearest the normal.
func solvePolynomial(cumulants []float64) (best []float64, monotone bool) {
	moments := []float64{0, 1, cumulants[0], cumulants[1] + 3}
	if len(cumulants) == 4 {
		g := cumulants
		moments = append(moments, g[2]+float64(10*g[0]), g[3]+float64(15*g[1])+float64(10*g[0]*g[0])+15)
	}
	random := rng.NewKey("polynomial starts").At(0, 0)
	nearest := 0.0
	for start := range 200 {
		c := make([]float64, len(moments))
		c[1] = 1
		for k, spread := 1, 0.5; k < len(c) && start > 0; k, spread = k+1, spread*0.3 {
			c[k] += float64(spread * random.Normal())
		}
		if !newton(c, moments) {
			continue
		}
		closeness := normalMean(c, 1)
		for k := 1; k < len(c) && closeness < 0; k += 2 {
			c[k] = -c[k] // Z and −Z have one law
		}
		closeness = math.Abs(closeness)
		rising := increasing(c)
		isFirstMonotone := rising && !monotone
		isNearer := rising == monotone && closeness > nearest+1e-9
		if isFirstMonotone || isNearer {
			best, monotone, nearest = c, rising, closeness
		}
	}
	return best, monotone
}

// newton moves c to a root of E[c(Z)ᵐ] = moments[m−1], and reports whether it got there.
func newton(c, moments []float64) bool {
	size := len(c)
	for range 100 {
		step := make([]float64, size)
		jacobian := make([]float64, size*size)
		power := []float64{1}
		worst := 0.0
		for m := range size {
			for k := range size {
				jacobian[m*size+k] = float64(m+1) * normalMean(power, k)
			}
			power = multiply(power, c)
			step[m] = normalMean(power, 0) - moments[m]
			worst = max(worst, math.Abs(step[m])/(1+math.Abs(moments[m])))
		}
		if worst < 1e-11 {
			return true
		}
		if !num.SolveGeneral(step, jacobian) {
			return false
		}
		damping := 1 / max(1, 3*math.Sqrt(num.Dot(step, step)))
		for k := range c {
			c[k] -= float64(damping * step[k])
		}
	}
	return false
}

func multiply(a, b []float64) []float64 {
	out := make([]float64, len(a)+len(b)-1)
	for i, x := range a {
		for j, y := range b {
			out[i+j] += float64(x * y)
		}
	}
	return out
}

// normalMean returns E[Zˢ·c(Z)], from E Zᵏ = (k−1)!! for even k.
func normalMean(c []float64, shift int) float64 {
	sum, moment := 0.0, 1.0
	for k := 0; k < len(c)+shift; k += 2 {
		if k >= shift {
			sum += float64(c[k-shift] * moment)
		}
		moment *= float64(k + 1)
	}
	return sum
}

// increasing reports whether c rises wherever a normal draw can fall.
func increasing(c []float64) bool {
	slope := slices.Clone(c[1:])
	for k := range slope {
		slope[k] *= float64(k + 1)
	}
	for i := -900; i <= 900; i++ {
		if num.Polynomial(slope, float64(i)/100) <= 0 {
			return false
		}
	}
	return true
}
