package engine

import (
	"context"
	"time"

	"github.com/covlab/covlab/internal/storage/checkpoint"
)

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
