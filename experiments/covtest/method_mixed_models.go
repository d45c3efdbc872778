package covtest

import (
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/models/structure"
)

// This file has the structures that the test mixed may fit.

// plannedModel is a structure, with its fitter or the reason why the design allows none.
type plannedModel struct {
	fitter  *mixed.Fitter
	refusal error
	key     string // the same for all tests that fit it alike
}

// fitOutcome is what a fit has come to.
type fitOutcome struct {
	fit structure.Fitted
	err error
}

// prepareModels refuses a design that allows none of the plan's structures.
func (t *mixedTest) prepareModels(d Design, restricted bool) error {
	t.models = map[string]*plannedModel{}
	var refusals []error
	for _, name := range t.plan.Structures() {
		model, err := d.mixedModel(name, restricted)
		switch {
		case err == nil:
			t.models[name] = &plannedModel{fitter: mixed.NewFitter(model, d.mixedDesign()), key: d.keyOfFit(name, restricted)}
		case errors.Is(err, ErrNotApplicable):
			reason := fault.Reason(err.Error(), ErrNotApplicable)
			t.models[name] = &plannedModel{refusal: errors.New(reason)}
			refusals = append(refusals, fmt.Errorf("%w, to fit %s", err, name))
		case errors.As(err, new(*setting.Error)):
			return err
		case slices.Contains(t.plan.Steps, name):
			return setting.Errorf(structure.Steps.Name, "%w; name another", err)
		default:
			return setting.Errorf(structure.Among.Name, "%w; leave it out", err)
		}
	}
	if len(refusals) == len(t.models) {
		return refusals[0]
	}
	return nil
}

// keyOfFit has the settings of the structure, which a test's options can give.
func (d Design) keyOfFit(name string, restricted bool) string {
	d.Hypothesis = name
	own, _ := setting.Resolve(d.null().Settings, d.Settings) // its model has been made of them
	return fmt.Sprint(name, restricted, own.String())
}

// fit returns what the structure's fit to a sample comes to. Another test may have found that already.
func (m *plannedModel) fit(s *Sample) (structure.Fitted, error) {
	if known, isKnown := s.fits[m.key]; isKnown {
		return known.fit, known.err
	}
	return m.refit(s)
}

// refit also leaves the fitter at that fit.
func (m *plannedModel) refit(s *Sample) (structure.Fitted, error) {
	if m.refusal != nil {
		return structure.Fitted{}, m.refusal
	}
	fit, err := m.fitter.Fit(s.patterns())
	if s.fits == nil {
		s.fits = map[string]fitOutcome{}
	}
	s.fits[m.key] = fitOutcome{fit, err}
	return fit, err
}
