package grid

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"github.com/xuri/nfp"

	"github.com/covlab/covlab/internal/input/textfile"
)

// sheet is a worksheet on its way to the cells that its CSV would have. Numbers
// keep all their digits, and dates and logical values become text.
type sheet struct {
	book *excelize.File
	name string
	rows [][]string // from row 1, blank ones included

	from1904 bool
	formats  map[int]cellFormat // by style
}

// cellFormat is what a number format says that a number is.
type cellFormat int

const (
	plainFormat cellFormat = iota
	dateFormat
	clockFormat // a time of day or a duration
)

// readSheet reads the values as they are stored.
func readSheet(book *excelize.File, name string) (*sheet, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	s := &sheet{book: book, name: name, formats: map[int]cellFormat{}}
	total := 0
	for rows.Next() {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		total += 1 + len(cells)
		if total > MostCells {
			return nil, fmt.Errorf("sheet %s has more than %d cells", name, MostCells)
		}
		s.rows = append(s.rows, cells)
	}
	return s, rows.Error()
}

func (s *sheet) grid() (*Grid, error) {
	properties, err := s.book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	s.from1904 = properties.Date1904 != nil && *properties.Date1904
	merges, err := s.book.GetMergeCells(s.name, true)
	if err != nil {
		return nil, err
	}
	// While cells are merged, excelize searches the merges at every look at a cell.
	if err := s.book.UnmergeCell(s.name, "A1", "XFD1048576"); err != nil {
		return nil, err
	}
	g := new(Grid)
	s.convertCells()
	for _, merge := range merges {
		s.fillDown(merge)
	}
	for i, cells := range s.rows {
		tidy(cells)
		g.Lines = AppendLine(g.Lines, i+1, cells)
	}
	g.HiddenLines, g.HiddenColumns = s.hidden(g.Lines)
	return g, nil
}

// Uncomputed stands in a cell whose formula has no stored value.
const Uncomputed = "=formula"

// ErrUncomputed refuses such a cell where a number is needed.
var ErrUncomputed = errors.New("the workbook stores no value for a formula there; " +
	"open it in a spreadsheet and save it, or leave the column out with --columns")

// convertCells rewrites each cell by its type and format. A formula without a stored value becomes
// words, so that it stops the reader wherever a number is needed, and does not pass for a missing value.
func (s *sheet) convertCells() {
	for i, cells := range s.rows {
		for j, raw := range cells {
			address, _ := excelize.CoordinatesToCellName(j+1, i+1)
			if raw != "" {
				cells[j] = s.text(address, raw)
				continue
			}
			formula, _ := s.book.GetCellFormula(s.name, address)
			if formula == "" {
				continue
			}
			// A formula may well have "" as its value.
			if kind, _ := s.book.GetCellType(s.name, address); kind != excelize.CellTypeFormula || !strings.Contains(formula, `""`) {
				cells[j] = Uncomputed
			}
		}
	}
}

func (s *sheet) text(address, raw string) string {
	x, err := strconv.ParseFloat(raw, 64)
	if err != nil || !LooksNumeric(raw) {
		return textfile.Tidy(raw)
	}
	format := s.formatOf(address)
	shortest := strconv.FormatFloat(x, 'f', -1, 64)
	if format == plainFormat && x != 0 && x != 1 && raw == shortest {
		return raw // whatever its type
	}
	kind, _ := s.book.GetCellType(s.name, address)
	switch {
	case kind == excelize.CellTypeBool:
		return strings.ToUpper(strconv.FormatBool(x != 0))
	case kind != excelize.CellTypeNumber && kind != excelize.CellTypeUnset:
		return raw // text, such as 007
	case format == clockFormat && x >= 0 && x < 1e4:
		seconds := int(math.Round(x * 24 * 60 * 60))
		return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	case format != plainFormat:
		if date, err := excelize.ExcelDateToTime(x, s.from1904); err == nil {
			return strings.TrimSuffix(date.Round(time.Second).Format(time.DateTime), " 00:00:00")
		}
	}
	return shortest
}

func (s *sheet) formatOf(address string) cellFormat {
	id, _ := s.book.GetCellStyle(s.name, address)
	format, known := s.formats[id]
	if known {
		return format
	}
	if style, err := s.book.GetStyle(id); err == nil {
		format = formatOfStyle(style)
	}
	if code, found := s.ownCode(id); found {
		format = formatOfCode(code)
	}
	s.formats[id] = format
	return format
}

// ownCode returns the number format that the workbook itself gives a style. Apple's
// Numbers gives its own codes to the ids of built-in formats, and excelize ignores those.
func (s *sheet) ownCode(style int) (code string, found bool) {
	styles := s.book.Styles
	if styles == nil || styles.NumFmts == nil || styles.CellXfs == nil || style >= len(styles.CellXfs.Xf) {
		return "", false
	}
	id := styles.CellXfs.Xf[style].NumFmtID
	for _, format := range styles.NumFmts.NumFmt {
		if id != nil && format.NumFmtID == *id {
			return format.FormatCode, true
		}
	}
	return "", false
}

// formatOfStyle knows the built-in formats by their numbers in ECMA-376, part 1, 18.8.30.
func formatOfStyle(style *excelize.Style) cellFormat {
	switch id := style.NumFmt; {
	case id >= 18 && id <= 21, id >= 45 && id <= 47:
		return clockFormat
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58, id >= 71 && id <= 81:
		return dateFormat
	}
	return plainFormat
}

func formatOfCode(code string) cellFormat {
	parser := nfp.NumberFormatParser()
	sections := parser.Parse(code)
	if len(sections) == 0 {
		return plainFormat
	}
	fields := ""
	for _, token := range sections[0].Items {
		if token.TType == nfp.TokenTypeDateTimes || token.TType == nfp.TokenTypeElapsedDateTimes {
			fields += strings.ToLower(token.TValue)
		}
	}
	switch {
	case fields == "":
		return plainFormat
	case strings.ContainsAny(fields, "hs") && !strings.ContainsAny(fields, "dy"):
		return clockFormat
	}
	return dateFormat
}

// fillDown gives a merged cell's value to each of its rows. The header takes care of its columns.
func (s *sheet) fillDown(merge excelize.MergeCell) {
	column, top, errTop := excelize.CellNameToCoordinates(merge.GetStartAxis())
	_, bottom, errBottom := excelize.CellNameToCoordinates(merge.GetEndAxis())
	if errTop != nil || errBottom != nil || top > len(s.rows) || column > len(s.rows[top-1]) {
		return
	}
	for i := top; i < min(bottom, len(s.rows)); i++ {
		if (Line{Cells: s.rows[i]}).Filled() == 0 {
			continue
		}
		lacking := max(0, column-len(s.rows[i]))
		s.rows[i] = slices.Concat(s.rows[i], make([]string, lacking))
		s.rows[i][column-1] = s.rows[top-1][column-1]
	}
}

// hidden returns the numbers of the hidden rows among some lines, and the indices of the hidden columns.
func (s *sheet) hidden(lines []Line) (rows, columns []int) {
	width := 0
	for _, line := range lines {
		width = max(width, len(line.Cells))
		if visible, err := s.book.GetRowVisible(s.name, line.Number); err == nil && !visible {
			rows = append(rows, line.Number)
		}
	}
	for j := range width {
		name, _ := excelize.ColumnNumberToName(j + 1)
		if visible, err := s.book.GetColVisible(s.name, name); err == nil && !visible {
			columns = append(columns, j)
		}
	}
	return rows, columns
}
