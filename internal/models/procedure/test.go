package procedure

import (
	"context"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
)

var onePValue = []Output{{Type: study.PValueOutput}}

func ofTest(t covtest.Test) Procedure {
	return Procedure{Name: t.Name, Options: t.Options, Outputs: onePValue, Test: t}
}

// RunsProgram reports whether the named test is a user's program. Only such a test has no Go function.
func RunsProgram(name string) bool {
	test, err := covtest.Lookup(name)
	return err == nil && test.Prepare == nil
}

func readyTest(session *covtest.Session, name string, d covtest.Design, levels []float64) (*Runner, error) {
	r, err := session.Prepare(name, d, levels)
	if err != nil {
		return nil, err
	}
	var own []covtest.Outcome
	run := func(ctx context.Context, b Batch, out []Outcome) error {
		own = slices.Grow(own[:0], len(b.Samples))[:len(b.Samples)]
		err := r.Run(ctx, b.Streams, b.Samples, own)
		for i := range own {
			out[i].Outcome = own[i]
		}
		return err
	}
	facts := Facts{
		Identity: r.Identity,
		Caution:  r.Caution,
		Design:   r.Design(),
		Nanos:    r.Nanos,
		Copies:   r.Copies,
		Strict:   r.Strict,
		External: r.External,
		Custom:   r.Custom,
	}
	return &Runner{facts, run}, nil
}
