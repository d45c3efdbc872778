package report

import (
	"math"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/pipeline/verify"
	"github.com/covlab/covlab/internal/render/figure"
)

// agreement draws the reference values against ours, for the quantity that has most of them.
func (f *folder) agreement() figure.Figure {
	const least = 8
	var checks []*verify.Check
	numeric := lists.Filter(f.Checks, func(c *verify.Check) bool {
		return c.Row.Defined() && !math.IsNaN(c.Value) && c.Row.Quantity != study.DrawsQuantity
	})

	for _, group := range lists.Group(numeric, func(c *verify.Check) string { return c.Row.Quantity }) {
		if len(group) >= least && len(group) > len(checks) {
			checks = group
		}
	}
	if checks == nil {
		return figure.Figure{}
	}
	var panel figure.Panel
	ends := []float64{checks[0].Value, checks[0].Value}
	// Each standing has one style in every study.
	standings := []verify.Check{{Status: verify.Agrees}, {Status: verify.Explained}, {Status: verify.Differs}, {Cause: study.CauseSuspected}, {Cause: study.CauseUnknown}}
	for style, like := range standings {
		dots := figure.Series{Name: like.Standing(), Mode: figure.Markers, Style: style}
		if len(checks) > 100 {
			dots.Mode = figure.Dots
		}
		for _, c := range lists.Filter(checks, func(c *verify.Check) bool { return c.Standing() == dots.Name }) {
			dots.X = append(dots.X, c.Value)
			dots.Y = append(dots.Y, c.Row.Value)
			ends[0] = min(ends[0], c.Value)
			ends[1] = max(ends[1], c.Value)
		}
		if dots.X != nil {
			panel.Series = append(panel.Series, dots)
		}
	}
	panel.Series = append(panel.Series, figure.Series{Name: "equality", Mode: figure.Guide, X: ends, Y: ends})

	var sources, counts []string
	printed := len(lists.Filter(checks, func(c *verify.Check) bool { return c.Source == verify.FromPrint }))
	if printed > 0 {
		sources = append(sources, "published")
		counts = append(counts, spelling.Thousands(printed)+" published")
	}
	if printed < len(checks) {
		sources = append(sources, "exact")
		counts = append(counts, spelling.Thousands(len(checks)-printed)+" exact")
	}
	name := axisName([]*study.Row{checks[0].Row})
	return figure.Figure{
		Title:  "Computed against " + strings.Join(counts, " and ") + " values",
		XLabel: strings.Join(sources, " or ") + " " + name,
		YLabel: "computed " + name,
		Panels: []figure.Panel{panel},
		Height: 0.9,
	}
}
