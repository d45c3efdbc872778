package layout

import (
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// Someone who hides a row or a column of a workbook may mean to leave it out, or only to get it
// out of sight. The two give different answers, so the reader stops unless a flag says which is meant.

// checkHiddenLines takes the word that the user has for a line.
func checkHiddenLines(g *grid.Grid, o Options, word string) error {
	open := lists.Filter(g.HiddenLines, func(line int) bool { return !o.skip.Has(line) && !o.Kept.Has(line) })
	if open == nil {
		return nil
	}
	runs := spelling.Runs(open)
	list := strings.Join(runs, ",")
	return grid.Doubtful("the sheet hides %s (%s)", spelling.Counted(len(open), word), grid.Listed(runs)).
		Or("what is hidden is to be left out", "--skip-lines", list).
		Or("it is data like the rest", "--keep-lines", list)
}

// hiddenAfterTransposing takes the lines that become the columns.
func hiddenAfterTransposing(g *grid.Grid, table []grid.Line) (lines, columns []int) {
	for _, j := range g.HiddenColumns {
		lines = append(lines, j+1)
	}
	for j, line := range table {
		if slices.Contains(g.HiddenLines, line.Number) {
			columns = append(columns, j)
		}
	}
	return lines, columns
}

// checkHiddenColumns stops at a hidden column of a wide file that would be tested without being named.
func (f *Frame) checkHiddenColumns() error {
	tested := lists.Map(f.With(Measurement), IndexOf)
	visible := lists.Filter(tested, func(j int) bool { return !slices.Contains(f.hidden, j) })
	if len(visible) == len(tested) || f.Options.Columns != nil {
		return nil
	}
	hidden := lists.Filter(tested, func(j int) bool { return slices.Contains(f.hidden, j) })
	names := lists.Map(hidden, func(j int) string { return strconv.Quote(f.Heading.Names[j]) })
	return grid.Doubtful("the sheet hides %s (%s)", spelling.Counted(len(hidden), "column"), grid.Listed(names)).
		Or("what is hidden is to be left out", "--columns", f.Heading.List(visible)).
		Or("it is to be tested with the rest", "--columns", f.Heading.List(tested))
}
