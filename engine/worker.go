package engine

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/procedure"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/storage/results"
)

const (
	largestBatch = 16   // samples drawn before the tests run on them
	mostAttempts = 1000 // at a sample that a test asks to have drawn again

	// Bounds on what a worker keeps for reuse: values in its shapes, shapes, and prepared tests.
	mostCached, mostShapes, mostRunners = 4096, 16, 200
)

// worker holds one goroutine's buffers and prepared tests.
type worker struct {
	plan      compile.Plan
	options   Options
	session   *covtest.Session
	samples   []*covtest.Sample // of the shape in hand
	spare     *covtest.Sample   // for redraws
	large     *study.Scenario   // in hand, if its samples are large
	opened    *study.Scenario   // the last, whose population is from
	from      population.Population
	buffers   map[shape][]*covtest.Sample
	cached    int
	runners   map[string]*procedure.Runner
	recorders []results.Recorder
	outcomes  []procedure.Outcome
	scripts   command.Watch
	run       int64 // when the run began
	fullP     bool  // compute each p-value in full, even where a decision would do
}

func newWorker(plan compile.Plan, o Options) *worker {
	return &worker{
		plan:    plan,
		options: o,
		runners: map[string]*procedure.Runner{},
		buffers: map[shape][]*covtest.Sample{},
		session: &covtest.Session{Kernel: o.Kernel, AllowCommands: o.AllowCommands, Dir: plan.Dir},
		scripts: slices.Clone(plan.Scripts),
	}
}

// stream draws a scenario's samples.
type stream struct {
	population.Population
	key rng.Key
}

func (s stream) draw(into *covtest.Sample, replicate, attempt int) error {
	into.Reset(replicate, attempt)
	into.Groups = s.Groups
	random := (*rng.Stream)(into.Rand()) // the sample's own stream is idle until a test runs
	*random = s.key.At(replicate, attempt)
	if err := s.Fill(into.X, random); err != nil {
		return fmt.Errorf("replicate %d: %w", replicate+1, err)
	}
	return nil
}

// open readies the worker for so many replicates of a scenario.
func (w *worker) open(scenario *study.Scenario, replicates int) (stream, error) {
	if w.large != nil && w.large != scenario {
		// Memory was reckoned for one large scenario at a time.
		w.forget()
		w.opened, w.from = nil, population.Population{}
		runtime.GC()
	}
	if w.opened != scenario {
		from, err := population.Of(scenario)
		if err != nil {
			return stream{}, err
		}
		w.opened, w.from = scenario, from
	}
	from := w.from
	w.samples = w.buffersFor(shape{from.N, from.P}, replicates)
	if max(from.N, from.P)*from.P >= memory.Large { // some tests hold p×p matrices
		w.large = scenario
	}
	if len(w.runners) > mostRunners {
		clear(w.runners)
	}
	return stream{from, rng.NewKey(scenario.Stream)}, nil
}

// shape is the size of a sample.
type shape struct{ n, p int }

// buffersFor returns the samples of one batch: as many as stay in the CPU's cache.
func (w *worker) buffersFor(s shape, replicates int) []*covtest.Sample {
	const batchValues = 8192
	values := s.n * s.p
	if w.buffers[s] == nil {
		if w.cached+values > mostCached || len(w.buffers) >= mostShapes {
			w.forget()
		}
		w.cached += values
	}
	wanted := min(replicates, largestBatch, max(1, batchValues/values))
	for len(w.buffers[s]) < wanted {
		w.buffers[s] = append(w.buffers[s], covtest.NewSample(s.n, s.p))
	}
	return w.buffers[s]
}

// forget drops all that the worker keeps for reuse.
func (w *worker) forget() {
	clear(w.buffers)
	clear(w.runners)
	w.cached = 0
	w.samples, w.spare, w.large = nil, nil, nil
}

// do carries out a task. It delivers what it has at least every saveEvery, and before it returns.
func (w *worker) do(ctx context.Context, t task, deliver func(delivery)) (err error) {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if t.span.Len() == 0 {
		err = w.compute(t.sites[0], deliver)
	} else {
		err = w.simulate(ctx, t, deliver)
	}
	if err != nil && ctx.Err() == nil {
		site := t.sites[0]
		return fmt.Errorf("experiment %q, %s: %w", site.Experiment.Name, spelling.Settings(site.Scenario.Settings), err)
	}
	return err
}
