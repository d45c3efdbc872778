package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/law"
)

// The likelihood ratio tests of Morris (2007), chapter 2. With
//
//	G = ln|Σ̂₀| − ln|S|,
//
// lrt refers nG to χ², and clrt refers mG, with m a Bartlett-type multiplier.
// Package structure has Σ̂₀, m and the degrees of freedom of each hypothesis.
func init() {
	builtin(Test{Name: "lrt", Summary: "likelihood ratio test", Revision: 1, strict: true, grouped: true, fromMatrix: true,
		Hypotheses: append([]string{uncorrelatedBlocks}, fittedHypotheses...), Options: []setting.Spec{nullLaw, nullDraws, leastN},
		Prepare: func(d Design) (Func, error) {
			if d.Hypothesis == uncorrelatedBlocks {
				return prepareBlockLRT(d)
			}
			return prepareChiSquare(d, func(*structure.Model) float64 { return float64(d.N) })
		}})
	builtin(Test{Name: "clrt", Summary: "likelihood ratio test with Bartlett's correction", Revision: 1, strict: true, grouped: true, fromMatrix: true,
		Hypotheses: fittedHypotheses, Options: []setting.Spec{leastN},
		Prepare: func(d Design) (Func, error) {
			return prepareChiSquare(d, func(m *structure.Model) float64 { return m.Multiplier(float64(d.nu())) })
		}})
}

var leastN = setting.Spec{Name: "least-n", Kind: setting.Word, Choices: []string{"above-p"}, Optional: true,
	Doc: "report NA unless n > p, as Morris's tables do even for type-h, where n = p is enough"}

var fittedHypotheses = []string{sphericity, compoundSymmetry, typeH, serial, independence, diagonal, factorModel}

func prepareChiSquare(d Design, multiplier func(*structure.Model) float64) (Func, error) {
	return prepareRatio(d, func(ratio *logRatio) Func {
		m, df := multiplier(ratio.model), float64(ratio.model.DF)
		tail := d.refer("χ²", law.ChiSquare(df))
		return func(s *Sample) (Result, error) {
			g, err := ratio.of(d.view(s))
			return Result{Statistic: m * g, DF: df, P: tail(m * g), Remark: ratio.remark()}, err
		}
	})
}

// prepareRatio holds what all tests built on G share: where it exists.
func prepareRatio(d Design, build func(*logRatio) Func) (Func, error) {
	if d.width() == 1 {
		return trivial, nil
	}
	least := d.width()
	if d.Settings[leastN.Name] != "" {
		least = d.P
	}
	if err := d.needs(least); err != nil {
		return nil, err
	}
	return build(&logRatio{model: d.model(), fitted: make([]float64, d.width()*d.width())}), nil
}

// logRatio computes G.
type logRatio struct {
	model  *structure.Model
	fitted []float64 // Σ̂₀ of the last sample
}

func (r *logRatio) of(s *Sample) (float64, error) {
	_, logDet, err := s.cholesky()
	if err != nil {
		return 0, err
	}
	logDet0, err := r.model.Fit(r.fitted, s.Covariance())
	return max(0, logDet0-logDet), err
}

func (r *logRatio) remark() string {
	if r.model.Remark == nil {
		return ""
	}
	return r.model.Remark()
}
