package generators

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func prepare(name string, given setting.Values, sigma []float64) (Sampler, error) {
	d, err := Lookup(name)
	if err != nil {
		return Sampler{}, err
	}
	v, err := setting.Resolve(d.Settings, given)
	if err != nil {
		return Sampler{}, err
	}
	return d.Prepare(Target{P: num.Order(sigma), Sigma: sigma, Settings: v})
}

func columns(s Sampler, n, p int) (out [][]float64) {
	x := make([]float64, n*p)
	random := rng.NewKey("generators").At(0, 0)
	s.Draw(x, (*Rand)(&random))
	for j := range p {
		out = append(out, mat.Col(nil, j, mat.NewDense(n, p, x)))
	}
	return out
}

// requireMean checks the mean of f over the rows, within 4.5 of its own standard errors.
func requireMean(t *testing.T, what string, n int, want float64, f func(i int) float64) {
	t.Helper()
	values := make([]float64, n)
	for i := range values {
		values[i] = f(i)
	}
	mean, sd := stat.MeanStdDev(values, nil)
	testkit.Near(t, what, mean, want, 4.5*sd/math.Sqrt(float64(n))+1e-9)
}

func TestEveryGeneratorHitsItsCovarianceAndMoments(t *testing.T) {
	const n, p = 150_000, 5
	sigma := num.Fill(nil, p, func(i, j int) float64 { return float64((i+1)*(j+1)) * math.Pow(-0.4, math.Abs(float64(i-j))) })
	all := func(x float64) []float64 { return slices.Repeat([]float64{x}, p) }
	cases := []struct {
		name               string
		settings           setting.Values
		skewness, kurtosis []float64 // nil trusts the sampler's own account
	}{
		{"normal", nil, all(0), all(0)},
		{"uniform", nil, all(0), all(-1.2)},
		{"double-exponential", nil, all(0), all(3)},
		{"t", setting.Values{"df": "12"}, all(0), all(0.75)},
		{"contaminated-normal", nil, all(0), all(3*9/3.24 - 3)},
		{"vale-maurelli", setting.Values{"skewness": "0 1 -1 2 0", "kurtosis": "-1 2 3 7 0"}, []float64{0, 1, -1, 2, 0}, []float64{-1, 2, 3, 7, 0}},
		{"headrick", setting.Values{"skewness": "2", "kurtosis": "6", "cumulant5": "24", "cumulant6": "120"}, all(2), all(6)},
		{"norta", setting.Values{"margins": "laplace exponential chi-square(8) t(10) likert"}, []float64{0, 2, 1, 0, 0}, []float64{3, 6, 1.5, 1, -0.5}},
		{"norta", setting.Values{"margins": "lognormal(0.4) likert(1:1:3:5) likert(2) uniform normal"}, nil, nil},
		{"mixed", setting.Values{"reading": "copula"}, []float64{0, 0, 0, 0, 2}, []float64{0, 0, -1.2, -1.2, 6}},
		{"mixed", nil, nil, nil},
		{"norta", setting.Values{"margins": "gamma(4) beta(2,2) skew-normal(3) beta(5,2) skew-normal(-1)"}, nil, nil},
		{"independent", setting.Values{"margins": "gamma(4) beta(2,5) skew-normal(3) t(12) likert"}, nil, nil},
		{"independent", setting.Values{"margins": "exponential", "root": "cholesky"}, nil, nil},
		{"skew-normal", setting.Values{"slant": "-8"}, nil, nil},
	}
	untested := catalogue.Names(catalogue.Distribution)
	for _, c := range cases {
		untested = slices.DeleteFunc(untested, func(name string) bool { return name == c.name })
		t.Run(c.name, func(t *testing.T) {
			s, err := prepare(c.name, c.settings, sigma)
			testkit.Check(t, err)
			x := columns(s, n, p)
			for j := range p {
				if c.skewness != nil {
					testkit.Near(t, "stated skewness", s.Skewness[j], c.skewness[j], 1e-12)
					testkit.Near(t, "stated kurtosis", s.Kurtosis[j], c.kurtosis[j], 1e-12)
				}
				for power, want := range map[float64]float64{1: 0, 3: s.Skewness[j], 4: s.Kurtosis[j] + 3} {
					requireMean(t, fmt.Sprintf("moment %g of column %d", power, j), n, want, func(i int) float64 { return math.Pow(x[j][i]/float64(j+1), power) })
				}
				for k := range j + 1 {
					requireMean(t, fmt.Sprintf("covariance %d, %d", j, k), n, sigma[j*p+k], func(i int) float64 { return x[j][i] * x[k][i] })
				}
			}
		})
	}
	if len(untested) > 0 {
		t.Errorf("no case for %v", untested)
	}
}

func TestValeMaurelliSolvesForTheIntermediateCorrelation(t *testing.T) {
	s, err := prepare("vale-maurelli", setting.Values{"skewness": "2", "kurtosis": "7"}, []float64{1, 0.5, 0.5, 1})
	testkit.Check(t, err)
	x := columns(s, 4_000_000, 2)
	testkit.Near(t, "correlation", stat.Correlation(x[0], x[1], nil), 0.5, 0.002) // 0.46 without that step
}

func TestPolynomialRoots(t *testing.T) {
	for _, c := range []struct {
		cumulants, want []float64 // coefficients from z on
		monotone        bool
	}{
		{[]float64{0, 3}, []float64{0.7824, 0, 0.0679}, true},
		{[]float64{2, 7}, []float64{0.7616, 0.2600, 0.0531}, true}, // and not (0.8490, 0.5726, −0.1087)
		{[]float64{0, 0}, []float64{1, 0, 0}, true},
		{[]float64{0, -1}, []float64{1.2210, 0, -0.0802}, false},
	} {
		got, monotone := solvePolynomial(c.cumulants)
		if monotone != c.monotone {
			t.Errorf("%v: monotone is %v", c.cumulants, monotone)
		}
		for k, want := range c.want {
			testkit.Near(t, fmt.Sprint(c.cumulants, " coefficient ", k+1), got[k+1], want, 5e-5)
		}
	}
	s, err := prepare("vale-maurelli", setting.Values{"kurtosis": "-1"}, []float64{1, 0, 0, 1})
	testkit.Check(t, err)
	testkit.Contains(t, strings.Join(s.Warnings, ""), "no monotone polynomial")
}

// The exponential law has cumulants 2, 6, 24 and 120, and the derangement numbers for central moments.
func TestHeadrickHitsSixMoments(t *testing.T) {
	c, _ := solvePolynomial([]float64{2, 6, 24, 120})
	for i, want := range []float64{0, 1, 2, 9, 44, 265} {
		got := quad.Fixed(func(z float64) float64 {
			return math.Pow(num.Polynomial(c, z), float64(i+1)) * distuv.UnitNormal.Prob(z)
		}, -14, 14, 400, nil, 0)
		testkit.Near(t, fmt.Sprint("moment ", i+1), got, want, 1e-7)
	}
}

// By Parseval's identity the squared coefficients add up to the variance.
func TestExpansionsAreCompleteOverTheAllowedRanges(t *testing.T) {
	for _, word := range strings.Fields("uniform laplace exponential chi-square(0.5) chi-square(8) chi-square(1000) lognormal(0.01) lognormal(2) t(3) t(1000)") {
		margins, err := namedMargins([]string{word}, 1, true)
		testkit.Check(t, err)
		testkit.Near(t, word, num.Dot(margins[0].hermite, margins[0].hermite), 1, 2e-4)
	}
}

func TestMarginsHaveTheirLaws(t *testing.T) {
	exponential := func(x float64) float64 { return distuv.Exponential{Rate: 1}.CDF(x + 1) }
	for _, c := range []struct {
		name     string
		settings setting.Values
		cdf      func(float64) float64
	}{
		{"norta", setting.Values{"margins": "laplace"}, distuv.Laplace{Scale: 1 / math.Sqrt2}.CDF},
		{"norta", setting.Values{"margins": "exponential"}, exponential},
		{"norta", setting.Values{"margins": "chi-square(2)"}, exponential},
		{"norta", setting.Values{"margins": "t(4)"}, distuv.StudentsT{Sigma: 1 / math.Sqrt2, Nu: 4}.CDF},
		{"t", setting.Values{"df": "4"}, distuv.StudentsT{Sigma: 1 / math.Sqrt2, Nu: 4}.CDF},
	} {
		s, err := prepare(c.name, c.settings, []float64{1, 0.3, 0.3, 1})
		testkit.Check(t, err)
		x := columns(s, 40_000, 2)[1]
		slices.Sort(x)
		for _, share := range []float64{0.05, 0.25, 0.5, 0.75, 0.99} {
			testkit.Near(t, fmt.Sprint(c.name, c.settings), c.cdf(x[int(share*40_000)]), share, 0.01)
		}
	}
}

func TestInfeasibleRequestsNameTheirCause(t *testing.T) {
	pair := func(r float64) []float64 { return []float64{1, r, r, 1} }
	for _, c := range []struct {
		name     string
		settings setting.Values
		sigma    []float64
		want     string
	}{
		{"vale-maurelli", setting.Values{"skewness": "2", "kurtosis": "3"}, pair(0), "no polynomial of degree 3"},
		{"vale-maurelli", setting.Values{"skewness": "2", "kurtosis": "1"}, pair(0), "at least skewness² − 2"},
		{"vale-maurelli", setting.Values{"skewness": "0 0 0"}, pair(0), "3 entries for p = 2"},
		{"norta", setting.Values{"margins": "exponential"}, pair(-0.7), "between -0.645 and 1.000"}, // 1 − π²/6
		{"uniform", nil, num.TwoValued(nil, 3, 1, -0.495), "intermediate correlation matrix"},
		{"norta", setting.Values{"margins": "t(2)"}, pair(0), "no variance"},
		{"norta", setting.Values{"margins": "exponental"}, pair(0), `did you mean "exponential"`},
		{"t", setting.Values{"df": "0.2"}, pair(0), "must be at least 0.5"},
	} {
		_, err := prepare(c.name, c.settings, c.sigma)
		testkit.Fails(t, err, c.want)
	}
}

func TestTruths(t *testing.T) {
	for name, c := range map[string]struct {
		settings setting.Values
		want     []float64
	}{
		"sphericity":              {setting.Values{"p": "2", "sigma2": "9"}, []float64{9, 0, 0, 9}},
		"heteroscedastic":         {setting.Values{"p": "3", "d": "4"}, []float64{1, 0, 0, 0, 3, 0, 0, 0, 5}},
		"compound-symmetry":       {setting.Values{"p": "2", "sigma2": "4", "rho": "0.5"}, []float64{4, 2, 2, 4}},
		"type-h":                  {setting.Values{"p": "3", "gamma": "2", "d": "1"}, []float64{1, -0.5, 0, -0.5, 2, 0.5, 0, 0.5, 3}},
		"serial":                  {setting.Values{"p": "3", "sigma2": "3", "rho": "0.5"}, []float64{4, 2, 1, 2, 4, 2, 1, 2, 4}},
		"ar1":                     {setting.Values{"p": "3", "sigma2": "4", "rho": "-0.5"}, []float64{4, -2, 1, -2, 4, -2, 1, -2, 4}},
		"spatial-power":           {setting.Values{"positions": "0 0.5 2", "rho": "0.25"}, []float64{1, 0.5, 0.0625, 0.5, 1, 0.125, 0.0625, 0.125, 1}},
		"blocks":                  {setting.Values{"blocks": "1 2", "rho": "0.5", "theta": "0.2"}, []float64{1, 0.2, 0.2, 0.2, 1, 0.5, 0.2, 0.5, 1}},
		"block-compound-symmetry": {setting.Values{"u": "2", "gamma0": "2", "gamma1": "1", "lambda": "-0.5"}, []float64{2, -0.5, -0.5, 2}},
		"matrix":                  {setting.Values{"sigma": "2 1; 1 3"}, []float64{2, 1, 1, 3}},
	} {
		truth, err := LookupTruth(name)
		testkit.Check(t, err)
		got, _, err := truth.Sigma(c.settings)
		testkit.Check(t, err)
		for at, want := range c.want {
			testkit.Near(t, name, got[at], want, 1e-15)
		}
	}
}
