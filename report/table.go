package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/grid"
	"github.com/covlab/covlab/internal/plan"
)

// shownQuantities returns what a table shows when its study does not say.
func shownQuantities(e *plan.Experiment) []string {
	switch e.Kind {
	case plan.Rate, plan.Average:
		return plan.Quantities[e.Kind][:1]
	case plan.Estimate:
		return plan.Quantities[e.Kind][:2]
	}
	return plan.Quantities[e.Kind]
}

// completed gives every key that varies a place. Without a layout, tests go
// across, numbers go down, and words make panels.
func completed(t plan.Table, rows []*plan.Row) plan.Table {
	free := t.Rows == nil && t.Columns == nil
	t.Rows, t.Columns, t.Panels = slices.Clone(t.Rows), slices.Clone(t.Columns), slices.Clone(t.Panels)
	if free && !slices.Contains(t.Panels, "test") {
		t.Columns = []string{"test"}
	}
	extra := unplaced(rows, t.Rows, t.Columns, t.Panels)
	if free {
		extra = plan.Filter(plan.Varying(rows), func(key string) bool { return key != "test" && !slices.Contains(t.Panels, key) })
	}
	for _, key := range extra {
		switch {
		case key == "quantity" || key == "test":
			t.Columns = append(t.Columns, key)
		case free && !slices.Contains([]string{"hypothesis", "truth", "distribution", "alpha"}, key):
			t.Rows = append(t.Rows, key)
		default:
			t.Panels = append(t.Panels, key)
		}
	}
	if t.Columns == nil {
		t.Columns = []string{"quantity"}
	}
	return t
}

// tabulate lays out an experiment's rows, or returns nil if there are none to show.
func (f *folder) tabulate(e *plan.Experiment, all []*plan.Row) *grid.Table {
	show := e.Table.Show
	if show == nil {
		show = shownQuantities(e)
	}
	rows := plan.Filter(all, func(r *plan.Row) bool { return slices.Contains(show, r.Quantity) })
	if rows == nil {
		return nil
	}
	slices.SortStableFunc(rows, func(a, b *plan.Row) int { return slices.Index(show, a.Quantity) - slices.Index(show, b.Quantity) })
	layout := completed(e.Table, rows)
	table := &grid.Table{Title: heading(e), Caption: cmp.Or(e.Title, e.Name), Notes: notes(rows, slices.Concat(layout.Rows, layout.Columns, layout.Panels))}
	if e.Kind.Simulated() {
		table.Facts = []string{"least replicates", "largest mcse", "failures"}
	}
	for _, inPanel := range nested(rows, layout.Panels) {
		panel, column := grid.Panel{Title: caption(inPanel[0], layout.Panels)}, map[string]int{}
		for _, key := range layout.Rows {
			panel.Stub = append(panel.Stub, symbol(key))
		}
		for j, group := range nested(inPanel, layout.Columns) {
			panel.Heads, column[group[0].Join(layout.Columns)] = append(panel.Heads, labels(group[0], layout.Columns)), j
		}
		for _, group := range nested(inPanel, layout.Rows) {
			line := grid.Row{Cells: make([]grid.Cell, len(panel.Heads))}
			for _, key := range layout.Rows {
				line.Stub = append(line.Stub, shown(key, group[0].Get(key)))
			}
			for _, r := range group {
				line.Cells[column[r.Join(layout.Columns)]] = f.cell(r, layout.Digits)
			}
			if s := summarise(group); table.Facts != nil {
				line.Facts = []string{strconv.Itoa(s.least), significant(s.mcse, 3), strconv.Itoa(s.failures)}
			}
			panel.Rows = append(panel.Rows, line)
		}
		table.Panels = append(table.Panels, panel)
	}
	return table
}

func isProportion(r *plan.Row) bool {
	return r.Quantity == plan.RateQuantity || r.Quantity == plan.ExactQuantity || r.Quantity == plan.AdjustedQuantity
}

// format writes a row's value to so many decimals, or to as many as suit it.
func format(r *plan.Row, decimals int) string {
	switch x := math.Abs(r.Value); {
	case r.Pending && !r.Defined():
		return "…"
	case !r.Defined():
		return "NA"
	case slices.Contains([]string{"count", "permutations", "cells", "in-band", plan.DrawsQuantity}, r.Quantity):
		return strconv.FormatFloat(r.Value, 'f', 0, 64)
	case r.Quantity == plan.PValueQuantity && x < 1e-4 || r.Quantity == "t-test-p":
		return strconv.FormatFloat(r.Value, 'g', 3, 64)
	case decimals > 0:
	case isProportion(r) && r.Experiment.Replicates <= 20_000:
		decimals = 3
	case isProportion(r):
		decimals = 4
	case r.MCSE > 0: // down to the leading digit of its error
		decimals = min(max(-int(math.Floor(math.Log10(r.MCSE))), 0), 9)
	default:
		return significant(r.Value, 7)
	}
	text := strconv.FormatFloat(r.Value, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// marks are the signs beside a value, each with its note.
var marks = []struct {
	sign  string
	holds func(*plan.Row) bool
	note  func(rows []*plan.Row) string
}{
	{"*", func(r *plan.Row) bool {
		return r.Quantity == plan.RateQuantity && r.Cell.Null && math.Abs(r.Value-r.Alpha) <= 1.96*math.Sqrt(r.Alpha*(1-r.Alpha)/float64(r.Replicates))
	}, func(rows []*plan.Row) string {
		level := "α"
		if len(rows[0].Experiment.Alphas) == 1 {
			level = setting.Format(rows[0].Alpha)
		}
		return "Size within " + level + " ± 1.96 standard errors."
	}},
	{"†", func(r *plan.Row) bool { return r.Redraws > 0 }, func([]*plan.Row) string {
		return "The test is undefined here; samples were drawn again until rounding error let it run."
	}},
	{"‡", func(r *plan.Row) bool { return r.Failures > 0 }, func(rows []*plan.Row) string {
		return fmt.Sprintf("Failures: %s in all. A failed replicate is not a rejection, and gives no estimate.", thousands(summarise(rows).failures))
	}},
	{"§", func(r *plan.Row) bool { return r.Remarks > 0 }, func(rows []*plan.Row) string {
		return "Some replicates were flagged. In the first such cell: " + rows[0].Note + "."
	}},
}

func (f *folder) cell(r *plan.Row, decimals int) grid.Cell {
	cell := grid.Cell{Text: format(r, decimals)}
	for _, mark := range marks {
		if mark.holds(r) {
			cell.Marks += mark.sign
		}
	}
	if c := f.byRow[r]; c != nil && (r.Defined() || c.status != agrees) {
		cell.Published, cell.Status, cell.Reason = c.text, string(c.status), c.reason
	}
	return cell
}

// effort sums up the simulation behind some rows.
type effort struct {
	least, most, failures int
	mcse                  float64
}

func summarise(rows []*plan.Row) (e effort) {
	counted := map[*plan.Cell]bool{}
	for _, r := range rows {
		if r.Replicates > 0 {
			e.least, e.most = min(cmp.Or(e.least, r.Replicates), r.Replicates), max(e.most, r.Replicates)
		}
		if r.MCSE > e.mcse {
			e.mcse = r.MCSE
		}
		if !counted[r.Cell] {
			e.failures, counted[r.Cell] = e.failures+r.Failures, true
		}
	}
	return e
}

// notes returns what a reader needs beside the numbers.
func notes(rows []*plan.Row, placed []string) []string {
	changing := plan.Varying(rows)
	fixed := plan.Filter(append(plan.SettingNames(rows), "alpha"), func(key string) bool {
		return !slices.Contains(changing, key) && !slices.Contains(placed, key) && !strings.Contains(rows[0].Get(key), ";")
	})
	var all []string
	if text := caption(rows[0], fixed); text != "" {
		all = append(all, text+".")
	}
	if e := summarise(rows); e.most > 0 {
		count, unit := thousands(e.least), "replicates"
		if e.most > e.least {
			count += " to " + thousands(e.most)
		}
		if rows[0].Experiment.Kind == plan.Example {
			unit = "random permutations or resamples"
		}
		if rows[0].Experiment.Kind.Derived() {
			unit = "replicates a scenario"
		}
		if e.mcse > 0 || !rows[0].Experiment.Kind.Derived() {
			unit += "; Monte Carlo standard error at most " + significant(e.mcse, 2)
		}
		all = append(all, count+" "+unit+".")
	}
	for _, mark := range marks {
		if marked := plan.Filter(rows, mark.holds); marked != nil {
			all = append(all, mark.sign+" "+mark.note(marked))
		}
	}
	if absent := plan.Filter(rows, func(r *plan.Row) bool { return !r.Defined() && !r.Pending }); absent != nil {
		reason := strings.TrimPrefix(absent[0].Note, "not applicable: ")
		all = append(all, fmt.Sprintf("NA: undefined; in the first such cell, %s: %s.", absent[0].Cell.Label, reason))
	}
	if slices.ContainsFunc(rows, func(r *plan.Row) bool { return r.Pending }) {
		all = append(all, "The run is unfinished; … marks a cell not yet begun.")
	}
	return all
}
