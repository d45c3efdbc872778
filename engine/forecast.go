package engine

import (
	"context"
	"slices"
	"time"

	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/results"
)

// Forecast estimates how long a study takes from nothing, by timing a few
// replicates of scenarios spread over it. Under precision it is an upper bound.
// Programs are timed only if they are allowed; otherwise a nominal cost stands in.
func Forecast(ctx context.Context, study *plan.Study, o Options) (took time.Duration, workers int, err error) {
	allowed := o.AllowCommands
	o.AllowCommands = true
	if o, err = o.checked(study); err != nil {
		return 0, 0, err
	}
	const probes, budget = 150, 3 * time.Second
	w := newWorker(study, o)
	defer w.session.Close()
	var tasks []task
	var planned, probed, measured float64
	for _, e := range study.Experiments {
		for _, scenario := range e.Scenarios {
			planned += plannedNanos(e, scenario)
			var t task
			for _, cell := range scenario.Cells {
				if e.Kind.Simulated() && cell.NA == "" && (allowed || !cell.External) {
					t.sites = append(t.sites, plan.Site{Experiment: e, Scenario: scenario, Cell: cell})
				}
			}
			tasks = append(tasks, t)
		}
	}
	tasks = slices.DeleteFunc(tasks, func(t task) bool { return t.sites == nil })
	const stride = 1_000_003 // a prime, so that the probes fall in step with no axis of the grid
	for i, started := 0, time.Now(); i < min(probes, len(tasks)) && time.Since(started) < budget; i++ {
		t := tasks[i*stride%len(tasks)]
		replicates, elapsed := float64(plannedReplicates(t.sites[0].Experiment)), time.Duration(0)
		for _, count := range []int{1, int(min(max(2e6/t.nanos(), 1), 500))} { // the first pays for setting up
			t.span = results.Span{To: count}
			begun := time.Now()
			if err := w.do(ctx, t, func(delivery) {}); err != nil {
				return 0, 0, err
			}
			elapsed = time.Since(begun) / time.Duration(count)
		}
		probed, measured = probed+t.nanos()*replicates, measured+float64(elapsed)*replicates
	}
	if probed > 0 {
		planned *= measured / probed
	}
	return time.Duration(min(planned/float64(o.Workers), 9e18)), o.Workers, nil
}
