package resolve

import (
	"fmt"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/models/procedure"
	"github.com/covlab/covlab/internal/programs/command"
)

// prepared is what preparing a procedure came to, without the buffers that it holds.
type prepared struct {
	procedure.Facts
	err error
}

// A test that runs a program has these keys beside its options.
var (
	OwnHypothesisKey = setting.Spec{
		Name:     "hypothesis",
		Kind:     setting.Word,
		Optional: true,
		Doc:      "what the program tests, in place of the experiment's hypothesis",
	}
	NullsKey = setting.Spec{Name: "nulls", Doc: "the truths, or the settings, under which its null holds"}
)

// prepare tries a procedure on a design. Many scenarios share one, so the outcome is kept.
func (r *Resolver) prepare(p procedure.Procedure, d covtest.Design) (procedure.Facts, error) {
	id := fmt.Sprintln(p.Name, d.Hypothesis, d.N, d.P, d.Groups, d.Settings.String())
	tried, known := r.prepared[id]
	if !known {
		tried.Facts, tried.err = r.try(p, d)
		r.prepared[id] = tried
	}
	return tried.Facts, tried.err
}

func (r *Resolver) try(p procedure.Procedure, d covtest.Design) (procedure.Facts, error) {
	if err := roomToPrepare(d); err != nil {
		return procedure.Facts{}, err
	}
	if procedure.RunsProgram(p.Name) && d.Settings["run"] != "" {
		if err := r.watch(d.Settings); err != nil {
			return procedure.Facts{}, err
		}
	}
	runner, err := p.Ready(&covtest.Session{Dir: r.Dir}, d, nil)
	if err != nil {
		return procedure.Facts{}, err
	}
	return runner.Facts, nil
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

// watch notes a program's files before they go into its identity, so that no edit can fall in between.
func (r *Resolver) watch(options setting.Values) error {
	program := command.Program{Args: options.Words("run"), Dir: r.Dir}
	files, err := r.Scripts.Add(program, options.Words("depends"))
	if err != nil {
		return &setting.Error{Name: "run", Err: err}
	}
	if files == 0 {
		r.Warnf("%q names no file, so an edit of its code cannot be noticed and old results would be reused; "+
			"list its files under depends", program)
	}
	return nil
}
