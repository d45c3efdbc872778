package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// call is one method of a task, and those of the task's cells that are its outputs.
type call struct {
	runner  *runner.Runner
	streams rng.Key
	outputs int // how many the method has
	cells   []output
}

// output is a cell of a call.
type output struct {
	site  int // among the task's
	index int // among the method's outputs
}

// calls returns what gives some cells of one scenario their outcomes. Outputs of one method share a call.
func (w *worker) calls(sites []study.Site) (calls []*call, err error) {
	idOf := func(s study.Site) string { return s.Cell.Use + " " + s.Cell.Options.String() }
	for _, sharing := range lists.Group(sites, idOf) {
		for sharing != nil {
			var now []study.Site
			now, sharing = withDistinctOutputs(sharing)
			c, err := w.newCall(now, sites)
			if err != nil {
				return nil, err
			}
			calls = append(calls, c)
		}
	}
	return calls, nil
}

// withDistinctOutputs sets apart any cell whose output has the name of an earlier one. A
// study may declare one result of a program in two ways, and each needs its own answer.
func withDistinctOutputs(sites []study.Site) (distinct, rest []study.Site) {
	for _, site := range sites {
		if slices.ContainsFunc(distinct, func(s study.Site) bool { return s.Cell.Output == site.Cell.Output }) {
			rest = append(rest, site)
		} else {
			distinct = append(distinct, site)
		}
	}
	return distinct, rest
}

func (w *worker) newCall(sharing, all []study.Site) (*call, error) {
	m, err := runner.Of(cellsOf(sharing)...)
	if err != nil {
		return nil, err
	}
	// The options are left out, so that variants of a test see the same permutations.
	scenario := sharing[0].Scenario
	c := &call{streams: rng.NewKey(scenario.Stream + m.Name + " of " + scenario.Settings["hypothesis"]), outputs: len(m.Outputs)}
	for _, site := range sharing {
		c.cells = append(c.cells, output{slices.Index(all, site), m.IndexOf(site.Cell)})
	}
	c.runner, err = w.runnerOfAll(sharing)
	return c, err
}

func cellsOf(sites []study.Site) []*study.Cell {
	return lists.Map(sites, func(s study.Site) *study.Cell { return s.Cell })
}

// invoke sets out to a call's outcomes on a batch.
func (w *worker) invoke(ctx context.Context, c *call, b runner.Batch, out []procedure.Outcome) error {
	b.Streams = c.streams
	if !c.runner.External {
		return c.runner.Run(ctx, b, out)
	}
	return w.watching(func() error { return c.runner.Run(ctx, b, out) })
}

// watching asks a program. Its answers pass only if the files stayed as they were when the study's keys were made.
func (w *worker) watching(ask func() error) error {
	const mostTries = 3
	for range mostTries {
		err := ask()
		saved, changed := w.scripts.Check()
		if !saved {
			return cmp.Or(changed, err)
		}
		w.session.Close() // a running program may have read what was there in between
	}
	return errors.New("a file of the study's programs keeps being saved; " +
		"if a program writes to it, take it out of run and depends")
}

// redraw answers a method that asks for another sample, and returns how many were
// drawn. They go into a spare, since the other methods keep the first.
func (w *worker) redraw(ctx context.Context, from stream, c *call, replicate int, out []procedure.Outcome) (attempts int, err error) {
	for err == nil && attempts < mostAttempts && errors.Is(out[0].Err, covtest.ErrRedraw) {
		if w.spare == nil || w.spare.N != from.N || w.spare.P != from.P {
			w.spare = covtest.NewSample(from.N, from.P)
		}
		attempts++
		batch := runner.Batch{Samples: []*covtest.Sample{w.spare}, First: replicate, Attempt: attempts}
		var drawn [1]population.Draw
		err = w.draw(ctx, from, batch, drawn[:])
		if err == nil && drawn[0].Err == nil {
			err = w.invoke(ctx, c, batch, out)
		}
	}
	return attempts, err
}

// runner returns a cell's method, prepared.
func (w *worker) runner(site study.Site) (*runner.Runner, error) {
	return w.runnerOfAll([]study.Site{site})
}

// runnerOfAll returns the method that some cells share, prepared. The cells of a family share one too.
func (w *worker) runnerOfAll(sites []study.Site) (*runner.Runner, error) {
	site := sites[0]
	levels := site.Experiment.Alphas
	if site.Experiment.KeepPValues || w.fullP {
		levels = nil
	}
	id := digest.Numbers(levels)
	for _, s := range sites {
		id += s.Cell.Family
	}
	if ready := w.runners[id]; ready != nil {
		return ready, nil
	}
	m, err := runner.Of(cellsOf(sites)...)
	if err != nil {
		return nil, err
	}
	design := covtest.Design{P: site.Scenario.Settings.Int("p"), Missing: site.Scenario.Missing, Settings: site.Settings()}
	if !site.Cell.Estimator {
		design.Hypothesis = site.Scenario.Settings["hypothesis"]
	}
	design.N, design.Groups = site.Scenario.Subjects()
	w.runners[id], err = m.Ready(w.session, design, levels)
	return w.runners[id], err
}
