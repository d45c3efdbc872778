package cli

import (
	"cmp"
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
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
)

func solveCommand() *cobra.Command {
	var f studyFlags
	var power float64
	var limit int
	c := &cobra.Command{
		Use: "solve STUDY", Short: "Find the smallest n that reaches a given power", Args: cobra.ExactArgs(1),
		Long: "For each test and each scenario apart from its n, find the smallest n whose simulated power\n" +
			"reaches --power. It takes power to rise with n. A test whose size is above 1.5α there gets no n.\n\n" + studyHelp,
		Example: "  covlab solve study.yaml --power 0.9 --replicates 10000",
		RunE: f.onStudy(func(ctx context.Context, c *cobra.Command, plan *study.Study) error {
			solutions, err := engine.Solve(ctx, plan, power, limit, f.options)
			if err != nil {
				return err
			}
			show(c, solutionTable(solutions, power))
			replyOf(c).SetFrame("solutions", solutionFrame(solutions))
			if slices.ContainsFunc(solutions, func(s engine.Solution) bool { return s.Limit == 0 && s.Failures > 0 }) {
				return errors.New("every replicate of a test failed, at every n tried; mend the cause, which the notes give")
			}
			if lists.Every(solutions, func(s engine.Solution) bool { return s.Liberal > 0 }) {
				return errors.New("no test holds its level where it reaches that power; add one that does, such as residual-rt or mixed")
			}
			return nil
		})}
	f.addSimulation(c)
	f.addWorkers(c)
	c.Flags().Float64Var(&power, "power", 0.8, "the power to reach")
	c.Flags().IntVar(&limit, "max-n", 1000, "the largest n to try")
	return c
}

// solvedRows returns a row for each solution, to hold its keys.
func solvedRows(solutions []engine.Solution) []*study.Row {
	return lists.Map(solutions, func(s engine.Solution) *study.Row { return &study.Row{Site: s.Site, Alpha: s.Alpha} })
}

// solutionFrame leaves an n missing where none up to max_n will do.
func solutionFrame(solutions []engine.Solution) reply.Frame {
	rows := solvedRows(solutions)
	keys := slices.Concat([]string{"experiment"}, rowset.SettingNames(rows), []string{"test", "alpha"})
	frame := reply.NewFrame(resolve.KeyColumns(rows, keys),
		reply.Columns(reply.Integer, "n", "n_lower", "n_upper", "max_n"),
		reply.Columns(reply.Number, "power", "mcse", "size"),
		reply.Columns(reply.Integer, "replicates", "failures"),
		reply.Columns(reply.String, "group_sizes", "note"))
	subjects := func(n int) string {
		if n == 0 {
			return ""
		}
		return strconv.Itoa(n)
	}
	for i, s := range solutions {
		frame.Add(lists.Map(keys, rows[i].Get),
			lists.Map([]int{s.N, s.Low, s.High, s.Limit}, subjects),
			lists.Map([]float64{s.Power, s.MCSE, s.Size}, reply.Exact),
			lists.Map([]int{s.Replicates, s.Failures}, strconv.Itoa),
			[]string{strings.Join(lists.Map(s.Groups(), strconv.Itoa), " "), strings.Join(solutionNotes(s), " ")})
	}
	return frame
}

func solutionTable(solutions []engine.Solution, power float64) table.Table {
	rows := solvedRows(solutions)
	derived := lists.Filter(rowset.SettingNames(rows), func(name string) bool { return rowset.IsDerived(rows, name) })
	keys := lists.Filter(rowset.Varying(rows), func(key string) bool { return key != "test" })
	keys = append(lists.Once(append(keys, derived...)), "test")
	var lines [][]string
	var notes []string
	for i, s := range solutions {
		var line []string
		for _, key := range keys {
			line = append(line, rows[i].Get(key))
		}
		lines = append(lines, append(line, solutionCells(s)...))
		for _, note := range solutionNotes(s) {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	t := table.List(fmt.Sprintf("The smallest n with power %g", power), append(keys, "n", "95% interval", "power ± MCSE", "size"), lines)
	t.Notes = append(notes, "More replicates narrow the interval. "+
		"Power is not adjusted for size, which is shown where the study has a null scenario.")
	return t
}

func solutionCells(s engine.Solution) []string {
	if s.Limit == 0 {
		return []string{"NA", "", "", ""}
	}
	if s.Liberal > 0 {
		return []string{"none: too liberal", "", "", fmt.Sprintf("%.3f", s.Size)}
	}
	subjects := func(n int) string {
		if n == 0 {
			return fmt.Sprintf("above %d", s.Limit)
		}
		return fmt.Sprint(n)
	}
	n, size := subjects(s.N), "unknown"
	if s.N == 0 && s.Undefined != "" {
		n = fmt.Sprintf("none up to %d", s.Limit)
	}
	if groups := s.Groups(); groups != nil {
		n += " (" + strings.Join(lists.Map(groups, strconv.Itoa), " + ") + ")"
	}
	if !math.IsNaN(s.Size) {
		size = fmt.Sprintf("%.3f", s.Size)
	}
	interval := subjects(s.Low)
	if s.Low > 0 {
		interval += " to " + subjects(s.High)
	}
	return []string{n, interval, fmt.Sprintf("%.3f ± %.3f", s.Power, s.MCSE), size}
}

func solutionNotes(s engine.Solution) (notes []string) {
	test := s.Site.Cell.Label
	if s.Limit == 0 {
		return []string{fmt.Sprintf("%s is undefined at every n tried: %s.", test, s.Undefined)}
	}
	if s.Liberal > 0 {
		return []string{fmt.Sprintf("%s reaches the power at n = %d, but there it rejects a true null in %.3f of the samples, "+
			"which is more than 1.5α. So it gets no n.", test, s.Liberal, s.Size)}
	}
	if s.Site.Scenario.Groups() != nil {
		notes = append(notes, "Where there are groups, n is the size of the smallest. "+
			"Another follows its formula, or else keeps its ratio to n.")
	}
	if s.Below != "" {
		notes = append(notes, fmt.Sprintf("%s has the power from the first n that can be run. At n = %d: %s.", test, s.N-1, s.Below))
	}
	if s.Undefined != "" {
		notes = append(notes, fmt.Sprintf("%s is undefined at n = %d: %s.", test, s.Limit+1, s.Undefined))
	}
	if s.Failures > 0 {
		n := cmp.Or(s.N, s.Limit)
		note := fmt.Sprintf("%s failed on %d of %d replicates at n = %d, which count against its power.",
			test, s.Failures, s.Replicates, n)
		notes = append(notes, note)
	}
	return notes
}
