package engine

import (
	"cmp"
	"context"
	"iter"
	"slices"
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

	r.employ(ctx, stop, workers, lacking.pieces(workers), func(w *worker, t task) error { return w.do(ctx, t, deliver) })
	close(finished)
	if err := <-saved; err != nil {
		return err
	}
	return cmp.Or(interrupt.Err(), context.Cause(ctx))
}

// employ has so many workers do the tasks, until those or ctx end. An error of theirs calls stop.
func (r *run) employ(ctx context.Context, stop context.CancelCauseFunc, workers int, all iter.Seq[task], do func(*worker, task) error) {
	r.dismiss(workers)
	for len(r.idle) < workers {
		w := newWorker(r.plan, r.options)
		w.run = r.began
		w.session.Began = time.Unix(0, r.began)
		w.intercepts = r.intercepts
		r.idle = append(r.idle, w)
	}
	tasks := feed(ctx, all)
	done := make(chan *worker, workers)
	var working sync.WaitGroup
	for _, w := range r.idle {
		working.Go(func() {
			for t := range tasks {
				if err := do(w, t); err != nil {
					stop(err)
					break
				}
			}
			if ctx.Err() != nil { // nobody may be waiting for it any more
				w.session.Close()
				return
			}
			done <- w
		})
	}
	awaitWorkers(ctx, &working)
	r.idle = nil
	for len(done) > 0 {
		r.idle = append(r.idle, <-done)
	}
}

// dismiss ends all but so many of the idle workers, and their programs.
func (r *run) dismiss(keep int) {
	keep = min(keep, len(r.idle))
	var closing sync.WaitGroup
	for _, w := range r.idle[keep:] {
		closing.Go(w.session.Close)
	}
	closing.Wait()
	r.idle = slices.Delete(r.idle, keep, len(r.idle))
}

// feed returns the pieces of a backlog, until there are no more or ctx ends.
func feed(ctx context.Context, pieces iter.Seq[task]) <-chan task {
	tasks := make(chan task, 64)
	go func() {
		defer close(tasks)
		for t := range pieces {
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
