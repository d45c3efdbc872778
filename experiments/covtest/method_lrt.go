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
// The hypothesis's model has Σ̂₀, m and the degrees of freedom.
func init() {
	builtin(Test{
		Name:          "lrt",
		Summary:       "likelihood ratio test",
		Revision:      1,
		Options:       []setting.Spec{nullLaw, nullDraws, leastN},
		Grouped:       true,
		AllowsMissing: true,
		Prepare:       prepareLRT,
		traits: &traits{
			suits:      func(h *Hypothesis) bool { return h.model != nil || h.ownLRT != nil },
			trust:      trustLRT,
			ignores:    lrtIgnores,
			nanos:      lrtNanos,
			copies:     lrtCopies,
			strict:     true,
			fromMatrix: true,
		},
	})
	builtin(Test{
		Name:     "clrt",
		Summary:  "likelihood ratio test with Bartlett's correction",
		Revision: 1,
		Options:  []setting.Spec{leastN},
		Grouped:  true,
		Prepare:  prepareCorrectedLRT,
		traits: &traits{
			suits:      func(h *Hypothesis) bool { return h.hasMultiplier },
			trust:      asymptoticFrom(2),
			strict:     true,
			fromMatrix: true,
		},
	})
}

var leastN = setting.Spec{
	Name:     "least-n",
	Kind:     setting.Word,
	Choices:  []string{"above-p"},
	Optional: true,
	Doc:      "report NA unless n > p, as Morris's tables do even for type-h, where n = p is enough",
}

func prepareLRT(d Design) (Func, error) {
	if d.Missing && d.width() > 1 {
		return prepareLRTWithMissing(d)
	}
	if own := d.null().ownLRT; own != nil {
		return own(d)
	}
	return prepareChiSquare(d, func(*structure.Model) float64 { return float64(d.N) })
}

func lrtNanos(d Design) float64 {
	if d.Missing {
		return 2 * d.mixedNanos()
	}
	return d.fitNanos()
}

func lrtCopies(d Design) int {
	if d.Missing {
		return d.mixedCopies(2)
	}
	return 0
}

func prepareCorrectedLRT(d Design) (Func, error) {
	return prepareChiSquare(d, func(m *structure.Model) float64 { return m.Multiplier(float64(d.nu())) })
}

func trustLRT(d Design) standing {
	simulatesItsLaw := d.null().ownLRT != nil && d.Settings[nullLaw.Name] != "chi-square"
	if simulatesItsLaw {
		return exactIfNormal(d)
	}
	return asymptoticFrom(20)(d)
}

func lrtIgnores(d Design, option string) bool {
	ofSimulatedLaw := option == nullLaw.Name || option == nullDraws.Name
	return ofSimulatedLaw && d.null().ownLRT == nil
}

func prepareChiSquare(d Design, multiplier func(*structure.Model) float64) (Func, error) {
	h := d.null()
	return prepareRatio(d, func(ratio *logRatio) Func {
		m := multiplier(ratio.model)
		df := float64(ratio.model.DF)
		tail := d.refer("χ²", law.ChiSquare(df))
		return func(s *Sample) (Result, error) {
			g, err := ratio.of(h.view(s))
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
	ratio := newLogRatio(d)
	if err := d.constrains(ratio.model); err != nil {
		return nil, err
	}
	return build(ratio), nil
}

// constrains refuses a design at which the model fits any Σ.
func (d Design) constrains(model *structure.Model) error {
	if model.DF < 1 {
		return NotApplicable("%s puts no constraint on Σ with %d variables", d.Hypothesis, d.P)
	}
	return nil
}

// logRatio computes G.
type logRatio struct {
	model  *structure.Model
	fitted []float64 // Σ̂₀ of the last sample
}

func newLogRatio(d Design) *logRatio {
	return &logRatio{model: d.null().model(d), fitted: make([]float64, d.width()*d.width())}
}

func (r *logRatio) of(s *Sample) (float64, error) {
	_, logDet, err := s.cholesky()
	if err != nil {
		return 0, err
	}
	logDet0, err := r.model.Fit(r.fitted, s.Covariance())
	return max(0, logDet0-logDet), err
}

func (r *logRatio) remark() string { return remarkOn(r.model) }

// remarkOn returns what a user should know about a model's last fit.
func remarkOn(model *structure.Model) string {
	if model.Remark == nil {
		return ""
	}
	return model.Remark()
}
