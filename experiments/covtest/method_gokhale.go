package covtest

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The tests of Gokhale and SenGupta (1986) for ρ = 0 against ρ > 0, when all k = p
// variables share a mean and a variance. W is the sum of squares within subjects,
// and B that between them: about the known mean on f = n degrees of freedom, or
// about the grand mean on f = n−1. With g = n(k−1),
//
//	B ~ σ²(1 + (k−1)ρ)·χ²(f)   and   W ~ σ²(1 − ρ)·χ²(g),   independently.
//
//	known      statistic                               null law
//	mean       T₁′ = (B/f)/(W/g)                       F(f, g)
//	variance   T₂′ = ((k−1)B − W)/(σ²nk(k−1))          ((k−1)χ²(f) − χ²(g))/(nk(k−1))
//	none       T₃ = B/(B + W)                          Beta(f/2, g/2)
//	both       T₄′, as T₂′                             the same, with f = n
func init() {
	builtin(Test{
		Name:       "gokhale",
		Summary:    "locally most powerful tests of Gokhale and SenGupta (1986)",
		Revision:   1,
		Hypotheses: []string{zeroIntraclass},
		Prepare:    prepareGokhale,
		Power:      gokhalePower,
		Critical: func(d Design, alpha float64) (float64, error) {
			return newGokhale(d).null().Critical(alpha), nil
		},
		Options: []setting.Spec{
			{
				Name:    "known",
				Kind:    setting.Word,
				Choices: []string{"none", "mean", "variance", "both"},
				Default: "none",
				Doc:     "which of the common mean and variance are known",
			},
			{Name: "mean0", Default: "0", Doc: "the known mean"},
			{Name: "variance0", Default: "1", Range: setting.Positive(), Doc: "the known variance"},
			{
				Name:    "approximation",
				Kind:    setting.Word,
				Choices: []string{"none", "normal"},
				Default: "none",
				Doc:     "with the variance known: use the paper's normal approximation",
			}},
		traits: &traits{trust: exactIfNormal},
	})
}

type gokhale struct {
	knownMean, knownVariance, approximate bool
	k, f, g                               float64
}

func newGokhale(d Design) gokhale {
	known := d.Settings["known"]
	t := gokhale{
		knownMean:     known == "mean" || known == "both",
		knownVariance: known == "variance" || known == "both",
		approximate:   d.Settings["approximation"] == "normal",
		k:             float64(d.P),
		f:             float64(d.N - 1),
		g:             float64(d.N * (d.P - 1)),
	}
	if t.knownMean {
		t.f++
	}
	return t
}

func (t gokhale) statistic(between, within float64) float64 {
	switch {
	case t.knownVariance:
		return (float64((t.k-1)*between) - within) / (t.k * t.g)
	case t.knownMean:
		return between / t.f / (within / t.g)
	}
	return between / (between + within)
}

// law returns the statistic's law when B and W are these multiples of χ² variables.
func (t gokhale) law(b, w float64) law.Tail {
	if t.knownVariance {
		return law.Difference((t.k-1)*b/(t.k*t.g), t.f, w/(t.k*t.g), t.g)
	}
	return func(x float64) float64 {
		if !t.knownMean {
			x = min(x, 1)
			x = x / (1 - x) * t.g / t.f
		}
		return law.F(t.f, t.g)(x * w / b)
	}
}

func (t gokhale) null() law.Tail {
	if !t.approximate || !t.knownVariance {
		return t.law(1, 1)
	}
	mean := t.statistic(t.f, t.g)
	sd := math.Sqrt(2*(float64((t.k-1)*(t.k-1)*t.f)+t.g)) / (t.k * t.g)
	return func(x float64) float64 { return num.Phi((mean - x) / sd) }
}

func prepareGokhale(d Design) (Func, error) {
	t := newGokhale(d)
	if t.f == 0 && !t.knownVariance {
		return nil, d.needs(1)
	}
	tail := d.refer("gokhale", t.null())
	mean0 := d.Settings.Float("mean0")
	variance0 := d.Settings.Float("variance0")
	return func(s *Sample) (Result, error) {
		origin, grand := mean0, 0.0
		if !t.knownMean {
			origin = s.X[0]
			for _, x := range s.X {
				grand += (x - origin) / float64(len(s.X))
			}
		}
		var between, within float64
		for x := s.X; len(x) > 0; x = x[s.P:] {
			mean := 0.0
			for _, v := range x[:s.P] {
				mean += (v - origin) / t.k
			}
			for _, v := range x[:s.P] {
				within += float64((v - origin - mean) * (v - origin - mean))
			}
			between += float64(t.k * (mean - grand) * (mean - grand))
		}
		if between+within == 0 && !t.knownVariance {
			return Result{}, errNoVariation
		}
		result := Result{Statistic: t.statistic(between/variance0, within/variance0)}
		result.P = tail(result.Statistic)
		if !t.knownVariance {
			result.DF, result.DF2 = t.f, t.g
		}
		return result, nil
	}, nil
}

func gokhalePower(d Design, sigma []float64, alpha float64) (float64, error) {
	t := newGokhale(d)
	v, c := structure.Exchangeable(sigma, d.P)
	isCompoundSymmetric := structure.Alike(num.TwoValued(nil, d.P, v, c), sigma, d.P)
	wrongMean := t.knownMean && d.Settings.Float("mean0") != 0
	if !isCompoundSymmetric || wrongMean {
		return 0, NotApplicable("exact power needs compound symmetry and the right mean")
	}
	unit := d.Settings.Float("variance0")
	between := (v + float64((t.k-1)*c)) / unit
	within := (v - c) / unit
	return t.law(between, within)(t.null().Critical(alpha)), nil
}
