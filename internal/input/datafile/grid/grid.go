// Package grid splits text, a workbook or a data frame into cells, and reads the number in a cell.
package grid

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/textfile"
	"github.com/covlab/covlab/internal/models/structure"
)

// Grid is the trimmed cells of a file, without its blank lines.
type Grid struct {
	Lines     []Line
	Delimiter rune // ' ' for runs of white space, 0 for a workbook
	Notes     []string
	Frame     *Frame // nil unless the file is a data frame

	// HiddenLines has the numbers of the rows that a workbook hides, and HiddenColumns the indices of such columns.
	HiddenLines, HiddenColumns []int
}

// Line is one row of cells and its number in the file.
type Line struct {
	Number int
	Cells  []string
}

// Cell returns the j-th cell, which is empty beyond the end of the line.
func (l Line) Cell(j int) string {
	if j < 0 || j >= len(l.Cells) {
		return ""
	}
	return l.Cells[j]
}

// CellsIn returns column j of some lines.
func CellsIn(lines []Line, j int) []string {
	return lists.Map(lines, func(l Line) string { return l.Cell(j) })
}

func (l Line) Filled() (count int) {
	for _, cell := range l.Cells {
		if cell != "" {
			count++
		}
	}
	return count
}

// Format settles how a file is split into cells. Its fields are those of the same names in layout.Options.
type Format struct {
	Sheet, Delimiter string
	AsGiven          bool
}

// Read splits delimited text, a sheet of a workbook, or a data frame into cells.
func Read(contents []byte, o Format) (*Grid, error) {
	if err := checkFormat(contents); err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(contents, []byte(zipMark)):
		return readWorkbook(contents, o.Sheet)
	case isFrame(contents):
		return readFrame(contents)
	case o.Sheet != "":
		return nil, errors.New("is not a workbook; leave out --sheet")
	}
	text, guessed, err := textfile.Decode(contents)
	if err != nil {
		return nil, err
	}
	g := new(Grid)
	if guessed {
		g.Notes = append(g.Notes, "The file is not Unicode and was read as Windows-1252. That affects names only.")
	}
	if first, rest, _ := strings.Cut(text, "\n"); strings.HasPrefix(strings.ToLower(first), "sep=") && len(first) == 5 { // Excel's hint
		g.Delimiter = rune(first[4])
		text = "\n" + rest
	}
	switch {
	case o.Delimiter == "tab" || o.Delimiter == `\t`:
		g.Delimiter = '\t'
	case o.Delimiter == "space":
		g.Delimiter = ' '
	case utf8.RuneCountInString(o.Delimiter) == 1:
		g.Delimiter, _ = utf8.DecodeRuneInString(o.Delimiter)
	case o.Delimiter != "":
		return nil, errors.New("--delimiter takes one character, tab or space")
	case o.AsGiven:
		g.Delimiter = ','
	case g.Delimiter == 0:
		g.Delimiter = detectDelimiter(text[:min(len(text), 1<<18)])
	}
	g.Lines, err = split(text, g.Delimiter, o.AsGiven)
	return g, err
}

// detectDelimiter takes the first delimiter that splits most lines. The comma
// comes late, because it may be a decimal mark.
func detectDelimiter(head string) rune {
	most := func(delimiter rune, accept func(Line) bool) bool {
		lines, _ := split(head, delimiter, false)
		votes, voters := 0, 0
		for _, line := range lines {
			if !slices.ContainsFunc(line.Cells, HasDigit) {
				continue
			}
			voters++
			if accept(line) {
				votes++
			}
		}
		return 2*votes > voters
	}
	several := func(l Line) bool { return l.Filled() > 1 }
	for _, delimiter := range "\t;|" {
		if most(delimiter, several) {
			return delimiter
		}
	}
	numbers := func(l Line) bool {
		return CountNumbers(l.Cells) > 1 && !slices.ContainsFunc(l.Cells, func(c string) bool {
			return strings.HasSuffix(c, ",") || strings.HasPrefix(c, ",")
		})
	}
	if !most(' ', numbers) && most(',', several) {
		return ','
	}
	return ' '
}

// mostLines allows for a long file, which has a line for each value.
const mostLines = structure.MaxCells

// MostCells allows for columns that are left out.
const MostCells = 4 * structure.MaxCells

func split(text string, delimiter rune, asGiven bool) ([]Line, error) {
	if delimiter == ' ' {
		text = strings.ReplaceAll(text, "\t", " ")
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1
	reader.LazyQuotes = true
	reader.TrimLeadingSpace = delimiter == ' ' || delimiter != '\t' && !asGiven
	var lines []Line
	for cells := 0; ; {
		record, err := reader.Read()
		if err == io.EOF {
			return lines, nil
		}
		if err != nil {
			return nil, fmt.Errorf("%w; check the quotes, or set --delimiter", err)
		}
		cells += len(record)
		if len(lines) >= mostLines || cells > MostCells {
			return nil, fmt.Errorf("has more than %d lines or %d cells; make it smaller",
				mostLines, MostCells)
		}
		number, _ := reader.FieldPos(0)
		if delimiter == ' ' && record[len(record)-1] == "" {
			record = record[:len(record)-1]
		}
		for _, cell := range record {
			if strings.Count(cell, "\n") > 3 {
				return nil, fmt.Errorf("line %d: a quote opens and runs on over several lines; close it",
					number)
			}
		}
		if asGiven { // where a line of empty cells is a subject without values
			lines = append(lines, Line{number, record})
			continue
		}
		tidy(record)
		lines = AppendLine(lines, number, record)
	}
}

// tidy takes spaces and quotes off the ends of cells.
func tidy(cells []string) {
	for j, cell := range cells {
		cell = strings.TrimSpace(cell)
		if strings.HasPrefix(cell, `="`) { // a spreadsheet's way of keeping text as text
			cell = strings.Trim(cell[1:], `"`)
		}
		cells[j] = strings.TrimSpace(strings.TrimSuffix(strings.TrimPrefix(cell, "'"), "'"))
	}
}

// AppendLine adds a line, unless it is blank.
func AppendLine(lines []Line, number int, cells []string) []Line {
	if line := (Line{number, cells}); line.Filled() > 0 {
		return append(lines, line)
	}
	return lines
}
