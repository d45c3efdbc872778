package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/programs/command"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

// generateFlags are the flags of covlab generate.
type generateFlags struct {
	studyFlags
	set     []string
	samples int
}

func generateCommand() *cobra.Command {
	f := generateFlags{studyFlags: studyFlags{asLastRun: true}}
	c := &cobra.Command{
		Use:   "generate [STUDY]",
		Short: "Write samples as CSV, and show achieved against target moments",
		Long: "Write samples of one scenario as CSV: the same samples that a run gives its tests. The scenario\n" +
			"comes from a study, narrowed with --only, or from --set. The moments go to standard error, or to\n" +
			"standard output if --out is given.",
		Example: "  covlab generate --set truth=compound-symmetry --set rho=0.5 --set p=3 --set n=100000 \\\n" +
			"    --set distribution=vale-maurelli --set skewness=2 --set kurtosis=7 --out skewed.csv",
		Args: cobra.MaximumNArgs(1),
		RunE: f.generate,
	}
	f.addChoice(c)
	c.Flags().BoolVar(&f.options.AllowCommands, "allow-commands", false, "let a program of your own draw the samples")
	c.Flags().StringArrayVar(&f.set, "set", nil, "a setting of the scenario, as `KEY=VALUE`; may be repeated")
	c.Flags().IntVar(&f.samples, "samples", 1,
		"how many replicates; with several, a first column numbers them")
	c.Flags().StringVar(&f.out, "out", "", "write the samples to this CSV `FILE` and not to standard output")
	addOverwrite(c)
	return c
}

func (f *generateFlags) generate(c *cobra.Command, args []string) error {
	namesStudy := len(args) == 1
	if namesStudy == (f.set != nil) || f.samples < 1 {
		return fault.BadInputf("give either a study or --set, and at least 1 for --samples")
	}
	ctx, stop := interruptible(c)
	defer stop()
	scenario, dir, err := f.scenario(ctx, c, args)
	if err == nil && !f.options.AllowCommands {
		err = population.Forbid(scenario)
	}
	if err != nil {
		return err
	}
	programs := population.Programs{Pool: new(command.Pool), Dir: dir}
	defer programs.Pool.Close()
	from, err := population.Of(scenario)
	if err != nil {
		return err
	}
	sums := newGroupMoments(from, scenario.Missing)
	err = writeSamples(c, f.out, newSampleWriter(scenario, f.samples > 1), func(w sampleWriter) error {
		x := make([]float64, from.N*from.P)
		streams := rng.NewKey(scenario.Stream)
		for i := range f.samples {
			draws := []population.Draw{{X: x, Replicate: i, Random: streams.At(i, 0)}}
			if err := cmp.Or(ctx.Err(), from.FillAll(ctx, programs, draws)); err != nil {
				return err
			}
			if draws[0].Err != nil {
				return fmt.Errorf("replicate %d: %w", i+1, draws[0].Err)
			}
			for line := range strings.Lines(draws[0].Remark) {
				text := table.Printable(fmt.Sprintf("replicate %d: %s", i+1, strings.TrimSpace(line)))
				pulse.Tell(c.ErrOrStderr(), pulse.Event{Kind: pulse.Replicates, Text: text})
			}
			sums.add(x)
			from.Lose(x, i, 0)
			sums.countSeen(x)
			w.sample(x, i+1)
		}
		return nil
	})
	if err != nil {
		return err
	}
	momentsTo := c.OutOrStdout()
	if f.out == "" && replyOf(c) == nil { // the samples have taken it
		momentsTo = c.ErrOrStderr()
	}
	for _, t := range sums.tables() {
		reply.Table(momentsTo, t)
	}
	return nil
}

// scenario also returns the folder in which any program of it runs.
func (f *generateFlags) scenario(ctx context.Context, c *cobra.Command, args []string) (scenario *study.Scenario, dir string, err error) {
	if len(args) == 0 {
		scenario, err = f.scenarioOfFlags(c)
		return scenario, "", err
	}
	plan, _, err := f.load(ctx, c, args[0])
	if err != nil {
		return nil, "", err
	}
	_, scenario, err = engine.Single(plan)
	return scenario, plan.Dir, err
}

func (f *generateFlags) scenarioOfFlags(c *cobra.Command) (*study.Scenario, error) {
	given, err := parseSettings("set", f.set)
	if err != nil {
		return nil, err
	}
	resolver := resolve.New(1, "")
	if c.Flags().Changed("seed") {
		resolver.Seed = f.seed
	}
	scenario := &study.Scenario{Settings: given}
	if err := compile.Scenario(resolver, &study.Experiment{Kind: study.Rate}, scenario); err != nil {
		return nil, fault.BadInput(asSetFlag(err))
	}
	read := resolve.Stated(scenario.Settings)
	for _, name := range resolve.Stated(given) {
		if !slices.Contains(read, name) {
			return nil, fault.BadInputf("--set %s: neither the truth nor the distribution reads it; "+
				"see covlab list truths and covlab list distributions", name)
		}
	}
	for _, warning := range resolver.Warnings {
		warn(c, "%s", warning)
	}
	return scenario, nil
}
