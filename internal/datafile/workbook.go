package datafile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/covlab/covlab/internal/structure"
	"github.com/covlab/covlab/internal/suggest"
)

// readWorkbook reads the named sheet, or else the only one with a table of numbers.
func readWorkbook(contents []byte, sheet string) (grid *Grid, err error) {
	unreadable := func(cause string) error {
		return fmt.Errorf("cannot be read as an xlsx workbook (%s); save it again, or as CSV", cause)
	}
	defer func() {
		if cause := recover(); cause != nil { // excelize indexes by what the file claims
			grid, err = nil, unreadable(fmt.Sprint(cause))
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(contents), excelize.Options{UnzipSizeLimit: MaxMegabytes << 20})
	if err != nil {
		return nil, unreadable(err.Error())
	}
	defer book.Close()
	var found []string
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); sheet == "" && !visible || sheet != "" && !strings.EqualFold(name, sheet) {
			continue
		}
		lines, err := readSheet(book, name)
		if err != nil {
			return nil, unreadable(err.Error())
		}
		if numeric := slices.DeleteFunc(slices.Clone(lines), func(l Line) bool { return countNumbers(l.Cells) == 0 }); sheet != "" || len(numeric) > 1 {
			found, grid = append(found, name), &Grid{Lines: lines}
		}
	}
	switch {
	case len(found) > 1:
		return nil, fmt.Errorf("has numbers on several sheets (%s); choose one with --sheet", strings.Join(found, ", "))
	case found == nil && sheet != "":
		return nil, fmt.Errorf("has no sheet %q; %s", sheet, suggest.Among(sheet, book.GetSheetList()))
	case found == nil:
		return &Grid{}, nil
	}
	return grid, nil
}

// readSheet returns values as stored and not as rounded for display, but dates as dates.
func readSheet(book *excelize.File, name string) ([]Line, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var lines []Line
	for number, total := 1, 0; rows.Next(); number++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		if total += 1 + len(cells); total > 4*structure.MaxCells {
			return nil, fmt.Errorf("sheet %s has more than %d cells", name, 4*structure.MaxCells)
		}
		lines = appendLine(lines, number, cells)
	}
	if len(lines) == 0 {
		return nil, rows.Error()
	}
	// A workbook stores a date as a number, which only its format tells from a measurement.
	middle := lines[len(lines)/2]
	for j, raw := range middle.Cells {
		address, _ := excelize.CoordinatesToCellName(j+1, middle.Number)
		shown, _ := book.GetCellValue(name, address)
		if !looksNumeric(raw) || looksNumeric(shown) || !strings.ContainsAny(strings.TrimLeft(shown, "-"), "-/:") {
			continue
		}
		for _, line := range lines {
			if serial, ok := (numberStyle{}).parse(line.Cell(j)); ok {
				if date, err := excelize.ExcelDateToTime(serial, false); err == nil {
					line.Cells[j] = date.Format("2006-01-02 15:04:05")
				}
			}
		}
	}
	return lines, rows.Error()
}
