package engine

import (
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// compute delivers the results of a cell that need no simulation.
func (w *worker) compute(site study.Site, deliver func(delivery)) (err error) {
	defer fault.Recover(&err, site.Cell.Label)
	tools := kind.Tools{Seed: w.plan.Seed, Kernel: w.options.Kernel, Runner: w.runner}
	values, err := kind.Of(site.Experiment).Compute(site, tools)
	if err != nil {
		return err
	}
	chunk, err := results.ValueChunk(site, values, w.run)
	if err != nil {
		return err
	}
	deliver(delivery{chunks: []checkpoint.Chunk{chunk}, nanos: valueNanos})
	return nil
}
