package generators

import (
	"sync"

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

// mixedMargins takes its exponential from the formula, on whose last bits stored results rest.
var mixedMargins = sync.OnceValue(func() []*margin {
	normal, flat, skewed := standardNormal().completed(), uniform().completed(), exponential()
	skewed.exact = nil
	skewed.of = func(z float64) float64 { return -num.Log(num.Phi(-z)) - 1 }
	return []*margin{normal, normal, flat, flat, skewed.completed()}
})

func prepareMixed(t Target) (Sampler, error) {
	p := t.P
	pattern := mixedMargins()
	margins := make([]*margin, p)
	for j := range margins {
		margins[j] = pattern[j%len(pattern)]
	}
	if t.Settings["reading"] == "copula" {
		return transformed(t, margins)
	}
	toMargins := byColumn(margins)
	sampler, err := t.Linear(func(x []float64, r *Rand) {
		r.Normals(x)
		toMargins(x)
	})
	if err != nil {
		return Sampler{}, err
	}
	sigma := t.matrix()
	colour, _ := sigma.Cholesky()
	sampler.addShapes(sigma, margins, colour)
	return sampler, nil
}
