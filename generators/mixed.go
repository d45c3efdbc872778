package generators

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Hutson, Wilding, Yu and Vexler (2014), Figure 6, do not say how their margins
// are correlated, so there are two readings. Beyond five columns the margins repeat.
func init() {
	builtin(Distribution{
		Name:     "mixed",
		Summary:  "two normal, two uniform and one exponential margin (Hutson et al. 2014)",
		Revision: 1,
		Settings: []setting.Spec{{
			Name:    "reading",
			Kind:    setting.Word,
			Choices: []string{"linear", "copula"},
			Default: "linear",
			Doc:     "linear: independent margins times the Cholesky factor; copula: exact margins by NORTA",
		}},
		Prepare: prepareMixed,
	})
}

func prepareMixed(t Target) (Sampler, error) {
	p := t.P
	pattern := []string{"normal", "normal", "uniform", "uniform", "exponential"}
	words := make([]string, p)
	for j := range words {
		words[j] = pattern[j%len(pattern)]
	}
	margins, err := namedMargins(words, p)
	if err != nil {
		return Sampler{}, err
	}
	if t.Settings["reading"] == "copula" {
		return transformed(t, margins)
	}
	sampler, err := t.Linear(func(x []float64, r *Rand) {
		r.Normals(x)
		for i, z := range x {
			x[i] = margins[i%p].of(z)
		}
	})
	// Cumulants of independent terms add.
	factor := make([]float64, p*p)
	num.Correlation(factor, t.Sigma, p)
	num.Cholesky(factor, factor, p)
	sampler.Skewness = make([]float64, p)
	sampler.Kurtosis = make([]float64, p)
	for i, share := range factor {
		sampler.Skewness[i/p] += float64(num.Power(share, 3) * margins[i%p].skewness)
		sampler.Kurtosis[i/p] += float64(num.Power(share, 4) * margins[i%p].kurtosis)
	}
	return sampler, err
}
