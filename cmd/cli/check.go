package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/memory"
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
	var rows [][]string
	bound := "about"
	for _, e := range plan.Experiments {
		rows = append(rows, checkRow(e))
		if e.Precision > 0 {
			bound = "at most about"
		}
	}
	show(c, table.List("", []string{"experiment", "kind", "scenarios", "cells", "NA", "replicates"}, rows))
	say(c, "%s is valid: %d scenarios, %s %v with %d workers.",
		plan.Name, plan.Scenarios(), bound, took, workers)
	say(c, "It needs about %s of memory.", memory.Megabytes(bytes))
	if plan.Dir != "" && !f.options.AllowCommands {
		say(c, "Its programs were not timed; add --allow-commands for that.")
	}
	return nil
}

func checkRow(e *study.Experiment) []string {
	var cells, na int
	for site := range e.Sites() {
		cells++
		if site.Cell.NA != "" {
			na++
		}
	}
	replicates := ""
	if e.Precision > 0 {
		replicates = fmt.Sprintf("%d to %d", e.Replicates, e.MaxReplicates)
	} else if e.Simulated() {
		replicates = fmt.Sprint(e.Replicates)
	}
	return []string{
		e.Name,
		string(e.Kind),
		fmt.Sprint(len(e.Scenarios)),
		fmt.Sprint(cells),
		fmt.Sprint(na),
		replicates,
	}
}
