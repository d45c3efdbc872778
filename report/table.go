package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/pipeline/verify"
	"github.com/covlab/covlab/internal/render/table"
)

// shownQuantities returns what an experiment's table shows.
func shownQuantities(e *study.Experiment) (names []string) {
	if e.Table.Show != nil {
		return e.Table.Show
	}
	for _, q := range kind.Of(e).About().Quantities {
		if !q.Extra {
			names = append(names, q.Name)
		}
	}
	return names
}

// completed gives every key that varies a place. Without a layout, tests, quantities
// and choices go across, numbers go down, and words make panels.
func completed(t study.Table, rows []*study.Row) study.Table {
	e := rows[0].Experiment
	free := t.Rows == nil && t.Columns == nil
	t.Rows = slices.Clone(t.Rows)
	t.Columns = slices.Clone(t.Columns)
	t.Panels = slices.Clone(t.Panels)
	if free && !slices.Contains(t.Panels, "test") && !areCriteria(rows) {
		t.Columns = []string{"test"}
	}
	extra := unplaced(rows, t.Rows, t.Columns, t.Panels)
	if free {
		telling, _ := rowset.Telling(rows)
		extra = lists.Filter(telling, func(key string) bool {
			return key != "test" && !slices.Contains(t.Panels, key) && !(key == "alpha" && hasOneLevel(rows))
		})
		extra = append(extra, unplaced(rows, extra, t.Columns, t.Panels)...)
	}
	var choices []string
	for _, key := range extra {
		switch {
		case slices.Contains(kind.ChoicesOf(e), key):
			choices = append(choices, key)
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
	if at := slices.Index(t.Rows, runner.CriterionKey); free && at >= 0 { // criteria are compared within a scenario
		t.Rows = append(slices.Delete(t.Rows, at, at+1), runner.CriterionKey)
	}
	t.Columns = append(t.Columns, choices...)
	return t
}

// atLevels returns the rows that have an α. Those of estimates and choices have none.
func atLevels(rows []*study.Row) []*study.Row {
	return lists.Filter(rows, func(r *study.Row) bool { return r.Alpha > 0 })
}

func hasOneLevel(rows []*study.Row) bool { return len(rowset.Values(atLevels(rows), "alpha")) == 1 }

// tabulate lays out an experiment's rows, or returns nils if there are none to show.
// The table for CSV has plain labels, for programs to read, and their details in a last column.
func (f *folder) tabulate(e *study.Experiment, all []*study.Row) (shown, forCSV *table.Table) {
	show := shownQuantities(e)
	rows := lists.Filter(all, func(r *study.Row) bool { return slices.Contains(show, r.Quantity) })
	if rows == nil {
		return nil, nil
	}
	slices.SortStableFunc(rows, func(a, b *study.Row) int {
		return slices.Index(show, a.Quantity) - slices.Index(show, b.Quantity)
	})
	layout := e.Table
	if own := kind.Of(e).About().Layout; layout.Rows == nil && layout.Columns == nil && layout.Panels == nil {
		layout.Rows, layout.Columns = own.Rows, own.Columns
	}
	layout = completed(layout, rows)
	d := newDetails(rows, axis{nil, layout.Panels}, axis{layout.Panels, layout.Rows}, axis{layout.Panels, layout.Columns})
	shown = &table.Table{Title: heading(e), Caption: cmp.Or(e.Title, heading(e))}
	shown.Notes = notes(rows, slices.Concat(layout.Rows, layout.Columns, layout.Panels), d)
	shown.Notes = append(shown.Notes, kindNotes(e, all)...)
	if e.Simulated() {
		shown.Facts = []string{"least replicates", "largest mcse", "failures"}
	}
	for _, inPanel := range nested(rows, layout.Panels) {
		shown.Panels = append(shown.Panels, f.panel(inPanel, layout, d))
	}
	if len(d.of) == 0 {
		return shown, shown
	}
	forCSV = &table.Table{Facts: append(slices.Clip(shown.Facts), "other settings")}
	for _, inPanel := range nested(rows, layout.Panels) {
		panel := f.panel(inPanel, layout, details{})
		for i, line := range nested(inPanel, layout.Rows) {
			panel.Rows[i].Facts = append(panel.Rows[i].Facts, d.among(line))
		}
		forCSV.Panels = append(forCSV.Panels, panel)
	}
	return shown, forCSV
}

func (f *folder) panel(rows []*study.Row, layout study.Table, d details) table.Panel {
	panel := table.Panel{Title: d.caption(rows[0], layout.Panels)}
	for _, key := range layout.Rows {
		panel.Stub = append(panel.Stub, symbol(key))
	}
	column := map[string]int{}
	for j, group := range nested(rows, layout.Columns) {
		panel.Heads = append(panel.Heads, d.labels(group[0], layout.Columns))
		column[rowset.Join(group[0], layout.Columns...)] = j
	}
	for _, group := range nested(rows, layout.Rows) {
		line := table.Row{Cells: make([]table.Cell, len(panel.Heads))}
		for _, key := range layout.Rows {
			line.Stub = append(line.Stub, d.shown(group[0], key))
		}
		for _, r := range group {
			line.Cells[column[rowset.Join(r, layout.Columns...)]] = f.cell(r, layout)
		}
		if group[0].Experiment.Simulated() {
			s := summarise(group)
			line.Facts = []string{strconv.Itoa(s.least), spelling.Significant(s.mcse, 3), strconv.Itoa(s.failures)}
		}
		panel.Rows = append(panel.Rows, line)
	}
	return panel
}

func isProportion(r *study.Row) bool { return rowset.IsProportion(r.Quantity) }

// format writes a row's value to so many decimals, or to as many as suit it.
func format(r *study.Row, decimals int) string {
	form := about(r).Quantity(r.Quantity).Form
	switch {
	case r.Pending && !r.Defined():
		return "…"
	case !r.Defined():
		return "NA"
	case form == kind.Whole:
		return strconv.FormatFloat(r.Value, 'f', 0, 64)
	case form == kind.Significance, form == kind.PValue && r.Value < 1e-4:
		return strconv.FormatFloat(r.Value, 'g', 3, 64)
	case decimals > 0:
	case form == kind.Share:
		decimals = 3
	case isProportion(r) && r.Experiment.Replicates <= 20_000:
		decimals = 3
	case isProportion(r):
		decimals = 4
	case r.MCSE > 0: // down to the leading digit of its error
		decimals = min(max(-int(math.Floor(math.Log10(r.MCSE))), 0), 9)
	default:
		return spelling.Significant(r.Value, 7)
	}
	text := strconv.FormatFloat(r.Value, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// formatError writes a value's Monte Carlo error to the decimals of its text, or more if it would show as 0.
func formatError(mcse float64, value string) string {
	_, decimals, _ := strings.Cut(value, ".")
	text := strconv.FormatFloat(mcse, 'f', len(decimals), 64)
	if strings.Trim(text, "0.") == "" && mcse > 0 || strings.Contains(value, "e") {
		return spelling.Significant(mcse, 1)
	}
	return text
}

func (f *folder) cell(r *study.Row, layout study.Table) table.Cell {
	cell := table.Cell{Text: format(r, layout.Digits)}
	if layout.MCSE && r.Defined() && !math.IsNaN(r.MCSE) {
		cell.Error = formatError(r.MCSE, cell.Text)
	}
	for _, mark := range marks {
		if mark.holds(r) {
			cell.Marks += mark.sign
		}
	}
	if c := f.ByRow[r]; c != nil && (r.Defined() || c.Status != verify.Agrees) {
		cell.Published = c.Text
		cell.Status = string(c.Status)
		cell.Reason = c.Reason
	}
	return cell
}
