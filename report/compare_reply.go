package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/pipeline/compare"
	"github.com/covlab/covlab/internal/render/reply"
)

// Describe writes the comparison to w, as Text words it.
func (c *Comparison) Describe(w io.Writer) {
	for _, t := range c.tables() {
		reply.Table(w, t)
		fmt.Fprintln(w)
	}
	for _, note := range c.notes() {
		say(w, note)
	}
	say(w, c.conclusion())
	if r := reply.Of(w); r != nil {
		c.give(r)
	}
}

func (c *Comparison) give(r *reply.Reply) {
	r.Set("passed", c.Passes())
	r.Set("conclusion", c.conclusion())
	r.Set("regressions", c.Regressions)
	r.Set("unfinished", c.Unfinished)
	r.Set("lost", append([]string{}, c.Lost...))
	r.Set("added", append([]string{}, c.found.Added...))
	r.Set("notes", slices.Concat(c.notes(), c.methodNotes()))
	r.SetFrame("means", c.meansFrame())
	r.SetFrame("cells", c.cellsFrame())
}

var judgedColumns = slices.Concat(
	reply.Columns(reply.String, "measure"),
	reply.Columns(reply.Number, "old", "new", "difference", "lower", "upper"),
	reply.Columns(reply.String, "verdict"),
	reply.Columns(reply.Boolean, "regression"))

func (c *Comparison) judgedFields(measure string, e compare.Estimate, outcome compare.Outcome) []string {
	numbers := []float64{e.Old, e.New, e.Difference, e.Difference - c.margin(e), e.Difference + c.margin(e)}
	verdict, hasChanged := outcomeTexts[outcome]
	if !hasChanged {
		verdict = "unchanged"
	}
	return slices.Concat([]string{measure}, lists.Map(numbers, reply.Exact), []string{verdict, strconv.FormatBool(outcome.IsRegression())})
}

func (c *Comparison) meansFrame() reply.Frame {
	keys := []reply.Column{{Name: "test", Type: reply.String}, {Name: "alpha", Type: reply.Number}, {Name: "cells", Type: reply.Integer}}
	frame := reply.NewFrame(keys, judgedColumns)
	for _, p := range c.found.Pools {
		first := p.Pairs[0].New
		what := []string{first.Cell.Label, first.Get("alpha"), strconv.Itoa(len(p.Pairs))}
		frame.Add(what, c.judgedFields(measureOf(p.Pairs...), p.Estimate, p.Outcome))
	}
	return frame
}

// cellsFrame has every pair, under the settings of its new side.
func (c *Comparison) cellsFrame() reply.Frame {
	rows := lists.Map(c.found.Pairs, func(p *compare.Pair) *study.Row { return p.New })
	keys := keyColumnsOf(rows)
	frame := reply.NewFrame(keys, judgedColumns, reply.Columns(reply.Number, "old_rate", "new_rate"))
	for _, p := range c.found.Pairs {
		asRun := []string{reply.Exact(p.Old.Value), reply.Exact(p.New.Value)}
		frame.Add(keysOf(p.New, keys), c.judgedFields(measureOf(p), p.Judged, p.Outcome), asRun)
	}
	return frame
}
