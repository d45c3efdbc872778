package procedure

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/catalogue"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// Runner is a procedure that is ready for one design, on one goroutine.
type Runner struct {
	Facts
	// Run sets the outcomes of the batch, sample by sample and output by output. An
	// error means that none can be used.
	Run func(ctx context.Context, b Batch, out []Outcome) error
}

// Facts is what preparing a procedure tells about it. The fields are those of covtest.Runner.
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
	Streams        rng.Key // names the procedure's own random streams
}

// Ready prepares the procedure for d, whose Settings may hold more than it reads. If
// levels are given, a p-value is only as exact as decisions at them need.
func (p Procedure) Ready(session *covtest.Session, d covtest.Design, levels []float64) (*Runner, error) {
	if p.Prepare == nil {
		return readyTest(session, p.Name, d, levels)
	}
	d, err := p.resolved(d)
	if err != nil {
		return nil, err
	}
	apply, err := p.Prepare(d)
	if err != nil {
		return nil, err
	}
	run := func(_ context.Context, b Batch, out []Outcome) error {
		for i, s := range b.Samples {
			*(*rng.Stream)(s.Rand()) = b.Streams.At(b.First+i, b.Attempt)
			p.call(apply, s, out[i*len(p.Outputs):][:len(p.Outputs)])
		}
		return nil
	}
	const reading = 100 // nanoseconds, for a procedure that only looks at S
	facts := Facts{Identity: p.identity(d), Design: d, Nanos: reading + p.Nanos, Copies: d.P / max(d.N, 1)}
	return &Runner{facts, run}, nil
}

// resolved narrows d to the procedure's options and, for a test, its hypothesis's settings.
func (p Procedure) resolved(d covtest.Design) (_ covtest.Design, err error) {
	var h covtest.Hypothesis
	if p.Role() == catalogue.Test {
		h, err = covtest.LookupHypothesis(d.Hypothesis)
	}
	if err != nil {
		return d, err
	}
	if len(d.Groups) > 1 && !p.Grouped {
		return d, covtest.NotApplicable("its theory does not allow for groups")
	}
	if p.defaults != nil {
		d.Settings = p.defaults(d.Settings)
	}
	d.Hypothesis = h.Name
	d.Settings, err = setting.Resolve(slices.Concat(h.Settings, p.Options), d.Settings)
	if err != nil || h.Check == nil {
		return d, err
	}
	return d, h.Check(d)
}

// identity is part of the key of stored results, so its spelling must never change.
func (p Procedure) identity(d covtest.Design) string {
	return fmt.Sprintf("%s %s revision %d with %s%s", p.Role(), p.Name, p.Revision, d.Settings.String(), d.Hypothesis)
}

// unset is no valid outcome of any type, so that one which a procedure forgets is a failure.
var unset = Outcome{
	Outcome: covtest.Outcome{Result: covtest.Result{P: math.NaN(), Statistic: math.NaN()}},
	Number:  math.NaN(),
	Low:     math.NaN(),
	High:    math.NaN(),
	Choice:  -1,
}

// call sets the outcomes on one sample. Each is valid, or has an error.
func (p *Procedure) call(apply Func, s *covtest.Sample, out []Outcome) {
	for k := range out {
		out[k] = unset
	}
	err := apply(s, out)
	for k := range out {
		if err != nil {
			out[k].Err = err
		} else if out[k].Err == nil {
			out[k].Err = p.Outputs[k].check(&out[k])
		}
	}
}

func (output *Output) check(o *Outcome) error {
	switch t := output.Type; {
	case t == study.PValueOutput && !(o.P >= 0 && o.P <= 1):
		return errors.New("the p-value is NaN or outside [0, 1]")
	case t == study.NumberOutput && !num.IsFinite(o.Number):
		return errors.New("the estimate is undefined: the data do not vary enough")
	case t == study.IntervalOutput && !(o.Low <= o.High && num.IsFinite(o.High-o.Low)):
		return errors.New("the interval's ends are not finite, or not in order")
	case t == study.ChoiceOutput && (o.Choice < 0 || o.Choice >= len(output.Choices)):
		return errors.New("no choice was made")
	}
	return nil
}
