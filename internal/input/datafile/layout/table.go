// Package layout makes a Table of a grid, with its header found, and then a Frame of
// subjects by columns, from a wide file or a long one.
package layout

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/models/structure"
)

// Table is a grid with its header found, and titles and footers taken off. Once it is
// made, only its Account changes.
type Table struct {
	Heading
	Named   []bool // the header has a name for the column
	Numeric []bool // most of the column is numbers
	units   []grid.Unit
	Body    []grid.Line
	width   int // of most lines
	Flags   Flags

	Options   Options
	delimiter rune
	frame     *grid.Frame // nil unless the table is a data frame
	hidden    []int       // the columns that a workbook hides
	*Account
}

// Account is what the steps have to tell the user.
type Account struct {
	UsedNA  bool     // --na matched a cell
	Dropped []string // subjects that were found incomplete before there was a frame
	LeftOut []string
	Notes   []string
}

// Note adds a note, unless it is there.
func (a *Account) Note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(a.Notes, note) {
		a.Notes = append(a.Notes, note)
	}
}

// LeaveOut adds a sentence on a part of the file that is not tested.
func (a *Account) LeaveOut(format string, args ...any) {
	a.LeftOut = append(a.LeftOut, fmt.Sprintf(format, args...))
}

// Story returns what was done so far, to follow an error.
func (a *Account) Story() string {
	return strings.Join(slices.Concat([]string{""}, a.LeftOut, a.Notes), "\n  ")
}

// WithBody returns the table with other lines, and the same account.
func (t Table) WithBody(lines []grid.Line) *Table {
	t.Body = lines
	return &t
}

// Place names a line of the table as it stands in the file.
func (t *Table) Place(line int) string {
	return t.lineWord() + " " + strconv.Itoa(line)
}

// lineWord is what the user calls a line of the table.
func (t *Table) lineWord() string {
	switch {
	case t.Options.Transpose:
		return "column"
	case t.frame != nil:
		return "row"
	}
	return "line"
}

// bare returns a cell without its column's unit.
func (t *Table) bare(l grid.Line, j int) string {
	if j >= len(t.units) || t.Options.AsGiven {
		return strings.TrimSpace(l.Cell(j))
	}
	return t.units[j].Strip(l.Cell(j))
}

// IsMissing reports whether a cell is a usual mark for a missing measurement, or one that --na gives.
func (t *Table) IsMissing(cell string) bool {
	if t.Options.AsGiven {
		return cell == "" || cell == "NA" || slices.Contains(t.Options.NA, cell)
	}
	return grid.IsMissing(cell) || IsAmong(t.Options.NA, cell)
}

// IsAmong reports whether a flag's values have a cell's text, in any letter case.
func IsAmong(values []string, cell string) bool {
	return slices.ContainsFunc(values, func(value string) bool {
		return strings.EqualFold(strings.TrimSpace(value), cell)
	})
}

// tally counts a line's numbers and its other words, over the numeric columns.
func (t *Table) tally(l grid.Line) (numbers, words int) {
	for j, numeric := range t.Numeric {
		if !numeric {
			continue
		}
		if grid.LooksNumeric(t.bare(l, j)) {
			numbers++
		} else if !t.IsMissing(l.Cell(j)) {
			words++
		}
	}
	return numbers, words
}

// mostColumns bounds a file's columns, most of which must then be left out.
const mostColumns = 20 * structure.MaxColumns

// NewTable finds the header and the body of a grid, and the columns that the options name.
func NewTable(g *grid.Grid, o Options) (*Table, error) {
	t := &Table{Options: o, delimiter: g.Delimiter, frame: g.Frame, width: commonWidth(g), Account: &Account{Notes: slices.Clone(g.Notes)}}
	t.hidden = g.HiddenColumns
	if t.width > mostColumns {
		return nil, fmt.Errorf("has %d columns, beyond the limit of %d; "+
			"if the subjects are in columns, add --transpose", t.width, mostColumns)
	}
	take := t.findParts
	if o.AsGiven {
		take = t.takeAsGiven
	}
	if err := take(g.Lines); err != nil {
		return t, err
	}
	if err := t.applyFlags(); err != nil {
		return t, err
	}
	if len(t.Flags.Values) < 2 {
		return t, nil
	}
	if err := grid.CheckSize(len(t.Body), len(t.Flags.Values)); err != nil {
		return t, err
	}
	return t.stacked(), nil
}

// applyFlags finds the columns that the options name, and keeps the lines that they ask for.
func (t *Table) applyFlags() error {
	conditions, err := t.conditions()
	if err != nil {
		return err
	}
	t.Flags, err = t.flaggedColumns(conditions)
	if err == nil && t.frame != nil {
		err = t.checkTypes()
	}
	if err == nil && conditions != nil {
		err = t.filter(conditions)
	}
	return err
}

// takeAsGiven takes the first line as the header, and every column as numbers until it is read.
func (t *Table) takeAsGiven(lines []grid.Line) error {
	if len(lines) < 2 {
		return errors.New("has no data; check that it holds a header, and a line for each subject or value")
	}
	first := lines[0]
	t.Exact = true
	t.width = len(first.Cells)
	t.Body = lines
	var names grid.Line
	if t.Options.Header != "no" {
		names, t.Body = first, lines[1:]
	}
	for j := range t.width {
		t.Named = append(t.Named, names.Cell(j) != "" || names.Cells == nil)
		t.Names = append(t.Names, cmp.Or(names.Cell(j), "V"+strconv.Itoa(j+1)))
	}
	t.Numeric = slices.Repeat([]bool{true}, t.width)
	if t.frame != nil {
		t.Numeric = lists.Map(t.frame.Columns, func(c grid.Typed) bool { return !c.IsLabels })
	}
	t.units = make([]grid.Unit, t.width)
	for _, line := range t.Body {
		if len(line.Cells) > t.width || len(line.Cells) < t.width && t.delimiter != 0 { // a workbook leaves off empty cells
			return fmt.Errorf("%s has %d cells, and %s has %d; mend it, or set --delimiter",
				t.Place(line.Number), len(line.Cells), t.Place(first.Number), t.width)
		}
	}
	return nil
}

// findParts tells the header and the body from titles, comments and footers.
func (t *Table) findParts(lines []grid.Line) error {
	lines = slices.DeleteFunc(slices.Clone(lines), t.isComment)
	used := t.classify(lines)
	if !slices.Contains(t.Numeric, true) && t.delimiter == 0 {
		return errors.New("has no column of numbers on that sheet; choose another with --sheet")
	}
	if !slices.Contains(t.Numeric, true) {
		return errors.New("has no column of numbers; check that it holds the data, or set --delimiter")
	}
	header, start, err := t.findHeader(lines, used)
	if err != nil {
		return err
	}
	for _, line := range lines[:start-len(header)] {
		t.LeaveOut("%s, above the data, was skipped.", Capitalised(t.Place(line.Number)))
	}
	t.name(header)
	return t.takeBody(lines[start:], header)
}

func Capitalised(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

// isComment reports whether a line starts with #, and is not as wide as the table.
func (t *Table) isComment(l grid.Line) bool {
	if !strings.HasPrefix(l.Cell(0), "#") || grid.IsMissing(l.Cell(0)) {
		return false
	}
	return l.Filled() < t.width-1 || len(l.Cells) > t.width+1 || t.delimiter == ' '
}

func startsAsNumber(cell string) bool {
	return grid.LooksNumeric(cell) || grid.UnitOf(cell) != grid.Unit{}
}

// commonWidth returns the most frequent number of cells in a line that has numbers.
// A workbook leaves off empty cells, so there it is the longest such line.
func commonWidth(g *grid.Grid) (width int) {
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
func (t *Table) classify(lines []grid.Line) (used int) {
	lines = lists.Filter(lines, func(l grid.Line) bool { return slices.ContainsFunc(l.Cells, startsAsNumber) })
	widest := t.width
	for _, line := range lines {
		widest = min(max(widest, len(line.Cells)), mostColumns)
	}
	t.units = make([]grid.Unit, widest)
	for j := range t.units {
		t.units[j] = t.commonUnit(lines[:min(len(lines), 200)], j)
	}
	numbers := make([]int, widest)
	words := make([]int, widest)
	for _, line := range lines {
		for j := range min(widest, len(line.Cells)) {
			if grid.LooksNumeric(t.bare(line, j)) {
				numbers[j]++
			} else if !t.IsMissing(line.Cells[j]) {
				words[j]++
			}
		}
	}
	for j := range widest {
		t.Numeric = append(t.Numeric, numbers[j] > 0 && numbers[j] >= words[j])
		if j < t.width && 2*(numbers[j]+words[j]) > len(lines) {
			used++
		}
	}
	return used
}

// commonUnit returns the unit that all of a column's numbers have, apart from a header's.
func (t *Table) commonUnit(lines []grid.Line, j int) grid.Unit {
	var units []grid.Unit
	for _, line := range lines {
		if cell := line.Cell(j); !t.IsMissing(cell) && startsAsNumber(cell) {
			units = append(units, grid.UnitOf(cell))
		}
	}
	if len(units) < 2 {
		return grid.Unit{}
	}
	common := units[len(units)/2]
	if !lists.Every(units[1:], func(u grid.Unit) bool { return u == common || u == grid.Unit{} }) {
		return grid.Unit{}
	}
	return common
}

// takeBody keeps the lines below the header, apart from a footer and repeats of the header.
func (t *Table) takeBody(lines, header []grid.Line) error {
	end := len(lines)
	for end > 0 && t.isFooter(lines[end-1]) {
		end--
	}
	for _, line := range lines[:end] {
		repeats := func(h grid.Line) bool { return slices.Equal(line.Cells, h.Cells) }
		if slices.ContainsFunc(header, repeats) && grid.CountNumbers(line.Cells) < line.Filled() {
			t.LeaveOut("%s repeats the header and was skipped.", Capitalised(t.Place(line.Number)))
			continue
		}
		surplus := grid.Line{Cells: line.Cells[min(len(t.Names), len(line.Cells)):]}
		if surplus.Filled() > 0 || t.delimiter == ' ' && len(line.Cells) < t.width {
			return fmt.Errorf("%s has %d cells where most have %d; "+
				"mend it, write NA for a missing value, or set --delimiter",
				t.Place(line.Number), len(line.Cells), t.width)
		}
		t.Body = append(t.Body, line)
	}
	for _, line := range lines[end:] {
		t.LeaveOut("%s, below the data, was skipped.", Capitalised(t.Place(line.Number)))
	}
	return nil
}

func (t *Table) isFooter(l grid.Line) bool {
	numbers, words := t.tally(l)
	if numbers == 0 {
		return words > 0 || l.Filled() == 1
	}
	return words > 0 && len(l.Cells) != t.width && t.delimiter != 0
}
