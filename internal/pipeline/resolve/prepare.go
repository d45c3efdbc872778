package resolve

import (
	"fmt"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/programs/command"
)

// prepared is what preparing a test tells about it, without the buffers that the test holds.
type prepared struct {
	identity, caution        string
	design                   covtest.Design // with defaults filled in
	nanos                    float64
	copies                   int
	strict, external, custom bool
	err                      error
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

// RunsProgram reports whether a test is a user's program. Only such a test has no Go function.
func RunsProgram(test covtest.Test) bool { return test.Prepare == nil }

// prepare tries a test on a design. Many scenarios share one, so the outcome is kept.
func (r *Resolver) prepare(test covtest.Test, d covtest.Design) prepared {
	id := fmt.Sprintln(test.Name, d.Hypothesis, d.N, d.P, d.Groups, d.Settings.String())
	if p, known := r.prepared[id]; known {
		return p
	}
	runner, err := r.newRunner(test, d)
	p := prepared{err: err}
	if err == nil {
		p = prepared{
			identity: runner.Identity,
			caution:  runner.Caution,
			design:   runner.Design(),
			nanos:    runner.Nanos,
			copies:   runner.Copies,
			strict:   runner.Strict,
			external: runner.External,
			custom:   runner.Custom,
		}
	}
	r.prepared[id] = p
	return p
}

func (r *Resolver) newRunner(test covtest.Test, d covtest.Design) (*covtest.Runner, error) {
	if err := roomToPrepare(d); err != nil {
		return nil, err
	}
	if RunsProgram(test) && d.Settings["run"] != "" {
		if err := r.watch(d.Settings); err != nil {
			return nil, err
		}
	}
	session := covtest.Session{Dir: r.Dir}
	return session.Prepare(test.Name, d, nil)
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
