package generators

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func matrixOf(t *testing.T, name string, given setting.Values) *covariance.Matrix {
	t.Helper()
	truth, err := LookupTruth(name)
	testkit.Check(t, err)
	own, err := setting.Resolve(truth.Settings, given)
	testkit.Check(t, err)
	c, err := truth.Covariance(given.With(own))
	testkit.Check(t, err)
	return (*covariance.Matrix)(c)
}

func samplerOf(t *testing.T, name string, given setting.Values, m *covariance.Matrix) Sampler {
	t.Helper()
	d, err := Lookup(name)
	testkit.Check(t, err)
	own, err := setting.Resolve(d.Settings, given)
	testkit.Check(t, err)
	s, err := d.Sampler((*Covariance)(m), own)
	testkit.Check(t, err)
	return s
}

func TestEveryCompactFormHasItsTruthsEntries(t *testing.T) {
	const p = 7
	given := setting.Values{
		"sigma2": "2", "rho": "0.4", "rho-last": "-0.3", "d": "0.2", "gamma": "0.7", "theta": "0.1", "blocks": "2 1 4",
		"lag-correlations": "0.3 0 0.1", "slope-variance": "0.3", "positions": "0 1 1.5 3 4 7 9",
	}
	for name := range compactForms {
		truth, _ := LookupTruth(name)
		v, err := setting.Resolve(truth.Settings, given)
		testkit.Check(t, err)
		m, err := truth.compact(v, p)
		testkit.Check(t, err)
		entries := truth.Entries(v, p)
		for at, got := range m.Dense() {
			testkit.Near(t, name, got, entries(at/p, at%p), 1e-13)
		}
	}
}

// wideTruths gives each with its entries at p = 6, written out by its definition.
var wideTruths = []struct {
	name  string
	given setting.Values
	want  entry
}{
	{"two-level", setting.Values{"share": "0.4", "level": "3", "sigma2": "2"}, func(i, j int) float64 {
		return pick(i, j, []float64{3, 3, 2, 2, 2, 2}[i], 0)
	}},
	{"spiked", setting.Values{"spikes": "5 0.5"}, func(i, j int) float64 {
		return pick(i, j, []float64{5, 0.5, 1, 1, 1, 1}[i], 0)
	}},
	{"banded", setting.Values{"rho": "0.2", "bandwidth": "2", "sigma2": "2"}, func(i, j int) float64 {
		return []float64{2, 0.4, 0.4, 0, 0, 0}[lag(i, j)]
	}},
	{"moving-average", setting.Values{"ma-coefficients": "2 -1", "sigma2": "0.5"}, func(i, j int) float64 {
		return []float64{3, 0, -0.5, 0, 0, 0}[lag(i, j)]
	}},
	{"factor", setting.Values{"factors": "2", "loading": "0.7"}, func(i, j int) float64 {
		return pick(i, j, 1, pick(i/3, j/3, 0.49, 0))
	}},
	{"spiked", setting.Values{"spikes": "5 0.5", "directions": "random"}, nil},
	{"factor", setting.Values{"factors": "2", "loading": "0.7", "directions": "random"}, nil},
	{"sparse", setting.Values{"rho": "0.4", "pairs": "5"}, nil},
}

func TestWideTruthsAndTheirSamplesHaveTheTargetCovariance(t *testing.T) {
	const n, p = 60_000, 6
	laws := []setting.Values{
		{"distribution": "normal"},
		{"distribution": "norta", "margins": "beta(2,5)"},
		{"distribution": "skew-normal", "slant": "4"},
		{"distribution": "independent", "margins": "gamma(2)"},
		{"distribution": "independent", "margins": "uniform", "root": "cholesky"},
		{"distribution": "independent", "margins": "laplace", "root": "model"},
	}
	for _, c := range wideTruths {
		m := matrixOf(t, c.name, c.given.With(setting.Values{"p": "6"})).Scaled([]float64{1, 1, 1, 1, 1, 4})
		sigma := m.Dense()
		for at := 0; c.want != nil && at < p*p; at++ {
			i, j := at/p, at%p
			testkit.Near(t, c.name, sigma[at], c.want(i, j)*pick(i, 5, 2, 1)*pick(j, 5, 2, 1), 1e-14)
		}
		for _, law := range laws {
			if law["root"] == "model" && m.Model == nil || law["distribution"] == "norta" && c.name != "sparse" {
				continue
			}
			x := columns(samplerOf(t, law["distribution"], law, m), n, p)
			for at, want := range sigma {
				what := fmt.Sprintf("%s under %v, entry %d", c.name, law, at)
				requireMean(t, what, n, want, func(i int) float64 { return x[at/p][i] * x[at%p][i] })
			}
		}
	}
}

func TestRandomPatternsAreAsDefined(t *testing.T) {
	const p = 40
	v := setting.Values{"p": "40", "pattern-seed": "3", "directions": "random", "spikes": "9 4", "sigma2": "2",
		"factors": "3", "loading": "0.6", "rho": "0.95", "pairs": "20"}
	spectrum := func(sigma []float64) []float64 {
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(p, sigma), false)
		return eigen.Values(nil)
	}
	for k, got := range spectrum(matrixOf(t, "spiked", v).Dense()) {
		testkit.Near(t, "a spiked eigenvalue", got, append(repeated(2, p-2), 4, 9)[k], 1e-12)
	}
	for _, got := range spectrum(matrixOf(t, "factor", v).Dense())[:p-3] {
		testkit.Near(t, "a unique variance", got, 1-0.36, 1e-12)
	}
	for row := range slices.Chunk(matrixOf(t, "sparse", v).Dense(), p) {
		if lists.Count(row, func(x float64) bool { return x == 1.9 }) != 1 {
			t.Errorf("p/2 pairs are no matching: %v", row)
		}
	}
	for _, name := range []string{"spiked", "factor", "sparse"} {
		first, again := matrixOf(t, name, v), matrixOf(t, name, v)
		other := matrixOf(t, name, v.With(setting.Values{"pattern-seed": "4"}))
		if !first.Drawn || !slices.Equal(first.Dense(), again.Dense()) || covariance.Alike(first, other) {
			t.Errorf("%s does not follow its seed", name)
		}
	}
	all := matrixOf(t, "sparse", setting.Values{"p": "5", "rho": "0.2", "pairs": "10"})
	if !covariance.Alike(all, covariance.Exchangeable(1, 0.2, 5)) {
		t.Error("all pairs are not compound symmetry")
	}
}

func skewNormalCDF(slant float64) func(float64) float64 {
	return func(x float64) float64 {
		owensT := quad.Fixed(func(a float64) float64 { return math.Exp(-x*x*(1+a*a)/2) / (1 + a*a) }, 0, math.Abs(slant), 200, nil, 0)
		return distuv.UnitNormal.CDF(x) - math.Copysign(owensT, slant)/math.Pi
	}
}

func TestMarginsFollowTheirLaws(t *testing.T) {
	const n = 20_000
	delta := -6 / math.Sqrt(37)
	for word, law := range map[string]struct {
		cdf      func(float64) float64
		mean, sd float64
	}{
		"gamma(4)":        {distuv.Gamma{Alpha: 4, Beta: 1}.CDF, 4, 2},
		"gamma(1)":        {distuv.Gamma{Alpha: 1, Beta: 1}.CDF, 1, 1},
		"gamma(0.36)":     {distuv.Gamma{Alpha: 0.36, Beta: 1}.CDF, 0.36, 0.6},
		"exponential":     {distuv.Exponential{Rate: 1}.CDF, 1, 1},
		"uniform":         {distuv.UnitUniform.CDF, 0.5, math.Sqrt(1.0 / 12)},
		"beta(2, 5)":      {distuv.Beta{Alpha: 2, Beta: 5}.CDF, 2.0 / 7, math.Sqrt(10.0 / 392)},
		"beta(0.5,0.5)":   {distuv.Beta{Alpha: 0.5, Beta: 0.5}.CDF, 0.5, math.Sqrt(0.125)},
		"t(5)":            {distuv.StudentsT{Sigma: 1, Nu: 5}.CDF, 0, math.Sqrt(5.0 / 3)},
		"t(1)":            {distuv.StudentsT{Sigma: 1, Nu: 1}.CDF, 0, 1},
		"skew-normal(-6)": {skewNormalCDF(-6), delta * math.Sqrt(2/math.Pi), math.Sqrt(1 - 2*delta*delta/math.Pi)},
	} {
		m, err := parseMargin(word)
		testkit.Check(t, err)
		m.completed()
		cdf := func(x float64) float64 { return law.cdf(law.mean + law.sd*x) }
		for z := -4.0; z <= 4; z += 0.37 {
			testkit.Near(t, word+" as a function of a normal", cdf(m.of(z)), num.Phi(z), 1e-7)
		}
		x := make([]float64, n)
		random := rng.NewKey(word).At(0, 0)
		m.fill(x, (*Rand)(&random))
		slices.Sort(x)
		for k := 1; k < 20; k++ { // Kolmogorov's distance passes 2/√n once in 1,500 samples
			testkit.Near(t, word+", drawn", cdf(x[k*n/20]), float64(k)/20, 2/math.Sqrt(n))
		}
	}
}

func TestWithTwoDegreesOfFreedomOrFewerSigmaIsTheScatter(t *testing.T) {
	const n, p = 20_000, 3
	m := covariance.Exchangeable(4, 2, p)
	var inverse mat.Dense
	testkit.Check(t, inverse.Inverse(mat.NewDense(p, p, m.Dense())))
	for _, df := range []float64{1, 2} {
		s := samplerOf(t, "t", setting.Values{"df": setting.Format(df)}, m)
		x := columns(s, n, p)
		uniforms := make([]float64, n) // xᵀΣ⁻¹x/p is F(p, df)
		for i := range uniforms {
			row := mat.NewVecDense(p, []float64{x[0][i], x[1][i], x[2][i]})
			uniforms[i] = distuv.F{D1: p, D2: df}.CDF(mat.Inner(row, &inverse, row) / p)
		}
		slices.Sort(uniforms)
		for _, share := range []float64{0.1, 0.5, 0.9, 0.99} {
			testkit.Near(t, "a quantile", stat.Quantile(share, stat.Empirical, uniforms, nil), share, 2/math.Sqrt(n))
		}
		testkit.Contains(t, s.Warnings[0], "scatter")
	}
}
