package datafile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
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

// cellsIn returns column j of some lines.
func cellsIn(lines []Line, j int) []string {
	return lists.Map(lines, func(l Line) string { return l.Cell(j) })
}

func (l Line) filled() (count int) {
	for _, cell := range l.Cells {
		if cell != "" {
			count++
		}
	}
	return count
}

// ReadGrid splits delimited text, or a sheet of a workbook, into cells.
func ReadGrid(contents []byte, o Options) (*Grid, error) {
	if err := checkFormat(contents); err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(contents, []byte(zipMark)):
		return readWorkbook(contents, o.Sheet)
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
	case g.Delimiter == 0:
		g.Delimiter = detectDelimiter(text[:min(len(text), 1<<18)])
	}
	g.Lines, err = split(text, g.Delimiter)
	return g, err
}

// detectDelimiter takes the first delimiter that splits most lines. The comma
// comes late, because it may be a decimal mark.
func detectDelimiter(head string) rune {
	most := func(delimiter rune, accept func(Line) bool) bool {
		lines, _ := split(head, delimiter)
		votes, voters := 0, 0
		for _, line := range lines {
			if !slices.ContainsFunc(line.Cells, hasDigit) {
				continue
			}
			voters++
			if accept(line) {
				votes++
			}
		}
		return 2*votes > voters
	}
	several := func(l Line) bool { return l.filled() > 1 }
	for _, delimiter := range "\t;|" {
		if most(delimiter, several) {
			return delimiter
		}
	}
	numbers := func(l Line) bool {
		return countNumbers(l.Cells) > 1 && !slices.ContainsFunc(l.Cells, func(c string) bool {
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

// mostCells allows for columns that are left out.
const mostCells = 4 * structure.MaxCells

func split(text string, delimiter rune) ([]Line, error) {
	if delimiter == ' ' {
		text = strings.ReplaceAll(text, "\t", " ")
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1
	reader.LazyQuotes = true
	reader.TrimLeadingSpace = delimiter != '\t'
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
		if len(lines) >= mostLines || cells > mostCells {
			return nil, fmt.Errorf("has more than %d lines or %d cells; make it smaller",
				mostLines, mostCells)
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
		lines = appendLine(lines, number, record)
	}
}

func appendLine(lines []Line, number int, cells []string) []Line {
	for j, cell := range cells {
		cell = strings.TrimSpace(cell)
		if strings.HasPrefix(cell, `="`) { // a spreadsheet's way of keeping text as text
			cell = strings.Trim(cell[1:], `"`)
		}
		cells[j] = strings.TrimSpace(strings.TrimSuffix(strings.TrimPrefix(cell, "'"), "'"))
	}
	if line := (Line{number, cells}); line.filled() > 0 {
		return append(lines, line)
	}
	return lines
}

// skip takes out the lines that the user named.
func (g *Grid) skip(set lineSet) (skipped []string) {
	g.Lines = slices.DeleteFunc(g.Lines, func(l Line) bool {
		if set.has(l.Number) {
			skipped = append(skipped, strconv.Itoa(l.Number))
		}
		return set.has(l.Number)
	})
	return skipped
}

// transpose turns columns into lines, which take the columns' numbers. Titles and footers are dropped.
func (g *Grid) transpose() (dropped []string, err error) {
	width := 0
	for _, line := range g.Lines {
		width = max(width, len(line.Cells))
	}
	var table []Line
	for _, line := range g.Lines {
		if line.filled() > 1 && (4*line.filled() > width || countNumbers(line.Cells) == 0) {
			table = append(table, line)
		} else {
			dropped = append(dropped, strconv.Itoa(line.Number))
		}
	}
	if width*len(table) > mostCells {
		return nil, fmt.Errorf("has more than %d cells; make it smaller", mostCells)
	}
	if len(table) > 1 && len(table[0].Cells) == width-1 && g.Delimiter != 0 { // R leaves the row names' column without a name
		table[0].Cells = append([]string{""}, table[0].Cells...)
	}
	g.Lines = nil
	for j := range width {
		g.Lines = appendLine(g.Lines, j+1, cellsIn(table, j))
	}
	if g.Delimiter == ' ' { // the new lines have blank cells
		g.Delimiter = '\t'
	}
	return dropped, nil
}

// arrange applies the options that act on the grid, and says what they left out.
func (g *Grid) arrange(o Options) (leftOut []string, err error) {
	if g.Delimiter == 0 && o.Delimiter != "" {
		g.Notes = append(g.Notes, "--delimiter had no effect, since the file is a workbook.")
	}
	place := "line"
	if o.Transpose {
		place = "column"
		dropped, err := g.transpose()
		if err != nil {
			return nil, err
		}
		if dropped != nil {
			leftOut = append(leftOut, fmt.Sprintf("Skipped as a title or footer: line %s.", listed(dropped)))
		}
	}
	if skipped := g.skip(o.skip); skipped != nil {
		leftOut = append(leftOut, fmt.Sprintf("Skipped as asked: %s %s.", place, listed(skipped)))
	} else if o.skip != nil {
		g.Notes = append(g.Notes, "--skip-lines had no effect, since nothing stands there.")
	}
	return leftOut, nil
}
