package datafile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// TableMegabytes bounds the file of a table.
const TableMegabytes = 16

// ReadTable returns, as the text of a setting, a file that holds rows of numbers or of true
// and false, and nothing else but names above and to the left.
func ReadTable(contents []byte) (string, error) {
	g, err := grid.Read(contents, grid.Format{})
	if err != nil {
		return "", err
	}
	if len(g.Lines) == 0 {
		return "", errors.New("is empty; give it a line for each row")
	}
	head, lines := g.Lines[0], g.Lines
	hasCorner := head.Cell(0) == "" && head.Filled() > 0 // as R and pandas write one, even above names that are numbers
	if hasCorner || slices.ContainsFunc(head.Cells[1:], isName) || len(head.Cells) == 1 && isName(head.Cell(0)) {
		lines = lines[1:]
	}
	if len(lines) == 0 {
		return "", errors.New("has only names; give it a line for each row")
	}
	first := 0
	if hasCorner || !slices.ContainsFunc(grid.CellsIn(lines, 0), isEntry) {
		first = 1
	}
	var rows []string
	for _, line := range lines {
		cells := line.Cells[min(first, len(line.Cells)):]
		for len(cells) > 0 && cells[len(cells)-1] == "" { // a separator at the end of the line
			cells = cells[:len(cells)-1]
		}
		if at := slices.IndexFunc(cells, func(cell string) bool { return !isEntry(cell) }); at >= 0 {
			return "", fmt.Errorf("line %d, column %d: %q is not a number; mend it", line.Number, first+at+1, cells[at])
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	return strings.Join(rows, "; "), nil
}

func isName(cell string) bool { return cell != "" && !isEntry(cell) }

func isEntry(cell string) bool {
	isNumber := grid.LooksNumeric(cell) && !strings.ContainsAny(cell, " ;") // which would part it in a setting
	return isNumber || strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false")
}
