package answer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/render/figure"
	"github.com/covlab/covlab/internal/render/table"
)

// This file shows where one hypothesis fails.

const (
	mostListed   = 20
	listedAnyway = 3
)

func (a writer) departs(d covtest.Departure) bool { return d.P <= a.Alpha }

// departures returns those of the only part, the largest first.
func (a writer) departures() []covtest.Departure {
	if len(a.Parts) != 1 {
		return nil
	}
	sorted := slices.Clone(a.Parts[0].Departures)
	size := func(d covtest.Departure) float64 { return math.Round(math.Abs(d.Z) * 1e9) }
	slices.SortStableFunc(sorted, func(a, b covtest.Departure) int { return cmp.Compare(size(b), size(a)) })
	return sorted
}

// departureGroups returns the name for each value of a departure's Group. If the
// hypothesis is not about groups, there is one, which is empty.
func (a writer) departureGroups() []string {
	if !a.Parts[0].Usage.ComparesGroups {
		return []string{""}
	}
	return lists.Map(a.Groups, func(g analysis.Group) string { return g.Name })
}

func (a writer) entryName(d covtest.Departure) string {
	if d.Row == d.Column {
		return "variance of " + a.Data.Columns[d.Row]
	}
	return a.Data.Columns[d.Row] + " with " + a.Data.Columns[d.Column]
}

func (a writer) writeDepartures(p *page) {
	all := lists.Filter(a.departures(), func(d covtest.Departure) bool { return d.Z != 0 })
	if all == nil {
		return
	}
	part := a.Parts[0]
	departing := lists.Count(all, a.departs)
	title, count := "Entries that depart from "+shown(part.Hypothesis), min(departing, mostListed)
	if departing == 0 {
		title, count = "No single entry departs at α = "+a.level()+"; these come nearest", min(len(all), listedAnyway)
	}
	if departing == 0 && departureScale(part) != "" {
		title = "Beyond the overall scale, no entry departs at α = " + a.level() + "; these come nearest"
	}
	heads := []string{"entry", "observed", "fitted", "z", "adjusted p"}
	if part.Usage.ComparesGroups {
		heads = []string{"entry", "group", "observed", "pooled", "z", "adjusted p"}
	}
	groups := a.departureGroups()
	var rows [][]string
	for _, d := range all[:count] {
		cells := []string{a.entryName(d), digits(d.Observed, 4), shownFitted(d), fmt.Sprintf("%.2f", d.Z), pValue(d.P)}
		if part.Usage.ComparesGroups {
			cells = slices.Insert(cells, 1, groups[d.Group])
		}
		rows = append(rows, cells)
	}
	t := table.List(title+a.ofComplete(), heads, rows)
	t.Notes = a.departureNotes(departing)
	p.table(t)
}

// smallGroup is the size below which a group's entries are so erratic that they often set the largest |z|.
const smallGroup = 6

func (a writer) departureNotes(departing int) []string {
	part := a.Parts[0]
	notes := []string{"Each p is against the largest |z| in each of residual-rt's permutations, so it allows for looking at all entries."}
	if departing > mostListed {
		notes = append(notes, fmt.Sprintf("%d more depart; --format json lists all.", departing-mostListed))
	}
	multiple := departureScale(part)
	switch {
	case multiple != "":
		notes = append(notes, "The variances are on the whole "+multiple+" times those of the hypothesis. "+
			"Fitted is that multiple here, so the entries show only what departs beyond it.")
	case part.Lead.Test != "" && part.Lead.P <= a.Alpha && departing == 0:
		notes = append(notes, "What the test found is spread over several entries.")
	}
	if part.Usage.ComparesGroups && slices.ContainsFunc(a.Groups, func(g analysis.Group) bool { return g.N < smallGroup }) {
		notes = append(notes, "A group of a few subjects makes every adjusted p larger; leaving it out may show more.")
	}
	return notes
}

// shownFitted is 0 where the fit is, and not the rounding error of a difference.
func shownFitted(d covtest.Departure) string {
	if math.Abs(d.Fitted) < 1e-9*math.Abs(d.Observed) {
		return "0"
	}
	return digits(d.Fitted, 4)
}

// departureScale returns the multiple of Fitted from which the departures are taken, or "" if that is 1.
func departureScale(p *analysis.Part) string {
	if p.Fitted == nil || p.Usage.ComparesGroups {
		return ""
	}
	multiple := p.Departures[0].Fitted / p.Fitted[0]
	if !(math.Abs(multiple-1) > 1e-3) {
		return ""
	}
	return digits(multiple, 3)
}

// HeatMap returns a picture of the departures, with a panel for each group that is compared.
func HeatMap(found *analysis.Answer) (figure.HeatMap, error) {
	a := writer{Answer: found}
	if a.Gaps != nil && a.Parts[0].Findings == nil {
		return figure.HeatMap{}, errors.New("it shows the departures among the complete subjects, and they are too few; leave it out")
	}
	if a.departures() == nil {
		return figure.HeatMap{}, errors.New("it shows the departures that residual-rt finds in one covariance matrix, and there are none; " +
			"that test needs the subjects' rows, one within-subject factor, and no --rho0; " +
			"and at most 500 columns, or 1,000 with more subjects than columns")
	}
	part := a.Parts[0]
	picture := figure.HeatMap{
		Title:  "Departures from " + shown(part.Hypothesis) + a.ofComplete(),
		Legend: "z of observed less fitted; framed where adjusted p ≤ " + a.level(),
		Names:  a.Data.Columns,
	}
	for _, name := range a.departureGroups() {
		picture.Panels = append(picture.Panels, figure.HeatPanel{Title: name})
	}
	for _, d := range part.Departures {
		panel := &picture.Panels[d.Group]
		panel.Cells = append(panel.Cells, figure.HeatCell{Row: d.Column, Column: d.Row, Value: d.Z, Framed: a.departs(d)})
	}
	return picture, nil
}

// Permutations returns a histogram of a finding that has kept them.
func Permutations(found *analysis.Answer, p *analysis.Part, f covtest.Finding) figure.Figure {
	return figure.Figure{
		Title:  fmt.Sprintf("%s of %s%s: p = %s", f.Test, shown(p.Name), writer{Answer: found}.ofComplete(), pValue(f.P)),
		XLabel: "statistic",
		YLabel: "share of permutations",
		Panels: []figure.Panel{figure.Histogram("", f.Permuted, f.Statistic)},
	}
}
