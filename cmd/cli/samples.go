package cli

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/render/table"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

// writeRows writes the rows of x as CSV in full precision, after a header if header is set.
func writeRows(w io.Writer, x []float64, p int, header bool, replicate int) {
	var line []byte
	if header {
		if replicate > 0 {
			line = append(line, "replicate,"...)
		}
		for j := range p {
			line = fmt.Appendf(line, "x%d,", j+1)
		}
		line[len(line)-1] = '\n'
	}
	for row := range slices.Chunk(x, p) {
		if replicate > 0 {
			line = fmt.Appendf(line, "%d,", replicate)
		}
		for _, v := range row {
			line = append(strconv.AppendFloat(line, v, 'g', -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = w.Write(line) // the caller's buffer keeps the first error
		line = line[:0]
	}
}

// toFileOrOutput lets write fill a file, or standard output if path is empty.
func toFileOrOutput(c *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" {
		out := bufio.NewWriter(c.OutOrStdout())
		return errors.Join(write(out), out.Flush())
	}
	var out bytes.Buffer
	if err := write(&out); err != nil {
		return err
	}
	return atomicfile.Write(path, out.Bytes())
}

func replayCommand() *cobra.Command {
	f := studyFlags{asLastRun: true}
	var replicate int
	c := &cobra.Command{
		Use: "replay STUDY --replicate N", Short: "Write out one replicate's data, and each test's result on it", Args: cobra.ExactArgs(1),
		Long:    "Draw one replicate of one scenario again, print it as CSV, and run the tests on it.\n\n" + studyHelp,
		Example: "  covlab replay morris2007 --only experiment=6.1.1 --only distribution=normal --only n=10 --only p=3 --only sigma2=1 --replicate 17",
		RunE: f.onStudy(func(ctx context.Context, c *cobra.Command, study *plan.Study) error {
			if replicate < 1 {
				return badInput("--replicate counts from 1")
			}
			x, cells, err := engine.Replay(ctx, study, replicate, f.options)
			if x == nil {
				return err
			}
			// The data come out even if a test's program cannot run: they are what is needed to mend it.
			_, scenario, _ := engine.Single(study)
			if len(cells) == 1 && cells[0].Redrawn != nil {
				x = cells[0].Redrawn
			}
			if err := errors.Join(err, toFileOrOutput(c, f.out, func(w io.Writer) error {
				writeRows(w, x, scenario.Settings.Int("p"), true, 0)
				return nil
			})); err != nil {
				return err
			}
			show(c, replayTable(cells, replicate))
			return nil
		})}
	f.addTests(c)
	c.Flags().IntVar(&replicate, "replicate", 1, "which replicate, from 1")
	c.Flags().StringVar(&f.out, "out", "", "write the data to this CSV `FILE` and not to standard output")
	return c
}

func replayTable(cells []engine.Replayed, replicate int) table.Table {
	var rows [][]string
	for _, r := range cells {
		row := []string{r.Site.Cell.Label, "", "", "", strings.ReplaceAll(r.Remark, "\n", "; ")}
		switch {
		case r.Err != nil:
			row[4] = r.Err.Error()
		case r.Site.Cell.Estimator:
			row[1] = number(r.P)
		default:
			if row[2] = number(r.P); !r.Site.Cell.External {
				row[1] = number(r.Statistic)
			}
			for _, alpha := range r.Site.Experiment.Alphas {
				if r.Site.Cell.Rejects(r.P, alpha) {
					row[3] += fmt.Sprint(alpha, " ")
				}
			}
		}
		if r.Redrawn != nil {
			row[4] = "on a sample drawn again, which is the one written if this test is replayed alone"
		}
		rows = append(rows, row)
	}
	return table.List(fmt.Sprintf("Replicate %d of %s", replicate, strings.Join(cells[0].Site.Scenario.Describe(), " ")),
		[]string{"test", "statistic", "p-value", "rejects at", "note"}, rows)
}

func number(x float64) string {
	if math.IsNaN(x) {
		return "NA"
	}
	return strconv.FormatFloat(x, 'g', 9, 64)
}

func generateCommand() *cobra.Command {
	f := studyFlags{asLastRun: true}
	var set []string
	var samples int
	c := &cobra.Command{
		Use: "generate [STUDY]", Short: "Write samples as CSV, and show achieved against target moments", Args: cobra.MaximumNArgs(1),
		Long: "Write samples of one scenario as CSV: the same samples that a run gives its tests. The scenario\n" +
			"comes from a study, narrowed with --only, or from --set. The moments go to standard error, or to\nstandard output if --out is given.",
		Example: "  covlab generate --set truth=compound-symmetry --set rho=0.5 --set p=3 --set n=100000 \\\n" +
			"    --set distribution=vale-maurelli --set skewness=2 --set kurtosis=7 --out skewed.csv",
		RunE: func(c *cobra.Command, args []string) error {
			if (len(args) == 1) == (set != nil) || samples < 1 {
				return badInput("give either a study or --set, and at least 1 for --samples")
			}
			scenario, err := chooseScenario(c, &f, args, set)
			if err != nil {
				return err
			}
			law, err := population.New(scenario.Settings)
			if err != nil {
				return err
			}
			sums, x, key := newMomentSums(law.P), make([]float64, scenario.Settings.Int("n")*law.P), rng.NewKey(scenario.Stream)
			err = toFileOrOutput(c, f.out, func(w io.Writer) error {
				for i := range samples {
					random := key.At(i, 0)
					if err := law.Fill(x, &random); err != nil {
						return err
					}
					sums.add(x)
					writeRows(w, x, law.P, i == 0, (i+1)*min(samples-1, 1))
				}
				return nil
			})
			if where := c.ErrOrStderr(); err == nil {
				if f.out != "" {
					where = c.OutOrStdout()
				}
				fmt.Fprint(where, sums.table(law).Terminal())
			}
			return err
		}}
	f.addChoice(c)
	c.Flags().StringArrayVar(&set, "set", nil, "a setting of the scenario, as `KEY=VALUE`; may be repeated")
	c.Flags().IntVar(&samples, "samples", 1, "how many replicates; with several, a first column numbers them")
	c.Flags().StringVar(&f.out, "out", "", "write the samples to this CSV `FILE` and not to standard output")
	return c
}

func chooseScenario(c *cobra.Command, f *studyFlags, args, set []string) (*plan.Scenario, error) {
	if len(args) == 1 {
		study, _, err := f.load(c.Context(), c, args[0])
		if err != nil {
			return nil, err
		}
		_, scenario, err := engine.Single(study)
		return scenario, err
	}
	given, err := parseSettings("set", set)
	if err != nil {
		return nil, err
	}
	scenario := &plan.Scenario{Settings: given}
	study := &plan.Study{Seed: 1, Experiments: []*plan.Experiment{{Name: "generate", Kind: plan.Rate, Replicates: 1, Scenarios: []*plan.Scenario{scenario}}}}
	if c.Flags().Changed("seed") {
		study.Seed = f.seed
	}
	if err := experiments.Reload(study, experiments.Overrides{}); err != nil {
		return nil, err
	}
	for name := range given {
		if _, used := scenario.Settings[name]; !used {
			return nil, badInput("--set %s: neither the truth nor the distribution reads it; see covlab list truths and covlab list distributions", name)
		}
	}
	for _, warning := range study.Warnings {
		remark(c, "warning: %s", warning)
	}
	return scenario, nil
}
