package covtest

import (
	"cmp"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Fit is what the criteria for choosing a structure need of its fit to one sample.
type Fit struct {
	Deviance float64 // −2 times the normal log-likelihood
	// Parameters counts those of Σ that the sample identifies.
	Parameters int
	Subjects   int
	// Values counts those that the likelihood is of: all N, or by REML N − b, with b parameters of the means.
	Values int
	// Residuals is N − b.
	Residuals int
	// Remark says, a line for each, what is amiss with a fit to a sample that may lack values.
	Remark string
}

// Deviance fits a structure to one sample.
type Deviance func(*Sample) (Fit, error)

// Deviance returns that of the design's hypothesis, with a mean for each group and
// column, and the number of parameters of Σ. The hypothesis may be "unstructured". If
// restricted, the likelihood is REML's. Each goroutine needs its own function.
//
// On complete data, REML is ML for ν rows whose covariance matrix is S·n/ν, and its
// deviance has p·ln|XᵀX| more, with X the indicators of the groups.
func (d Design) Deviance(restricted bool) (f Deviance, parameters int, err error) {
	if d.Missing {
		return d.devianceWithMissing(restricted)
	}
	fitTo, parameters, err := d.logDetFit()
	if err != nil {
		return nil, 0, err
	}
	rows, constant := d.N, 0.0
	if restricted {
		rows = d.nu()
		for _, size := range d.groupSizes() {
			constant += float64(float64(d.P) * num.Log(float64(size)))
		}
	}
	fit := Fit{Parameters: parameters, Subjects: d.N, Values: rows * d.P, Residuals: d.nu() * d.P}
	scaled := make([]float64, d.P*d.P)
	return func(s *Sample) (Fit, error) {
		copy(scaled, s.Covariance())
		dense.Scale(scaled, float64(d.N)/float64(rows))
		logDet, err := fitTo(scaled)
		fit.Deviance = structure.Deviance(logDet, rows, d.P) + constant
		return fit, err
	}, parameters, nil
}

func (d Design) devianceWithMissing(restricted bool) (f Deviance, parameters int, err error) {
	model, err := d.mixedModel(d.Hypothesis, restricted)
	if err != nil {
		return nil, 0, err
	}
	fitter := mixed.NewFitter(model, d.mixedDesign())
	return func(s *Sample) (_ Fit, err error) {
		defer fault.Recover(&err, "the Structure of "+d.Hypothesis)
		fit, err := fitter.Fit(s.patterns())
		return Fit(fit), err
	}, model.Parameters, nil
}

// logDetFit returns the function from S to ln|Σ̂| + tr(Σ̂⁻¹S) − p.
func (d Design) logDetFit() (fit func(s []float64) (float64, error), parameters int, err error) {
	if d.P > structure.MaxDenseColumns {
		return nil, 0, NotApplicable("a fit takes up to %d columns", structure.MaxDenseColumns)
	}
	parameters = structure.Entries(d.P)
	if isUnstructured(d.Hypothesis) {
		return logDetOf(d.P), parameters, d.needs(d.P)
	}
	d, model, err := d.modelToFit()
	if err != nil {
		return nil, 0, err
	}
	fitted := make([]float64, d.width()*d.width())
	fit = func(s []float64) (float64, error) { return model.Fit(fitted, s) }
	if d.null().onContrasts {
		return onContrasts(fit, d.P), parameters - model.DF, d.needs(d.P)
	}
	return fit, parameters - model.DF, nil
}

func logDetOf(p int) func(s []float64) (float64, error) {
	factor := make([]float64, p*p)
	return func(s []float64) (float64, error) {
		if !dense.Cholesky(factor, s, p) {
			return 0, structure.ErrSingular
		}
		return dense.LogDet(factor, p), nil
	}
}

// onContrasts makes the fit of all p columns from that of their contrasts. What those leave is unstructured.
func onContrasts(fit func(s []float64) (float64, error), p int) func(s []float64) (float64, error) {
	contrasts := structure.NewContraster(p)
	ofAll, ofContrasts := logDetOf(p), logDetOf(p-1)
	return func(s []float64) (float64, error) {
		own := contrasts.Of(s)
		whole, errOfAll := ofAll(s)
		part, errOfPart := ofContrasts(own)
		fitted, err := fit(own)
		return whole - part + fitted, cmp.Or(errOfAll, errOfPart, err)
	}
}
