package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// simulate runs a task's cells on its replicates, a batch of samples at a time.
func (w *worker) simulate(ctx context.Context, t task, deliver func(delivery)) error {
	from, err := w.open(t.sites[0].Scenario, t.span.Len())
	if err != nil {
		return err
	}
	methods, err := w.begin(t)
	if err != nil {
		return err
	}
	defer func() { deliver(w.flush(t)) }() // whatever stops the task, what is done is kept

	// Batches grow only while they are quick, so that a slow test is saved and
	// stopped after every sample.
	size := 1
	flushed := time.Now()
	for at := t.span.From; at < t.span.To; {
		batch := w.samples[:min(size, t.span.To-at)]
		started := time.Now()
		if err := cmp.Or(w.batch(ctx, from, methods, at, batch), ctx.Err()); err != nil {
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

// begin returns the method of each of the task's cells, and readies a recorder for each.
func (w *worker) begin(t task) ([]method, error) {
	for len(w.recorders) < len(t.sites) {
		w.recorders = append(w.recorders, results.Recorder{})
	}
	methods := make([]method, len(t.sites))
	for i, site := range t.sites {
		m, err := w.method(site)
		if err != nil {
			return nil, err
		}
		methods[i] = m
		w.recorders[i].Reset(site, t.span.From, w.run)
		w.recorders[i].Again = t.again
	}
	return methods, nil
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

// batch draws the replicates from first on into samples, and runs every method on them all.
func (w *worker) batch(ctx context.Context, from stream, methods []method, first int, samples []*covtest.Sample) error {
	for i, s := range samples {
		if err := from.draw(s, first+i, 0); err != nil {
			return err
		}
		// Shared work, which no one test's time should include. A large S may not be needed at all.
		const alwaysShared = 32 // columns
		if s.P <= alwaysShared || s.P <= s.N && len(methods) > 1 {
			s.Covariance()
		}
	}
	started := time.Now()
	for k, m := range methods {
		recorder := &w.recorders[k]
		if err := m(ctx, samples, w.outcomes[:]); err != nil {
			return err
		}
		for i := range samples {
			out := &w.outcomes[i]
			if out.Err != nil {
				attempts, err := w.redraw(ctx, from, m, first+i, w.outcomes[i:i+1])
				if err != nil {
					return err
				}
				if attempts > 0 {
					recorder.Note(checkpoint.Redraw, "", attempts)
				}
			}
			if out.Remark != "" {
				recorder.Flag(out.Remark)
			}
			recorder.Add(out.P, comparableStatistic(recorder.Site.Cell, out.Result), out.Err)
		}
		now := time.Now()
		recorder.Nanos += int64(now.Sub(started))
		started = now
	}
	return nil
}

// comparableStatistic returns a result's statistic if it means the same on every sample,
// and otherwise NaN. A program gives none, and a test that resamples has a null law for each sample.
func comparableStatistic(cell *study.Cell, r covtest.Result) float64 {
	if cell.External || r.Draws > 0 {
		return math.NaN()
	}
	return r.Statistic
}

// redraw answers a test that asks for another sample, and returns how many were
// drawn. They go into a spare, since the other tests keep the first.
func (w *worker) redraw(ctx context.Context, from stream, m method, replicate int, out []covtest.Outcome) (attempts int, err error) {
	for err == nil && attempts < mostAttempts && errors.Is(out[0].Err, covtest.ErrRedraw) {
		if w.spare == nil || w.spare.N != from.N || w.spare.P != from.P {
			w.spare = covtest.NewSample(from.N, from.P)
		}
		attempts++
		err = from.draw(w.spare, replicate, attempts)
		if err == nil {
			err = m(ctx, []*covtest.Sample{w.spare}, out)
		}
	}
	return attempts, err
}
