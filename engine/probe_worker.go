package engine

import (
	"context"
	"maps"
	"math"

	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/storage/results"
)

// probe returns one for each of the task's cells.
func (w *worker) probe(ctx context.Context, t task) ([]results.Probe, error) {
	from, err := w.open(t)
	if err != nil {
		return nil, err
	}
	w.fullP = true // or a p-value would depend on the study's levels
	calls, err := w.calls(t.sites)
	w.fullP = false
	if err != nil {
		return nil, err
	}
	calls = lists.Filter(calls, func(c *call) bool { return c.runner.Custom })
	probes := make([]results.Probe, len(t.sites))
	for replicate := range t.span.To {
		batch := runner.Batch{Samples: w.samples[:1], First: replicate}
		var drawn [1]population.Draw
		if err := w.draw(ctx, from, batch, drawn[:]); err != nil {
			return nil, err
		}
		if from.IsScripted() {
			sums := sumsOf(drawn[0])
			for i := range probes {
				probes[i].Answers = append(probes[i].Answers, sums...)
			}
		}
		if drawn[0].Err != nil {
			continue
		}
		for _, c := range calls {
			out := make([]procedure.Outcome, c.outputs)
			if err := w.invoke(ctx, c, batch, out); err != nil {
				return nil, err
			}
			for _, cell := range c.cells {
				probes[cell.site].AddOutcome(t.sites[cell.site].Cell, &out[cell.index])
			}
		}
	}
	for i, site := range t.sites {
		probes[i].Inputs = w.newInputs(site)
	}
	return probes, nil
}

// sumsOf stands for a sample in a probe. The weights differ, so that the order of the values counts too.
func sumsOf(drawn population.Draw) []float64 {
	if drawn.Err != nil {
		return []float64{math.NaN(), math.NaN()}
	}
	var sum, squares float64
	for i, x := range drawn.X {
		if !math.IsNaN(x) {
			weight := math.Sqrt(float64(i + 1))
			sum += float64(weight * x)
			squares += float64(weight * x * x)
		}
	}
	return []float64{sum, squares}
}

// cellInput is an input of the programs behind the cell that has the key.
type cellInput struct {
	key   string
	input command.Input
}

// newInputs returns what a cell's programs have been seen to read since the worker was last asked about that cell.
func (w *worker) newInputs(site study.Site) map[command.Input]string {
	inputs := map[command.Input]string{}
	for _, words := range programsOf(site) {
		maps.Copy(inputs, w.session.Inputs(words))
	}
	maps.DeleteFunc(inputs, func(in command.Input, _ string) bool { return w.told[cellInput{site.Cell.Key, in}] })
	for in := range inputs {
		w.told[cellInput{site.Cell.Key, in}] = true
	}
	return inputs
}
