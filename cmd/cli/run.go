package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/render/table"
	"github.com/covlab/covlab/report"
)

// runFlags are the flags of covlab run.
type runFlags struct {
	studyFlags
	shard        string
	quiet, brief bool
}

func runCommand() *cobra.Command {
	var f runFlags
	c := &cobra.Command{
		Use: "run STUDY", Short: "Run a study, computing only what its folder lacks", Args: cobra.ExactArgs(1),
		Long: "Run a study and write its tables, figures and report. Results are saved every second, and running\n" +
			"again computes only what is missing. The exit status is 1 if every replicate of a cell failed.\n\n" + studyHelp,
		Example: "  covlab run morris2007\n" +
			"  covlab run morris2007 --only experiment=6.1.1 --only n=25 --replicates 10000 --out closer\n" +
			"  covlab run study.yaml --shard 2/8",
		RunE: f.run}
	f.addSimulation(c)
	f.addWorkers(c)
	f.addOut(c)
	c.Flags().StringVar(&f.shard, "shard", "", "run share `I/N` of the work, into a checkpoint of its own")
	addQuiet(c, &f.quiet)
	addOverwrite(c)
	c.Flags().BoolVar(&f.brief, "brief", false, "print only progress and failures")
	c.Flags().BoolVar(&f.asSubmitted, "as-submitted", false,
		"run the study exactly as covlab submit recorded it")
	c.Flags().Lookup("as-submitted").Hidden = true
	return c
}

func (f *runFlags) run(c *cobra.Command, args []string) error {
	if f.shard != "" {
		_, err := fmt.Sscanf(f.shard+"\n", "%d/%d\n", &f.options.Shard, &f.options.Shards)
		if err != nil || f.options.Shards < 1 {
			return fault.BadInputf("--shard %s: write I/N, with I from 1 to N, as in 2/8", f.shard)
		}
	}
	ctx, stop := interruptible(c)
	defer stop()
	started := time.Now()
	plan, dir, err := f.load(ctx, c, args[0])
	if err == nil && f.shard == "" { // A shard writes no report.
		err = checkFolder(c, dir)
	}
	if err != nil {
		return err
	}
	summary, err := engine.Run(ctx, plan, dir, f.options)
	if errors.Is(err, context.Canceled) {
		tellHowToResume(c, args, summary, dir)
	}
	if err != nil {
		return err
	}
	took := time.Since(started)
	f.summarise(c, plan, summary, took)
	replyOf(c).SetAll(jsonRun{
		Dir:       paths.Whereabouts(dir),
		Scenarios: plan.Scenarios(),
		Computed:  summary.Computed,
		Retried:   summary.Retried,
		Reused:    summary.Reused,
		Workers:   summary.Workers,
		Kernel:    summary.Kernel,
		Seconds:   took.Seconds(),
	})
	if f.shard != "" {
		remark(c, "Shard %s is done. When all are: %s", f.shard, commandLine("merge", dir))
		return nil
	}
	doing(c, "writing the report")
	// Each file of a report is replaced whole, so it can be left at any point.
	verdict, err := unlessInterrupted(ctx, func() (report.Verdict, error) {
		if f.brief && replyOf(c) == nil {
			return report.Write(dir, report.Options{
				Workers:    summary.Workers,
				Notices:    c.ErrOrStderr(),
				ErrorsOnly: true,
				Overwrite:  overwrites(c),
				Program:    shell.Program(),
			})
		}
		return writeReport(c, dir, f.quiet, report.Options{Workers: summary.Workers})
	})
	if errors.Is(err, context.Canceled) {
		remark(c, "Interrupted. All results are saved; to finish the report: %s", commandLine("report", dir))
	}
	return cmp.Or(err, failedCells(verdict, dir))
}

type jsonRun struct {
	Dir       string  `json:"dir"`
	Scenarios int     `json:"scenarios"`
	Computed  int64   `json:"computed"`
	Retried   int64   `json:"retried"`
	Reused    int64   `json:"reused"`
	Workers   int     `json:"workers"`
	Kernel    string  `json:"kernel"`
	Seconds   float64 `json:"seconds"`
}

func tellHowToResume(c *cobra.Command, args []string, s engine.Summary, dir string) {
	event := pulse.Event{Kind: pulse.Message}
	event.Text = fmt.Sprintf("Interrupted. %d new results are saved in %s. To resume, run the same ", s.Computed, table.Printable(dir))
	if args[0] == standardInput || pulse.SpeaksJSON(c.ErrOrStderr()) { // nobody has typed the command, or not all of it
		event.Text += "study again."
	} else {
		event.Text += "command again:"
		event.Typed = table.Printable(commandLine(typed(c, args)...))
	}
	pulse.Tell(c.ErrOrStderr(), event)
}

func (f *runFlags) summarise(c *cobra.Command, plan *study.Study, s engine.Summary, took time.Duration) {
	if f.brief {
		remark(c, "%s: %d scenarios in %.1f s", plan.Name, plan.Scenarios(), took.Seconds())
		return
	}
	again := ""
	if s.Retried > 0 {
		again = fmt.Sprintf(", %d computed again", s.Retried)
	}
	remark(c, "%s: %d scenarios; %d results computed%s and %d reused in %.1f s (workers %d, kernel %s, saving %.2f s)",
		plan.Name, plan.Scenarios(), s.Computed, again, s.Reused, took.Seconds(), s.Workers, s.Kernel, s.Saving.Seconds())
}

// failedCells returns the error of a run that has cells without a single result.
func failedCells(v report.Verdict, dir string) error {
	if v.Failed == 0 {
		return nil
	}
	return fmt.Errorf("every replicate failed in %d of the cells, for the reasons in %s; "+
		"mend the cause, or leave the cells out with exclude or the test's when, and run again", v.Failed, filepath.Join(dir, "messages.csv"))
}

// commandLine returns a command of this program, for the user to type.
func commandLine(args ...string) string {
	return shell.Join(append([]string{shell.Program()}, args...)...)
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

func writeReport(c *cobra.Command, dir string, quiet bool, o report.Options) (report.Verdict, error) {
	o.Notices = c.ErrOrStderr()
	o.Program = shell.Program()
	o.Overwrite = overwrites(c)
	if !quiet || replyOf(c) != nil {
		o.Tables = c.OutOrStdout()
	}
	verdict, err := report.Write(dir, o)
	if err != nil {
		return verdict, err
	}
	if verdict != (report.Verdict{Failed: verdict.Failed}) {
		say(c, "%v", verdict)
	}
	if o.PValues != "" {
		remark(c, "Wrote %s.", o.PValues)
	} else {
		remark(c, "Wrote %s, with results.csv, tables and figures beside it.",
			filepath.Join(dir, "report.html"))
	}
	return verdict, nil
}
