package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/models/estimate"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/storage/checkpoint"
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
	study     *plan.Study
	options   Options
	session   *covtest.Session
	samples   []*covtest.Sample // of the shape in hand
	spare     *covtest.Sample   // for redraws
	large     *plan.Scenario    // in hand, if its samples are large
	buffers   map[[2]int][]*covtest.Sample
	cached    int
	runners   map[string]*covtest.Runner
	recorders []results.Recorder
	outcomes  [largestBatch]covtest.Outcome
	scripts   command.Watch
	run       int64 // when the run began
	fullP     bool  // compute each p-value in full, even where a decision would do
}

func newWorker(study *plan.Study, o Options) *worker {
	return &worker{study: study, options: o, runners: map[string]*covtest.Runner{}, buffers: map[[2]int][]*covtest.Sample{},
		session: &covtest.Session{Kernel: o.Kernel, AllowCommands: o.AllowCommands, Dir: study.Dir},
		scripts: slices.Clone(study.Scripts)}
}

// stream draws a scenario's samples.
type stream struct {
	law population.Law
	key rng.Key
}

func (s stream) draw(into *covtest.Sample, replicate, attempt int) error {
	into.Reset(replicate, attempt)
	random := (*rng.Stream)(into.Rand()) // the sample's own stream is idle until a test runs
	*random = s.key.At(replicate, attempt)
	if err := s.law.Fill(into.X, random); err != nil {
		return fmt.Errorf("replicate %d: %w", replicate+1, err)
	}
	return nil
}

// open readies the worker for so many replicates of a scenario.
func (w *worker) open(scenario *plan.Scenario, replicates int) (stream, error) {
	n, p := scenario.Settings.Int("n"), scenario.Settings.Int("p")
	shape := [2]int{n, p}
	if w.large != nil && w.large != scenario {
		// Memory was reckoned for one large scenario at a time.
		w.forget()
		runtime.GC()
	}
	if w.buffers[shape] == nil {
		if w.cached+n*p > mostCached || len(w.buffers) >= mostShapes {
			w.forget()
		}
		w.cached += n * p
	}
	for len(w.buffers[shape]) < min(replicates, largestBatch, max(1, 8192/(n*p))) {
		w.buffers[shape] = append(w.buffers[shape], covtest.NewSample(n, p))
	}
	w.samples = w.buffers[shape]
	if n*p >= memory.Large {
		w.large = scenario
	}
	if len(w.runners) > mostRunners {
		clear(w.runners)
	}
	law, err := population.New(scenario.Settings)
	return stream{law, rng.NewKey(scenario.Stream)}, err
}

// forget drops all that the worker keeps for reuse.
func (w *worker) forget() {
	clear(w.buffers)
	clear(w.runners)
	w.cached = 0
	w.samples, w.spare, w.large = nil, nil, nil
}

// method sets out[i] to a cell's outcome on samples[i]; an estimate stands in P.
type method func(ctx context.Context, samples []*covtest.Sample, out []covtest.Outcome) error

func (w *worker) method(site plan.Site) (method, error) {
	if site.Cell.Estimator {
		f, _, err := estimate.Prepare(site.Cell.Use, site.Scenario.Settings.Int("p"), site.Settings())
		return func(_ context.Context, samples []*covtest.Sample, out []covtest.Outcome) error {
			for i, s := range samples {
				out[i] = covtest.Outcome{}
				out[i].P, out[i].Err = f(estimate.Input{S: s.Covariance(), N: float64(s.N), Centred: s.Centred()})
			}
			return nil
		}, err
	}
	runner, err := w.runner(site)
	// The options are left out, so that variants of a test see the same permutations.
	key := rng.NewKey(site.Scenario.Stream + site.Cell.Use + " of " + site.Get("hypothesis"))
	test := func(ctx context.Context, samples []*covtest.Sample, out []covtest.Outcome) error {
		return runner.Run(ctx, key, samples, out)
	}
	if site.Cell.External {
		return w.watched(test), err
	}
	return test, err
}

// watched lets a program's answers pass only if its files stayed as they were
// when the study's keys were made.
func (w *worker) watched(test method) method {
	const mostTries = 3
	return func(ctx context.Context, samples []*covtest.Sample, out []covtest.Outcome) error {
		for range mostTries {
			err := test(ctx, samples, out)
			saved, changed := w.scripts.Check()
			if !saved {
				return cmp.Or(changed, err)
			}
			w.session.Close() // a running program may have read what was there in between
		}
		return errors.New("a file of the study's programs keeps being saved; if a program writes to it, take it out of run and depends")
	}
}

func (w *worker) runner(site plan.Site) (runner *covtest.Runner, err error) {
	levels := site.Experiment.Alphas
	if site.Experiment.KeepPValues || w.fullP {
		levels = nil
	}
	id := fmt.Sprint(site.Cell.Family, levels)
	if runner = w.runners[id]; runner == nil {
		v := site.Scenario.Settings
		design := covtest.Design{Hypothesis: v["hypothesis"], N: v.Int("n"), P: v.Int("p"), Settings: site.Settings()}
		runner, err = w.session.Prepare(site.Cell.Use, design, levels)
		if err == nil {
			w.runners[id] = runner
		}
	}
	return runner, err
}

// redraw answers a test that asks for another sample, and returns how many were drawn.
func (w *worker) redraw(ctx context.Context, from stream, m method, replicate int, out []covtest.Outcome) (attempts int, err error) {
	for err == nil && attempts < mostAttempts && errors.Is(out[0].Err, covtest.ErrRedraw) {
		if like := w.samples[0]; w.spare == nil || w.spare.N != like.N || w.spare.P != like.P {
			w.spare = covtest.NewSample(like.N, like.P)
		}
		attempts++
		err = from.draw(w.spare, replicate, attempts)
		if err == nil {
			err = m(ctx, []*covtest.Sample{w.spare}, out)
		}
	}
	return attempts, err
}

// do carries out a task. It delivers what it has at least every saveEvery, and before it returns.
func (w *worker) do(ctx context.Context, t task, deliver func(delivery)) (err error) {
	if err = ctx.Err(); err != nil {
		return err
	}
	if t.span.Len() == 0 {
		err = w.compute(t.sites[0], deliver)
	} else {
		err = w.simulate(ctx, t, deliver)
	}
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("experiment %q, %s: %w", t.sites[0].Experiment.Name, strings.Join(t.sites[0].Scenario.Describe(), " "), err)
	}
	return err
}

func (w *worker) simulate(ctx context.Context, t task, deliver func(delivery)) error {
	from, err := w.open(t.sites[0].Scenario, t.span.Len())
	if err != nil {
		return err
	}
	methods := make([]method, len(t.sites))
	for len(w.recorders) < len(t.sites) {
		w.recorders = append(w.recorders, results.Recorder{})
	}
	for i, site := range t.sites {
		if methods[i], err = w.method(site); err != nil {
			return err
		}
		w.recorders[i].Reset(site, t.span.From, w.run)
	}
	flush := func() {
		d := delivery{again: t.again, notes: w.session.Notes()}
		for i, site := range t.sites {
			r := &w.recorders[i]
			first := r.First
			d.chunks = append(d.chunks, r.Flush()...)
			d.replicates, d.nanos = d.replicates+int64(r.First-first), d.nanos+float64(r.First-first)*site.Cell.Nanos
		}
		deliver(d)
	}
	size, flushed := 1, time.Now()
	for at := t.span.From; at < t.span.To && err == nil; {
		batch, started := w.samples[:min(size, t.span.To-at)], time.Now()
		if err = w.batch(ctx, from, methods, at, batch); err == nil {
			err = ctx.Err()
		}
		at += len(batch)
		now := time.Now()
		if now.Sub(flushed) > saveEvery {
			flush()
			flushed = now
		}
		if now.Sub(started) < saveEvery/50 { // slow tests go one sample at a time
			size = min(4*size, len(w.samples))
		}
	}
	flush()
	return err
}

func (w *worker) batch(ctx context.Context, from stream, methods []method, first int, samples []*covtest.Sample) error {
	for i, s := range samples {
		if err := from.draw(s, first+i, 0); err != nil {
			return err
		}
		s.Covariance() // shared work, which no one test's time should include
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
			recorder.Add(out.P, out.Err)
		}
		now := time.Now()
		recorder.Nanos, started = recorder.Nanos+int64(now.Sub(started)), now
	}
	return nil
}
