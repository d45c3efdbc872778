package covtest

import (
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/models/structure"
)

// Mixed is a mixed model for repeated measures that has been fitted to data. It is not safe for concurrent use.
type Mixed struct {
	Fit
	Sigma []float64 // P×P
	// Distances has each row's squared distance from its fitted means, in the metric of Sigma.
	Distances []float64

	fitter     *mixed.Fitter
	inference  *mixed.Inference
	means      int // of the groups and columns
	confidence float64
	isReady    bool
	failure    error // of getting ready
}

// FitMixed fits a mean for each group and column, a slope for each covariate and column, and the structure
// that r.Hypothesis names, which may be "unstructured". NaN marks a missing value. Of r it also reads Groups,
// Covariates, and Settings: the structure's, and the options likelihood, df-method and confidence of the test mixed.
func FitMixed(rows [][]float64, r Request) (_ *Mixed, err error) {
	defer fault.Recover(&err, "the fit of "+r.Hypothesis)
	r.Missing = true
	given, err := sampleOf(rows, r)
	if err != nil {
		return nil, err
	}
	v, err := setting.Resolve([]setting.Spec{structure.Likelihood, degreesOption, confidenceOption}, r.Settings)
	if err != nil {
		return nil, err
	}
	if _, err := hypotheses.Get(r.Hypothesis); err != nil && !isUnstructured(r.Hypothesis) {
		return nil, err
	}
	s := given.inOrderOfValues(false)
	d := Design{N: s.N, P: s.P, Groups: s.Groups, Missing: true, Settings: r.Settings, covariates: len(s.covariates) / s.N}
	model, err := d.mixedModel(r.Hypothesis, v[structure.Likelihood.Name] == "reml")
	if err != nil {
		return nil, err
	}
	m := &Mixed{
		fitter:     mixed.NewFitter(model, d.mixedDesign()),
		inference:  mixed.NewInference(mixed.Rule(v[degreesOption.Name])),
		means:      len(d.groupSizes()) * d.P,
		confidence: v.Float(confidenceOption.Name),
	}
	fit, err := m.fitter.Fit(s.patterns())
	if err != nil {
		return nil, err
	}
	m.Fit = Fit(fit)
	m.Sigma = slices.Clone(m.fitter.Sigma())
	m.Distances = make([]float64, s.N)
	for at, distance := range m.fitter.Distances() {
		m.Distances[s.origins[at]] = distance
	}
	return m, nil
}

// Test is the F test that some contrasts are 0. Each has P weights for the means of each group, and the groups are in the order
// of their labels. The means are those at the subjects' mean of each covariate. A lone contrast's Result has an Effect.
func (m *Mixed) Test(contrasts [][]float64) (Result, error) {
	if len(contrasts) == 0 || slices.ContainsFunc(contrasts, func(weights []float64) bool { return len(weights) != m.means }) {
		return Result{}, fmt.Errorf("give at least one contrast, each of %d weights", m.means)
	}
	if !m.isReady {
		m.isReady = true
		m.failure = m.inference.At(m.fitter)
	}
	if m.failure != nil {
		return Result{}, m.failure
	}
	test, err := m.inference.Test(contrasts)
	if err != nil {
		return Result{}, err
	}
	result := resultOfMixed(test)
	if len(contrasts) == 1 {
		result.Effect = effectOf(test, m.confidence)
	}
	return result, nil
}
