package cli

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/kernel"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/results"
)

const studyHelp = "STUDY is a YAML file, a bundled study (see covlab list), or the folder of an earlier run."

// studyFlags are the flags that pick a study and change it.
type studyFlags struct {
	overrides experiments.Overrides
	seed      int64
	options   engine.Options
	out       string
}

// addChoice adds the flags that say which samples are meant.
func (f *studyFlags) addChoice(c *cobra.Command) {
	c.Flags().Int64Var(&f.seed, "seed", 0, "use this seed in place of the study's")
	c.Flags().StringArrayVar(&f.overrides.Only, "only", nil, "keep what matches `KEY=VALUE`, with KEY a setting, experiment or test; may be repeated")
}

// addTests adds the flags of a command that runs tests.
func (f *studyFlags) addTests(c *cobra.Command) {
	f.addChoice(c)
	c.Flags().StringVar(&f.options.Kernel, "kernel", "auto", "permutation kernel: "+strings.Join(kernel.Names, ", "))
	c.Flags().BoolVar(&f.options.AllowCommands, "allow-commands", false, "let the study run the programs that it names")
}

// addSimulation adds the flags of a command that runs many replicates.
func (f *studyFlags) addSimulation(c *cobra.Command) {
	f.addTests(c)
	c.Flags().IntVar(&f.overrides.Replicates, "replicates", 0, "use this many replicates in every experiment")
	c.Flags().IntVar(&f.overrides.Scale, "scale", 1, "multiply every experiment's replicates by this")
}

func (f *studyFlags) addWorkers(c *cobra.Command) {
	c.Flags().IntVar(&f.options.Workers, "workers", 0, "cores to use (default all)")
}

func (f *studyFlags) addOut(c *cobra.Command) {
	c.Flags().StringVar(&f.out, "out", "", "the run folder (default results/NAME)")
}

// load returns the study that arg names, and its run folder.
func (f *studyFlags) load(c *cobra.Command, arg string) (study *plan.Study, dir string, err error) {
	if c.Flags().Changed("seed") {
		f.overrides.Seed = &f.seed
	}
	for name, value := range map[string]int{"replicates": f.overrides.Replicates, "scale": f.overrides.Scale, "workers": f.options.Workers} {
		if c.Flags().Changed(name) && value < 1 {
			return nil, "", badInput("--%s must be at least 1", name)
		}
	}
	f.options.Progress = c.ErrOrStderr()
	// A bundled name means the bundled study, even beside a run folder of that name.
	if info, statErr := os.Stat(arg); statErr == nil && info.IsDir() && !slices.Contains(experiments.Bundled(), arg) {
		study, err = storedStudy(arg)
		if dir = arg; err == nil {
			err = experiments.Reload(study, f.overrides)
		}
	} else if study, err = experiments.Load(arg, f.overrides); err == nil {
		dir = plan.DefaultDir(study.Name)
	}
	if err != nil {
		return nil, "", err
	}
	for _, warning := range study.Warnings {
		remark(c, "warning: %s", warning)
	}
	return study, cmp.Or(f.out, dir), nil
}

// onStudy returns the body of a command that works on the study its argument names, until done or interrupted.
func (f *studyFlags) onStudy(work func(context.Context, *cobra.Command, *plan.Study) error) func(*cobra.Command, []string) error {
	return func(c *cobra.Command, args []string) error {
		study, _, err := f.load(c, args[0])
		if err != nil {
			return err
		}
		ctx, stop := interruptible(c)
		defer stop()
		return work(ctx, c, study)
	}
}

func storedStudy(dir string) (*plan.Study, error) {
	run, err := results.Open(dir)
	if err != nil {
		return nil, err
	}
	run.Store.Close()
	return run.Study, nil
}

// parseSettings reads KEY=VALUE flags. In a value, commas separate the entries of a list.
func parseSettings(flag string, pairs []string) (setting.Values, error) {
	values := setting.Values{}
	for _, pair := range pairs {
		key, value, ok := strings.Cut(pair, "=")
		if !ok || key == "" || value == "" {
			return nil, badInput("--%s %s: write KEY=VALUE, as in --%[1]s rho=0.5", flag, pair)
		}
		values[strings.ToLower(key)] = listText(value)
	}
	return values, nil
}

var listMarks = strings.NewReplacer(",", " ", "[", " ", "]", " ")

func listText(value string) string { return strings.TrimSpace(listMarks.Replace(value)) }
