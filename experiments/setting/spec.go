package setting

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/base/matrices"
	"github.com/covlab/covlab/internal/base/suggest"
)

// Kind is the type of a setting's value.
type Kind int

// The kinds of setting. In a list kind, a single value is a list of one.
const (
	Number Kind = iota
	Integer
	Word
	Numbers
	Integers
	Words
	Matrix // square and symmetric
	Groups // for each group of subjects, some settings of its own
	Table  // rows of numbers, all of one length; true and false stand for 1 and 0
)

// Spec declares a setting.
type Spec struct {
	Name     string
	Kind     Kind
	Doc      string
	Default  string // as text; without one the setting is required, unless Optional
	Optional bool
	Choices  []string // the allowed values of a Word
	Range    *Range   // the allowed values of each number
}

// Range is an interval of allowed numbers.
type Range struct {
	Low, High float64
	Open      bool // the ends are not allowed
}

// Between allows low, high and the numbers between them.
func Between(low, high float64) *Range { return &Range{Low: low, High: high} }

// Inside allows the numbers strictly between low and high.
func Inside(low, high float64) *Range { return &Range{Low: low, High: high, Open: true} }

// Positive allows the numbers above zero.
func Positive() *Range { return Inside(0, math.Inf(1)) }

func (r *Range) check(x float64) error {
	if r == nil {
		return nil
	}
	inside := x > r.Low && x < r.High
	atAnEnd := x == r.Low || x == r.High
	switch {
	case inside, atAnEnd && !r.Open:
		return nil
	case r.Open && math.IsInf(r.High, 1):
		return fmt.Errorf("must be above %s, not %s", Format(r.Low), Format(x))
	case r.Open:
		return fmt.Errorf("must be above %s and below %s, not %s", Format(r.Low), Format(r.High), Format(x))
	}
	return fmt.Errorf("must be from %s to %s, not %s", Format(r.Low), Format(r.High), Format(x))
}

// Error is a problem that is one setting's fault. Returned from a Prepare
// function, it is reported at that setting's line in the study file.
type Error struct {
	Name string
	Err  error
}

func (e *Error) Error() string { return e.Name + ": " + e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an Error for the named setting.
func Errorf(name, format string, a ...any) error {
	return &Error{Name: name, Err: fmt.Errorf(format, a...)}
}

// Resolve returns the values that specs declare: checked, in canonical form, and
// with defaults filled in. Other values in given are left out.
func Resolve(specs []Spec, given Values) (Values, error) {
	out := make(Values, len(specs))
	for _, spec := range specs {
		text, ok := given[spec.Name]
		if !ok {
			text = spec.Default
		}
		if text == "" {
			if spec.Optional {
				continue
			}
			return nil, Errorf(spec.Name, "missing; add it (%s)", spec.Doc)
		}
		canonical, err := spec.parse(text)
		if err != nil {
			return nil, &Error{Name: spec.Name, Err: err}
		}
		out[spec.Name] = canonical
	}
	return out, nil
}

func (s Spec) parse(text string) (string, error) {
	switch s.Kind {
	case Word:
		if s.Choices == nil {
			return text, nil
		}
		word := suggest.NormalWord(strings.TrimSpace(text))
		if !slices.Contains(s.Choices, word) {
			return "", fmt.Errorf("unknown value %q; %s", text, suggest.Among(word, s.Choices))
		}
		return word, nil
	case Words:
		return text, nil
	case Matrix:
		return s.parseMatrix(text)
	case Table:
		return s.parseTable(text)
	case Groups:
		groups, err := parseGroups(text)
		return FormatGroups(groups...), err
	case Numbers, Integers:
		return s.parseList(text)
	}
	return s.parseNumber(strings.TrimSpace(text))
}

func (s Spec) parseNumber(text string) (string, error) {
	x, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return "", fmt.Errorf("%q is not a number; write one such as 3 or 0.5, and a list as [3, 5]", text)
	}
	isWhole := x == math.Trunc(x) && math.Abs(x) <= 1<<53
	if (s.Kind == Integer || s.Kind == Integers) && !isWhole {
		return "", fmt.Errorf("must be a whole number, not %s", text)
	}
	return Format(x), s.Range.check(x)
}

func (s Spec) parseList(text string) (string, error) {
	fields := strings.Fields(text)
	if len(fields) == 0 {
		return "", errors.New("is empty; give at least one number")
	}
	for i, field := range fields {
		var err error
		fields[i], err = s.parseNumber(field)
		if err != nil {
			return "", err
		}
	}
	return strings.Join(fields, " "), nil
}

var truthsAsNumbers = strings.NewReplacer("true", "1", "false", "0")

func (s Spec) parseTable(text string) (string, error) {
	rows := strings.Split(truthsAsNumbers.Replace(strings.ToLower(text)), ";")
	for i, row := range rows {
		var err error
		rows[i], err = s.parseList(row)
		if err != nil {
			return "", err
		}
		if first, own := len(strings.Fields(rows[0])), len(strings.Fields(row)); own != first {
			return "", fmt.Errorf("has %d entries in row %d, and %d in the first; give every row as many (%s)", own, i+1, first, s.Doc)
		}
	}
	return strings.Join(rows, "; "), nil
}

// checkReference is parseMatrix for one that was read from a file, and found to be symmetric then.
func (s Spec) checkReference(text string) error {
	entries := matrices.Find(text)
	if entries == nil {
		return fmt.Errorf("the matrix %s has not been read; name its file in a study file", text)
	}
	for i := 0; s.Range != nil && i < len(entries); i++ {
		if err := s.Range.check(entries[i]); err != nil {
			return err
		}
	}
	return nil
}

func (s Spec) parseMatrix(text string) (string, error) {
	if matrices.IsReference(text) {
		return text, s.checkReference(text)
	}
	rows := strings.Split(text, ";")
	cells := make([][]string, len(rows))
	for i, row := range rows {
		var err error
		rows[i], err = s.parseList(row)
		if err != nil {
			return "", err
		}
		cells[i] = strings.Fields(rows[i])
		if len(cells[i]) != len(rows) {
			return "", fmt.Errorf("must be square, but has %d rows and %d entries in row %d",
				len(rows), len(cells[i]), i+1)
		}
		if err := mirrorRow(cells, i); err != nil {
			return "", err
		}
	}
	for i := range rows {
		rows[i] = strings.Join(cells[i], " ")
	}
	return strings.Join(rows, "; "), nil
}

// mirrorRow copies row i, up to the diagonal, into column i. The two may differ
// by rounding error, as in a product of matrices; a matrix in a file has the same rule.
func mirrorRow(cells [][]string, i int) error {
	number := func(row, column int) float64 {
		x, _ := strconv.ParseFloat(cells[row][column], 64)
		return x
	}
	for j := range i {
		if cells[i][j] == cells[j][i] {
			continue
		}
		if matrices.Differ(number(i, j), number(j, i), number(i, i), number(j, j)) {
			return fmt.Errorf("must be symmetric, but row %d, column %d is %s and its mirror image %s; make them equal",
				i+1, j+1, cells[i][j], cells[j][i])
		}
		cells[j][i] = cells[i][j]
	}
	return nil
}
