package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/grid"
	"github.com/covlab/covlab/internal/infer"
	"github.com/covlab/covlab/internal/plan"
)

// Text returns the comparison for a terminal.
func (c *Comparison) Text() string {
	var out strings.Builder
	for _, t := range c.tables() {
		out.WriteString(t.Terminal() + "\n")
	}
	return out.String() + grid.Printable(c.conclusion()) + "\n"
}

// Markdown returns the comparison for a pull request, with its conclusion first.
func (c *Comparison) Markdown() string {
	out := "**" + grid.EscapeMarkdown(c.conclusion()) + "**\n\n"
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
		found = fmt.Sprintf("%d regressions", c.Regressions)
	}
	return fmt.Sprintf("%s from %v to %v, over %d cells.", found, c.old, c.new, len(c.pairs))
}

func (c *Comparison) tables() []grid.Table {
	z := infer.NormalZ(c.level / float64(len(c.pairs)+len(c.pools)))
	interval := func(e estimate) string {
		if math.IsNaN(e.difference) {
			return "NA"
		}
		return fmt.Sprintf("%+.4f (%+.4f, %+.4f)", e.difference, e.difference-z*e.se, e.difference+z*e.se)
	}
	measure := func(p *pair) string {
		if p.old.Cell.Null {
			return "size"
		}
		return "power"
	}
	var rows [][]string
	for _, p := range c.pools {
		var old, new float64
		for _, one := range p.pairs {
			old, new = old+one.old.Value/float64(len(p.pairs)), new+one.new.Value/float64(len(p.pairs))
		}
		first := p.pairs[0]
		rows = append(rows, []string{first.new.Cell.Label, first.new.Get("alpha"), measure(first), thousands(len(p.pairs)),
			fmt.Sprintf("%.4f", old), fmt.Sprintf("%.4f", new), interval(p.estimate), string(p.outcome)})
	}
	summary := grid.List("Means over the scenarios", []string{"test", "α", "measure", "cells", "old", "new", "difference", "verdict"}, rows)
	summary.Notes = c.methodNotes()
	tables := []grid.Table{summary, c.times()}

	const most = 40
	moved := plan.Filter(c.pairs, func(p *pair) bool { return p.outcome != unchanged })
	moved = slices.Concat(plan.Filter(moved, func(p *pair) bool { return p.outcome.regression() }), plan.Filter(moved, func(p *pair) bool { return !p.outcome.regression() }))
	if len(moved) == 0 {
		return tables
	}
	var all []*plan.Row
	for _, p := range c.pairs {
		all = append(all, p.new)
	}
	keys := plan.Filter(plan.Varying(all), func(key string) bool { return key != "test" })
	rows = nil
	for _, p := range moved[:min(most, len(moved))] {
		what := measure(p)
		if p.adjusted {
			what = "power (adjusted)"
		}
		rows = append(rows, []string{p.new.Cell.Label, caption(p.new, keys), what, format(p.old, 4), format(p.new, 4), interval(p.estimate), string(p.outcome)})
	}
	return append(tables, grid.List(fmt.Sprintf("Cells that differ (%d of %d shown, regressions first)", len(rows), len(moved)),
		[]string{"test", "scenario", "measure", "old", "new", "difference", "verdict"}, rows))
}

func (c *Comparison) methodNotes() []string {
	count := func(holds func(*pair) bool) int { return len(plan.Filter(c.pairs, holds)) }
	notes := []string{fmt.Sprintf("The %g%% intervals hold all at once; verdicts use Holm's correction. %d of %d cells are paired, having seen the same samples.",
		100*(1-c.level), count(func(p *pair) bool { return p.paired }), len(c.pairs))}
	if n := count(func(p *pair) bool { return p.adjusted }); n > 0 {
		notes = append(notes, fmt.Sprintf("In %d cells one side is liberal, so the difference is of size-adjusted powers; old and new are the raw rates.", n))
	}
	if n := count(func(p *pair) bool { return p.unequal }); n > 0 {
		notes = append(notes, fmt.Sprintf("%d powers are left out of the means, because one side is liberal; \"keep: p-values\" would adjust them instead.", n))
	}
	return append(notes, c.notes...)
}

func (c *Comparison) times() grid.Table {
	var rows [][]string
	for _, group := range plan.Group(c.pairs, func(p *pair) string { return p.new.Cell.Label }) {
		var nanos, replicates [2]float64
		for _, p := range group {
			for i, r := range []*plan.Row{p.old, p.new} {
				nanos[i], replicates[i] = nanos[i]+float64(r.Nanos), replicates[i]+float64(r.Replicates)
			}
		}
		old, new := nanos[0]/replicates[0]/1000, nanos[1]/replicates[1]/1000
		rows = append(rows, []string{group[0].new.Cell.Label, significant(old, 3), significant(new, 3), significant(new/old, 3)})
	}
	t := grid.List("Time a replicate, in microseconds on one core", []string{"test", "old", "new", "ratio"}, rows)
	t.Notes = []string{"Times are as measured when the results were computed, and count towards no verdict."}
	return t
}
