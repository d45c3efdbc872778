package cli

import (
	"cmp"
	"context"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/input/textfile"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/pipeline/inputs"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

const studyHelp = "STUDY is a YAML file, a bundled study (see covlab list), the folder of an earlier run, or - for standard input."

// standardInput stands for the name of a file.
const standardInput = "-"

// studyFlags are the flags that pick a study and change it.
type studyFlags struct {
	overrides experiments.Overrides
	seed      int64
	options   engine.Options
	out       string
	// asLastRun makes a run folder mean its study under the flags of its last run.
	asLastRun bool
	// asSubmitted marks a task of covlab submit.
	asSubmitted bool
	loading     time.Duration // how long onStudy took to load the study
}

// addChoice adds the flags that say which samples are meant.
func (f *studyFlags) addChoice(c *cobra.Command) {
	c.Flags().Int64Var(&f.seed, "seed", 0, "use this seed in place of the study's")
	c.Flags().StringArrayVar(&f.overrides.Only, "only", nil,
		"keep what matches `KEY=VALUE`, with KEY a setting, experiment or test; may be repeated")
}

// addTests adds the flags of a command that runs tests.
func (f *studyFlags) addTests(c *cobra.Command) {
	f.addChoice(c)
	c.Flags().StringVar(&f.options.Kernel, "kernel", "auto", "permutation kernel: "+strings.Join(kernel.Names, ", "))
	c.Flags().BoolVar(&f.options.AllowCommands, "allow-commands", false,
		"let the study run the programs that it names")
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

// load returns the study that arg names, and its run folder. It gives up when ctx ends.
func (f *studyFlags) load(ctx context.Context, c *cobra.Command, arg string) (plan *study.Study, dir string, err error) {
	if err := f.settle(c); err != nil {
		return nil, "", err
	}
	doing(c, "planning %s", arg)
	stored := isRunFolder(arg)
	plan, err = unlessInterrupted(ctx, func() (*study.Study, error) {
		if stored {
			return f.loadStored(c, arg)
		}
		if arg == standardInput {
			return experiments.Read(c.InOrStdin(), f.overrides)
		}
		return experiments.Load(arg, f.overrides)
	})
	if err != nil {
		return nil, "", err
	}
	for _, warning := range plan.Warnings {
		warn(c, "%s", warning)
	}
	dir = paths.DefaultDir(plan.Name)
	if stored {
		dir = arg
	}
	if !f.asSubmitted && f.options.Shards == 0 { // a task of many says nothing
		warnOfRevisions(c, plan, f.folderOfResults(dir))
	}
	replyOf(c).Set("study", plan.Name)
	doing(c, "working on %s", plan.Name)
	return plan, cmp.Or(f.out, dir), nil
}

// settle checks the flags, and leaves in overrides only those that were given.
func (f *studyFlags) settle(c *cobra.Command) error {
	for _, name := range []string{"replicates", "scale", "workers"} {
		value, _ := c.Flags().GetInt(name) // a command without the flag has not changed it
		if c.Flags().Changed(name) && value < 1 {
			return fault.BadInputf("--%s must be at least 1", name)
		}
	}
	if c.Flags().Changed("seed") {
		f.overrides.Seed = &f.seed
	}
	if !c.Flags().Changed("scale") {
		f.overrides.Scale = 0
	}
	f.options.Progress = c.ErrOrStderr()
	return nil
}

// onStudy returns the body of a command that works on the study its argument names, until done or interrupted.
func (f *studyFlags) onStudy(work func(context.Context, *cobra.Command, *study.Study) error) func(*cobra.Command, []string) error {
	return func(c *cobra.Command, args []string) error {
		ctx, stop := interruptible(c)
		defer stop()
		started := time.Now()
		plan, _, err := f.load(ctx, c, args[0])
		if err != nil {
			return err
		}
		f.loading = time.Since(started)
		_, err = unlessInterrupted(ctx, func() (struct{}, error) { return struct{}{}, work(ctx, c, plan) })
		return err
	}
}

// parseSettings reads KEY=VALUE flags. In a value, commas separate the entries of a list.
func parseSettings(flag string, pairs []string) (setting.Values, error) {
	values := setting.Values{}
	for _, pair := range pairs {
		key, value, ok := strings.Cut(pair, "=")
		if !ok || key == "" || value == "" {
			return nil, fault.BadInputf("--%s %s: write KEY=VALUE, as in --%[1]s rho=0.5", flag, pair)
		}
		var err error
		switch kind := resolve.NewVocabulary()[strings.ToLower(key)].Kind; {
		case strings.Contains(value, "{"): // groups keep their commas
		case matrices.NamesFile(value) && kind == setting.Matrix:
			value, err = matrixInFile(value)
		case matrices.NamesFile(value) && kind == setting.Table:
			value, err = tableInFile(value)
		default:
			value = listText(value)
		}
		if err != nil {
			return nil, fault.BadInputf("--%s %s: %w", flag, pair, err)
		}
		values[strings.ToLower(key)] = value
	}
	return values, nil
}

func matrixInFile(path string) (reference string, err error) {
	contents, err := textfile.Read(path, datafile.MatrixMegabytes)
	if err != nil {
		return "", err
	}
	return inputs.Matrix(path, contents)
}

func tableInFile(path string) (text string, err error) {
	contents, err := textfile.Read(path, datafile.TableMegabytes)
	if err != nil {
		return "", err
	}
	return datafile.ReadTable(contents)
}

var (
	// listMarks matches a comma or a bracket, or else what stands in round brackets, as in beta(2, 5).
	listMarks   = regexp.MustCompile(`\([^()]*\)|[,\[\]]`)
	betweenRows = regexp.MustCompile(`\]\s*,\s*\[`)
)

// listText spells a list, or a matrix in brackets, as a setting does.
func listText(value string) string {
	value = betweenRows.ReplaceAllString(value, "; ")
	return strings.TrimSpace(listMarks.ReplaceAllStringFunc(value, func(found string) string {
		if found[0] == '(' {
			return strings.ReplaceAll(found, " ", "")
		}
		return " "
	}))
}
