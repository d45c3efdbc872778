package grid

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
)

func unreadable(cause string) error {
	return fmt.Errorf("cannot be read as an xlsx workbook (%s); save it again, or as CSV", cause)
}

// readWorkbook reads the named sheet, or else the only one with a table of numbers.
func readWorkbook(contents []byte, wanted string) (grid *Grid, err error) {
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
	if len(book.GetSheetList()) == 0 {
		return nil, unreadable("it has no sheets; if it is a zip archive, unpack it")
	}
	var found []*sheet
	var names []string
	for _, name := range book.GetSheetList() {
		visible, _ := book.GetSheetVisible(name)
		isCandidate := visible
		if wanted != "" {
			isCandidate = strings.EqualFold(name, wanted)
		}
		if !isCandidate {
			continue
		}
		s, err := readSheet(book, name)
		if err != nil {
			return nil, unreadable(err.Error())
		}
		if wanted != "" || lists.Count(s.rows, func(cells []string) bool { return CountNumbers(cells) > 0 }) > 1 {
			found = append(found, s)
			names = append(names, name)
		}
	}
	switch {
	case len(found) > 1:
		return nil, fmt.Errorf("has numbers on several sheets (%s); choose one with --sheet",
			strings.Join(names, ", "))
	case found == nil && wanted != "":
		return nil, fmt.Errorf("has no sheet %q; %s", wanted, suggest.Among(wanted, book.GetSheetList()))
	case found == nil:
		return nil, noNumbers(book)
	}
	grid, err = found[0].grid()
	if err != nil {
		return nil, unreadable(err.Error())
	}
	return grid, nil
}

// noNumbers returns the error for a workbook whose visible sheets have no table of numbers.
func noNumbers(book *excelize.File) error {
	hidden := lists.Filter(book.GetSheetList(), func(name string) bool {
		visible, _ := book.GetSheetVisible(name)
		return !visible
	})
	if hidden == nil {
		return fmt.Errorf("has no table of numbers on any sheet (%s); check that it holds the data", Listed(book.GetSheetList()))
	}
	d := Doubtful("has no table of numbers on a visible sheet")
	for _, name := range hidden {
		d.Or(fmt.Sprintf("the data are on the hidden sheet %q", name), "--sheet", name)
	}
	return d
}
