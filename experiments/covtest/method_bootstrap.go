package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
)

// The bootstrap of Bollen and Stine (1993), as in Morris (2007), chapter 3:
// give the data the covariance Σ̂₀, resample their rows, refit, and compare G.
// A resample without a G, because it is singular, counts as reaching the observed one.
func init() {
	builtin(Test{
		Name:     "bootstrap",
		Summary:  "Bollen–Stine bootstrap of the likelihood ratio",
		Revision: 1,
		Options:  []setting.Spec{ruleOption, resamplesOption},
		Prepare:  prepareBootstrap,
		traits: &traits{
			suits:  func(h *Hypothesis) bool { return h.model != nil },
			trust:  trustBootstrap,
			strict: true,
			copies: holding(3),
			nanos: func(d Design) float64 {
				resamples := d.Settings.Int("resamples")
				return float64(resamples*(100+d.N*d.P*d.P/4)/2) + float64(float64(resamples/2)*d.fitNanos())
			},
		},
	})
}

func trustBootstrap(d Design) standing {
	switch {
	case d.subjectsPerColumn() < 3:
		return distrust("it hardly ever rejects.")
	case d.subjectsPerColumn() < 10:
		return relyOn("keeps below its level at this n and p for most distributions, at some cost in power.")
	}
	return relyOn("near its level at this n and p; heavy tails or skewness can double it.")
}

var resamplesOption = setting.Spec{
	Name:    "resamples",
	Kind:    setting.Integer,
	Default: "1000",
	Range:   setting.Between(1, 1e9),
	Doc:     "the number of bootstrap resamples",
}

func prepareBootstrap(d Design) (Func, error) {
	return prepareRatio(d, func(ratio *logRatio) Func {
		h := d.null()
		n := d.N
		p := d.width()
		countTies := d.dataRule()
		y := make([]float64, n*p)
		factor0 := make([]float64, p*p)
		resample := NewSample(n, p)
		count := d.monteCarlo(d.Settings.Int("resamples"), false)
		return func(s *Sample) (Result, error) {
			v := h.view(s)
			g, err := ratio.of(v)
			if err != nil {
				return Result{}, err
			}
			remark := ratio.remark()
			if !dense.Cholesky(factor0, ratio.fitted, p) {
				return Result{}, structure.ErrSingular
			}
			// y = L₀L⁻¹x for each row, with LLᵀ = S and L₀L₀ᵀ = Σ̂₀.
			copy(y, v.Centred())
			factor, _, _ := v.cholesky()
			dense.ForwardRows(y, factor, p)
			dense.Colour(y, factor0, p)

			threshold := g
			if countTies { // whichever way they were rounded
				threshold -= 1e-9
			}
			reached := 0
			for b := 0; b < count.draws && reached < count.stopAt && !d.isAbandoned(); b++ {
				for i := range n {
					copy(resample.X[i*p:i*p+p], y[s.random.IntN(n)*p:])
				}
				resample.Reset(0, 0)
				if again, err := ratio.of(resample); err != nil || again >= threshold {
					reached++
				}
			}
			result := count.result(float64(n)*g, reached)
			result.Remark = remark
			return result, nil
		}
	})
}
