package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/covlab/covlab/internal/programs/slurm"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

const slurmFolder = "slurm"

// submission records the jobs last submitted from a folder.
type submission struct {
	Tasks       int       `json:"Tasks"`
	Array       slurm.Job `json:"Array"`
	Merge       slurm.Job `json:"Merge"`
	Fingerprint string    `json:"Fingerprint,omitempty"` // of the study
}

func submissionPath(dir string) string { return filepath.Join(dir, slurmFolder, "jobs.json") }

func readSubmission(dir string) (s submission, err error) {
	text, err := os.ReadFile(submissionPath(dir))
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	if err != nil {
		return s, err
	}
	if err := json.Unmarshal(text, &s); err != nil {
		return s, fmt.Errorf("%s is damaged; it only records job numbers, so remove it", submissionPath(dir))
	}
	return s, nil
}

func (s submission) write(dir string) error {
	text, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return atomicfile.Write(submissionPath(dir), text)
}

// states returns those of the array's tasks, and whether they or the merge are active.
func (s submission) states(ctx context.Context, dir string) (tasks map[int]slurm.State, active bool, err error) {
	for _, job := range []slurm.Job{s.Merge, s.Array} {
		if job.ID == "" {
			continue
		}
		tasks, err = job.States(ctx, filepath.Join(dir, slurmFolder))
		if errors.Is(err, slurm.ErrAbsent) {
			return nil, false, nil // the folder was copied off the cluster
		}
		if err != nil {
			return nil, false, err
		}
		for _, state := range tasks {
			active = active || state.Active()
		}
	}
	return tasks, active, nil
}

// Wait returns when Slurm has no more jobs of the folder.
func Wait(ctx context.Context, dir string) error {
	jobs, err := readSubmission(dir)
	if err != nil {
		return err
	}
	const mostErrors = 5 // a busy controller may miss a query or two
	errs := 0
	for pause := time.Second / 2; ; pause = min(pause+pause/8, 30*time.Second) {
		_, active, err := jobs.states(ctx, dir)
		switch {
		case err == nil && !active:
			return nil
		case err == nil:
			errs = 0
		default:
			errs++
		}
		if errs >= mostErrors {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}
