package covtest

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/programs/command"
)

// command hands samples to a program in any language, and takes back p-values.
func init() {
	builtin(Test{
		Name:     "command",
		Summary:  "your own program, in R, Python or any language",
		Revision: 2,
		Grouped:  true,
		Options: []setting.Spec{
			{
				Name: "run",
				Kind: setting.Words,
				Doc:  "the program and its arguments, as a list such as [Rscript, mine.R]",
			},
			{
				Name:     "depends",
				Kind:     setting.Words,
				Optional: true,
				Doc:      "other files whose contents decide the results",
			},
			{
				Name:    "timeout",
				Default: "60",
				Range:   setting.Between(0.01, 1e6),
				Doc:     "the seconds allowed for one replicate",
			}},
		traits: &traits{
			external: true,
			copies:   holding(12), // as text, here and in the program
			nanos:    func(Design) float64 { return 200_000 },
		},
	})
}

func (r *Runner) prepareCommand() error {
	v := r.design.Settings
	r.program = command.Program{
		Args:    v.Words("run"),
		Dir:     r.session.Dir,
		Timeout: time.Duration(v.Float("timeout") * float64(time.Second)),
	}
	fingerprint, err := r.program.Fingerprint(v.Words("depends"))
	if err != nil {
		return &setting.Error{Name: "run", Err: err}
	}
	r.Identity += fingerprint
	return nil
}

func (r *Runner) runCommand(ctx context.Context, samples []*Sample, out []Outcome) error {
	if !r.session.AllowCommands {
		return errors.New("the study runs a program of its own; if you trust it, add --allow-commands")
	}
	d := r.design
	batch := command.Batch{N: d.N, P: d.P, Groups: d.Groups, Hypothesis: d.Hypothesis, Settings: d.Settings.With(nil)}
	for _, option := range r.test.Options {
		delete(batch.Settings, option.Name)
	}
	for _, s := range samples {
		batch.Samples = append(batch.Samples, command.Sample{
			Replicate: s.replicate + 1,
			Seed:      int32(s.random.Uint64() >> 33),
			X:         s.X,
		})
	}
	answers, err := r.session.processes.Run(ctx, r.program, batch)
	for i, a := range answers {
		out[i] = Outcome{Result: Result{P: a.P, Remark: strings.Join(a.Remarks, "\n")}, Err: a.Err}
	}
	return err
}
