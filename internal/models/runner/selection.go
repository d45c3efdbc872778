package runner

import (
	"errors"
	"fmt"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Selection fits some structures to each sample, and has each criterion choose among them.
// It has an output for each criterion, and they share the fits.
const Selection = "selection"

// The columns of the results that say which criterion has chosen which structure.
const CriterionKey, StructureKey = "criterion", "structure"

// SelectionOptions are those of Selection, beside any that the structures have.
var SelectionOptions = []setting.Spec{structure.Among, structure.Likelihood}

// DescribeCriterion returns what a text calls the output of Selection with that name.
func DescribeCriterion(name string) string {
	if criterion, found := structure.CriterionNamed(name); found {
		return criterion.Words
	}
	return name
}

func init() {
	builtin(Method{
		Procedure: procedure.Procedure{
			Name:          Selection,
			Summary:       "the structure with the least AIC, AICc or BIC",
			Revision:      1,
			Options:       SelectionOptions,
			Outputs:       choicesAmong(nil),
			Grouped:       true,
			AllowsMissing: true,
			Prepare:       prepareSelection,
		},
		Column:    StructureKey,
		outputKey: CriterionKey,
		nanos: func(d covtest.Design) float64 {
			aFit := 1000 + 40*d.P*d.P*d.P
			if d.Missing { // one for each pattern
				aFit *= 2 * d.P
			}
			return float64(len(d.Settings.Words(structure.Among.Name)) * aFit)
		},
		adapt: adaptSelection,
	})
}

func choicesAmong(names []string) (outputs []procedure.Output) {
	for _, c := range structure.Criteria {
		outputs = append(outputs, procedure.Output{Name: c.Name, Type: study.ChoiceOutput, Choices: names, Right: trueStructures})
	}
	return outputs
}

// adaptSelection gives the structures their proper names, and the method their settings.
func adaptSelection(m *Method, stated setting.Values) (setting.Values, error) {
	names, err := structure.Candidates(stated)
	if err != nil {
		return nil, err
	}
	m.addFits(names)
	m.Outputs = choicesAmong(names)
	return stated.With(setting.Values{structure.Among.Name: strings.Join(names, " ")}), nil
}

// candidate is a structure, ready to be fitted.
type candidate struct {
	design     covtest.Design
	deviance   covtest.Deviance
	parameters int
}

func candidatesOf(d covtest.Design) (all []candidate, err error) {
	for _, name := range d.Settings.Words(structure.Among.Name) {
		c := candidate{design: d}
		c.design.Hypothesis = name
		c.deviance, c.parameters, err = c.design.Deviance(d.Settings[structure.Likelihood.Name] == "reml")
		if errors.Is(err, covtest.ErrNotApplicable) {
			return nil, fmt.Errorf("%w, to fit %s; leave that out of among", err, name)
		}
		if err != nil && !errors.As(err, new(*setting.Error)) {
			err = &setting.Error{Name: structure.Among.Name, Err: fmt.Errorf("%w; leave it out", err)}
		}
		if err != nil {
			return nil, err
		}
		all = append(all, c)
	}
	return all, nil
}

// fit returns structure.Failed for a fit that fails, and what there is to say of it.
func (c candidate) fit(s *covtest.Sample) (_ structure.Fitted, remarks []string) {
	fit, err := c.deviance(s)
	if err == nil && !num.IsFinite(fit.Deviance) {
		err = structure.ErrSingular
	}
	if err != nil {
		return structure.Failed, []string{structure.LeftOut(c.design.Hypothesis, err)}
	}
	return structure.Fitted(fit), structure.Fitted(fit).RemarksOn(c.design.Hypothesis)
}

func prepareSelection(d covtest.Design) (procedure.Func, error) {
	candidates, err := candidatesOf(d)
	fits := make([]structure.Fitted, len(candidates))
	return func(s *covtest.Sample, out []procedure.Outcome) error {
		var remarks []string
		for i, c := range candidates {
			var own []string
			fits[i], own = c.fit(s)
			remarks = append(remarks, own...)
		}
		for k, criterion := range structure.Criteria {
			best, isTied := criterion.Least(fits)
			if fits[best].HasFailed() {
				return structure.ErrNoneFits
			}
			out[k].Choice = candidates[best].design.Hypothesis
			out[k].Remark = strings.Join(remarks, "\n")
			if isTied {
				out[k].Remark = strings.Join(append(remarks, structure.TieRemark), "\n")
			}
		}
		return nil
	}, err
}

// trueStructures returns those with the fewest parameters among the ones that Σ has.
func trueStructures(d covtest.Design, truth procedure.Truth) []string {
	candidates, _ := candidatesOf(d) // the method has been prepared
	holding := lists.Filter(candidates, func(c candidate) bool {
		_, err := covtest.LookupHypothesis(c.design.Hypothesis)
		return truth.Sigma != nil && (err != nil || c.design.Holds(truth.Sigma))
	})
	var names []string
	for _, c := range holding {
		if lists.Every(holding, func(other candidate) bool { return c.parameters <= other.parameters }) {
			names = append(names, c.design.Hypothesis)
		}
	}
	return names
}
