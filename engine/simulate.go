package engine

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/models/procedure"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// simulate runs a task's cells on its replicates, a batch of samples at a time.
func (w *worker) simulate(ctx context.Context, t task, deliver func(delivery)) error {
	from, err := w.open(t.sites[0].Scenario, t.span.Len())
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
	size := 1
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
		if now.Sub(started) < saveEvery/50 {
			size = min(4*size, len(w.samples))
		}
	}
	return nil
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
	}
	return d
}

// batch draws the replicates from first on into samples, and makes every call on them all.
func (w *worker) batch(ctx context.Context, from stream, calls []*call, first int, samples []*covtest.Sample) error {
	for i, s := range samples {
		if err := from.draw(s, first+i, 0); err != nil {
			return err
		}
		// Shared work, which no one test's time should include. A large S may not be needed at all.
		const alwaysShared = 32 // columns
		if s.P <= alwaysShared || s.P <= s.N && len(calls) > 1 {
			s.Covariance()
		}
	}
	started := time.Now()
	for _, c := range calls {
		w.outcomes = slices.Grow(w.outcomes[:0], len(samples)*c.outputs)[:len(samples)*c.outputs]
		if err := w.invoke(ctx, c, procedure.Batch{Samples: samples, First: first}, w.outcomes); err != nil {
			return err
		}
		for i := range samples {
			out := w.outcomes[i*c.outputs:][:c.outputs]
			attempts := 0
			if out[0].Err != nil {
				var err error
				if attempts, err = w.redraw(ctx, from, c, first+i, out); err != nil {
					return err
				}
			}
			w.record(c, out, attempts)
		}
		now := time.Now()
		for _, cell := range c.cells {
			w.recorders[cell.site].Nanos += int64(now.Sub(started))
		}
		started = now
	}
	return nil
}

// record hands a call's outcomes on one replicate to its cells, with how often the sample was drawn again.
func (w *worker) record(c *call, out []procedure.Outcome, attempts int) {
	for _, cell := range c.cells {
		recorder := &w.recorders[cell.site]
		if attempts > 0 {
			recorder.Note(checkpoint.Redraw, "", attempts)
		}
		recorder.Add(&out[cell.index])
	}
}
