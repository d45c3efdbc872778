package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/internal/grid"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/shell"
	"github.com/covlab/covlab/report"
)

func runCommand() *cobra.Command {
	var f studyFlags
	var shard string
	var quiet bool
	c := &cobra.Command{
		Use: "run STUDY", Short: "Run a study, computing only what its folder lacks", Args: cobra.ExactArgs(1),
		Long:    "Run a study and write its tables, figures and report. Results are saved every second,\nand running again computes only what is missing.\n\n" + studyHelp,
		Example: "  covlab run morris2007\n  covlab run morris2007 --only experiment=6.1.1 --only n=25 --replicates 10000 --out closer\n  covlab run study.yaml --shard 2/8",
		RunE: func(c *cobra.Command, args []string) error {
			if o := &f.options; shard != "" {
				if _, err := fmt.Sscanf(shard+"\n", "%d/%d\n", &o.Shard, &o.Shards); err != nil || o.Shards < 1 {
					return badInput("--shard %s: write I/N, with I from 1 to N, as in 2/8", shard)
				}
			}
			ctx, stop := interruptible(c)
			defer stop()
			started := time.Now()
			study, dir, err := f.load(c, args[0])
			if err != nil {
				return err
			}
			summary, err := engine.Run(ctx, study, dir, f.options)
			if errors.Is(err, context.Canceled) {
				remark(c, "Interrupted. %d new results are saved in %s. To resume, run the same command again:", summary.Computed, dir)
				remark(c, "  %s", shell.Join(append([]string{filepath.Base(os.Args[0])}, typed(c, args)...)...))
			}
			if stop(); err != nil {
				return err
			}
			remark(c, "%s: %d scenarios; %d results computed and %d reused in %.1f s (workers %d, kernel %s, saving %.2f s)", study.Name, study.Scenarios(),
				summary.Computed, summary.Reused, time.Since(started).Seconds(), summary.Workers, summary.Kernel, summary.Saving.Seconds())
			if shard != "" {
				remark(c, "Shard %s is done. When all are: %s", shard, shell.Join("covlab", "merge", dir))
				return nil
			}
			return writeReport(c, dir, quiet, report.Options{Workers: summary.Workers})
		}}
	f.addSimulation(c)
	f.addWorkers(c)
	f.addOut(c)
	c.Flags().StringVar(&shard, "shard", "", "run share `I/N` of the work, into a checkpoint of its own")
	addQuiet(c, &quiet)
	return c
}

// typed returns the command's words, as they would be typed again.
func typed(c *cobra.Command, args []string) []string {
	words := append([]string{c.Name()}, args...)
	c.Flags().Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			words = append(words, "--"+flag.Name+"="+value)
		}
	})
	return words
}

func addQuiet(c *cobra.Command, quiet *bool) {
	c.Flags().BoolVarP(quiet, "quiet", "q", false, "do not print the tables")
}

func writeReport(c *cobra.Command, dir string, quiet bool, o report.Options) error {
	if o.Notices = c.ErrOrStderr(); !quiet {
		o.Tables = c.OutOrStdout()
	}
	verdict, err := report.Write(dir, o)
	if err != nil {
		return err
	}
	if verdict != (report.Verdict{}) {
		say(c, "%v", verdict)
	}
	remark(c, "Wrote %s, with results.csv, tables and figures beside it.", filepath.Join(dir, "report.html"))
	return nil
}

func checkCommand() *cobra.Command {
	var f studyFlags
	c := &cobra.Command{
		Use: "check STUDY", Short: "Validate a study, count its scenarios and estimate its time", Args: cobra.ExactArgs(1),
		Long: "Validate a study, count its scenarios and estimate its time. Nothing is written.\n\n" + studyHelp, Example: "  covlab check study.yaml --replicates 100000",
		RunE: f.onStudy(func(ctx context.Context, c *cobra.Command, study *plan.Study) error {
			took, workers, err := engine.Forecast(ctx, study, f.options)
			if err != nil {
				return err
			}
			var rows [][]string
			bound := "about"
			for _, e := range study.Experiments {
				cells, na, replicates := 0, 0, ""
				for site := range e.Sites() {
					if cells++; site.Cell.NA != "" {
						na++
					}
				}
				if e.Precision > 0 {
					replicates, bound = fmt.Sprintf("%d to %d", e.Replicates, e.MaxReplicates), "at most about"
				} else if e.Kind.Simulated() {
					replicates = fmt.Sprint(e.Replicates)
				}
				rows = append(rows, []string{e.Name, string(e.Kind), fmt.Sprint(len(e.Scenarios)), fmt.Sprint(cells), fmt.Sprint(na), replicates})
			}
			show(c, grid.List("", []string{"experiment", "kind", "scenarios", "cells", "NA", "replicates"}, rows))
			say(c, "%s is valid: %d scenarios, %s %v with %d workers.", study.Name, study.Scenarios(), bound, max(took.Round(time.Second), time.Second), workers)
			if study.Dir != "" && !f.options.AllowCommands {
				say(c, "Its programs were not timed; add --allow-commands for that.")
			}
			return nil
		})}
	f.addSimulation(c)
	f.addWorkers(c)
	return c
}

func solveCommand() *cobra.Command {
	var f studyFlags
	var power float64
	var limit int
	c := &cobra.Command{
		Use: "solve STUDY", Short: "Find the smallest n that reaches a given power", Args: cobra.ExactArgs(1),
		Long:    "For each test and each scenario apart from its n, find the smallest n whose simulated\npower reaches --power. The study's own values of n are ignored.\n\n" + studyHelp,
		Example: "  covlab solve study.yaml --power 0.9 --replicates 10000",
		RunE: f.onStudy(func(ctx context.Context, c *cobra.Command, study *plan.Study) error {
			solutions, err := engine.Solve(ctx, study, power, limit, f.options)
			if err == nil {
				show(c, solutionTable(solutions, power, limit))
			}
			return err
		})}
	f.addSimulation(c)
	f.addWorkers(c)
	c.Flags().Float64Var(&power, "power", 0.8, "the power to reach")
	c.Flags().IntVar(&limit, "max-n", 1000, "the largest n to try")
	return c
}

func solutionTable(solutions []engine.Solution, power float64, limit int) grid.Table {
	var rows []*plan.Row
	for _, s := range solutions {
		rows = append(rows, &plan.Row{Site: s.Site, Alpha: s.Alpha})
	}
	keys := plan.Filter(plan.Varying(rows), func(key string) bool { return key != "test" })
	size := func(n int) string {
		if n == 0 {
			return fmt.Sprintf("above %d", limit)
		}
		return fmt.Sprint(n)
	}
	var lines [][]string
	for i, s := range solutions {
		var line []string
		for _, key := range keys {
			line = append(line, rows[i].Get(key))
		}
		lines = append(lines, append(line, s.Site.Cell.Label, size(s.N), size(s.Low)+" to "+size(s.High), fmt.Sprintf("%.3f ± %.3f", s.Power, s.MCSE)))
	}
	t := grid.List(fmt.Sprintf("The smallest n with power %g", power), append(keys, "test", "n", "95% interval", "power ± MCSE"), lines)
	t.Notes = []string{"More replicates narrow the interval. Power is not adjusted for size: check that the test holds its level at this n."}
	return t
}
