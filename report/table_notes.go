package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/pipeline/compare"
	"github.com/covlab/covlab/internal/pipeline/kind"
)

// marks are the signs beside a value, each with its note.
var marks = []struct {
	sign  string
	holds func(*study.Row) bool
	note  func(rows []*study.Row) string
}{
	{"*", hasGoodSize, func(rows []*study.Row) string {
		level := "α"
		if len(rows[0].Experiment.Alphas) == 1 {
			level = setting.Format(rows[0].Alpha)
		}
		return "Size within " + level + " ± 1.96 standard errors."
	}},
	{"†", func(r *study.Row) bool { return r.Redraws > 0 }, func([]*study.Row) string {
		return "The test is undefined here; samples were drawn again until rounding error let it run."
	}},
	{"‡", func(r *study.Row) bool { return r.Failures > 0 }, func(rows []*study.Row) string {
		return fmt.Sprintf("Failures: %s in all. A failed replicate is not a rejection, and gives no estimate.",
			spelling.Thousands(summarise(rows).failures)) +
			ratesAmongTheRest(rows)
	}},
	{"§", func(r *study.Row) bool { return r.Remarks > 0 }, func(rows []*study.Row) string {
		return "Some replicates were flagged. In the first such cell: " + rows[0].Note + "."
	}},
	{"¶", isOverFewerCells, func([]*study.Row) string {
		return "Over only those scenarios in which it has a value; values.csv counts the others."
	}},
}

// isOverFewerCells reports whether a row is an average or a coefficient that leaves out some of its scenarios.
func isOverFewerCells(r *study.Row) bool {
	return r.Defined() && about(r).Legend == nil && r.Quantity == about(r).Main() && strings.Contains(r.Note, kind.LackingCells)
}

// hasGoodSize reports whether a row is a size that is near α, both with its failures and without.
func hasGoodSize(r *study.Row) bool {
	isNear := func(size infer.Rate) bool {
		return math.Abs(size.Value()-r.Alpha) <= 1.96*math.Sqrt(r.Alpha*(1-r.Alpha)/float64(size.N))
	}
	isSize := r.Quantity == study.RateQuantity && r.Cell.Null && r.Defined()
	return isSize && isNear(rowset.Rejections(r)) && isNear(rowset.Size(r))
}

// ratesAmongTheRest gives the rates of the cells with the most failures, without those.
func ratesAmongTheRest(failing []*study.Row) string {
	const most = 6
	rows := lists.Filter(failing, func(r *study.Row) bool {
		return r.Quantity == study.RateQuantity && r.Defined()
	})
	if rows == nil {
		return ""
	}
	keys := rowset.Varying(failing)
	slices.SortStableFunc(rows, func(a, b *study.Row) int {
		return cmp.Compare(compare.FailureRate(b).Value(), compare.FailureRate(a).Value())
	})
	var rates []string
	for _, r := range rows[:min(most, len(rows))] {
		text := fmt.Sprintf("%.3f", r.RateWithoutFailures())
		if keys != nil {
			text += " (" + caption(r, keys) + ")"
		}
		rates = append(rates, text)
	}
	if len(rows) > most {
		rates = append(rates, "results.csv has the other cells")
	}
	return " The rate among the rest: " + strings.Join(rates, "; ") + "."
}

// effort sums up the simulation behind some rows.
type effort struct {
	least, most, failures int
	mcse                  float64 // the largest
}

func summarise(rows []*study.Row) (e effort) {
	counted := map[*study.Cell]int{}
	for _, r := range rows {
		if r.Replicates > 0 {
			e.least = min(cmp.Or(e.least, r.Replicates), r.Replicates)
			e.most = max(e.most, r.Replicates)
		}
		if r.MCSE > e.mcse {
			e.mcse = r.MCSE
		}
		// A cell's rows share their failures, but for those of one part of an estimate.
		own := failuresOf(r)
		e.failures += max(0, r.Failures-counted[own])
		counted[own] = max(counted[own], r.Failures)
	}
	return e
}

// failuresOf returns the cell whose failures a row has: its own, or for a test's estimate that of the test.
func failuresOf(r *study.Row) *study.Cell {
	isItsTest := func(cell *study.Cell) bool { return cell.Label == runner.EntryOf(r.Cell) }
	if at := slices.IndexFunc(r.Scenario.Cells, isItsTest); at >= 0 && runner.IsEffect(r.Cell) {
		return r.Scenario.Cells[at]
	}
	return r.Cell
}

// effectsAmong says what the estimates of tests among the rows are.
func effectsAmong(rows []*study.Row) (notes []string) {
	for _, r := range rows {
		if effect := runner.EffectOf(r.Site); effect != "" {
			notes = append(notes, fmt.Sprintf("Under %s, the estimate is %s.", r.Get("hypothesis"), effect))
		}
	}
	return lists.Once(notes)
}

func (e effort) replicates() string {
	if e.most > e.least {
		return spelling.Thousands(e.least) + " to " + spelling.Thousands(e.most)
	}
	return spelling.Thousands(e.least)
}

// largestErrors gives the largest Monte Carlo error of each quantity among some rows, since each has a scale of its own.
// It is "" if no row has one, and names no quantity if the rows have only one.
func largestErrors(rows []*study.Row) string {
	byQuantity := rowset.GroupBy(rows, "quantity")
	var texts []string
	for _, own := range byQuantity {
		largest := summarise(own).mcse
		switch {
		case largest == 0:
		case len(byQuantity) == 1:
			texts = append(texts, spelling.Significant(largest, 2))
		default:
			texts = append(texts, spelling.Significant(largest, 2)+" for "+own[0].Quantity)
		}
	}
	return spelling.Joined(texts, "and")
}

// describeEffort words the simulation behind the rows of a table.
func describeEffort(rows []*study.Row) string {
	text := summarise(rows).replicates() + " " + about(rows[0]).Unit
	if errors := largestErrors(rows); errors != "" {
		text += "; Monte Carlo standard error at most " + errors
	}
	return text + "."
}

// describeQuantity names the one quantity of a table, unless its heads do or it is the one that the title speaks of.
func describeQuantity(rows []*study.Row, placed []string) []string {
	quantities := rowset.Values(rows, "quantity")
	if len(quantities) > 1 || slices.Contains(placed, "quantity") || quantities[0] == about(rows[0]).Main() {
		return nil
	}
	return []string{"The table shows the " + axisName(rows) + "."}
}

// notes returns what a reader needs beside the numbers.
func notes(rows []*study.Row, placed []string, d details) []string {
	changing := rowset.Varying(rows)
	fixed := lists.Filter(append(rowset.SettingNames(rows), "alpha"), func(key string) bool {
		return !slices.Contains(changing, key) && !slices.Contains(placed, key) && !isMatrix(rows[0], key)
	})

	shared := []string{caption(rows[0], fixed)}
	if levelled := atLevels(rows); hasOneLevel(rows) && len(levelled) < len(rows) && !slices.Contains(placed, "alpha") {
		shared = append(shared, caption(levelled[0], []string{"alpha"}))
	}
	all := describeQuantity(rows, placed)
	if text := strings.Trim(strings.Join(shared, ", "), ", "); text != "" {
		all = append(all, text+".")
	}
	if text := whereTheyApply(rows, placed, d); text != "" {
		all = append(all, "Where they apply: "+text+".")
	}
	if text := formulasOf(rows, rowset.SettingNames(rows)); text != "" {
		all = append(all, "Derived: "+text+".")
	}
	if d.loose != nil {
		all = append(all, "Not shown, but varying from cell to cell: "+symbolsOf(d.loose)+".")
	}
	if summarise(rows).most > 0 {
		all = append(all, describeEffort(rows))
	}
	if rows[0].Experiment.Table.MCSE {
		all = append(all, "Each value's own error is in brackets.")
	}
	for _, mark := range marks {
		if marked := lists.Filter(rows, mark.holds); marked != nil {
			all = append(all, mark.sign+" "+mark.note(marked))
		}
	}
	all = append(all, effectsAmong(rows)...)
	if labels := withNormalIntervals(rows); labels != "" {
		all = append(all, "The intervals of "+labels+" are the estimate ± 1.96 standard errors.")
	}
	if text := caveatOnAdjusted(rows); text != "" {
		all = append(all, text)
	}
	if absent := lists.Filter(rows, func(r *study.Row) bool { return !r.Defined() && !r.Pending }); absent != nil {
		reason := strings.TrimPrefix(absent[0].Note, "not applicable: ")
		all = append(all, fmt.Sprintf("NA: undefined; in the first such cell, %s: %s.",
			absent[0].Cell.Label, reason))
	}
	if slices.ContainsFunc(rows, func(r *study.Row) bool { return r.Pending }) {
		all = append(all, "The run is unfinished; … marks a cell not yet begun.")
	}
	return all
}

// withNormalIntervals names the estimates among the rows that have those, or returns "".
func withNormalIntervals(rows []*study.Row) string {
	normal := lists.Filter(rows, func(r *study.Row) bool { return strings.Contains(r.Note, kind.NormalIntervals) })
	return spelling.Joined(rowset.Values(normal, "test"), "and")
}

// caveatOnAdjusted returns what a reader should know of the size-adjusted powers among the rows, or "".
func caveatOnAdjusted(rows []*study.Row) string {
	noted := lists.Filter(rows, func(r *study.Row) bool {
		return r.Quantity == study.AdjustedQuantity && r.Defined() && r.Note != ""
	})
	if noted == nil {
		return ""
	}
	return fmt.Sprintf("The size-adjusted power has a caveat in %s, which results.csv gives. In the first, %s: %s.",
		spelling.Counted(len(byCell(noted)), "cell"), noted[0].Cell.Label, noted[0].Note)
}

// kindNotes returns a kind's legend, after any caveat on its main quantity.
func kindNotes(e *study.Experiment, rows []*study.Row) []string {
	about := kind.Of(e).About()
	if e.Derived() && e.Derivation.Quantity != study.RateQuantity && about.Legend == nil {
		return []string{"Quantity: " + e.Derivation.Quantity + "."}
	}
	var caveats []string
	for _, r := range rows {
		if e.Derived() && about.Legend != nil && r.Quantity == about.Main() && r.Defined() && r.Note != "" {
			caveats = append(caveats, "Caution: "+r.Note+".")
		}
	}
	return slices.Concat(lists.Once(caveats), about.Legend)
}
