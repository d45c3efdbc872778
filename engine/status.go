package engine

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/slurm"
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
	Merged   bool // the main checkpoint alone has everything
	Shards   []ShardStatus
	Active   bool // Slurm has jobs of this folder pending or running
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
	states, active, err := jobs.states(ctx)
	if err != nil {
		return Status{}, err
	}
	f, err := openFolder(dir)
	defer f.close()
	if err != nil {
		return Status{}, err
	}
	all, err := schedule(f.study, nil, f.all)
	if err != nil {
		return Status{}, err
	}
	merged, err := schedule(f.study, nil, f.main)
	if err != nil {
		return Status{}, err
	}
	status := Status{Study: f.study.Name, Progress: all.progress(), Merged: len(merged.tasks) == 0, Active: active}
	count := jobs.Tasks
	if shards := checkpoint.Shards(dir); count == 0 && len(shards) > 0 {
		count = slices.MaxFunc(shards, func(a, b checkpoint.Shard) int { return a.Of - b.Of }).Of
	}
	if count < 1 || count > mostShards {
		return status, nil
	}
	for i, mine := range divide(f.study, count) {
		lacking, err := schedule(f.study, mine, f.all)
		if err != nil {
			return Status{}, err
		}
		s := ShardStatus{Shard: checkpoint.Shard{Index: i + 1, Of: count}.String(), Progress: lacking.progress(), Slurm: string(states[i+1])}
		if jobs.Array.ID != "" {
			s.Log, s.Failed = filepath.Join(dir, slurmFolder, fmt.Sprintf("task-%d.log", i+1)), !s.Complete && !slurm.State(s.Slurm).Active()
		}
		status.Shards = append(status.Shards, s)
	}
	return status, nil
}

// folder is all checkpoints of a run folder, open for reading.
type folder struct {
	study     *plan.Study
	main, all checkpoint.Union
	stores    []*checkpoint.Store
}

func openFolder(dir string) (*folder, error) {
	f, paths := new(folder), []string{checkpoint.MainPath(dir)}
	for _, shard := range checkpoint.Shards(dir) {
		paths = append(paths, shard.Path(dir))
	}
	for i, path := range paths {
		store, err := checkpoint.Open(path)
		if errors.Is(err, checkpoint.ErrEmpty) {
			continue
		} else if err != nil {
			return f, err
		}
		if f.stores, f.all = append(f.stores, store), append(f.all, store); i == 0 {
			f.main = checkpoint.Union{store}
		}
		if f.study == nil {
			if f.study, err = store.Study(); err != nil {
				return f, err
			}
		}
	}
	if f.study == nil {
		return f, plan.BadInput(fmt.Errorf("%s has no results; name the folder that covlab run or covlab submit wrote", dir))
	}
	return f, nil
}

func (f *folder) close() {
	for _, store := range f.stores {
		store.Close()
	}
}
