package layout

import (
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// A file may have a line for each subject and condition, and a column for each time. It is read as the long
// file that it stands for, in which the columns of --value are the levels of one more factor.

// stacked returns the table with a line for each value. Two more columns have the value's column, and the value.
func (t *Table) stacked() *Table {
	columns, width := t.Flags.Values, len(t.Names)
	name := "time"
	for _, other := range []string{"column", "repeated column"} {
		if IsAmong(t.Names, name) {
			name = other
		}
	}
	if !t.AreOneSeries(columns) {
		names := lists.Map(columns, func(j int) string { return t.Names[j] })
		t.Note("The columns of --value, %s, are taken as one outcome at several times. If they are different outcomes, test one at a time.",
			grid.Listed(names))
	}
	long := *t
	long.Names = slices.Concat(t.Names, []string{name, t.Options.Value})
	long.Named = slices.Concat(t.Named[:width], []bool{true, true})
	long.Numeric = slices.Concat(t.Numeric[:width], []bool{false, true})
	long.units = slices.Concat(t.units[:width], []grid.Unit{{}, t.unitOfAll(columns)})
	long.Flags.Times = append(slices.Clip(t.Flags.Times), width)
	long.Flags.value = width + 1
	long.Body = nil
	for _, line := range t.Body {
		for _, j := range columns {
			cells := make([]string, width, width+2)
			copy(cells, line.Cells)
			own := line
			own.Cells = append(cells, t.Names[j], line.Cell(j))
			long.Body = append(long.Body, own)
		}
	}
	return &long
}

// AreOneSeries reports whether several columns are named alike, as t1 and t2 are.
func (t *Table) AreOneSeries(columns []int) bool {
	series := lists.Map(columns, func(j int) string { return SeriesOf(t.Names[j]) })
	return len(series) > 1 && series[0] != "" && Distinct(series) == 1
}

// unitOfAll returns the unit that some columns share. If they differ it is none, so that their cells are no numbers.
func (t *Table) unitOfAll(columns []int) grid.Unit {
	units := lists.Once(lists.Map(columns, func(j int) grid.Unit { return t.units[j] }))
	if len(units) > 1 {
		return grid.Unit{}
	}
	return units[0]
}

// isStackedFactor reports whether column j is the first of those two.
func (t *Table) isStackedFactor(j int) bool { return len(t.Flags.Values) > 1 && j == t.Flags.value-1 }

// columnOf returns the name that the file has above a cell of column c.
func (t *Table) columnOf(c *Column, number int, cell string) string {
	value := t.Flags.value
	at := slices.IndexFunc(t.Body, func(l grid.Line) bool { return l.Number == number && l.Cell(value) == cell })
	if at < 0 || !t.isStackedFactor(value-1) {
		return c.Name
	}
	return t.Body[at].Cell(value - 1)
}
