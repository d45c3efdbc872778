package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The tests of Fonseca, Kozioł and Zmyślony (2018) for Γ₁ = 0, in u blocks of m columns.
//
//	T = vᵀΔ̃₁v / vᵀΔ̃₀v                                                (3.4)
//
// is F(n−1, (n−1)(u−1)) under the null, and that times vᵀΔ₁v / vᵀΔ₀v otherwise.
// Their likelihood ratio (3.3) runs under the name lrt.
func init() {
	builtin(Test{
		Name:       "fonseca",
		Summary:    "F test of Fonseca, Kozioł and Zmyślony (2018)",
		Revision:   1,
		Grouped:    true,
		Hypotheses: []string{uncorrelatedBlocks},
		Prepare:    prepareFonseca,
		Power:      fonsecaPower,
		Critical: func(d Design, alpha float64) (float64, error) {
			return law.F(fonsecaDF(d)).Critical(alpha), nil
		},
		Options: []setting.Spec{
			{
				Name:     "v",
				Kind:     setting.Numbers,
				Optional: true,
				Doc:      "the weights of the columns of a block; all 1 if left out",
			},
			{
				Name:    "alternative",
				Kind:    setting.Word,
				Choices: []string{"two-sided", "greater", "less"},
				Default: "two-sided",
				Doc:     "the sign of vᵀΓ₁v to detect",
			}},
		traits: &traits{fromMatrix: true, trust: exactIfNormal},
	})
}

var nullLaw = setting.Spec{
	Name:    "null-law",
	Kind:    setting.Word,
	Choices: []string{"simulated", "chi-square"},
	Default: "simulated",
	Doc:     "for uncorrelated-blocks: calibrate by simulation, or use χ², which is far off at small n",
}

func fonsecaDF(d Design) (df1, df2 float64) {
	return float64(d.nu()), float64(d.nu() * (d.Settings.Int("u") - 1))
}

// fonsecaRatio returns the function vᵀΔ₁v / vᵀΔ₀v of a covariance matrix.
func fonsecaRatio(d Design) (func(s []float64) float64, error) {
	parts := structure.NewBlockSymmetry(d.P, d.Settings.Int("u"))
	v := d.Settings.Floats("v")
	if v == nil {
		v = slices.Repeat([]float64{1}, parts.M)
	}
	if len(v) != parts.M || num.Dot(v, v) == 0 {
		return nil, setting.Errorf("v", "needs %d weights, one for each column of a block, and not all 0",
			parts.M)
	}
	form := func(a []float64) (sum float64) {
		for j, weight := range v {
			sum += float64(weight * num.Dot(v, a[j*len(v):]))
		}
		return sum
	}
	return func(s []float64) float64 {
		parts.Split(s)
		return form(parts.Delta1) / form(parts.Delta0)
	}, nil
}

func prepareFonseca(d Design) (Func, error) {
	ratio, err := fonsecaRatio(d)
	df1, df2 := fonsecaDF(d)
	above := law.F(df1, df2)
	reciprocal := law.F(df2, df1)
	alternative := d.Settings["alternative"]
	return func(s *Sample) (Result, error) {
		t := ratio(s.Covariance())
		if !(t >= 0) || math.IsInf(t, 0) {
			return Result{}, structure.ErrSingular
		}
		result := Result{Statistic: t, DF: df1, DF2: df2}
		switch alternative {
		case "greater":
			result.P = above(t)
		case "less":
			result.P = reciprocal(1 / t)
		default:
			result.P = min(1, 2*min(above(t), reciprocal(1/t)))
		}
		return result, nil
	}, err
}

func fonsecaPower(d Design, sigma []float64, alpha float64) (float64, error) {
	ratio, err := fonsecaRatio(d)
	if err != nil {
		return 0, err
	}
	parts := structure.NewBlockSymmetry(d.P, d.Settings.Int("u"))
	parts.Split(sigma)
	if !structure.Alike(parts.Fill(nil, 1), sigma, d.P) {
		return 0, NotApplicable("exact power needs block compound symmetry")
	}
	f, scale := law.F(fonsecaDF(d)), ratio(sigma)
	upper := func(level float64) float64 { return f(f.Critical(level) / scale) }
	switch d.Settings["alternative"] {
	case "greater":
		return upper(alpha), nil
	case "less":
		return 1 - upper(1-alpha), nil
	}
	return upper(alpha/2) + 1 - upper(1-float64(alpha/2)), nil
}

// prepareBlockLRT tests with −2 ln Λ, whose null law is free of Γ₀.
func prepareBlockLRT(d Design) (Func, error) {
	parts := structure.NewBlockSymmetry(d.P, d.Settings.Int("u"))
	statistic := func(s []float64) (float64, error) {
		parts.Split(s)
		g, err := parts.LogRatio()
		return float64(d.N) * max(g, 0), err
	}
	df := 0.0
	tail := d.simulate("lrt", func(s []float64) float64 {
		if g, err := statistic(s); err == nil {
			return g
		}
		return math.Inf(1)
	})
	if d.Settings["null-law"] == "chi-square" {
		df = float64(parts.M * (parts.M + 1) / 2)
		tail = d.refer("χ²", law.ChiSquare(df))
	}
	return func(s *Sample) (Result, error) {
		g, err := statistic(s.Covariance())
		return Result{Statistic: g, DF: df, P: tail(g)}, err
	}, d.needs(parts.M)
}
