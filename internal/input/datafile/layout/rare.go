package layout

import (
	"math"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// A visit that hardly anyone has is unscheduled or misspelt. It leaves no subject complete, and its own variance unknown.

// isRare reports whether a column that so many of the subjects have is such a one.
func isRare(values, subjects int) bool { return 8*values <= subjects || values == 1 }

// RareColumns returns the names of those among the measurements, and the value of --columns that leaves them out.
// That is "" if too few would remain.
func (f *Frame) RareColumns() (rare []string, others string) {
	var usual []int
	for _, c := range f.With(Measurement) {
		if isRare(len(c.Values)-lists.Count(c.Values, math.IsNaN), len(f.Rows)) {
			rare = append(rare, c.Name)
		} else {
			usual = append(usual, c.Index)
		}
	}
	if len(usual) < 2 || len(f.Within) > 1 {
		return rare, ""
	}
	return rare, f.Heading.List(usual)
}

// withoutRareVisits adds to a stop the reading that leaves them out, if the line at fault is of one.
func (l *LongFile) withoutRareVisits(d *grid.Doubt, line int, h Heading, chosen []int) {
	subjects := make([]int, len(h.Names)) // who have each visit
	seen := map[visit]bool{}
	for i, subject := range l.subjectOf {
		if own := (visit{subject, l.cellOf(i)}); !seen[own] {
			seen[own] = true
			subjects[own.level]++
		}
	}
	usual := lists.Filter(chosen, func(cell int) bool { return !isRare(subjects[cell], len(l.rows)) })
	if len(l.factors) == 1 && len(usual) > 1 && isRare(subjects[l.cellOf(line)], len(l.rows)) {
		d.Or("the visits that hardly anyone has are to be left out", "--columns", h.List(usual))
	}
}
