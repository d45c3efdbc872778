package covtest

import (
	"errors"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The scaled likelihood ratio of Satorra and Bentler (1994), lavaan's MLM. It refers
// nG/c to the χ² law of lrt, with
//
//	c = Σᵢ‖sᵢ‖²/(2n·df).
//
// zᵢ is row i of Xc whitened by Σ̂₀, and sᵢ is zᵢzᵢᵀ less its mean and less its part
// along the directions in which the fit can move. c tends to 1 for normal data.
func init() {
	builtin(Test{
		Name:     "satorra-bentler",
		Summary:  "likelihood ratio test scaled for kurtosis (Satorra and Bentler 1994)",
		Revision: 1,
		Grouped:  true,
		Prepare:  prepareSatorraBentler,
		traits: &traits{
			suits:  func(h *Hypothesis) bool { return h.hasDerivatives },
			trust:  trustSatorraBentler,
			strict: true,
			copies: holding(1),
			nanos:  func(d Design) float64 { return d.fitNanos() + d.tangentNanos() + float64(d.N*d.P*d.P*d.P) },
		},
	})
}

func trustSatorraBentler(d Design) standing {
	const least = 25
	switch {
	case len(d.null().model(d).Family.Parameters) == 0:
		return distrust("for a given matrix it rejects too often, and misses variances that are too large.")
	case d.subjectsPerColumn() < least:
		return tooFewSubjects(d, least)
	}
	return relyOn("near its level at this n and p; strong skewness can double it.")
}

var errNoSpread = errors.New("every subject departs from the fit alike, so the scaling factor is 0")

func prepareSatorraBentler(d Design) (Func, error) {
	if err := d.roomFor(len(d.null().model(d).Family.Parameters)); err != nil {
		return nil, err
	}
	return prepareRatio(d, func(ratio *logRatio) Func {
		h := d.null()
		df := float64(ratio.model.DF)
		tail := d.refer("χ²", law.ChiSquare(df))
		scaling := newScaling(d.N, d.width())
		return func(s *Sample) (Result, error) {
			v := h.view(s)
			g, err := ratio.of(v)
			if err != nil {
				return Result{}, err
			}
			c, err := scaling.of(v, ratio)
			if err != nil {
				return Result{}, err
			}
			statistic := float64(d.N) * g / c
			return Result{Statistic: statistic, DF: df, P: tail(statistic), Remark: ratio.remark()}, nil
		}
	})
}

// scaling computes c.
type scaling struct {
	tangent           *structure.Tangent
	z                 []float64
	meanScore, packed []float64
}

func newScaling(n, p int) *scaling {
	return &scaling{
		tangent:   structure.NewTangent(p),
		z:         make([]float64, n*p),
		meanScore: make([]float64, structure.Entries(p)),
		packed:    make([]float64, structure.Entries(p)),
	}
}

// of follows the ratio's fit to s. On a boundary the fit can move in fewer
// directions, and df is the number of those that are left over.
func (c *scaling) of(s *Sample, ratio *logRatio) (float64, error) {
	n, p := s.N, s.P
	if err := c.tangent.At(ratio.model, ratio.fitted); err != nil {
		return 0, err
	}
	s.work.Project(c.z, s.Centred(), c.tangent.W, n, p, p)
	clear(c.meanScore)
	squares := 0.0
	for i := range n {
		structure.PackSquare(c.packed, c.z[i*p:i*p+p])
		c.tangent.Remove(c.packed)
		squares += num.Dot(c.packed, c.packed)
		for at, v := range c.packed {
			c.meanScore[at] += v / float64(n)
		}
	}
	spread := squares/float64(n) - num.Dot(c.meanScore, c.meanScore)
	df := structure.Entries(p) - len(c.tangent.Directions)
	if !(spread > 1e-12*float64(df)) {
		return 0, errNoSpread
	}
	return spread / float64(2*df), nil
}
