package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

func checkCommand() *cobra.Command {
	var f studyFlags
	c := &cobra.Command{
		Use:     "check STUDY",
		Short:   "Validate a study, count its scenarios and estimate its time and memory",
		Long:    "Validate a study, count its scenarios and estimate its time and memory. Nothing is written.\n\n" + studyHelp,
		Example: "  covlab check study.yaml --replicates 100000",
		Args:    cobra.ExactArgs(1),
		RunE:    f.onStudy(f.check),
	}
	f.addSimulation(c)
	f.addWorkers(c)
	return c
}

func (f *studyFlags) check(ctx context.Context, c *cobra.Command, plan *study.Study) error {
	doing(c, "timing the tests of %s", plan.Name)
	took, workers, err := engine.Forecast(ctx, plan, f.options)
	if err != nil {
		return err
	}
	bytes, err := engine.ForecastMemory(plan, f.options)
	if err != nil {
		return err
	}
	took += f.loading
	took = max(took.Round(time.Second), time.Second)
	experiments := reply.NewFrame(
		reply.Columns(reply.String, "experiment", "kind"),
		reply.Columns(reply.Integer, "scenarios", "cells", "na", "replicates", "max_replicates"))
	var rows [][]string
	bound := "about"
	for _, e := range plan.Experiments {
		counts := countsOf(e)
		least, most := replicatesOf(e)
		experiments.Add(counts, []string{least, most})
		if least != most {
			least += " to " + most
		}
		rows = append(rows, append(counts, least))
		if e.Precision > 0 {
			bound = "at most about"
		}
	}
	r := replyOf(c)
	r.Set("scenarios", plan.Scenarios())
	r.Set("seconds", took.Seconds())
	r.Set("workers", workers)
	r.Set("bytes", bytes)
	r.SetFrame("experiments", experiments)
	show(c, table.List("", []string{"experiment", "kind", "scenarios", "cells", "NA", "replicates"}, rows))
	say(c, "%s is valid: %d scenarios, %s %v with %d workers.",
		plan.Name, plan.Scenarios(), bound, took, workers)
	say(c, "It needs about %s of memory.", memory.Megabytes(bytes))
	if plan.Dir != "" && !f.options.AllowCommands {
		say(c, "Its programs were not timed; add --allow-commands for that.")
	}
	return nil
}

// countsOf returns an experiment's name and kind, and the numbers of its scenarios, its cells, and those that are NA.
func countsOf(e *study.Experiment) []string {
	var cells, na int
	for site := range e.Sites() {
		cells++
		if site.Cell.NA != "" {
			na++
		}
	}
	return []string{
		e.Name,
		string(e.Kind),
		fmt.Sprint(len(e.Scenarios)),
		fmt.Sprint(cells),
		fmt.Sprint(na),
	}
}

// replicatesOf returns how many a cell may get. Both are empty if nothing is simulated.
func replicatesOf(e *study.Experiment) (least, most string) {
	switch {
	case e.Precision > 0:
		return fmt.Sprint(e.Replicates), fmt.Sprint(e.MaxReplicates)
	case e.Simulated():
		return fmt.Sprint(e.Replicates), fmt.Sprint(e.Replicates)
	}
	return "", ""
}
