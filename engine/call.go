package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/models/procedure"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// call is one procedure of a task, and those of the task's cells that are its outputs.
type call struct {
	runner  *procedure.Runner
	streams rng.Key
	outputs int // how many the procedure has
	cells   []output
}

// output is a cell of a call.
type output struct {
	site  int // among the task's
	index int // among the procedure's outputs
}

// calls returns what gives some cells of one scenario their outcomes. Outputs of one procedure share a call.
func (w *worker) calls(sites []study.Site) ([]*call, error) {
	var calls []*call
	shared := map[string]*call{}
	for i, site := range sites {
		p, err := procedure.Of(site.Cell)
		if err != nil {
			return nil, err
		}
		id := p.Name + " " + site.Cell.Options.String()
		c := shared[id]
		if c == nil {
			runner, err := w.runner(site)
			if err != nil {
				return nil, err
			}
			// The options are left out, so that variants of a test see the same permutations.
			streams := rng.NewKey(site.Scenario.Stream + p.Name + " of " + site.Get("hypothesis"))
			c = &call{runner: runner, streams: streams, outputs: len(p.Outputs)}
			shared[id] = c
			calls = append(calls, c)
		}
		c.cells = append(c.cells, output{i, p.IndexOf(site.Cell)})
	}
	return calls, nil
}

// invoke sets out to a call's outcomes on a batch. A program's answers pass only if its
// files stayed as they were when the study's keys were made.
func (w *worker) invoke(ctx context.Context, c *call, b procedure.Batch, out []procedure.Outcome) error {
	const mostTries = 3
	b.Streams = c.streams
	for range mostTries {
		err := c.runner.Run(ctx, b, out)
		if !c.runner.External {
			return err
		}
		saved, changed := w.scripts.Check()
		if !saved {
			return cmp.Or(changed, err)
		}
		w.session.Close() // a running program may have read what was there in between
	}
	return errors.New("a file of the study's programs keeps being saved; " +
		"if a program writes to it, take it out of run and depends")
}

// redraw answers a procedure that asks for another sample, and returns how many were
// drawn. They go into a spare, since the other procedures keep the first.
func (w *worker) redraw(ctx context.Context, from stream, c *call, replicate int, out []procedure.Outcome) (attempts int, err error) {
	for err == nil && attempts < mostAttempts && errors.Is(out[0].Err, covtest.ErrRedraw) {
		if w.spare == nil || w.spare.N != from.N || w.spare.P != from.P {
			w.spare = covtest.NewSample(from.N, from.P)
		}
		attempts++
		err = from.draw(w.spare, replicate, attempts)
		if err == nil {
			err = w.invoke(ctx, c, procedure.Batch{Samples: []*covtest.Sample{w.spare}, First: replicate, Attempt: attempts}, out)
		}
	}
	return attempts, err
}

// runner returns a cell's procedure, prepared. The cells of a family share one.
func (w *worker) runner(site study.Site) (*procedure.Runner, error) {
	levels := site.Experiment.Alphas
	if site.Experiment.KeepPValues || w.fullP {
		levels = nil
	}
	id := site.Cell.Family + digest.Numbers(levels)
	if runner := w.runners[id]; runner != nil {
		return runner, nil
	}
	p, err := procedure.Of(site.Cell)
	if err != nil {
		return nil, err
	}
	design := covtest.Design{
		Hypothesis: site.Get("hypothesis"),
		P:          site.Scenario.Settings.Int("p"),
		Settings:   site.Settings(),
	}
	design.N, design.Groups = site.Scenario.Subjects()
	w.runners[id], err = p.Ready(w.session, design, levels)
	return w.runners[id], err
}
