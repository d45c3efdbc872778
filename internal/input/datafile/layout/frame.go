package layout

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/models/anova"
)

// Frame has a row for each would-be subject, and a column for each would-be
// measurement. A wide file and a long one both become a frame.
type Frame struct {
	*Table
	// Heading is what --columns chooses from: the file's columns, or a long file's times.
	Heading Heading
	Rows    []Row
	Columns []*Column

	Groupings []anova.Grouping // "" is a missing label
	Within    []anova.Factor
	Positions []float64
	Unordered error

	Label  int    // the file's column that names the rows, or −1
	ByLine bool   // its rows are single trials
	Trials *Frame // with --average, the lines before they were averaged
}

// Row is a would-be subject.
type Row struct {
	Line  int   // in a long file, the subject's first
	Later []int // and its others
	Label string
}

// Column is a would-be measurement, or a covariate.
type Column struct {
	Name  string
	Index int // in heading
	Role  Role
	Why   string // completes "it is", for a role that is not tested
	// Chosen says that the user named it, so that evidence against it is only a note.
	Chosen  bool
	Unnamed bool // the header has no name for it

	Values   []float64      // NaN where there is no number; nil for a column of text
	Decimals []int8         // the places that each cell shows
	Mistakes map[int]string // the words in it, by line
}

// Role is what a column is. Only measurements are tested.
type Role int

const (
	Measurement Role = iota
	Covariate        // named by --covariates
	EmptyColumn
	TextColumn
	Identifier
	Code     // a few whole values among measurements
	Derived  // computed from other columns
	Stranger // of another form than the measurements
	OtherScale
	Flat // without any variance after the groups and the covariates
)

// MostLevels is the most that a code or a rating scale has: 0 to 10.
const MostLevels = 11

func NameOf(c *Column) string { return c.Name }

func IndexOf(c *Column) int { return c.Index }

// With returns the columns that have a role.
func (f *Frame) With(role Role) []*Column {
	return lists.Filter(f.Columns, func(c *Column) bool { return c.Role == role })
}

func (f *Frame) NameOfRow(r Row) string {
	if r.Label == "" {
		return f.Place(r.Line)
	}
	return r.Label
}

// KeepRows takes the other rows out of the frame.
func (f *Frame) KeepRows(kept []bool) {
	for _, c := range f.Columns {
		c.Values = alongside(c.Values, kept)
		c.Decimals = alongside(c.Decimals, kept)
	}
	for k := range f.Groupings {
		f.Groupings[k].Labels = alongside(f.Groupings[k].Labels, kept)
	}
	f.Rows = alongside(f.Rows, kept)
}

// alongside filters in place a slice that has an item for each row, or none.
func alongside[T any](items []T, kept []bool) []T {
	left := items[:0]
	for i, item := range items {
		if kept[i] {
			left = append(left, item)
		}
	}
	return left
}

// ReportColumn says why a column is left out, if it is.
func (t *Table) ReportColumn(c *Column) {
	if c.Why != "" {
		t.LeaveOut("Column %q was left out: it is %s.", c.Name, c.Why)
	}
}

// CheckEnoughColumns refuses too few measurements, or too many.
func (f *Frame) CheckEnoughColumns() error {
	tested := f.With(Measurement)
	if len(tested) < 2 {
		return fmt.Errorf("has %s of measurements, and a test needs two; "+
			"name them with --columns, or give --subject, --time and --value for a long file%s",
			spelling.Counted(len(tested), "column"), f.Story())
	}
	return grid.CheckSize(len(f.Rows), len(tested))
}

// styleOf finds the decimal mark of some columns.
func (t *Table) styleOf(columns []int) (grid.NumberStyle, error) {
	if t.Options.AsGiven {
		return grid.NumberStyle{Comma: t.Options.Decimal == "comma", Strict: true}, nil
	}
	var evidence grid.StyleEvidence
	for _, line := range t.Body {
		for _, j := range columns {
			evidence.Add(t.bare(line, j), line.Number)
		}
	}
	return evidence.Style(t.Options.Decimal, t.delimiter)
}

// readColumn parses the body's column j.
func (t *Table) readColumn(j int, style grid.NumberStyle) *Column {
	c := &Column{
		Name:     t.Names[j],
		Index:    j,
		Unnamed:  !t.Named[j],
		Values:   make([]float64, len(t.Body)),
		Decimals: make([]int8, len(t.Body)),
	}
	codes := numbersAmong(t.Options.NA)
	for i, line := range t.Body {
		x, decimals, ok := style.ParseShown(t.bare(line, j))
		if !ok || slices.Contains(codes, x) {
			x = math.NaN()
			t.UsedNA = t.UsedNA || ok || IsAmong(t.Options.NA, line.Cell(j))
		}
		if ok && t.units[j].Suffix == "%" { // as a workbook stores it
			x /= 100
			decimals += 2
		}
		c.Values[i] = x
		c.Decimals[i] = int8(max(-100, min(decimals, 100)))
		if cell := line.Cell(j); !ok && !t.IsMissing(cell) {
			c.mistake(line.Number, cell)
		}
	}
	return c
}

func (c *Column) mistake(line int, cell string) {
	if c.Mistakes == nil {
		c.Mistakes = map[int]string{}
	}
	c.Mistakes[line] = cell
}

// checkNumbers reports the first of these lines on which a column has a word.
func (t *Table) checkNumbers(c *Column, lines []int) error {
	for _, line := range lines {
		cell, found := c.Mistakes[line]
		if cell == grid.Uncomputed {
			return fmt.Errorf("%s, column %q: %w", t.Place(line), t.columnOf(c, line, cell), grid.ErrUncomputed)
		}
		if found && t.Options.AsGiven && grid.LooksNumeric(cell) {
			return fmt.Errorf("%s, column %q: %.40q is not a number as given; set --decimal, or write it without thousands marks",
				t.Place(line), t.columnOf(c, line, cell), cell)
		}
		if found {
			return fmt.Errorf("%s, column %q: %.40q is not a number; "+
				"correct it, name it with --na if it means missing, or leave the column out with --columns",
				t.Place(line), t.columnOf(c, line, cell), cell)
		}
	}
	return nil
}

// LinesOf returns where a subject's lines stand in the body.
func (t *Table) LinesOf(r Row) []int {
	return lists.Map(append([]int{r.Line}, r.Later...), func(number int) int {
		at, _ := slices.BinarySearchFunc(t.Body, number, func(l grid.Line, number int) int { return l.Number - number })
		return at
	})
}
