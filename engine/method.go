package engine

import (
	"cmp"
	"context"
	"errors"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/models/estimate"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// method sets out[i] to a cell's outcome on samples[i]; an estimate stands in P.
type method func(ctx context.Context, samples []*covtest.Sample, out []covtest.Outcome) error

func (w *worker) method(site study.Site) (method, error) {
	if site.Cell.Estimator {
		f, _, err := estimate.Prepare(site.Cell.Use, site.Scenario.Settings.Int("p"), site.Settings())
		return func(_ context.Context, samples []*covtest.Sample, out []covtest.Outcome) error {
			for i, s := range samples {
				out[i] = covtest.Outcome{}
				out[i].P, out[i].Err = f(estimate.Input{
					S:       s.Covariance(),
					N:       float64(s.N),
					Centred: s.Centred(),
				})
			}
			return nil
		}, err
	}
	runner, err := w.runner(site)
	// The options are left out, so that variants of a test see the same permutations.
	key := rng.NewKey(site.Scenario.Stream + site.Cell.Use + " of " + site.Get("hypothesis"))
	test := func(ctx context.Context, samples []*covtest.Sample, out []covtest.Outcome) error {
		return runner.Run(ctx, key, samples, out)
	}
	if site.Cell.External {
		return w.watched(test), err
	}
	return test, err
}

// watched lets a program's answers pass only if its files stayed as they were
// when the study's keys were made.
func (w *worker) watched(test method) method {
	const mostTries = 3
	return func(ctx context.Context, samples []*covtest.Sample, out []covtest.Outcome) error {
		for range mostTries {
			err := test(ctx, samples, out)
			saved, changed := w.scripts.Check()
			if !saved {
				return cmp.Or(changed, err)
			}
			w.session.Close() // a running program may have read what was there in between
		}
		return errors.New("a file of the study's programs keeps being saved; " +
			"if a program writes to it, take it out of run and depends")
	}
}

// runner returns a cell's test, prepared. The cells of a family share one.
func (w *worker) runner(site study.Site) (*covtest.Runner, error) {
	levels := site.Experiment.Alphas
	if site.Experiment.KeepPValues || w.fullP {
		levels = nil
	}
	id := site.Cell.Family + digest.Numbers(levels)
	if runner := w.runners[id]; runner != nil {
		return runner, nil
	}
	design := covtest.Design{
		Hypothesis: site.Get("hypothesis"),
		P:          site.Scenario.Settings.Int("p"),
		Settings:   site.Settings(),
	}
	design.N, design.Groups = site.Scenario.Subjects()
	runner, err := w.session.Prepare(site.Cell.Use, design, levels)
	if err != nil {
		return nil, err
	}
	w.runners[id] = runner
	return runner, nil
}
