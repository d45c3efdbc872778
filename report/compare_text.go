package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/infer"
	"github.com/covlab/covlab/internal/pipeline/compare"
	"github.com/covlab/covlab/internal/render/table"
)

var outcomeTexts = map[compare.Outcome]string{
	compare.Changed:        "changed, not for the worse",
	compare.BetterSize:     "nearer α",
	compare.MorePower:      "more power",
	compare.UnknownSize:    "more power, at an unknown size",
	compare.LiberalGain:    "not counted: the new test is more liberal",
	compare.LiberalLoss:    "not counted: the old test was more liberal",
	compare.WorseSize:      "REGRESSION: too liberal",
	compare.CollapsedSize:  "REGRESSION: size collapsed",
	compare.LessPower:      "REGRESSION: less power",
	compare.MoreFailures:   "REGRESSION: more failures",
	compare.NoLongerExists: "REGRESSION: no longer defined",
	compare.Improved:       "better",
	compare.Moved:          "changed; there is no true value to judge it by",
	compare.MoreBias:       "REGRESSION: more bias",
	compare.MoreError:      "REGRESSION: larger RMSE",
	compare.LessCoverage:   "REGRESSION: covers too seldom",
	compare.Overcoverage:   "REGRESSION: intervals too wide",
	compare.LessCorrect:    "REGRESSION: fewer correct choices",
}

// Text returns the comparison for a terminal.
func (c *Comparison) Text() string {
	var out strings.Builder
	c.Describe(&out)
	return out.String()
}

// Markdown returns the comparison for a pull request, with its conclusion first.
func (c *Comparison) Markdown() string {
	out := "**" + table.EscapeMarkdown(c.conclusion()) + "**\n\n"
	for _, note := range c.notes() {
		out += table.EscapeMarkdown(note) + "\n\n"
	}
	for _, t := range c.tables() {
		out += t.Markdown(3)
	}
	return out
}

func (s Side) String() string {
	if s.Test == "" {
		return s.Dir
	}
	return s.Test + " in " + s.Dir
}

func (c *Comparison) conclusion() string {
	found := "No regression"
	if c.Regressions > 0 {
		found = spelling.Counted(c.Regressions, "regression")
	} else if !c.Passes() {
		found = "No verdict"
	}
	text := fmt.Sprintf("%s from %v to %v, over %s.", found, c.old, c.new, spelling.Counted(compare.CountCellsOf(c.found.Pairs), "cell"))
	if c.Unfinished > 0 {
		text += fmt.Sprintf(" Unfinished, and compared only as far as they go: %s; finish the runs.",
			spelling.Counted(c.Unfinished, "cell"))
	}
	if c.Lost != nil {
		text += " Lost from the new run, in whole or in part: " + strings.Join(c.Lost, ", ")
		if !c.lossAllowed {
			text += "; run it with its old name, experiment and level, or add --allow-lost"
		}
		text += "."
	}
	if c.found.Added != nil {
		text += " New, and so not compared: " + strings.Join(c.found.Added, ", ") + "."
	}
	return text
}

// notes say what is left out.
func (c *Comparison) notes() (notes []string) {
	var parts []string
	for _, rows := range rowset.GroupBy(c.found.Alone, "test") {
		parts = append(parts, spelling.Counted(len(byCell(rows)), "cell")+" of "+rows[0].Cell.Label)
	}
	if parts != nil {
		notes = append(notes, "Left out, with a result on one side only: "+strings.Join(parts, ", ")+".")
	}
	if c.found.OfOtherNulls != nil {
		notes = append(notes, describeOtherNulls(c.found.OfOtherNulls))
	}
	return notes
}

// describeOtherNulls words the pairs that are a size on one side and a power on the other.
func describeOtherNulls(pairs []*compare.Pair) string {
	first := pairs[0]
	sizeOf, powerOf := "old", "new"
	if first.New.Cell.Null {
		sizeOf, powerOf = powerOf, sizeOf
	}
	return fmt.Sprintf("Left out, because the two sides test different nulls there: %s. At %s, the %s test's rate is a size and the %s one's a power.",
		spelling.Counted(compare.CountCellsOf(pairs), "cell"), caption(first.New, rowset.SettingNames([]*study.Row{first.New})), sizeOf, powerOf)
}

func (c *Comparison) tables() (tables []table.Table) {
	if c.found.Pools != nil {
		tables = append(tables, c.means(), c.times())
	}
	regressed := lists.Filter(c.found.Pairs, (*compare.Pair).Regressed)
	slices.SortStableFunc(regressed, func(a, b *compare.Pair) int { return cmp.Compare(a.Judged.P, b.Judged.P) })
	others := lists.Filter(c.found.Pairs, func(p *compare.Pair) bool { return p.Outcome != compare.Unchanged && !p.Regressed() })
	if moved := append(regressed, others...); moved != nil {
		tables = append(tables, c.cells(moved))
	}
	return tables
}

// numbers returns the columns old, new and difference.
func (c *Comparison) numbers(e compare.Estimate) []string {
	old := fmt.Sprintf("%.4f", e.Old)
	if math.IsNaN(e.Difference) {
		return []string{old, "NA", "NA"}
	}
	margin := c.margin(e)
	return []string{
		old,
		fmt.Sprintf("%.4f", e.New),
		fmt.Sprintf("%+.4f (%+.4f, %+.4f)", e.Difference, e.Difference-margin, e.Difference+margin),
	}
}

// margin is half the width of a difference's interval. The intervals of all cells and means hold at once.
func (c *Comparison) margin(e compare.Estimate) float64 {
	return e.SE() * infer.NormalZ(c.level/float64(len(c.found.Pairs)+len(c.found.Pools)))
}

// measureOf names what the pairs' judged values are.
func measureOf(pairs ...*compare.Pair) string {
	has := func(b compare.Basis) bool {
		return slices.ContainsFunc(pairs, func(p *compare.Pair) bool { return p.Basis == b })
	}
	switch {
	case !pairs[0].IsRate():
		return pairs[0].Old.Quantity
	case pairs[0].IsSize():
		return "size"
	case has(compare.Allowed):
		return "power (size allowed for)"
	case has(compare.Adjusted):
		return "power (adjusted)"
	}
	return "power"
}

func (c *Comparison) means() table.Table {
	var rows [][]string
	for _, p := range c.found.Pools {
		first := p.Pairs[0].New
		what := []string{
			first.Cell.Label,
			first.Get("alpha"),
			measureOf(p.Pairs...),
			spelling.Thousands(len(p.Pairs)),
		}
		rows = append(rows, slices.Concat(what, c.numbers(p.Estimate), []string{outcomeTexts[p.Outcome]}))
	}
	t := table.List("Means over the scenarios", []string{"test", "α", "measure", "cells", "old", "new", "difference", "verdict"}, rows)
	t.Notes = c.methodNotes()
	return t
}

func (c *Comparison) cells(moved []*compare.Pair) table.Table {
	const most = 40
	var all []*study.Row
	for _, p := range c.found.Pairs {
		all = append(all, p.New)
	}
	keys := lists.Filter(rowset.Varying(all), func(key string) bool { return key != "test" && key != "quantity" })
	var rows [][]string
	for _, p := range moved[:min(most, len(moved))] {
		measure := measureOf(p)
		if p.Basis != compare.AsRun {
			measure += fmt.Sprintf("; as run, %.4f to %.4f", p.Old.Value, p.New.Value)
		}
		own := lists.Filter(keys, func(key string) bool { return p.New.Get(key) != "" })
		what := []string{p.New.Cell.Label, caption(p.New, own), measure}
		rows = append(rows, slices.Concat(what, c.numbers(p.Judged), []string{outcomeTexts[p.Outcome]}))
	}
	return table.List(fmt.Sprintf("Cells that differ (%d of %d shown, the clearest regressions first)",
		len(rows), len(moved)),
		[]string{"test", "scenario", "measure", "old", "new", "difference", "verdict"}, rows)
}

func (c *Comparison) methodNotes() []string {
	count := func(holds func(*compare.Pair) bool) int { return lists.Count(c.found.Pairs, holds) }
	notes := []string{fmt.Sprintf("The %g%% intervals hold all at once; verdicts use Holm's correction.", 100*(1-c.level))}
	rates := count((*compare.Pair).IsRate)
	if rates > 0 {
		notes[0] += fmt.Sprintf(" %d of %d cells are paired, having seen the same samples.", count((*compare.Pair).Paired), rates)
	}
	if rates < len(c.found.Pairs) {
		notes = append(notes, "Estimates and choices are compared as if their samples were independent, so a change within its interval is not found.")
	}
	if n := count(func(p *compare.Pair) bool { return p.Basis == compare.Adjusted }); n > 0 {
		notes = append(notes, fmt.Sprintf("In %s these are size-adjusted powers: the side with the larger size is brought down to the other's, but not below α.",
			spelling.Counted(n, "cell")))
	}
	if n := count(func(p *compare.Pair) bool { return p.Basis == compare.Allowed }); n > 0 {
		notes = append(notes, fmt.Sprintf("In %s the side with the larger size loses as much of its lead as that size can explain; \"keep: p-values\" would measure how much it does.",
			spelling.Counted(n, "cell")))
	}
	return notes
}

func (c *Comparison) times() table.Table {
	var rows [][]string
	for _, group := range lists.Group(c.found.Measurable(), func(p *compare.Pair) string { return p.New.Cell.Label }) {
		var nanos, replicates [2]float64
		for _, p := range group {
			for i, r := range []*study.Row{p.Old, p.New} {
				nanos[i] += float64(r.Nanos)
				replicates[i] += float64(r.Replicates)
			}
		}
		old := nanos[0] / replicates[0] / 1000
		new := nanos[1] / replicates[1] / 1000
		rows = append(rows, []string{
			group[0].New.Cell.Label,
			spelling.Significant(old, 3),
			spelling.Significant(new, 3),
			spelling.Significant(new/old, 3),
		})
	}
	t := table.List("Time a replicate, in microseconds on one core",
		[]string{"test", "old", "new", "ratio"}, rows)
	t.Notes = []string{"Times are as measured when the results were computed, and count towards no verdict."}
	return t
}
