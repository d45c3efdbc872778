package resolve

import (
	"fmt"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/models/runner"
)

// prepared is what preparing a procedure came to, without the buffers that it holds.
type prepared struct {
	runner.Facts
	err error
}

// prepare tries a method on a design. Many scenarios share one, so the outcome is kept.
func (r *Resolver) prepare(m runner.Method, cell *study.Cell, d covtest.Design) (runner.Facts, error) {
	id := fmt.Sprintln(m.Name, cell.Estimator, d.Hypothesis, d.N, d.P, d.Groups, d.Missing, d.Settings.String())
	tried, known := r.prepared[id]
	if !known {
		tried.Facts, tried.err = r.try(m, cell, d)
		r.prepared[id] = tried
	}
	return tried.Facts, tried.err
}

func (r *Resolver) try(m runner.Method, cell *study.Cell, d covtest.Design) (runner.Facts, error) {
	if err := roomToPrepare(d); err != nil {
		return runner.Facts{}, err
	}
	if runner.RunsProgram(cell) && d.Settings["run"] != "" {
		if _, err := r.watch(d.Settings, "run", "depends"); err != nil {
			return runner.Facts{}, err
		}
	}
	ready, err := m.Ready(&runner.Session{Dir: r.Dir}, d, nil)
	if err != nil {
		return runner.Facts{}, err
	}
	return ready.Facts, nil
}

// roomToPrepare refuses a design whose sample cannot be held twice, which any run
// needs, and preparing a test may.
func roomToPrepare(d covtest.Design) error {
	if d.N*d.P < memory.Large {
		return nil
	}
	need := int64(2 * 8 * d.N * d.P)
	if room := memory.Room(); need > room {
		return setting.Errorf("n", "%d subjects by %d columns need at least %s of memory, and there is room for %s; "+
			"use fewer, or allow more memory (ulimit -v, or --mem under Slurm)",
			d.N, d.P, memory.Megabytes(need), memory.Megabytes(room))
	}
	return nil
}
