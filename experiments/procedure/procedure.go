// Package procedure adds to studies a Go function that gives several results on each
// sample: p-values, estimates with errors or intervals, and choices. They share the sample
// and whatever the function fits to it. For a lone p-value, covtest.Register is enough.
//
// Each output is a cell of the study, labelled as in fisher.rho. A study lists a procedure
// under tests if one of its outputs is a p-value, and otherwise under estimators.
package procedure

import (
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
)

// Procedure computes its outputs from one sample, in one call.
type Procedure struct {
	Name, Summary string
	Citation      string // the work to cite for it, in a report's methods section
	// Revision is part of the key of stored results, as is the program that calls
	// Register. Raise it when the results change for a reason outside that program.
	Revision int
	// Options are the settings it reads from Design.Settings. Each can be an axis of a study.
	Options []setting.Spec
	Outputs []Output
	// Grouped says that it allows for Design.Groups. Otherwise it is NA where there are groups.
	Grouped bool
	// AllowsMissing says that it takes samples in which NaN marks a missing value, as for a covtest.Test.
	AllowsMissing bool
	// Prepare returns the function for samples of one design. Each goroutine gets its own, so it
	// may keep buffers. To have the design reported as NA, return an error from covtest.NotApplicable.
	Prepare func(covtest.Design) (Func, error)
}

// Output is one thing that a procedure gives.
type Output struct {
	// Name may be empty if it is the only one, and no choice. A choice's is also a column of the results.
	Name    string
	Type    study.OutputType
	Choices []string // of a choice
	// Hypothesis, if set, is what a p-value tests in place of the experiment's.
	Hypothesis string
	// Target, if set, returns what an estimate aims at, or NaN if there is no such thing.
	// That gives its bias, RMSE and coverage.
	Target func(covtest.Design, Truth) float64
	// Right, if set, returns the choices that are correct, if any.
	Right func(covtest.Design, Truth) []string
}

// Truth is what a scenario's samples are drawn from.
type Truth struct {
	Sigma []float64   // P×P, row by row; nil if it differs between groups
	Means [][]float64 // a row of P for each group
}

// Func sets an outcome for each output. One that it leaves unset is a failure. An error or a panic is one of them all.
type Func func(s *covtest.Sample, out []Outcome) error

// Outcome is one output on one sample. Only the fields of its type count, and Remark and
// Err. Its numbers are NaN until they are set.
type Outcome struct {
	covtest.Outcome // of a p-value

	// An estimate that has an SE and no interval gets the normal one of 95%.
	Estimate, SE float64
	Low, High    float64

	Choice string
}

var registered = map[catalogue.Role]*catalogue.Shelf[Procedure]{
	catalogue.Test:      catalogue.NewShelf[Procedure](catalogue.Test),
	catalogue.Estimator: catalogue.NewShelf[Procedure](catalogue.Estimator),
}

// Register makes a procedure available to studies, in place of any bundled test or
// estimator of its name. Call it before the command line runs. It panics if the program
// has registered that name already, if Prepare is nil, or if an output is not valid.
func Register(p Procedure) {
	if err := p.check(); err != nil {
		panic(fmt.Sprintf("covlab: cannot register the procedure %q: %v", p.Name, err))
	}
	role := catalogue.Estimator
	if slices.ContainsFunc(p.Outputs, func(o Output) bool { return o.Type == study.PValueOutput }) {
		role = catalogue.Test
	}
	entry := catalogue.Entry{Name: p.Name, Summary: p.Summary, Citation: p.Citation, Settings: p.Options, Users: true}
	registered[role].Add(entry, p)
}

func (p Procedure) check() error {
	if p.Prepare == nil || len(p.Outputs) == 0 {
		return errors.New("it needs a Prepare function and at least one output")
	}
	types := []study.OutputType{study.PValueOutput, study.NumberOutput, study.EstimateOutput, study.ChoiceOutput}
	for i, o := range p.Outputs {
		needsName := len(p.Outputs) > 1 || o.Name != "" || o.Type == study.ChoiceOutput
		isRepeat := slices.ContainsFunc(p.Outputs[:i], func(other Output) bool { return other.Name == o.Name })
		switch {
		case needsName && (!catalogue.ValidName(o.Name) || isRepeat):
			return fmt.Errorf("output %d needs a name of its own, of lower-case letters, digits and hyphens", i+1)
		case !slices.Contains(types, o.Type):
			return fmt.Errorf("output %d needs a Type, such as study.EstimateOutput", i+1)
		case (o.Type == study.ChoiceOutput) != (len(o.Choices) > 0) || len(lists.Once(o.Choices)) < len(o.Choices):
			return fmt.Errorf("output %d must have distinct Choices if it is a choice, and none otherwise", i+1)
		}
	}
	return nil
}

// Lookup returns the procedure that the program has registered under that name, as an estimator or else as a test.
func Lookup(name string, estimator bool) (p Procedure, found bool) {
	if estimator {
		return registered[catalogue.Estimator].Find(name)
	}
	return registered[catalogue.Test].Find(name)
}
