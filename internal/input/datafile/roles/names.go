package roles

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/when"
)

var (
	groupingWords = strings.Fields("group sex gender treatment arm condition site batch")
	summaryWords  = strings.Fields("total totals sum mean means average median sd std variance min max")
)

// labelKind is how a row's label compares with the other rows'.
type labelKind int

const (
	plainLabel    labelKind = iota // there are no labels, or they follow no pattern
	numberedLabel                  // like the rest, as S07 among S01 to S16
	unlikeLabel                    // with a number, but of another shape
	blankLabel
	wordLabel // a word among numbered labels, or one that summaries go by
)

// standsOut reports whether the label speaks against a subject.
func (k labelKind) standsOut() bool { return k >= unlikeLabel }

func isSummaryWord(label string) bool {
	return slices.Contains(summaryWords, strings.TrimPrefix(strings.ToLower(strings.TrimRight(label, ":")), "grand "))
}

// isAlsoAName reports whether a summary's word could as well be a person's.
func isAlsoAName(label string) bool { return layout.IsAmong([]string{"max", "min"}, label) }

// classifyLabels sets each row's kind.
func classifyLabels(rows []row) {
	shapes := map[string]int{}
	common := ""
	for _, r := range rows[:min(len(rows), 1000)] {
		if grid.HasDigit(r.Label) {
			shape := layout.ShapeOf(r.Label)
			shapes[shape]++
			if shapes[shape] > shapes[common] {
				common = shape
			}
		}
	}
	numbered := shapes[common] >= 3 && 3*shapes[common] >= min(len(rows), 1000)
	labelled := 2*lists.Count(rows, func(r row) bool { return r.Label != "" }) > len(rows)
	for i := range rows {
		r := &rows[i]
		switch {
		case r.Label == "" && labelled:
			r.kind = blankLabel
		case numbered && layout.ShapeOf(r.Label) == common:
			r.kind = numberedLabel
		case numbered && grid.HasDigit(r.Label):
			r.kind = unlikeLabel
		case numbered && r.Label != "":
			r.kind = wordLabel
		case isAlsoAName(r.Label):
			r.kind = unlikeLabel
		case isSummaryWord(r.Label):
			r.kind = wordLabel
		}
	}
}

// timeSeries is the series of the columns whose names speak of time.
const timeSeries = "time"

// markSeries finds the columns that are named as a series. A name that speaks of
// time, such as Baseline, joins the longest series.
func markSeries(columns []*column) {
	members := map[string]int{}
	for _, c := range columns {
		if !c.Unnamed {
			c.series = layout.SeriesOf(c.Name)
			members[c.series]++
		}
	}
	for _, c := range columns {
		if members[c.series] < 2 {
			c.series = ""
		}
	}
	main := mainSeries(columns)
	timed := lists.Filter(columns, func(c *column) bool { return c.series == "" && when.Names(c.Name) })
	if main == "" && len(timed) > 1 {
		main = timeSeries
	}
	for _, c := range timed {
		c.series = main
	}
}

// mainSeries returns the series with the most columns, or "".
func mainSeries(columns []*column) (main string) {
	members := map[string]int{}
	for _, c := range columns {
		if c.series != "" {
			members[c.series]++
		}
		if members[c.series] > members[main] {
			main = c.series
		}
	}
	return main
}

// standsOut reports whether a column's name sets it apart from a series that the others form.
func (f *frame) standsOut(c *column) bool { return c.series == "" && f.company.main != "" }
