package datafile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/structure"
)

// MaxMegabytes bounds the size of a data file, and of an unpacked workbook.
const MaxMegabytes = 512

// Options settle what a file leaves open. The zero Options detect everything.
type Options struct {
	Columns              []string // names or positions; in long form, times
	Group                string
	Subject, Time, Value string // the columns of a long file
	Sheet                string
	Delimiter            string // one character, "tab" or "space"
	Decimal              string // "point" or "comma"
	Header               string // "yes" or "no"
}

// Data is a complete data matrix.
type Data struct {
	Columns []string
	Rows    [][]float64
	Groups  []string // a label for each row, if Options.Group is set
	Dropped []string // the subjects with missing values
	Notes   []string
}

// Parse reads the contents of a file, which messages call name.
func Parse(name string, contents []byte, o Options) (*Data, error) {
	data, err := parse(contents, o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

func parse(contents []byte, o Options) (*Data, error) {
	if !slices.Contains([]string{"", "yes", "no"}, o.Header) || !slices.Contains([]string{"", "point", "comma"}, o.Decimal) {
		return nil, errors.New("--header takes yes or no, and --decimal takes point or comma")
	}
	long := o.Subject != "" || o.Time != "" || o.Value != ""
	if long && (o.Subject == "" || o.Time == "" || o.Value == "") {
		return nil, errors.New("a long file needs all three of --subject, --time and --value")
	}
	grid, err := ReadGrid(contents, o)
	if err != nil {
		return nil, err
	}
	t, err := newTable(grid, o)
	if err != nil {
		return nil, err
	}
	arrange := t.wide
	if long {
		arrange = t.long
	}
	columns, subjects, err := arrange(o)
	if err != nil {
		return nil, err
	}
	if len(columns) < 2 {
		return nil, fmt.Errorf("has %d columns of measurements, and a test needs two; name them with --columns, or give --subject, --time and --value for a long file%s",
			len(columns), strings.Join(append([]string{""}, t.notes...), "\n  "))
	}
	data := &Data{Columns: columns, Notes: t.notes}
	for _, s := range subjects {
		if slices.ContainsFunc(s.values, math.IsNaN) || o.Group != "" && IsMissing(s.group) {
			data.Dropped = append(data.Dropped, s.label)
			continue
		}
		if data.Rows = append(data.Rows, s.values); o.Group != "" {
			data.Groups = append(data.Groups, s.group)
		}
	}
	if len(data.Rows) < 2 {
		return nil, fmt.Errorf("has %d complete subjects out of %d, and a test needs two; leave out columns with many gaps, using --columns", len(data.Rows), len(subjects))
	}
	return data, nil
}

// subject is one row of the matrix, with NaN for what is missing.
type subject struct {
	label, group string
	values       []float64
}

func checkSize(n, p int) error {
	if n > structure.MaxRows || p > structure.MaxColumns || n*p > structure.MaxCells {
		return fmt.Errorf("%d subjects by %d variables is beyond the limits of %d subjects, %d variables and %d values; choose fewer with --columns",
			n, p, structure.MaxRows, structure.MaxColumns, structure.MaxCells)
	}
	return nil
}
