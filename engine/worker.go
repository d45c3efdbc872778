package engine

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/storage/results"
)

const (
	mostAttempts = 1000 // at a sample that a test asks to have drawn again

	// Bounds on what a worker keeps for reuse: values in its shapes, shapes, and prepared tests.
	mostCached, mostShapes, mostRunners = 4096, 16, 200
)

// worker holds one goroutine's buffers and prepared tests.
type worker struct {
	plan       compile.Plan
	options    Options
	session    *runner.Session
	samples    []*covtest.Sample // of the shape in hand
	spare      *covtest.Sample   // for redraws
	large      *study.Scenario   // in hand, if its samples are large
	opened     *study.Scenario   // the last, whose population is from
	from       population.Population
	buffers    map[shape][]*covtest.Sample
	cached     int
	runners    map[string]*runner.Runner
	recorders  []results.Recorder
	outcomes   []procedure.Outcome
	draws      []population.Draw
	paced      pace
	scripts    command.Watch
	told       map[cellInput]bool // the inputs that it has delivered
	intercepts *population.Intercepts
	run        int64 // when the run began
	fullP      bool  // compute each p-value in full, even where a decision would do
}

func newWorker(plan compile.Plan, o Options) *worker {
	return &worker{
		plan:       plan,
		options:    o,
		runners:    map[string]*runner.Runner{},
		buffers:    map[shape][]*covtest.Sample{},
		session:    &runner.Session{Kernel: o.Kernel, Dir: plan.Dir},
		told:       map[cellInput]bool{},
		intercepts: new(population.Intercepts),
		scripts:    slices.Clone(plan.Scripts),
	}
}

// stream draws a scenario's samples.
type stream struct {
	population.Population
	key rng.Key
}

// draw fills the samples of a batch, and tells in draws what came of each.
func (w *worker) draw(ctx context.Context, from stream, b runner.Batch, draws []population.Draw) error {
	fill := func() error {
		for i, s := range b.Samples {
			s.Reset(b.First+i, b.Attempt)
			s.Groups = from.Groups
			draws[i] = population.Draw{X: s.X, Replicate: b.First + i, Random: from.key.At(b.First+i, b.Attempt)}
		}
		if err := from.FillAll(ctx, w.programs(), draws); err != nil {
			return err
		}
		for i, s := range b.Samples {
			from.Lose(s.X, b.First+i, b.Attempt)
		}
		return nil
	}
	if !from.IsScripted() {
		return fill()
	}
	return w.watching(fill)
}

func (w *worker) programs() population.Programs {
	return population.Programs{Pool: &w.session.Pool, Dir: w.plan.Dir, Intercepts: w.intercepts}
}

// open readies the worker for a task.
func (w *worker) open(t task) (stream, error) {
	scenario := t.sites[0].Scenario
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
	w.samples = w.buffersFor(shape{from.N, from.P}, t.batchSize())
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

// batchSize returns how many samples are drawn before the methods run on them: as many as
// stay in the CPU's cache or, for a program, enough to make up for the cost of asking it.
func (t task) batchSize() int {
	n, _ := t.sites[0].Scenario.Subjects()
	values := n * t.sites[0].Scenario.Settings.Int("p")
	most, mostValues := 16, 1<<13
	if t.runsPrograms() {
		most, mostValues = 1000, 1<<17
	}
	return min(t.span.Len(), most, max(1, mostValues/values))
}

// buffersFor returns the samples of one batch.
func (w *worker) buffersFor(s shape, wanted int) []*covtest.Sample {
	values := s.n * s.p
	if w.buffers[s] == nil {
		if w.cached+values > mostCached || len(w.buffers) >= mostShapes {
			w.forget()
		}
		w.cached += values
	}
	for len(w.buffers[s]) < wanted {
		w.buffers[s] = append(w.buffers[s], covtest.NewSample(s.n, s.p))
	}
	return w.buffers[s][:wanted]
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
	return t.blame(ctx, err)
}

// blame puts the task's scenario before an error, unless that comes of being stopped.
func (t task) blame(ctx context.Context, err error) error {
	if err != nil && ctx.Err() == nil {
		site := t.sites[0]
		return fmt.Errorf("experiment %q, %s: %w", site.Experiment.Name, spelling.Settings(site.Scenario.Settings), err)
	}
	return err
}
