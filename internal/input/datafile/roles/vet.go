package roles

import "github.com/covlab/covlab/internal/input/datafile/layout"

// Of a data frame nothing is guessed, so no row or column is left out unasked. But where
// the evidence would leave a file's column out, or would stop the reader, it stops here.

// Vet stops at a data frame's column that looks like no measurement, and at a value that looks like a code for missing.
func Vet(of *layout.Frame) error { return described(of).decideColumns() }

// CheckNotLong stops at a data frame that is taken as wide, and has a row for each measurement.
func CheckNotLong(t *layout.Table) error {
	if t.Options.Wide || t.Flags.Subject >= 0 || t.Options.Columns != nil {
		return nil
	}
	return checkNotLong(t, t.Flags.Groups, nil)
}
