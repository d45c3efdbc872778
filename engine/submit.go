package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/programs/slurm"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Submit hands what dir lacks of a study to Slurm, as an array of shards and a
// job that merges them. It returns the number of tasks, which is 0 if nothing is missing.
func Submit(ctx context.Context, s *study.Study, dir string, o Options, c Cluster) (int, error) {
	// The kernel is for the nodes' CPUs to accept, not this host's.
	plan, here, err := prepare(s, Options{AllowCommands: o.AllowCommands, Progress: o.Progress})
	if err != nil {
		return 0, err
	}
	c, err = c.checked(ctx)
	if err != nil {
		return 0, fault.BadInput(err)
	}
	for _, wish := range slurm.Overridden(c.Sbatch) {
		o.warn(wish)
	}
	jobs, err := newJobMaker(plan.Study, dir, c)
	if err != nil {
		return 0, err
	}
	if c.DryRun != nil {
		return rehearse(ctx, jobs, o)
	}
	main, err := checkpoint.Create(checkpoint.MainPath(dir))
	if err != nil {
		return 0, err
	}
	release := sync.OnceFunc(main.Close)
	defer release()
	if err := settle(ctx, main, plan, dir); err != nil {
		return 0, err
	}
	if err := (&run{plan: plan, options: here, store: main}).probeStored(ctx); err != nil {
		return 0, err
	}
	missing, err := unfinished(ctx, plan.Study, c.Tasks, main)
	if err != nil || missing == nil {
		return 0, err
	}
	record := submission{Tasks: c.Tasks, Fingerprint: plan.Fingerprint()}
	record.Array, err = jobs.array(missing, o).submit(ctx)
	if err != nil {
		return 0, err
	}
	if err := record.write(dir); err != nil {
		return 0, err
	}
	release() // the record now keeps a second submission out, and the merge needs the lock
	record.Merge, err = jobs.merge(record.Array).submit(ctx)
	if err != nil {
		err = fmt.Errorf("the tasks are queued as job %s, but not the merge: %w; run covlab merge when they end",
			record.Array.ID, err)
	}
	return len(missing), errors.Join(err, record.write(dir))
}

// settle takes in what earlier jobs left, and records the study for the new ones.
func settle(ctx context.Context, main *checkpoint.Store, plan compile.Plan, dir string) error {
	earlier, err := readSubmission(dir)
	if err != nil {
		return err
	}
	_, active, err := earlier.states(ctx, dir)
	if err != nil {
		return err
	}
	if active {
		return fmt.Errorf("%s has jobs in the queue; wait for them, or stop them with: %s",
			dir, shell.POSIX(earlier.Array.Cancel(earlier.Merge)...))
	}
	started := checkpoint.StartedShards(dir)
	joined, busy, err := copyShards(main, dir)
	if err != nil {
		return err
	}
	if busy != nil {
		return fmt.Errorf("shard %s of %s %w; wait for it to end", busy[0], dir, checkpoint.ErrBusy)
	}
	if err := inherit(main, plan.Study, dir); err != nil {
		return err
	}
	if err := main.SetStudy(placed(plan, dir).Study, started); err != nil {
		return err
	}
	for _, shard := range joined { // all they hold is in the main checkpoint now
		if err := checkpoint.Remove(shard.Path(dir)); err != nil {
			return err
		}
	}
	return nil
}

// unfinished returns the shards, from 1, that would compute something if they ran now.
func unfinished(ctx context.Context, plan *study.Study, shards int, known checkpoint.Source) (missing []int, err error) {
	const afterAllRuns = math.MaxInt64
	for i, mine := range divide(plan, shards) {
		lacking, err := scheduler{known, afterAllRuns}.backlog(ctx, plan, mine)
		if err != nil {
			return nil, err
		}
		if len(lacking.tasks) > 0 {
			missing = append(missing, i+1)
		}
	}
	return missing, nil
}

func rehearse(ctx context.Context, jobs jobMaker, o Options) (int, error) {
	f, err := checkpoint.OpenFolder(jobs.dir)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	missing, err := unfinished(ctx, jobs.plan, jobs.cluster.Tasks, f.All)
	if err != nil || missing == nil {
		return 0, err
	}
	for _, j := range []job{jobs.array(missing, o), jobs.merge(slurm.Job{ID: "ARRAY_JOB_ID"})} {
		fmt.Fprintf(jobs.cluster.DryRun, "# %q\n%s\nsbatch %s\n\n", j.path, j.script, shell.POSIX(j.args()...))
	}
	return len(missing), nil
}
