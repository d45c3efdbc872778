package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

// replayFlags are the flags of covlab replay.
type replayFlags struct {
	studyFlags
	replicate int
}

func replayCommand() *cobra.Command {
	f := replayFlags{studyFlags: studyFlags{asLastRun: true}}
	c := &cobra.Command{
		Use:     "replay STUDY --replicate N",
		Short:   "Write out one replicate's data, and each test's result on it",
		Long:    "Draw one replicate of one scenario again, print it as CSV, and run the tests on it.\n\n" + studyHelp,
		Example: "  covlab replay morris2007 --only experiment=6.1.1 --only distribution=normal --only n=10 --only p=3 --only sigma2=1 --replicate 17",
		Args:    cobra.ExactArgs(1),
		RunE:    f.onStudy(f.replay),
	}
	f.addTests(c)
	c.Flags().IntVar(&f.replicate, "replicate", 1, "which replicate, from 1")
	c.Flags().StringVar(&f.out, "out", "", "write the data to this CSV `FILE` and not to standard output")
	addOverwrite(c)
	return c
}

func (f *replayFlags) replay(ctx context.Context, c *cobra.Command, plan *study.Study) error {
	x, cells, replayErr := engine.Replay(ctx, plan, f.replicate, f.options)
	if x == nil {
		return replayErr
	}
	// The data come out even if a test's program cannot run: they are what is needed to mend it.
	_, scenario, err := engine.Single(plan)
	if err != nil {
		return err
	}
	if len(cells) == 1 && cells[0].Redrawn != nil {
		x = cells[0].Redrawn
	}
	writeErr := writeSamples(c, f.out, newSampleWriter(scenario, false), func(w sampleWriter) error {
		w.sample(x, f.replicate)
		return nil
	})
	if err := errors.Join(replayErr, writeErr); err != nil {
		return err
	}
	title := fmt.Sprintf("Replicate %d of %s", f.replicate, spelling.Settings(scenario.Settings))
	given := "statistic"
	if slices.ContainsFunc(cells, func(r engine.Replayed) bool { return r.Site.Cell.Type == study.ChoiceOutput }) {
		given = "result"
	}
	t := table.List(title, []string{"test", given, "p-value", "rejects at", "note"}, lists.Map(cells, replayLine))
	for _, r := range cells {
		if own := r.Site.Get("hypothesis"); own != scenario.Settings["hypothesis"] {
			t.Notes = append(t.Notes, fmt.Sprintf("%s tests %s.", r.Site.Cell.Label, own))
		}
	}
	show(c, t)
	replyOf(c).SetFrame("results", replayFrame(cells))
	return nil
}

func replayFrame(cells []engine.Replayed) reply.Frame {
	frame := reply.NewFrame(
		reply.Columns(reply.String, "test"),
		reply.Columns(reply.Number, "statistic", "p_value", "estimate", "se", "lower", "upper"),
		reply.Columns(reply.String, "choice", "note"))
	for _, r := range cells {
		ofTest, ofEstimate := make([]string, 2), make([]string, 4)
		switch {
		case r.Err != nil || r.Site.Cell.Type == study.ChoiceOutput:
		case isEstimate(r):
			ofEstimate = lists.Map([]float64{r.P, r.SE, r.Low, r.High}, reply.Exact)
		default:
			ofTest = lists.Map([]float64{r.Statistic, r.P}, reply.Exact)
		}
		frame.Add([]string{r.Site.Cell.Label}, ofTest, ofEstimate, []string{r.Choice, replayNote(r)})
	}
	return frame
}

func isEstimate(r engine.Replayed) bool {
	return r.Site.Cell.Type == study.NumberOutput || r.Site.Cell.Type == study.EstimateOutput
}

func replayNote(r engine.Replayed) string {
	switch {
	case r.Redrawn != nil:
		return "on a sample drawn again, which is the one written if this test is replayed alone"
	case r.Err != nil:
		return r.Err.Error()
	}
	return strings.ReplaceAll(r.Remark, "\n", "; ")
}

func replayLine(r engine.Replayed) []string {
	cell := r.Site.Cell
	var statistic, p, rejectsAt string
	switch {
	case r.Err != nil:
	case isEstimate(r):
		statistic = estimateText(r)
	case cell.Type == study.ChoiceOutput:
		statistic = r.Choice
	default:
		if !cell.External || !math.IsNaN(r.Statistic) { // a program may give only its p-value
			statistic = number(r.Statistic)
		}
		p = number(r.P)
		for _, alpha := range r.Site.Experiment.Alphas {
			if cell.Rejects(r.P, alpha) {
				rejectsAt += fmt.Sprint(alpha, " ")
			}
		}
	}
	return []string{cell.Label, statistic, p, rejectsAt, replayNote(r)}
}

func estimateText(r engine.Replayed) string {
	var parts []string
	if !math.IsNaN(r.P) {
		parts = append(parts, number(r.P))
	}
	if !math.IsNaN(r.SE) {
		parts = append(parts, "se "+number(r.SE))
	}
	if !math.IsNaN(r.Low) {
		parts = append(parts, number(r.Low)+" to "+number(r.High))
	}
	return strings.Join(parts, ", ")
}

func number(x float64) string {
	if math.IsNaN(x) {
		return "NA"
	}
	return strconv.FormatFloat(x, 'g', 9, 64)
}
