package covtest

import (
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/registry"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Hypothesis is a null hypothesis about the covariance matrix.
type Hypothesis struct {
	Name, Summary string
	Settings      []setting.Spec

	check func(Design) error
	// model is fitted to the data, or to their contrasts under type H.
	model func(Design) *structure.Model
}

const (
	sphericity         = "sphericity"
	compoundSymmetry   = "compound-symmetry"
	typeH              = "type-h"
	serial             = "serial"
	independence       = "independence"
	diagonal           = "diagonal"
	factorModel        = "factor"
	spatialPower       = "spatial-power"
	givenMatrix        = "matrix"
	zeroIntraclass     = "zero-intraclass"
	uncorrelatedBlocks = "uncorrelated-blocks"
)

var hypotheses = registry.New[Hypothesis]("hypothesis")

// LookupHypothesis returns the named hypothesis.
func LookupHypothesis(name string) (Hypothesis, error) { return hypotheses.Get(name) }

// Hypotheses returns all hypotheses.
func Hypotheses() []Hypothesis { return hypotheses.All() }

func init() {
	spherical := func(d Design) *structure.Model { return structure.Sphericity(d.width()) }
	blockDiagonal := func(d Design) *structure.Model { return structure.Independence(d.blocks()) }
	covers := func(name string, columns int, d Design) error {
		if columns != d.P {
			return setting.Errorf(name, "covers %d columns, but there are %d; make them agree", columns, d.P)
		}
		return nil
	}
	for _, h := range []Hypothesis{
		{Name: sphericity, Summary: "equal variances and no correlation, σ²I", model: spherical},
		{Name: compoundSymmetry, Summary: "equal variances and equal correlations",
			model: func(d Design) *structure.Model { return structure.CompoundSymmetry(d.P) }},
		{Name: typeH, Summary: "all differences have equal variance: the repeated-measures assumption", model: spherical},
		{Name: serial, Summary: "first-order autoregression, AR(1)",
			model: func(d Design) *structure.Model { return structure.Serial(d.P) }},
		{Name: independence, Summary: "no correlation between blocks of columns", Settings: []setting.Spec{structure.Blocks},
			model: blockDiagonal,
			check: func(d Design) error {
				if len(d.blocks()) < 2 {
					return setting.Errorf("blocks", "needs at least two sizes, such as 2 and 3")
				}
				return covers("blocks", int(num.Sum(d.Settings.Floats("blocks"))), d)
			}},
		{Name: diagonal, Summary: "no correlation, any variances", model: blockDiagonal},
		{Name: factorModel, Summary: "a few common factors, ΛΛᵀ + Ψ",
			Settings: []setting.Spec{{Name: "factors", Kind: setting.Integer, Doc: "the number of common factors", Default: "1", Range: setting.Between(1, structure.MaxColumns)}},
			model:    func(d Design) *structure.Model { return structure.Factor(d.P, d.Settings.Int("factors")) },
			check: func(d Design) error {
				if k := d.Settings.Int("factors"); k >= d.P || (d.P-k)*(d.P-k) <= d.P+k {
					return NotApplicable("%d factors leave no degrees of freedom with %d variables; use fewer factors or more variables", k, d.P)
				}
				return nil
			}},
		{Name: spatialPower, Summary: "correlation rho0^distance", Settings: []setting.Spec{structure.Positions},
			check: func(d Design) error { return covers("positions", len(d.Settings.Floats("positions")), d) }},
		{Name: givenMatrix, Summary: "a given matrix",
			Settings: []setting.Spec{{Name: "sigma0", Kind: setting.Matrix, Doc: "the covariance matrix under the null"}},
			check: func(d Design) error {
				return covers("sigma0", int(math.Sqrt(float64(len(d.Settings.Floats("sigma0"))))), d)
			}},
		{Name: zeroIntraclass, Summary: "ρ = 0 within compound symmetry, against ρ > 0", model: spherical},
		{Name: uncorrelatedBlocks, Summary: "Γ₁ = 0 within block compound symmetry", Settings: []setting.Spec{structure.U},
			check: func(d Design) error {
				if d.P%d.Settings.Int("u") != 0 {
					return setting.Errorf("u", "must divide the %d columns into equal blocks", d.P)
				}
				return nil
			}},
	} {
		hypotheses.Add(h.Name, h)
	}
}

// width returns the number of columns that the hypothesis is about: type H is
// sphericity of p−1 contrasts.
func (d Design) width() int {
	if d.Hypothesis == typeH {
		return d.P - 1
	}
	return d.P
}

// view returns the sample that the hypothesis is about.
func (d Design) view(s *Sample) *Sample {
	if d.Hypothesis == typeH {
		return s.contrasted()
	}
	return s
}

// blocks returns the sets of columns that the hypothesis holds independent: the
// given ones, or else single columns.
func (d Design) blocks() []int {
	if d.Hypothesis == independence {
		return d.Settings.Ints("blocks")
	}
	return slices.Repeat([]int{1}, d.P)
}

// model returns a new fitter for the hypothesis, or nil if it has none.
func (d Design) model() *structure.Model {
	if h, err := LookupHypothesis(d.Hypothesis); err == nil && h.model != nil {
		return h.model(d)
	}
	return nil
}

// nearest returns the matrix under the hypothesis that is fitted to s, or nil.
func (d Design) nearest(s []float64) []float64 {
	p := d.P
	if d.Hypothesis == uncorrelatedBlocks {
		parts := structure.NewBlockSymmetry(p, d.Settings.Int("u"))
		parts.Split(s)
		return parts.Fill(nil, 0)
	}
	if given, err := d.nullMatrix(); err == nil {
		if d.Hypothesis != givenMatrix {
			num.Scale(given, num.Trace(s, p)/float64(p))
		}
		return given
	}
	if d.Hypothesis == typeH {
		// Keep the row means of s, and make its doubly centred part spherical.
		gamma, mean := num.Trace(structure.ContrastCovariance(s, p), p-1)/float64(p-1), num.Sum(s)/float64(p*p)
		return num.Fill(nil, p, func(i, j int) float64 {
			entry := (num.Sum(s[i*p:i*p+p])+num.Sum(s[j*p:j*p+p])-gamma)/float64(p) - mean
			if i == j {
				return entry + gamma
			}
			return entry
		})
	}
	model, fitted := d.model(), make([]float64, p*p)
	if model == nil {
		return nil
	}
	if _, err := model.Fit(fitted, s); err != nil && d.Hypothesis == factorModel {
		return nil
	}
	return fitted
}

// Holds reports whether the P×P matrix sigma satisfies the hypothesis, so that a
// rejection rate is a size and not a power.
func (d Design) Holds(sigma []float64) bool { return alike(d.nearest(sigma), sigma, d.P) }

func alike(a, sigma []float64, p int) bool {
	for at := range a {
		i, j := at/p, at%p
		if !(math.Abs(a[at]-sigma[at]) <= 1e-6*math.Sqrt(sigma[i*p+i]*sigma[j*p+j])) {
			return false
		}
	}
	return a != nil
}
