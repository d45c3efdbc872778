package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/programs/shell"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
	"github.com/covlab/covlab/report"
)

func submitCommand() *cobra.Command {
	var f studyFlags
	var cluster engine.Cluster
	var dryRun, wait bool
	// Each of these flags is passed on as the sbatch option beside it.
	passed := []struct{ flag, option string }{
		{"partition", "partition"},
		{"account", "account"},
		{"time", "time"},
		{"cpus", "cpus-per-task"},
		{"mem", "mem"},
	}
	c := &cobra.Command{
		Use: "submit STUDY --tasks N [-- SBATCH-OPTION...]", Short: "Run a study as a Slurm job array", Args: cobra.MinimumNArgs(1),
		Long: "Submit a job array of shards, and a job that merges and reports when they end. The run folder\n" +
			"and this program must be on a file system that the nodes share. Submitting again runs only what is missing.\n\n" + studyHelp,
		Example: "  covlab submit study.yaml --tasks 50 --cpus 8 --time 2:00:00 --partition batch -- --qos=low",
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) > 1 && c.ArgsLenAtDash() != 1 {
				return fault.BadInputf("give one study; further options for sbatch go after --")
			}
			plan, dir, err := f.load(c.Context(), c, args[0])
			if err != nil {
				return err
			}
			if err := report.CheckFolder(dir); err != nil {
				return err
			}
			for _, p := range passed {
				if flag := c.Flags().Lookup(p.flag); flag.Changed {
					cluster.Sbatch = append(cluster.Sbatch, "--"+p.option+"="+flag.Value.String())
				}
			}
			cluster.Sbatch = append(cluster.Sbatch, args[1:]...)
			if dryRun {
				cluster.DryRun = c.OutOrStdout()
			}
			tasks, err := engine.Submit(c.Context(), plan, dir, f.options, cluster)
			replyOf(c).Set("dir", paths.Whereabouts(dir))
			replyOf(c).Set("submitted", tasks)
			switch {
			case err != nil || dryRun && tasks > 0:
				return err
			case tasks == 0:
				say(c, "Nothing is missing from %s, so nothing was submitted.", dir)
				if dryRun {
					return nil
				}
				return finish(c, dir)
			}
			say(c, "Submitted %d of %d tasks, and a job to merge them. To follow them: %s",
				tasks, cluster.Tasks, commandLine("status", dir))
			if !wait {
				return nil
			}
			return await(c, dir)
		}}
	f.addSimulation(c)
	f.addOut(c)
	c.Flags().IntVar(&cluster.Tasks, "tasks", 0, "the number of tasks in the array")
	c.Flags().IntVar(&cluster.MaxRunning, "max-running", 0,
		"run at most this many tasks at once (default no limit)")
	for _, p := range passed {
		c.Flags().String(p.flag, "", "passed to sbatch as --"+p.option)
	}
	c.Flags().BoolVar(&dryRun, "dry-run", false, "print the scripts and the sbatch commands, and do nothing")
	c.Flags().BoolVar(&wait, "wait", false,
		"wait for the jobs; the exit status is 1 if any results are then missing, or a cell failed")
	return c
}

func await(c *cobra.Command, dir string) error {
	ctx, stop := interruptible(c)
	defer stop()
	doing(c, "waiting for the jobs")
	err := engine.Wait(ctx, dir)
	if errors.Is(err, context.Canceled) {
		remark(c, "No longer waiting; the jobs go on.")
	}
	if err != nil {
		return err
	}
	status, err := printStatus(c, dir)
	if err != nil {
		return err
	}
	if !status.Merged {
		return fmt.Errorf("the jobs have ended, and results are missing; read the logs in %s, and submit again", filepath.Join(dir, "slurm"))
	}
	return finish(c, dir)
}

// finish writes the report of a run whose results are all in.
func finish(c *cobra.Command, dir string) error {
	verdict, err := writeReport(c, dir, true, report.Options{})
	return cmp.Or(err, failedCells(verdict, dir))
}

func statusCommand() *cobra.Command {
	return &cobra.Command{
		Use: "status DIR", Short: "Show how far a run has come, and which Slurm tasks failed", Args: cobra.ExactArgs(1),
		Example: "  covlab status results/morris2007",
		RunE: func(c *cobra.Command, args []string) error {
			_, err := printStatus(c, args[0])
			return err
		}}
}

func percent(p engine.Progress) string {
	if p.Complete {
		return "100%"
	}
	return fmt.Sprintf("%d%%", min(99, 100*p.Stored/max(p.Wanted, 1)))
}

func printStatus(c *cobra.Command, dir string) (engine.Status, error) {
	status, err := engine.ReadStatus(c.Context(), dir)
	if err != nil {
		return status, err
	}
	giveStatus(replyOf(c), status)
	var rows [][]string
	for _, s := range status.Shards {
		state := "unfinished"
		if s.Complete {
			state = "done"
		} else if s.Failed {
			state = "failed; see " + s.Log
		}
		rows = append(rows, []string{s.Shard, percent(s.Progress), strings.ToLower(s.Slurm), state})
	}
	if rows != nil {
		show(c, table.List("", []string{"shard", "stored", "in Slurm", "state"}, rows))
	}
	next := "To finish, run or submit the study again."
	if status.Flags != nil {
		next = "To finish, run or submit it again with: " + shell.Join(append([]string{dir}, status.Flags...)...)
	}
	switch {
	case status.Active:
		next = "Jobs are still in the queue."
	case status.Merged:
		next = "The run is complete."
	case status.Complete:
		next = "All shards are done; join them with: " + commandLine("merge", dir)
	}
	say(c, "%s: %s stored (%d of %d results). %s", status.Study, percent(status.Progress), status.Stored, status.Wanted, next)
	return status, nil
}

func giveStatus(r *reply.Reply, status engine.Status) {
	r.Set("study", status.Study)
	r.Set("stored", status.Stored)
	r.Set("wanted", status.Wanted)
	r.Set("complete", status.Complete)
	r.Set("merged", status.Merged)
	r.Set("active", status.Active)
	shards := reply.NewFrame(
		reply.Columns(reply.String, "shard", "slurm", "log"),
		reply.Columns(reply.Integer, "stored", "wanted"),
		reply.Columns(reply.Boolean, "complete", "failed"))
	for _, s := range status.Shards {
		shards.Add(
			[]string{s.Shard, strings.ToLower(s.Slurm), s.Log},
			[]string{fmt.Sprint(s.Stored), fmt.Sprint(s.Wanted)},
			[]string{fmt.Sprint(s.Complete), fmt.Sprint(s.Failed)})
	}
	r.SetFrame("shards", shards)
}

func mergeCommand() *cobra.Command {
	var quiet bool
	c := &cobra.Command{
		Use: "merge DIR", Short: "Join the shards of a run, and report", Args: cobra.ExactArgs(1),
		Long: "Join the shards of a run into its checkpoint, and write the report. Merging twice changes\n" +
			"nothing. The exit status is 1 if results are still missing, or every replicate of a cell failed.",
		Example: "  covlab merge results/morris2007",
		RunE: func(c *cobra.Command, args []string) error {
			merged, err := engine.Merge(args[0])
			if err != nil {
				return err
			}
			remark(c, "Merged %d shards.", merged.Joined)
			if merged.Busy != nil {
				remark(c, "Still running, and left out: %s.", strings.Join(merged.Busy, ", "))
			}
			if merged.Outdated > 0 {
				remark(c, "%d of them are of an earlier study. The report is of the one that was last run here.",
					merged.Outdated)
			}
			verdict, err := writeReport(c, args[0], quiet, report.Options{})
			if err != nil {
				return err
			}
			if verdict.Unfinished == 0 {
				return failedCells(verdict, args[0])
			}
			status, err := engine.ReadStatus(c.Context(), args[0])
			if err != nil {
				return fmt.Errorf("results are missing, but their shards cannot be told: %w", err)
			}
			var missing []string
			for _, s := range status.Shards {
				if !s.Complete {
					missing = append(missing, fmt.Sprintf("shard %s (%s stored)", s.Shard, percent(s.Progress)))
				}
			}
			return fmt.Errorf("%d results are missing: %s; run those shards or submit again, then merge again",
				status.Wanted-status.Stored, strings.Join(missing, ", "))
		}}
	addQuiet(c, &quiet)
	addOverwrite(c)
	return c
}
