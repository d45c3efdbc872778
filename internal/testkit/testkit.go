package testkit

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
)

// Need skips a test unless the programs are installed. With COVLAB_NEED_ALL set,
// as in CI, a missing one fails the test instead.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			Skip(t, program+" is not installed")
		}
	}
}

// R runs a script, and returns the numbers that it prints. It skips the test unless R has the packages.
func R(t testing.TB, script string, packages ...string) []float64 {
	t.Helper()
	Need(t, "Rscript")
	var needs strings.Builder
	for _, name := range packages {
		fmt.Fprintf(&needs, "if (!nzchar(system.file(package = %q))) quit(status = 77)\n", name)
	}
	var complaints strings.Builder
	cmd := exec.Command("Rscript", Write(t, t.TempDir(), "script.R", needs.String()+"options(digits = 15)\n"+script))
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if cmd.ProcessState.ExitCode() == 77 {
		Skip(t, "R lacks one of the packages "+strings.Join(packages, ", "))
	}
	if err != nil {
		t.Fatalf("R: %v\n%s", err, &complaints)
	}
	return Numbers(t, string(out))
}

// Numbers returns those that a program has printed, between spaces.
func Numbers(t testing.TB, text string) (numbers []float64) {
	t.Helper()
	for field := range strings.FieldsSeq(text) {
		x, err := strconv.ParseFloat(field, 64)
		Check(t, err)
		numbers = append(numbers, x)
	}
	return numbers
}

// RMatrix returns R's expression for a matrix with p columns, given row by row.
func RMatrix(x []float64, p int) string {
	entries := lists.Map(x, func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) })
	return fmt.Sprintf("matrix(c(%s), ncol = %d, byrow = TRUE)", strings.Join(entries, ",\n"), p)
}

// Skip skips a test for want of something optional, unless COVLAB_NEED_ALL is set.
func Skip(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("COVLAB_NEED_ALL") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Check ends a test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Write puts text in a file under dir, and returns its path.
func Write(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	Check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	Check(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// Read returns a file's text.
func Read(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	Check(t, err)
	return string(data)
}

// Record is a line of a CSV file, by column name.
type Record map[string]string

// Float returns a field's number, or NaN.
func (r Record) Float(column string) float64 {
	if x, err := strconv.ParseFloat(r[column], 64); err == nil {
		return x
	}
	return math.NaN()
}

// ReadCSV returns the records of a file with a header.
func ReadCSV(t testing.TB, path ...string) (records []Record) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(Read(t, path...))).ReadAll()
	Check(t, err)
	for _, line := range lines[1:] {
		record := Record{}
		for j, name := range lines[0] {
			record[name] = line[j]
		}
		records = append(records, record)
	}
	return records
}

// Near fails a test unless got is within tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g ± %.2g", what, got, want, tolerance)
	}
}

// Contains fails a test unless text has every part.
func Contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("missing %q in:\n%.3000s", part, text)
		}
	}
}

// Fails fails a test unless there is an error whose text has every part.
func Fails(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("no error; want one with %q", parts)
		return
	}
	Contains(t, err.Error(), parts...)
}

// KeepsResults fails a test unless the run folder dir has every row, column and
// value of the results that an earlier version wrote in the folder old. It may
// have more columns, the later measures of an estimate, and an error or a note where there was none.
func KeepsResults(t testing.TB, old, dir string) {
	t.Helper()
	for _, name := range []string{"results.csv", "values.csv"} {
		if _, err := os.Stat(filepath.Join(old, name)); err != nil && name == "values.csv" {
			continue
		}
		was := ReadCSV(t, old, name)
		is := ReadCSV(t, dir, name)
		if !slices.ContainsFunc(was, isLaterQuantity) {
			is = slices.DeleteFunc(is, isLaterQuantity)
		}
		if len(is) != len(was) {
			t.Fatalf("%s has %d rows, and had %d", name, len(is), len(was))
		}
		for i := range was {
			for column, want := range was[i] {
				got, has := is[i][column]
				added := column == "mcse" && want == "NA" || column == "note" && want == ""
				if !has || got != want && !added && !corrected(is[i], column) {
					t.Errorf("%s, row %d: %s is %q, and was %q", name, i+1, column, got, want)
				}
			}
		}
	}
}

// isLaterQuantity reports whether a row is of a quantity that the first two releases did not give.
func isLaterQuantity(r Record) bool {
	return r["quantity"] == "rmse" || r["quantity"] == "relative-bias"
}

// corrected reports whether a value is a size-adjusted power that earlier versions got wrong:
// they counted failures under the null as not rejected, and chose at random among p-values of 0.
func corrected(r Record, column string) bool {
	columns := []string{"size_adjusted", "note"}
	if r["quantity"] == "size-adjusted" {
		columns = []string{"value", "mcse", "failures", "note"}
	}
	wasWrong := strings.Contains(r["note"], "failed under the null") || strings.Contains(r["note"], "under the null are 0, ")
	return wasWrong && slices.Contains(columns, column)
}

var progressLine = regexp.MustCompile(`(?m)^(Still .*, \S+ so far|.*: \d+% done, about \S+ left)\n`)

// WithoutProgress returns a command's output without the lines of progress, which a slow machine gets more of.
func WithoutProgress(output string) string { return progressLine.ReplaceAllString(output, "") }

// Panics requires that f panics with a text that has all the parts.
func Panics(t testing.TB, f func(), parts ...string) {
	t.Helper()
	call := func() (err error) {
		defer fault.Recover(&err, "it")
		f()
		return nil
	}
	Fails(t, call(), parts...)
}
