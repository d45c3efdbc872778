package engine

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// delivery is finished work on its way to the checkpoint.
type delivery struct {
	chunks     []checkpoint.Chunk
	replicates int64   // summed over cells
	again      bool    // they were stored before
	nanos      float64 // as planned
	notes      []string
}

// grace is how long stopped workers have to hand in what they hold. One that is
// deep in a long replicate is left behind, and ends when that replicate does.
const grace = time.Second

// execute has workers do the backlog, and s save what they deliver. An error, a
// failed write or the end of ctx stops the workers, but not the saving.
func (r *run) execute(ctx context.Context, lacking backlog, s *saver) error {
	workers, err := r.options.workersFor(lacking.tasks)
	if err != nil {
		return err
	}
	s.summary.Workers = workers
	interrupt := ctx
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	deliveries := make(chan delivery, 1024)
	finished := make(chan struct{})
	saved := make(chan error)
	go func() { saved <- s.save(deliveries, finished, stop) }()
	deliver := func(d delivery) {
		select {
		case deliveries <- d:
		case <-finished:
		}
	}

	tasks := feed(ctx, lacking)
	var working sync.WaitGroup
	for range workers {
		working.Go(func() {
			w := newWorker(r.study, r.options)
			defer w.session.Close()
			w.run = r.began
			for t := range tasks {
				if err := w.do(ctx, t, deliver); err != nil {
					stop(err)
					return
				}
			}
		})
	}
	awaitWorkers(ctx, &working)
	close(finished)
	if err := <-saved; err != nil {
		return err
	}
	return cmp.Or(interrupt.Err(), context.Cause(ctx))
}

// feed returns the pieces of the backlog, until there are no more or ctx ends.
func feed(ctx context.Context, lacking backlog) <-chan task {
	tasks := make(chan task, 64)
	go func() {
		defer close(tasks)
		for t := range lacking.pieces() {
			select {
			case tasks <- t:
			case <-ctx.Done():
				return
			}
		}
	}()
	return tasks
}

func awaitWorkers(ctx context.Context, working *sync.WaitGroup) {
	done := make(chan struct{})
	go func() {
		working.Wait()
		close(done)
	}()
	select {
	case <-done:
		return
	case <-ctx.Done():
	}
	select {
	case <-done:
	case <-time.After(grace):
	}
}

// saveEvery bounds the work that a kill can lose: this long in a worker, and again in the saver.
const saveEvery = time.Second

// saver is the checkpoint's one writer.
type saver struct {
	store   *checkpoint.Store
	first   func() error // a write to make before any other, if set
	summary *Summary
	meter   *meter

	pending        []checkpoint.Chunk
	bytes          int
	fresh, retried int64 // the replicates in pending
	err            error // the first failed write; nothing is written after it
}

// save writes deliveries until finished is closed and none is left. A failed write calls stop.
func (s *saver) save(deliveries <-chan delivery, finished <-chan struct{}, stop context.CancelCauseFunc) error {
	ticker := time.NewTicker(saveEvery)
	defer ticker.Stop()
	defer s.meter.close()
	if s.first != nil {
		s.write(s.first)
	}
	for {
		if s.err != nil {
			stop(s.err)
		}
		select {
		case <-ticker.C:
			s.flush()
		case d := <-deliveries:
			s.take(d)
		case <-finished:
			for len(deliveries) > 0 {
				s.take(<-deliveries)
			}
			s.flush()
			return s.err
		}
	}
}

func (s *saver) take(d delivery) {
	// These bound the memory held, and the wait for the last write after Ctrl-C.
	const mostBytes, mostChunks = 4 << 20, 10_000
	s.pending = append(s.pending, d.chunks...)
	for _, c := range d.chunks {
		s.bytes += len(c.Data)
	}
	if d.again {
		s.retried += d.replicates
	} else {
		s.fresh += d.replicates
	}
	s.meter.add(d.nanos)
	for _, text := range d.notes {
		s.meter.note(text)
	}
	if s.bytes > mostBytes || len(s.pending) > mostChunks {
		s.flush()
	}
}

func (s *saver) flush() {
	s.write(func() error { return s.store.Put(s.pending) })
	if s.err == nil {
		s.summary.Computed += s.fresh
		s.summary.Retried += s.retried
	}
	s.pending = s.pending[:0]
	s.bytes, s.fresh, s.retried = 0, 0, 0
}

func (s *saver) write(step func() error) {
	if s.err != nil {
		return
	}
	start := time.Now()
	s.err = step()
	s.summary.Saving += time.Since(start)
}
