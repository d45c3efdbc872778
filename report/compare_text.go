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
	"github.com/covlab/covlab/internal/render/table"
)

var outcomeTexts = map[outcome]string{
	changed:        "changed, not for the worse",
	betterSize:     "nearer α",
	morePower:      "more power",
	unknownSize:    "more power, at an unknown size",
	liberalGain:    "not counted: the new test is more liberal",
	liberalLoss:    "not counted: the old test was more liberal",
	worseSize:      "REGRESSION: too liberal",
	collapsedSize:  "REGRESSION: size collapsed",
	lessPower:      "REGRESSION: less power",
	moreFailures:   "REGRESSION: more failures",
	noLongerExists: "REGRESSION: no longer defined",
}

// Text returns the comparison for a terminal.
func (c *Comparison) Text() string {
	var out strings.Builder
	for _, t := range c.tables() {
		out.WriteString(t.Terminal() + "\n")
	}
	for _, note := range c.notes {
		out.WriteString(table.Printable(note) + "\n")
	}
	return out.String() + table.Printable(c.conclusion()) + "\n"
}

// Markdown returns the comparison for a pull request, with its conclusion first.
func (c *Comparison) Markdown() string {
	out := "**" + table.EscapeMarkdown(c.conclusion()) + "**\n\n"
	for _, note := range c.notes {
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
	text := fmt.Sprintf("%s from %v to %v, over %s.", found, c.old, c.new, spelling.Counted(countCellsOf(c.pairs), "cell"))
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
	if c.added != nil {
		text += " New, and so not compared: " + strings.Join(c.added, ", ") + "."
	}
	return text
}

// describeOtherNulls words the pairs that are a size on one side and a power on the other.
func describeOtherNulls(pairs []*pair) string {
	first := pairs[0]
	sizeOf, powerOf := "old", "new"
	if first.new.Cell.Null {
		sizeOf, powerOf = powerOf, sizeOf
	}
	return fmt.Sprintf("Left out, because the two sides test different nulls there: %s. At %s, the %s test's rate is a size and the %s one's a power.",
		spelling.Counted(countCellsOf(pairs), "cell"), caption(first.new, rowset.SettingNames([]*study.Row{first.new})), sizeOf, powerOf)
}

func (c *Comparison) tables() (tables []table.Table) {
	if c.pools != nil {
		tables = append(tables, c.means(), c.times())
	}
	regressed := lists.Filter(c.pairs, (*pair).regressed)
	slices.SortStableFunc(regressed, func(a, b *pair) int { return cmp.Compare(a.judged.p, b.judged.p) })
	others := lists.Filter(c.pairs, func(p *pair) bool { return p.outcome != unchanged && !p.regressed() })
	if moved := append(regressed, others...); moved != nil {
		tables = append(tables, c.cells(moved))
	}
	return tables
}

// numbers returns the columns old, new and difference.
func (c *Comparison) numbers(e estimate) []string {
	old := fmt.Sprintf("%.4f", e.old)
	if math.IsNaN(e.difference) {
		return []string{old, "NA", "NA"}
	}
	margin := e.se() * infer.NormalZ(c.level/float64(len(c.pairs)+len(c.pools)))
	return []string{
		old,
		fmt.Sprintf("%.4f", e.new),
		fmt.Sprintf("%+.4f (%+.4f, %+.4f)", e.difference, e.difference-margin, e.difference+margin),
	}
}

// measureOf names what the pairs' judged rates are.
func measureOf(pairs ...*pair) string {
	has := func(b basis) bool {
		return slices.ContainsFunc(pairs, func(p *pair) bool { return p.basis == b })
	}
	switch {
	case pairs[0].isSize():
		return "size"
	case has(allowed):
		return "power (size allowed for)"
	case has(adjusted):
		return "power (adjusted)"
	}
	return "power"
}

func (c *Comparison) means() table.Table {
	var rows [][]string
	for _, p := range c.pools {
		first := p.pairs[0].new
		what := []string{
			first.Cell.Label,
			first.Get("alpha"),
			measureOf(p.pairs...),
			spelling.Thousands(len(p.pairs)),
		}
		rows = append(rows, slices.Concat(what, c.numbers(p.estimate), []string{outcomeTexts[p.outcome]}))
	}
	t := table.List("Means over the scenarios", []string{"test", "α", "measure", "cells", "old", "new", "difference", "verdict"}, rows)
	t.Notes = c.methodNotes()
	return t
}

func (c *Comparison) cells(moved []*pair) table.Table {
	const most = 40
	var all []*study.Row
	for _, p := range c.pairs {
		all = append(all, p.new)
	}
	keys := lists.Filter(rowset.Varying(all), func(key string) bool { return key != "test" })
	var rows [][]string
	for _, p := range moved[:min(most, len(moved))] {
		measure := measureOf(p)
		if p.basis != asRun {
			measure += fmt.Sprintf("; as run, %.4f to %.4f", p.old.Value, p.new.Value)
		}
		what := []string{p.new.Cell.Label, caption(p.new, keys), measure}
		rows = append(rows, slices.Concat(what, c.numbers(p.judged), []string{outcomeTexts[p.outcome]}))
	}
	return table.List(fmt.Sprintf("Cells that differ (%d of %d shown, the clearest regressions first)",
		len(rows), len(moved)),
		[]string{"test", "scenario", "measure", "old", "new", "difference", "verdict"}, rows)
}

func (c *Comparison) methodNotes() []string {
	count := func(holds func(*pair) bool) int { return lists.Count(c.pairs, holds) }
	notes := []string{fmt.Sprintf("The %g%% intervals hold all at once; "+
		"verdicts use Holm's correction. %d of %d cells are paired, having seen the same samples.",
		100*(1-c.level), count((*pair).paired), len(c.pairs))}
	if n := count(func(p *pair) bool { return p.basis == adjusted }); n > 0 {
		notes = append(notes, fmt.Sprintf("In %s these are size-adjusted powers: the side with the larger size is brought down to the other's, but not below α.",
			spelling.Counted(n, "cell")))
	}
	if n := count(func(p *pair) bool { return p.basis == allowed }); n > 0 {
		notes = append(notes, fmt.Sprintf("In %s the side with the larger size loses as much of its lead as that size can explain; \"keep: p-values\" would measure how much it does.",
			spelling.Counted(n, "cell")))
	}
	return notes
}

func (c *Comparison) times() table.Table {
	var rows [][]string
	for _, group := range lists.Group(c.measurable(), func(p *pair) string { return p.new.Cell.Label }) {
		var nanos, replicates [2]float64
		for _, p := range group {
			for i, r := range []*study.Row{p.old, p.new} {
				nanos[i] += float64(r.Nanos)
				replicates[i] += float64(r.Replicates)
			}
		}
		old := nanos[0] / replicates[0] / 1000
		new := nanos[1] / replicates[1] / 1000
		rows = append(rows, []string{
			group[0].new.Cell.Label,
			significant(old, 3),
			significant(new, 3),
			significant(new/old, 3),
		})
	}
	t := table.List("Time a replicate, in microseconds on one core",
		[]string{"test", "old", "new", "ratio"}, rows)
	t.Notes = []string{"Times are as measured when the results were computed, and count towards no verdict."}
	return t
}
