package generators

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/registry"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/numerics/num"
)

// NORTA (Cario and Nelson 1997): each margin is exactly F⁻¹(Φ(Z)), standardised.
func init() {
	builtin(Distribution{
		Name:     "norta",
		Summary:  "named margins on a normal copula (Cario and Nelson 1997)",
		Revision: 1,
		Settings: []setting.Spec{{
			Name: "margins",
			Kind: setting.Words,
			Doc:  "one for all columns or one for each, of " + strings.Join(marginNames, ", "),
		}},
		Prepare: func(t Target) (Sampler, error) {
			margins, err := namedMargins(t.Settings.Words("margins"), t.P)
			if err != nil {
				return Sampler{}, err
			}
			return transformed(t, margins)
		},
	})
}

var marginNames = []string{"normal", "uniform", "laplace", "exponential", "chi-square(DF)", "lognormal(SD)", "t(DF)", "likert(POINTS)", "likert(P1:P2:…)"}

var named registry.Memo[*margin]

func namedMargins(words []string, p int) ([]*margin, error) {
	words, err := byColumn("margins", words, p)
	if err != nil {
		return nil, err
	}
	margins := make([]*margin, p)
	for j, word := range words {
		m, err := parseMargin(strings.ToLower(word))
		if err != nil {
			return nil, setting.Errorf("margins", "%q: %w", word, err)
		}
		margins[j] = named.Get(word, func() *margin {
			if m.hermite == nil {
				m.hermite = expand(m.of, 60)
			}
			return m
		})
	}
	return margins, nil
}

func parseMargin(word string) (*margin, error) {
	name, rest, _ := strings.Cut(word, "(")
	var args []float64
	for _, field := range strings.FieldsFunc(rest, func(r rune) bool { return strings.ContainsRune(":, )", r) }) {
		x, err := strconv.ParseFloat(field, 64)
		if err != nil || !(x > 0) || math.IsInf(x, 0) {
			return nil, fmt.Errorf("%q is not a positive number", field)
		}
		args = append(args, x)
	}
	within := func(low, high float64) bool { return len(args) == 1 && args[0] >= low && args[0] <= high }
	switch {
	case word == "normal":
		return &margin{of: func(z float64) float64 { return z }}, nil
	case word == "uniform":
		return &margin{of: uniformOf, kurtosis: -1.2}, nil
	case word == "laplace":
		return &margin{
			kurtosis: 3,
			of: func(z float64) float64 {
				return math.Copysign(num.Log(2*num.Phi(-math.Abs(z)))/math.Sqrt2, z)
			},
		}, nil
	case word == "exponential":
		return &margin{
			skewness: 2,
			kurtosis: 6,
			of:       func(z float64) float64 { return -num.Log(num.Phi(-z)) - 1 },
		}, nil
	case word == "lognormal":
		return lognormal(1), nil
	case name == "lognormal" && within(0.01, 2):
		return lognormal(args[0]), nil
	case name == "chi-square" && within(0.5, 1000):
		return chiSquare(args[0]), nil
	case name == "t" && within(2.5, 1000):
		return student(args[0]), nil
	case word == "likert":
		return likert(binomialWeights(5)), nil
	case name == "likert" && within(2, 20) && args[0] == math.Trunc(args[0]):
		return likert(binomialWeights(int(args[0]))), nil
	case name == "likert" && len(args) > 1:
		return likert(args), nil
	}
	usage, known := map[string]string{
		"lognormal":  "write lognormal(SD), with the SD of the logarithm from 0.01 to 2",
		"chi-square": "write chi-square(DF), with DF from 0.5 to 1000",
		"t":          "write t(DF), with DF from 2.5 to 1000: at 2 and below there is no variance",
		"likert":     "write likert(POINTS), with 2 to 20 points, or their weights as in likert(1:2:4:2:1)",
	}[name]
	if !known {
		usage = "unknown margin; " + suggest.Among(name, marginNames)
	}
	return nil, fmt.Errorf("%s", usage)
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
		of: func(z float64) float64 {
			inverse := mathext.GammaIncRegInv
			if z > 0 {
				inverse = mathext.GammaIncRegCompInv
			}
			return (float64(2*inverse(df/2, nearerTail(z))) - df) / math.Sqrt(2*df)
		},
	}
}

func student(df float64) *margin {
	return &margin{
		kurtosis: 6 / max(df-4, 0),
		of: func(z float64) float64 {
			x := mathext.InvRegIncBeta(df/2, 0.5, min(1, 2*nearerTail(z)))
			return math.Copysign(math.Sqrt((df-2)*(1-x)/x), z)
		},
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
	m.of = func(z float64) float64 {
		point := 0
		for point < len(cuts) && z > cuts[point] {
			point++
		}
		return (float64(point) - mean) / sd
	}
	return m
}
