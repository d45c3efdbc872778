package engine

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/plan"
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
	study, err := checkpoint.LatestStudy(dir)
	if err != nil {
		return Status{}, err
	}
	f, err := openFolder(dir)
	defer f.close()
	if err != nil {
		return Status{}, err
	}
	status, err := f.status(ctx, study)
	if err != nil {
		return Status{}, err
	}
	status.Active = active

	// The shards shown are those of this study's last split, and of no earlier study.
	fingerprint := study.Fingerprint()
	count := 0
	if jobs.Fingerprint == "" || jobs.Fingerprint == fingerprint {
		count = jobs.Tasks
	}
	started := lists.Filter(checkpoint.StartedShards(dir), func(s checkpoint.Started) bool { return s.Fingerprint == fingerprint })
	if len(started) > 0 && !(active && count > 0) {
		count = started[0].Of
	}
	if count < 1 || count > mostShards {
		return status, nil
	}
	for i, mine := range divide(study, count) {
		lacking, err := scheduler{known: f.all}.backlog(ctx, study, mine)
		if err != nil {
			return Status{}, err
		}
		s := ShardStatus{Shard: checkpoint.Shard{Index: i + 1, Of: count}.String(), Progress: lacking.progress()}
		if jobs.Array.ID != "" && jobs.Tasks == count {
			s.Slurm = string(states[i+1])
			s.Log = filepath.Join(dir, slurmFolder, fmt.Sprintf("task-%d.log", i+1))
			s.Failed = !s.Complete && !states[i+1].Active()
		}
		status.Shards = append(status.Shards, s)
	}
	return status, nil
}

// folder is all checkpoints of a run folder, open for reading.
type folder struct {
	main   *checkpoint.Store // nil if there is none
	all    checkpoint.Union
	stores []*checkpoint.Store
}

// openFolder returns a folder to close, even with an error.
func openFolder(dir string) (*folder, error) {
	f := new(folder)
	paths := []string{checkpoint.MainPath(dir)}
	for _, shard := range checkpoint.Shards(dir) {
		paths = append(paths, shard.Path(dir))
	}
	for i, path := range paths {
		store, err := checkpoint.Open(path)
		if errors.Is(err, checkpoint.ErrEmpty) {
			continue
		}
		if err != nil {
			return f, err
		}
		f.stores = append(f.stores, store)
		f.all = append(f.all, store)
		if i == 0 {
			f.main = store
		}
	}
	return f, nil
}

// status says how much of the study the folder holds.
func (f *folder) status(ctx context.Context, study *plan.Study) (Status, error) {
	all, err := scheduler{known: f.all}.backlog(ctx, study, nil)
	if err != nil {
		return Status{}, err
	}
	status := Status{Study: study.Name, Progress: all.progress()}
	if !slices.Equal(study.Flags.Args(), study.FileFlags.Args()) {
		status.Flags = study.Flags.Args()
	}
	if f.main == nil || !status.Complete {
		return status, nil
	}
	recording, err := f.main.Recording()
	if err != nil || recording.Fingerprint != study.Fingerprint() {
		return status, err
	}
	merged, err := scheduler{known: f.main}.backlog(ctx, study, nil)
	status.Merged = len(merged.tasks) == 0
	return status, err
}

func (f *folder) close() {
	for _, store := range f.stores {
		store.Close()
	}
}
