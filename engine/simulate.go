package engine

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// simulate runs a task's cells on its replicates, a batch of samples at a time.
func (w *worker) simulate(ctx context.Context, t task, deliver func(delivery)) error {
	from, err := w.open(t)
	if err != nil {
		return err
	}
	calls, err := w.calls(t.sites)
	if err != nil {
		return err
	}
	w.begin(t)
	defer func() { deliver(w.flush(t)) }() // whatever stops the task, what is done is kept

	// Batches grow only while they are quick, so that a slow test is saved and
	// stopped after every sample.
	size := w.firstBatch(t)
	flushed := time.Now()
	for at := t.span.From; at < t.span.To; {
		batch := w.samples[:min(size, t.span.To-at)]
		started := time.Now()
		if err := cmp.Or(w.batch(ctx, from, calls, at, batch), ctx.Err()); err != nil {
			return err
		}
		at += len(batch)
		now := time.Now()
		if now.Sub(flushed) > saveEvery {
			deliver(w.flush(t))
			flushed = now
		}
		switch took := now.Sub(started); {
		case took < saveEvery/50:
			size = min(4*size, len(w.samples))
		case took > saveEvery:
			size = 1
		}
		w.paced = pace{t.sites[0].Cell, len(t.sites), size}
	}
	return nil
}

// pace is the size to which the batches of a task had grown.
type pace struct {
	first       *study.Cell
	cells, size int
}

// firstBatch lets a piece of a task go on at the pace of the one before.
func (w *worker) firstBatch(t task) int {
	if w.paced.first != t.sites[0].Cell || w.paced.cells != len(t.sites) {
		return 1
	}
	return min(w.paced.size, len(w.samples))
}

// begin readies a recorder for each of the task's cells.
func (w *worker) begin(t task) {
	for len(w.recorders) < len(t.sites) {
		w.recorders = append(w.recorders, results.Recorder{})
	}
	for i, site := range t.sites {
		w.recorders[i].Reset(site, t.span.From, w.run)
		w.recorders[i].Again = t.again
	}
}

// flush returns what the task's recorders have taken since the last flush.
func (w *worker) flush(t task) delivery {
	d := delivery{again: t.again, notes: w.session.Notes()}
	for i, site := range t.sites {
		recorder := &w.recorders[i]
		first := recorder.First
		d.chunks = append(d.chunks, recorder.Flush()...)
		replicates := recorder.First - first
		d.replicates += int64(replicates)
		d.nanos += float64(replicates) * site.Cell.Nanos
		if !site.Cell.Custom || replicates == 0 {
			continue
		}
		if inputs := w.newInputs(site); len(inputs) > 0 {
			span := results.Span{From: first, To: recorder.First}
			d.chunks = append(d.chunks, results.Probe{Inputs: inputs}.Chunk(site, span, w.run))
		}
	}
	return d
}

// batch draws the replicates from first on into samples, and makes every call on them all.
func (w *worker) batch(ctx context.Context, from stream, calls []*call, first int, samples []*covtest.Sample) error {
	w.draws = slices.Grow(w.draws[:0], len(samples))[:len(samples)]
	if err := w.draw(ctx, from, runner.Batch{Samples: samples, First: first}, w.draws); err != nil {
		return err
	}
	if isStored := w.run != 0; first == 0 && isStored && from.IsScripted() {
		doubts, err := from.Doubts(ctx, w.programs(), from.key)
		if err != nil {
			return err
		}
		w.draws[0].Remark += doubts
	}
	// A sample that a program has failed to draw is a failure of every cell, and parts the batch.
	for at := 0; at < len(samples); at++ {
		count := slices.IndexFunc(w.draws[at:], func(d population.Draw) bool { return d.Err != nil })
		if count < 0 {
			return w.apply(ctx, from, calls, runner.Batch{Samples: samples[at:], First: first + at}, w.draws[at:])
		}
		if err := w.apply(ctx, from, calls, runner.Batch{Samples: samples[at:][:count], First: first + at}, w.draws[at:]); err != nil {
			return err
		}
		at += count
		for _, c := range calls {
			failed := procedure.Outcome{Outcome: covtest.Outcome{Err: w.draws[at].Err}}
			w.record(c, slices.Repeat([]procedure.Outcome{failed}, c.outputs), &w.draws[at], 0)
		}
	}
	return nil
}

// apply makes every call on samples that have been drawn.
func (w *worker) apply(ctx context.Context, from stream, calls []*call, b runner.Batch, draws []population.Draw) error {
	// Shared work, which no one test's time should include. A large S may not be needed at all.
	const alwaysShared = 32 // columns
	inGo := lists.Count(calls, func(c *call) bool { return !c.runner.External })
	for _, s := range b.Samples {
		if s.P <= alwaysShared && inGo > 0 || s.P <= s.N && inGo > 1 {
			s.Covariance()
		}
	}
	started := time.Now()
	for _, c := range calls {
		w.outcomes = slices.Grow(w.outcomes[:0], len(b.Samples)*c.outputs)[:len(b.Samples)*c.outputs]
		if err := w.invoke(ctx, c, b, w.outcomes); err != nil {
			return err
		}
		for i := range b.Samples {
			out := w.outcomes[i*c.outputs:][:c.outputs]
			attempts := 0
			if out[0].Err != nil {
				var err error
				if attempts, err = w.redraw(ctx, from, c, b.First+i, out); err != nil {
					return err
				}
			}
			w.record(c, out, &draws[i], attempts)
		}
		now := time.Now()
		for _, cell := range c.cells {
			w.recorders[cell.site].Nanos += int64(now.Sub(started))
			if c.runner.Software != nil {
				w.recorders[cell.site].Credit(c.runner.Software())
			}
		}
		started = now
	}
	return nil
}

// record hands a call's outcomes on one replicate to its cells, with how the sample was drawn, and how often again.
func (w *worker) record(c *call, out []procedure.Outcome, drawn *population.Draw, attempts int) {
	for _, cell := range c.cells {
		recorder := &w.recorders[cell.site]
		if attempts > 0 {
			recorder.Note(checkpoint.Redraw, "", attempts)
		}
		recorder.Credit(drawn.Software)
		if drawn.Remark != "" {
			recorder.Flag(drawn.Remark)
		}
		recorder.Add(&out[cell.index])
	}
}
