package runner

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/models/mixed"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/programs/command"
)

// Session holds what the runners of one goroutine share. Close it when done.
type Session struct {
	Kernel string
	command.Pool
	Dir string // where programs run
}

// Runner is a method that is ready for one design, on one goroutine.
type Runner struct {
	Facts
	// Run sets the outcomes of the batch, sample by sample and output by output. Each is
	// valid, or has an error. An error of Run's own means that none can be used.
	Run func(ctx context.Context, b Batch, out []procedure.Outcome) error
	// Software, if set, returns the versions that its program has reported.
	Software func() string
}

// Facts is what preparing a method tells about it. The fields are those of covtest.Runner.
type Facts struct {
	Identity, Caution        string
	Design                   covtest.Design // with defaults filled in
	Nanos                    float64
	Copies                   int
	Strict, External, Custom bool
}

// Batch is the samples of consecutive replicates, each at the same attempt.
type Batch struct {
	Samples        []*covtest.Sample
	First, Attempt int
	Streams        rng.Key // names the method's own random streams
}

// Ready prepares the method for d, whose Settings may hold more than it reads. If
// levels are given, a p-value is only as exact as decisions at them need.
func (m Method) Ready(session *Session, d covtest.Design, levels []float64) (_ *Runner, err error) {
	m, d.Settings, err = m.At(d.Settings)
	if err != nil {
		return nil, err
	}
	var handling string
	handling, d.Settings, err = handlingOfMissing(d.Settings)
	switch {
	case err != nil:
		return nil, err
	case d.Missing && handling == dropIncomplete:
		return m.readyForComplete(session, d, levels)
	case d.Missing && m.isProgram() && handling != keepIncomplete:
		return nil, errUnwarnedProgram
	}
	return m.ready(session, d, levels)
}

// ready follows At.
func (m Method) ready(session *Session, d covtest.Design, levels []float64) (_ *Runner, err error) {
	switch {
	case m.isProgram():
		return m.readyProgram(session, d)
	case m.Prepare == nil:
		return m.readyTest(session, d, levels)
	}
	d, err = m.resolved(d)
	if err != nil {
		return nil, err
	}
	defer fault.Recover(&err, "the Prepare function of "+m.Name)
	apply, err := m.Prepare(d)
	if err != nil {
		return nil, err
	}
	facts := m.factsAt(d)
	if !catalogue.IsOwn(m.role, m.Name) {
		apply = guarded(apply, d)
	}
	run := func(_ context.Context, b Batch, out []procedure.Outcome) error {
		for i, s := range b.Samples {
			*(*rng.Stream)(s.Rand()) = b.Streams.At(b.First+i, b.Attempt)
			m.call(apply, s, out[i*len(m.Outputs):][:len(m.Outputs)])
		}
		return nil
	}
	return &Runner{Facts: facts, Run: run}, nil
}

// resolved narrows d to the method's options and its hypotheses' settings.
func (m Method) resolved(d covtest.Design) (_ covtest.Design, err error) {
	if d.Missing && !m.AllowsMissing {
		return d, covtest.NotApplicable("%s", mixed.NeedsCompleteData(m.Name))
	}
	if len(d.Groups) > 1 && !m.Grouped {
		return d, covtest.NotApplicable("its theory does not allow for groups")
	}
	if m.role == catalogue.Estimator {
		d.Hypothesis = ""
	}
	d.Settings, err = setting.Resolve(slices.Concat(m.HypothesisSettings(d.Hypothesis), m.Options), d.Settings)
	if h, _ := covtest.LookupHypothesis(d.Hypothesis); err == nil && h.Check != nil {
		err = h.Check(d)
	}
	return d, err
}

// factsAt makes the identity, which is part of the key of stored results. Its spelling must never change.
func (m Method) factsAt(d covtest.Design) Facts {
	const reading = 100 // nanoseconds, for a procedure that only looks at S
	facts := Facts{Design: d, Nanos: reading, Copies: d.P / max(d.N, 1)}
	facts.Identity = fmt.Sprintf("%s %s revision %d with %s%s", m.role, m.Name, m.Revision, d.Settings.String(), d.Hypothesis)
	if m.nanos != nil {
		facts.Nanos += m.nanos(d)
	}
	for _, h := range m.fits {
		facts.Identity += fmt.Sprintf(" %s revision %d", h.Name, h.Revision)
		facts.Custom = facts.Custom || !catalogue.IsOwn(catalogue.Hypothesis, h.Name)
	}
	if !catalogue.IsOwn(m.role, m.Name) {
		facts.Custom = true
		facts.Copies += 3
		facts.Nanos += float64(d.P * d.P * min(d.P, max(d.N, 100)))
	}
	if facts.Custom { // a user's Go code can change without a word
		facts.Identity += " in " + version.Program()
	}
	return facts
}

// guarded gives a user's function a copy of each sample, and makes its panic an error.
func guarded(apply procedure.Func, d covtest.Design) procedure.Func {
	own := covtest.NewSample(d.N, d.P)
	return func(s *covtest.Sample, out []procedure.Outcome) (err error) {
		defer fault.Recover(&err, "the function")
		copy(own.X, s.X)
		own.Reset(0, 0)
		own.Groups = s.Groups
		*own.Rand() = *s.Rand()
		return apply(own, out)
	}
}

func (m *Method) call(apply procedure.Func, s *covtest.Sample, out []procedure.Outcome) {
	for k := range out {
		out[k] = Unset
	}
	err := apply(s, out)
	for k := range out {
		out[k].Err = cmp.Or(err, out[k].Err)
		settle(&m.Outputs[k], &out[k])
	}
}
