package generators

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/num"
)

func init() {
	builtin(Distribution{
		Name:     "normal",
		Summary:  "multivariate normal",
		Revision: 1,
		Prepare:  func(t Target) (Sampler, error) { return scaleMixture(t, 0, nil) },
	})

	// A row is normal times √((ν−2)/χ²ν), so that Σ is its covariance and not its scale matrix.
	builtin(Distribution{
		Name:     "t",
		Summary:  "multivariate t, scaled to covariance Σ",
		Revision: 1,
		Settings: []setting.Spec{{
			Name:  "df",
			Doc:   "the degrees of freedom, above 2 for Σ to exist",
			Range: setting.Inside(2, math.Inf(1)),
		}},
		Prepare: func(t Target) (Sampler, error) {
			df := t.Settings.Float("df")
			return scaleMixture(t, 6/max(df-4, 0), func(r *Rand) float64 {
				return math.Sqrt((df - 2) / r.ChiSquare(df))
			})
		},
	})

	// With probability ε a row's variance is k times that of the others.
	builtin(Distribution{
		Name:     "contaminated-normal",
		Summary:  "normal, with a share of the rows inflated",
		Revision: 1,
		Settings: []setting.Spec{
			{
				Name:    "contamination",
				Doc:     "the share of inflated rows",
				Default: "0.1",
				Range:   setting.Between(0, 1),
			},
			{
				Name:    "inflation",
				Doc:     "their variance over that of the others",
				Default: "9",
				Range:   setting.Positive(),
			}},
		Prepare: func(t Target) (Sampler, error) {
			share := t.Settings.Float("contamination")
			k := t.Settings.Float("inflation")
			variance := 1 - share + float64(share*k)
			return scaleMixture(t, 3*(1-share+float64(share*k*k))/(variance*variance)-3, func(r *Rand) float64 {
				if r.Float64() < share {
					return math.Sqrt(k / variance)
				}
				return math.Sqrt(1 / variance)
			})
		},
	})
}

// scaleMixture multiplies each normal row by its own draw of radius, if there is one.
func scaleMixture(t Target, kurtosis float64, radius func(*Rand) float64) (Sampler, error) {
	sampler, err := t.Linear(func(x []float64, r *Rand) {
		r.Normals(x)
		for ; radius != nil && len(x) > 0; x = x[t.P:] {
			num.Scale(x[:t.P], radius(r))
		}
	})
	sampler.Skewness = make([]float64, t.P)
	sampler.Kurtosis = slices.Repeat([]float64{kurtosis}, t.P)
	return sampler, err
}
