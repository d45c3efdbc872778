package datafile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
)

// table is a grid with its header found, and titles and footers taken off.
type table struct {
	heading
	named   []bool // the header has a name for the column
	numeric []bool // most of the column is numbers
	units   []unit
	body    []Line
	width   int // of most lines

	options   Options
	delimiter rune
	usedNA    bool     // --na matched a cell
	dropped   []string // subjects that were found incomplete before there was a frame
	leftOut   []string
	notes     []string
}

func (t *table) note(format string, a ...any) {
	if note := fmt.Sprintf(format, a...); !slices.Contains(t.notes, note) {
		t.notes = append(t.notes, note)
	}
}

func (t *table) leaveOut(format string, a ...any) {
	t.leftOut = append(t.leftOut, fmt.Sprintf(format, a...))
}

// place names a line of the table as it stands in the file.
func (t *table) place(line int) string {
	if t.options.Transpose {
		return "column " + strconv.Itoa(line)
	}
	return "line " + strconv.Itoa(line)
}

// bare returns a cell without its column's unit.
func (t *table) bare(l Line, j int) string {
	if j >= len(t.units) {
		return l.Cell(j)
	}
	return t.units[j].strip(l.Cell(j))
}

// isMissing reports whether a cell is a usual mark for a missing measurement, or one that --na gives.
func (t *table) isMissing(cell string) bool {
	return IsMissing(cell) || isAmong(t.options.NA, cell)
}

// isAmong reports whether a flag's values have a cell's text, in any letter case.
func isAmong(values []string, cell string) bool {
	return slices.ContainsFunc(values, func(value string) bool {
		return strings.EqualFold(strings.TrimSpace(value), cell)
	})
}

// tally counts a line's numbers and its other words, over the numeric columns.
func (t *table) tally(l Line) (numbers, words int) {
	for j, numeric := range t.numeric {
		if !numeric {
			continue
		}
		if looksNumeric(t.bare(l, j)) {
			numbers++
		} else if !t.isMissing(l.Cell(j)) {
			words++
		}
	}
	return numbers, words
}

// mostColumns bounds a file's columns, most of which must then be left out.
const mostColumns = 20 * structure.MaxColumns

func newTable(g *Grid, o Options) (*table, error) {
	t := &table{options: o, delimiter: g.Delimiter, notes: slices.Clone(g.Notes)}
	t.width = commonWidth(g)
	if t.width > mostColumns {
		return nil, fmt.Errorf("has %d columns, beyond the limit of %d; "+
			"if the subjects are in columns, add --transpose", t.width, mostColumns)
	}
	lines := slices.DeleteFunc(slices.Clone(g.Lines), t.isComment)
	used := t.classify(lines)
	if !slices.Contains(t.numeric, true) && t.delimiter == 0 {
		return nil, errors.New("has no column of numbers on that sheet; choose another with --sheet")
	}
	if !slices.Contains(t.numeric, true) {
		return nil, errors.New("has no column of numbers; check that it holds the data, or set --delimiter")
	}
	header, start, err := t.findHeader(lines, used)
	if err != nil {
		return nil, err
	}
	for _, line := range lines[:start-len(header)] {
		t.leaveOut("%s, above the data, was skipped.", capitalised(t.place(line.Number)))
	}
	t.name(header)
	return t, t.takeBody(lines[start:], header)
}

func capitalised(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// isComment reports whether a line starts with #, and is not as wide as the table.
func (t *table) isComment(l Line) bool {
	if !strings.HasPrefix(l.Cell(0), "#") || IsMissing(l.Cell(0)) {
		return false
	}
	return l.filled() < t.width-1 || len(l.Cells) > t.width+1 || t.delimiter == ' '
}

func startsAsNumber(cell string) bool { return looksNumeric(cell) || unitOf(cell) != unit{} }

// commonWidth returns the most frequent number of cells in a line that has numbers.
// A workbook leaves off empty cells, so there it is the longest such line.
func commonWidth(g *Grid) (width int) {
	counts := map[int]int{}
	for _, line := range g.Lines {
		if !slices.ContainsFunc(line.Cells, startsAsNumber) {
			continue
		}
		n := len(line.Cells)
		counts[n]++
		if g.Delimiter == 0 {
			width = max(width, n)
		} else if counts[n] > counts[width] || counts[n] == counts[width] && n > width {
			width = n
		}
	}
	return width
}

// classify finds the numeric columns and their units, and returns how many columns are mostly filled.
func (t *table) classify(lines []Line) (used int) {
	lines = lists.Filter(lines, func(l Line) bool { return slices.ContainsFunc(l.Cells, startsAsNumber) })
	widest := t.width
	for _, line := range lines {
		widest = min(max(widest, len(line.Cells)), mostColumns)
	}
	t.units = make([]unit, widest)
	for j := range t.units {
		t.units[j] = t.commonUnit(lines[:min(len(lines), 200)], j)
	}
	numbers := make([]int, widest)
	words := make([]int, widest)
	for _, line := range lines {
		for j := range min(widest, len(line.Cells)) {
			if looksNumeric(t.bare(line, j)) {
				numbers[j]++
			} else if !t.isMissing(line.Cells[j]) {
				words[j]++
			}
		}
	}
	for j := range widest {
		t.numeric = append(t.numeric, numbers[j] > 0 && numbers[j] >= words[j])
		if j < t.width && 2*(numbers[j]+words[j]) > len(lines) {
			used++
		}
	}
	return used
}

// commonUnit returns the unit that all of a column's numbers have, apart from a header's.
func (t *table) commonUnit(lines []Line, j int) unit {
	var units []unit
	for _, line := range lines {
		if cell := line.Cell(j); !t.isMissing(cell) && startsAsNumber(cell) {
			units = append(units, unitOf(cell))
		}
	}
	if len(units) < 2 {
		return unit{}
	}
	common := units[len(units)/2]
	if !lists.Every(units[1:], func(u unit) bool { return u == common || u == unit{} }) {
		return unit{}
	}
	return common
}

// takeBody keeps the lines below the header, apart from a footer and repeats of the header.
func (t *table) takeBody(lines, header []Line) error {
	end := len(lines)
	for end > 0 && t.isFooter(lines[end-1]) {
		end--
	}
	for _, line := range lines[:end] {
		repeats := func(h Line) bool { return slices.Equal(line.Cells, h.Cells) }
		if slices.ContainsFunc(header, repeats) && countNumbers(line.Cells) < line.filled() {
			t.leaveOut("%s repeats the header and was skipped.", capitalised(t.place(line.Number)))
			continue
		}
		surplus := Line{Cells: line.Cells[min(len(t.names), len(line.Cells)):]}
		if surplus.filled() > 0 || t.delimiter == ' ' && len(line.Cells) < t.width {
			return fmt.Errorf("%s has %d cells where most have %d; "+
				"mend it, write NA for a missing value, or set --delimiter",
				t.place(line.Number), len(line.Cells), t.width)
		}
		t.body = append(t.body, line)
	}
	for _, line := range lines[end:] {
		t.leaveOut("%s, below the data, was skipped.", capitalised(t.place(line.Number)))
	}
	return nil
}

func (t *table) isFooter(l Line) bool {
	numbers, words := t.tally(l)
	if numbers == 0 {
		return words > 0 || l.filled() == 1
	}
	return words > 0 && len(l.Cells) != t.width && t.delimiter != 0
}
