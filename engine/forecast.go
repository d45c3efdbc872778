package engine

import (
	"context"
	"errors"
	"time"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// Forecast estimates how long a study takes from nothing, report included, by
// timing a few replicates of scenarios spread over it. Under precision it is an
// upper bound. Programs are timed only if they are allowed, and a replicate only
// if it is short; otherwise a nominal cost stands in.
func Forecast(ctx context.Context, s *study.Study, o Options) (took time.Duration, workers int, err error) {
	allowed := o.AllowCommands
	o.AllowCommands = true
	plan, o, err := prepare(s, o)
	if err != nil {
		return 0, 0, err
	}
	var tasks []task
	var planned float64
	cells, pieces := 0, 0
	for _, e := range plan.Experiments {
		for _, scenario := range e.Scenarios {
			planned += plannedNanos(e, scenario)
			cells += len(scenario.Cells)
			pieces++
			if t := wholeTask(e, scenario, allowed); t.sites != nil {
				tasks = append(tasks, t)
				pieces += (t.span.Len() - 1) / t.pieceSize()
			}
		}
	}
	workers, err = o.workersFor(tasks)
	if err != nil {
		return 0, 0, err
	}
	timed, err := timeSome(ctx, plan, tasks, o)
	if err != nil {
		return 0, 0, err
	}
	perCell, err := bookkeeping(plan.Study)
	if err != nil {
		return 0, 0, err
	}
	// Workers share the computing, but one goroutine keeps the books.
	computing := planned*timed.slowness + float64(timed.setUp)*float64(pieces) + float64(timed.once)
	busy := max(1, min(workers, pieces))
	total := computing/float64(busy) + float64(perCell)*float64(cells)
	return time.Duration(min(total, 9e18)), workers, nil
}

// wholeTask returns all replicates of the scenario's cells that can be timed.
func wholeTask(e *study.Experiment, scenario *study.Scenario, withPrograms bool) task {
	t := task{span: results.Span{To: plannedReplicates(e)}}
	isDrawn := withPrograms || population.Generators(scenario) == nil
	for _, cell := range scenario.Cells {
		if e.Simulated() && isDrawn && cell.NA == "" && (withPrograms || !cell.External) {
			t.sites = append(t.sites, study.Site{Experiment: e, Scenario: scenario, Cell: cell})
		}
	}
	return t
}

// stride is a prime, so that trials fall in step with no axis of the grid.
const stride = 1_000_003

// timing is what a few trials tell of this machine.
type timing struct {
	slowness float64       // the time of a replicate over its planned time
	setUp    time.Duration // of a piece of work
	once     time.Duration // what the trials paid only the first time, as for a simulated null law
}

func timeSome(ctx context.Context, plan compile.Plan, tasks []task, o Options) (timing, error) {
	const trials, budget, longest = 150, 3 * time.Second, 2e9
	short := lists.Filter(tasks, func(t task) bool { return t.nanos() < longest })
	if len(short) < len(tasks) {
		o.say("Some replicates are too long to time. Their cost is taken from a model, and can be many times as large.")
	}
	w := newWorker(plan, o)
	defer w.session.Close()
	timeOf := func(t task, replicates int) (time.Duration, error) {
		t.span = results.Span{To: replicates}
		begun := time.Now()
		err := w.do(ctx, t, func(delivery) {})
		return time.Since(begun), err
	}
	var timed timing
	var planned, measured float64
	done := 0
	for started := time.Now(); done < min(trials, len(short)) && time.Since(started) < budget; done++ {
		t := short[done*stride%len(short)]
		count := int(min(max(2e6/t.nanos(), 1), 500))
		var took [3]time.Duration // of one replicate cold, of one warm, and of many
		for i, replicates := range []int{1, 1, count} {
			var err error
			took[i], err = timeOf(t, replicates)
			if err != nil {
				return timing{}, err
			}
		}
		each := took[2] / time.Duration(count)
		timed.once += max(0, took[0]-took[1])
		timed.setUp += max(0, took[1]-each)
		planned += t.nanos() * float64(t.span.Len())
		measured += float64(each) * float64(t.span.Len())
	}
	if planned == 0 {
		return timing{slowness: 1}, nil
	}
	timed.slowness = measured / planned
	timed.setUp /= time.Duration(done)
	return timed, nil
}

// bookkeeping returns the time that a cell costs whatever its replicates. It
// stores, reads and tallies one replicate of some cells in memory.
func bookkeeping(plan *study.Study) (time.Duration, error) {
	const mostScenarios = 2000
	part := &study.Study{}
	for _, e := range plan.Experiments {
		some := *e
		some.Scenarios = e.Scenarios[:len(e.Scenarios)*min(mostScenarios, plan.Scenarios())/plan.Scenarios()]
		if e.Simulated() {
			part.Experiments = append(part.Experiments, &some)
		}
	}
	store, err := checkpoint.InMemory()
	if err != nil {
		return 0, err
	}
	defer store.Close()
	started := time.Now()
	var chunks []checkpoint.Chunk
	var recorder results.Recorder
	cells := 0
	for site := range part.Sites() {
		cells++
		recorder.Reset(site, 0, 0)
		recorder.Add(&runner.Unset)
		chunks = append(chunks, recorder.Flush()...)
	}
	if err := errors.Join(store.SetStudy(part, nil), store.Put(chunks)); err != nil {
		return 0, err
	}
	stored, err := store.Study()
	if err != nil {
		return 0, err
	}
	if _, err := kind.Tally(store, stored); err != nil {
		return 0, err
	}
	// Writing to a disk, and laying the rows out in tables and figures, takes about twice as long again.
	return 3 * time.Since(started) / time.Duration(max(cells, 1)), nil
}
