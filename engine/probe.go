package engine

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// Before a run looks at what is stored, it has users' programs answer on the first replicates of
// each scenario. Package results then counts only what came from programs that answered alike.

const probedReplicates = 4

// programsOf returns the command lines of the programs on which a cell's results rest.
func programsOf(site study.Site) [][]string {
	all := population.Generators(site.Scenario)
	if site.Cell.External {
		all = append(all, site.Settings().Words("run"))
	}
	return all
}

// probeTasks returns a task for each scenario, with those of its simulated cells that rest on a program or on a user's test in Go.
func probeTasks(plan *study.Study) (tasks []task) {
	for _, e := range plan.Experiments {
		for _, scenario := range e.Scenarios {
			sites := lists.Filter(wholeTask(e, scenario, true).sites, func(s study.Site) bool { return s.Cell.Custom })
			if len(sites) > 0 {
				tasks = append(tasks, task{sites: sites, span: results.Span{To: probedReplicates}})
			}
		}
	}
	return tasks
}

// probePrograms stores a probe of each cell that the run may compute.
//
// A shard also probes the first scenario of each program, so that all shards have something by which
// to be compared. If a program has changed, it probes the rest too, or the old results of shards that
// are not run again would stand beside its new ones.
func (r *run) probePrograms(ctx context.Context) error {
	var own, others []task
	met := map[string]bool{}
	for _, t := range probeTasks(r.plan.Study) {
		before := len(met)
		for _, site := range t.sites {
			met[site.Cell.Use] = true
			for _, words := range programsOf(site) {
				met[strings.Join(words, " ")] = true
			}
		}
		if len(met) > before || r.mine.of(t.sites[0].Scenario) != nil {
			own = append(own, t)
		} else {
			others = append(others, t)
		}
	}
	chunks, changed, err := r.probe(ctx, own)
	if err == nil && changed {
		r.options.say("A program of the study, or something that it reads, has changed since results were stored. Those are not used.")
		var more []checkpoint.Chunk
		more, _, err = r.probe(ctx, others)
		chunks = append(chunks, more...)
	}
	if err != nil {
		return err
	}
	return r.store.Put(chunks)
}

// probeStored is probePrograms for a submission. It leaves to the nodes the scenarios of which nothing is stored.
func (r *run) probeStored(ctx context.Context) error {
	defer r.dismiss(0)
	if err := r.begin(); err != nil {
		return err
	}
	isStored := func(site study.Site) bool {
		keys, err := r.store.KeysOf(site.Cell.Key)
		return keys != nil || err != nil // probing will report the error
	}
	tasks := lists.Filter(probeTasks(r.plan.Study), func(t task) bool { return slices.ContainsFunc(t.sites, isStored) })
	chunks, _, err := r.probe(ctx, tasks)
	if err != nil {
		return err
	}
	return r.store.Put(chunks)
}

// probe returns the probes of the tasks' cells, and reports whether any differs from the last one that is stored.
func (r *run) probe(ctx context.Context, tasks []task) (chunks []checkpoint.Chunk, changed bool, err error) {
	if len(tasks) == 0 {
		return nil, false, nil
	}
	probes, err := r.askPrograms(ctx, tasks)
	if err != nil {
		return nil, false, err
	}
	known, err := r.known()
	if err != nil {
		return nil, false, err
	}
	states := map[command.Input]string{}
	for site, probe := range probes {
		earlier, err := results.LoadProbes(known, site)
		if err != nil {
			return nil, false, err
		}
		for _, one := range earlier { // which may have read something on a later replicate
			for in := range one.Inputs {
				if _, isKnown := states[in]; !isKnown {
					states[in] = in.State(r.plan.Dir)
				}
				probe.Inputs[in] = states[in]
			}
		}
		changed = changed || len(earlier) > 0 && probe.Difference(earlier.Latest()) != ""
		chunks = append(chunks, probe.Chunk(site, results.Span{}, r.began))
	}
	return chunks, changed, nil
}

// askPrograms has the workers probe the tasks' cells.
func (r *run) askPrograms(ctx context.Context, tasks []task) (map[study.Site]results.Probe, error) {
	workers, err := r.options.workersFor(tasks)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	all := map[study.Site]results.Probe{}
	var adding sync.Mutex
	r.employ(ctx, stop, min(workers, len(tasks)), slices.Values(tasks), func(w *worker, t task) error {
		probes, err := w.probe(ctx, t)
		adding.Lock()
		defer adding.Unlock()
		for i, probe := range probes {
			all[t.sites[i]] = probe
		}
		return t.blame(ctx, err)
	})
	return all, context.Cause(ctx)
}

// probe returns one for each of the task's cells.
func (w *worker) probe(ctx context.Context, t task) ([]results.Probe, error) {
	from, err := w.open(t)
	if err != nil {
		return nil, err
	}
	w.fullP = true // or a p-value would depend on the study's levels
	calls, err := w.calls(t.sites)
	w.fullP = false
	if err != nil {
		return nil, err
	}
	calls = lists.Filter(calls, func(c *call) bool { return c.runner.Custom })
	probes := make([]results.Probe, len(t.sites))
	for replicate := range t.span.To {
		batch := runner.Batch{Samples: w.samples[:1], First: replicate}
		var drawn [1]population.Draw
		if err := w.draw(ctx, from, batch, drawn[:]); err != nil {
			return nil, err
		}
		if from.IsScripted() {
			sums := sumsOf(drawn[0])
			for i := range probes {
				probes[i].Answers = append(probes[i].Answers, sums...)
			}
		}
		if drawn[0].Err != nil {
			continue
		}
		for _, c := range calls {
			out := make([]procedure.Outcome, c.outputs)
			if err := w.invoke(ctx, c, batch, out); err != nil {
				return nil, err
			}
			for _, cell := range c.cells {
				probes[cell.site].AddOutcome(t.sites[cell.site].Cell, &out[cell.index])
			}
		}
	}
	for i, site := range t.sites {
		probes[i].Inputs = w.newInputs(site)
	}
	return probes, nil
}

// sumsOf stands for a sample in a probe. The weights differ, so that the order of the values counts too.
func sumsOf(drawn population.Draw) []float64 {
	if drawn.Err != nil {
		return []float64{math.NaN(), math.NaN()}
	}
	var sum, squares float64
	for i, x := range drawn.X {
		if !math.IsNaN(x) {
			weight := math.Sqrt(float64(i + 1))
			sum += float64(weight * x)
			squares += float64(weight * x * x)
		}
	}
	return []float64{sum, squares}
}

// cellInput is an input of the programs behind the cell that has the key.
type cellInput struct {
	key   string
	input command.Input
}

// newInputs returns what a cell's programs have been seen to read since the worker was last asked about that cell.
func (w *worker) newInputs(site study.Site) map[command.Input]string {
	inputs := map[command.Input]string{}
	for _, words := range programsOf(site) {
		maps.Copy(inputs, w.session.Inputs(words))
	}
	maps.DeleteFunc(inputs, func(in command.Input, _ string) bool { return w.told[cellInput{site.Cell.Key, in}] })
	for in := range inputs {
		w.told[cellInput{site.Cell.Key, in}] = true
	}
	return inputs
}
