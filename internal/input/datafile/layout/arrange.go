package layout

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// skip takes out the lines that the user named.
func skip(g *grid.Grid, set lineSet) (skipped []string) {
	g.Lines = slices.DeleteFunc(g.Lines, func(l grid.Line) bool {
		if set.Has(l.Number) {
			skipped = append(skipped, strconv.Itoa(l.Number))
		}
		return set.Has(l.Number)
	})
	return skipped
}

// transpose turns columns into lines, which take the columns' numbers. Titles and footers are dropped.
func transpose(g *grid.Grid) (dropped []string, err error) {
	width := 0
	for _, line := range g.Lines {
		width = max(width, len(line.Cells))
	}
	var table []grid.Line
	for _, line := range g.Lines {
		if line.Filled() > 1 && (4*line.Filled() > width || grid.CountNumbers(line.Cells) == 0) {
			table = append(table, line)
		} else {
			dropped = append(dropped, strconv.Itoa(line.Number))
		}
	}
	if width*len(table) > grid.MostCells {
		return nil, fmt.Errorf("has more than %d cells; make it smaller", grid.MostCells)
	}
	if len(table) > 1 && len(table[0].Cells) == width-1 && g.Delimiter != 0 { // R leaves the row names' column without a name
		table[0].Cells = append([]string{""}, table[0].Cells...)
	}
	g.HiddenLines, g.HiddenColumns = hiddenAfterTransposing(g, table)
	g.Lines = nil
	for j := range width {
		g.Lines = grid.AppendLine(g.Lines, j+1, grid.CellsIn(table, j))
	}
	if g.Delimiter == ' ' { // the new lines have blank cells
		g.Delimiter = '\t'
	}
	return dropped, nil
}

// Arrange applies the options that act on the grid, and says what they left out.
func Arrange(g *grid.Grid, o Options) (leftOut []string, err error) {
	if g.Delimiter == 0 && o.Delimiter != "" {
		g.Notes = append(g.Notes, "--delimiter had no effect, since the file is a workbook.")
	}
	place := "line"
	if o.Transpose {
		place = "column"
		dropped, err := transpose(g)
		if err != nil {
			return nil, err
		}
		if dropped != nil {
			leftOut = append(leftOut, fmt.Sprintf("Skipped as a title or footer: line %s.", grid.Listed(dropped)))
		}
	}
	if skipped := skip(g, o.skip); skipped != nil {
		leftOut = append(leftOut, fmt.Sprintf("Skipped as asked: %s %s.", place, grid.Listed(skipped)))
	} else if o.skip != nil {
		g.Notes = append(g.Notes, "--skip-lines had no effect, since nothing stands there.")
	}
	return leftOut, checkHiddenLines(g, o, place)
}
