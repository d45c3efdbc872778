package runner

import (
	"context"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/models/structure"
)

var onePValue = []procedure.Output{{Type: study.PValueOutput}}

func ofTest(t covtest.Test) Method {
	m := Method{Procedure: procedure.Procedure{Name: t.Name, Options: t.Options, Outputs: onePValue}, Test: t, role: catalogue.Test}
	if t.Target != nil {
		m.lead = "test"
		m.Outputs = []procedure.Output{
			{Name: m.lead, Type: study.PValueOutput},
			{Name: "estimate", Type: study.EstimateOutput, Target: targetOf(t)},
		}
	}
	if catalogue.IsOwn(catalogue.Test, t.Name) && specs.Declares(t.Options, structure.Steps.Name) {
		m.adapt = adaptPlan
	}
	return m
}

func targetOf(t covtest.Test) func(covtest.Design, procedure.Truth) float64 {
	return func(d covtest.Design, truth procedure.Truth) float64 {
		if truth.Means == nil {
			return math.NaN()
		}
		return t.Target(d, truth.Means)
	}
}

// IsEffect reports whether a cell is the estimate that a test gives beside its p-value. It fails and is flagged with that.
func IsEffect(cell *study.Cell) bool {
	if cell.Type != study.EstimateOutput || cell.Estimator {
		return false
	}
	test, err := covtest.Lookup(cell.Use)
	return err == nil && test.Target != nil
}

// EffectOf says what such a cell estimates, or returns "".
func EffectOf(site study.Site) string {
	h, err := covtest.LookupHypothesis(site.Get("hypothesis"))
	if err != nil || !IsEffect(site.Cell) || !catalogue.IsOwn(catalogue.Test, site.Cell.Use) {
		return ""
	}
	return h.Usage.Effect
}

// adaptPlan gives the structures that a test fits their proper names, and the method their settings.
func adaptPlan(m *Method, stated setting.Values) (setting.Values, error) {
	plan, err := structure.PlanOf(stated)
	if err != nil {
		return nil, err
	}
	m.addFits(plan.Structures())
	if plan.Candidates == nil { // so that a study which gives it in vain is told so
		m.Options = lists.Filter(m.Options, func(option setting.Spec) bool { return option.Name != structure.Among.Name })
	}
	return stated.With(plan.Settings()), nil
}

func prepareTest(session *Session, name string, d covtest.Design, levels []float64) (*covtest.Runner, Facts, error) {
	tests := covtest.Session{Kernel: session.Kernel, Dir: session.Dir}
	r, err := tests.Prepare(name, d, levels)
	if err != nil {
		return nil, Facts{}, err
	}
	return r, Facts{
		Identity: r.Identity,
		Caution:  r.Caution,
		Design:   r.Design(),
		Nanos:    r.Nanos,
		Copies:   r.Copies,
		Strict:   r.Strict,
		External: r.External,
		Custom:   r.Custom,
	}, nil
}

func (m Method) readyTest(session *Session, d covtest.Design, levels []float64) (*Runner, error) {
	r, facts, err := prepareTest(session, m.Name, d, levels)
	if err != nil {
		return nil, err
	}
	var own []covtest.Outcome
	run := func(ctx context.Context, b Batch, out []procedure.Outcome) error {
		own = slices.Grow(own[:0], len(b.Samples))[:len(b.Samples)]
		err := r.Run(ctx, b.Streams, b.Samples, own)
		for i := range own {
			out[i*len(m.Outputs)].Outcome = own[i]
			if m.Test.Target != nil {
				out[2*i+1] = m.estimateOf(own[i])
			}
		}
		return err
	}
	return &Runner{Facts: facts, Run: run}, nil
}

// estimateOf returns the second output of a test that has a Target.
func (m Method) estimateOf(test covtest.Outcome) procedure.Outcome {
	o := Unset
	o.Remark, o.Err = test.Remark, test.Err
	if e := test.Effect; e != nil {
		o.Estimate, o.SE = e.Estimate, e.SE
		o.Low, o.High = e.Low, e.High
	}
	settle(&m.Outputs[1], &o)
	return o
}
