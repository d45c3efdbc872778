package engine

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Progress is how much of some work is stored.
type Progress struct {
	Stored, Wanted int64 // decisions and estimates
	Complete       bool
}

func (b backlog) progress() Progress { return Progress{b.stored, b.wanted, len(b.tasks) == 0} }

// Status is the state of a run folder.
type Status struct {
	Study    string
	Progress      // over the checkpoint and all shards
	Merged   bool // the main checkpoint alone has this study, and all its results
	Shards   []ShardStatus
	Active   bool // Slurm has jobs of this folder pending or running
	// Flags are those with which to name the folder, to go on with this very study.
	Flags []string
}

// ShardStatus is the state of one shard.
type ShardStatus struct {
	Shard string // as I/N
	Progress
	Slurm string // the task's state, if Slurm still knows it
	Log   string
	// Failed says that the shard was submitted, is unfinished, and is no longer queued.
	Failed bool
}

// ReadStatus looks at a run folder, and asks Slurm about any jobs submitted from it.
func ReadStatus(ctx context.Context, dir string) (Status, error) {
	// Slurm is asked first: a task that ends in between then shows as complete, not as failed.
	jobs, err := readSubmission(dir)
	if err != nil {
		return Status{}, err
	}
	states, active, err := jobs.states(ctx, dir)
	if err != nil {
		return Status{}, err
	}
	f, err := checkpoint.OpenFolder(dir)
	if err != nil {
		return Status{}, err
	}
	defer f.Close()
	plan, err := f.Study()
	if err != nil {
		return Status{}, err
	}
	status, err := wholeStatus(ctx, f, plan)
	if err != nil {
		return Status{}, err
	}
	status.Active = active

	count := shardsShown(f, plan, jobs, active)
	if count < 1 || count > mostShards {
		return status, nil
	}
	for i, mine := range divide(plan, count) {
		lacking, err := scheduler{known: f.All}.backlog(ctx, plan, mine)
		if err != nil {
			return Status{}, err
		}
		shard := checkpoint.Shard{Index: i + 1, Of: count}
		s := ShardStatus{Shard: shard.String(), Progress: lacking.progress()}
		if jobs.Array.ID != "" && jobs.Tasks == count {
			s.Slurm = string(states[shard.Index])
			s.Log = filepath.Join(dir, slurmFolder, fmt.Sprintf("task-%d.log", shard.Index))
			s.Failed = !s.Complete && !states[shard.Index].Active()
		}
		status.Shards = append(status.Shards, s)
	}
	return status, nil
}

// shardsShown returns the number of shards in this study's last split, or 0. Those
// of an earlier study do not count.
func shardsShown(f *checkpoint.Folder, plan *study.Study, jobs submission, active bool) int {
	fingerprint := plan.Fingerprint()
	submitted := 0
	if jobs.Fingerprint == "" || jobs.Fingerprint == fingerprint {
		submitted = jobs.Tasks
	}
	if active && submitted > 0 {
		return submitted
	}
	for _, shard := range f.Started {
		if shard.Fingerprint == fingerprint {
			return shard.Of
		}
	}
	return submitted
}

// wholeStatus says how much of the study the folder holds.
func wholeStatus(ctx context.Context, f *checkpoint.Folder, plan *study.Study) (Status, error) {
	all, err := scheduler{known: f.All}.backlog(ctx, plan, nil)
	if err != nil {
		return Status{}, err
	}
	status := Status{Study: plan.Name, Progress: all.progress()}
	if !slices.Equal(plan.Origin.Flags.Args(), plan.Origin.FileFlags.Args()) {
		status.Flags = plan.Origin.Flags.Args()
	}
	if f.Main == nil || !status.Complete {
		return status, nil
	}
	recording, err := f.Main.Recording()
	if err != nil || recording.Fingerprint != plan.Fingerprint() {
		return status, err
	}
	merged, err := scheduler{known: f.Main}.backlog(ctx, plan, nil)
	status.Merged = len(merged.tasks) == 0
	return status, err
}
