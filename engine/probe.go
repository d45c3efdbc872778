package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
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

// firstOfEach returns the tasks in which a program or a test comes for the first time.
func firstOfEach(tasks []task) (firsts []task) {
	met := map[string]bool{}
	for _, t := range tasks {
		before := len(met)
		for _, site := range t.sites {
			met[site.Cell.Use] = true
			for _, words := range programsOf(site) {
				met[strings.Join(words, " ")] = true
			}
		}
		if len(met) > before {
			firsts = append(firsts, t)
		}
	}
	return firsts
}

// probePrograms stores a probe of each cell that the run may compute.
//
// A shard also probes the first scenario of each program, so that all shards have something by which
// to be compared. If a program has changed, it probes the rest too, or the old results of shards that
// are not run again would stand beside its new ones.
func (r *run) probePrograms(ctx context.Context) error {
	all := probeTasks(r.plan.Study)
	firsts := firstOfEach(all)
	var own, others []task
	for _, t := range all {
		isFirst := slices.ContainsFunc(firsts, func(first task) bool { return first.sites[0] == t.sites[0] })
		if isFirst || r.mine.of(t.sites[0].Scenario) != nil {
			own = append(own, t)
		} else {
			others = append(others, t)
		}
	}
	chunks, changed, err := r.probe(ctx, own)
	if err == nil && changed {
		r.options.say("A program of the study, or something that it reads, has changed since the last run. " +
			"Only results that it would still give are used.")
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

// askPrograms has the workers probe the tasks' cells. If there are several, one more probes the first
// scenario of each program too, to see that two processes agree. It then stays for the work to come.
func (r *run) askPrograms(ctx context.Context, tasks []task) (map[study.Site]results.Probe, error) {
	workers, err := r.options.workersFor(tasks)
	if err != nil {
		return nil, err
	}
	if workers == 1 || !slices.ContainsFunc(tasks, task.runsPrograms) {
		return r.probeOn(ctx, workers, tasks)
	}
	second := &run{plan: r.plan, options: r.options, began: r.began, intercepts: r.intercepts}
	firsts := firstOfEach(tasks)
	var again map[study.Site]results.Probe
	var errAgain error
	var asking sync.WaitGroup
	asking.Go(func() { again, errAgain = second.probeOn(ctx, 1, firsts) })
	probes, err := r.probeOn(ctx, workers, tasks)
	asking.Wait()
	r.idle = append(r.idle, second.idle...)
	if err := cmp.Or(err, errAgain); err != nil {
		return nil, err
	}
	for _, t := range firsts {
		for _, site := range t.sites {
			if t.runsPrograms() && !slices.EqualFunc(probes[site].Answers, again[site].Answers, command.AreAlike) {
				return nil, t.blame(ctx, fault.BadInputf("two processes give other answers for %s on the same replicates, "+
					"so its numbers cannot be reproduced; if a script draws random numbers as it loads, set a seed at its top", site.Cell.Label))
			}
		}
	}
	return probes, nil
}

// probeOn has up to so many workers probe the tasks' cells.
func (r *run) probeOn(ctx context.Context, workers int, tasks []task) (map[study.Site]results.Probe, error) {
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
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return all, nil
}
