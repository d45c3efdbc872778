package layout

import (
	"errors"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// Options settle what a file leaves open. The zero Options detect everything.
// Each field is a flag of covlab test, by which messages call it.
type Options struct {
	Columns            []string // names or positions; in long form, times
	Groups, Covariates []string
	Adjust             []string // factors whose effects add to those of the groups
	Where              []string // conditions on the lines, as COLUMN=VALUE or COLUMN!=VALUE

	Subject, Value string   // the columns of a long file; several values on a line are one more factor
	Times          []string // its within-subject factors, the slowest first
	Within         []string // those of a wide file, as NAME:LEVELS
	Average        bool     // average the trials in a cell

	// AsGiven turns all guessing off. Line 1 is the header, and each other is data, with commas and
	// decimal points unless other options say otherwise. Labels are as written, only a blank and
	// NA are missing, and what no option gives another job is tested.
	AsGiven bool

	Wide      bool // each line is a subject, whatever the file looks like
	Transpose bool // each column is
	MatrixN   int  // the file is the covariance matrix of so many subjects

	NA, NotNA            []string // values that do, and do not, mean missing
	SkipLines, KeepLines []string

	Sheet     string
	Delimiter string // one character, "tab" or "space"
	Decimal   string // "point" or "comma"
	Header    string // "yes" or "no"
	Case      string // of labels: "ignore" or "keep"

	Question Question

	skip, Kept lineSet
}

// Question is what the reader must know of the hypothesis. It changes no column's role.
type Question struct {
	// ComparesVariances says that the columns must share a unit, so that unlike ones are a reason to stop.
	ComparesVariances bool
	// InTime says that the columns are taken as steps in time.
	InTime bool
	// TakesGaps says that subjects who lack some values are of use.
	TakesGaps bool
	// IsOfLastColumn says that the hypothesis is about the last column, and CountsColumns that
	// a setting refers to the columns by their places. Leaving one out could then change the question.
	IsOfLastColumn, CountsColumns bool
}

func (o Options) Format() grid.Format {
	return grid.Format{Sheet: o.Sheet, Delimiter: o.Delimiter, AsGiven: o.AsGiven}
}

func (o Options) IsLong() bool { return o.Times != nil || o.Value != "" }

// Checked refuses options that contradict each other.
func (o Options) Checked() (Options, error) {
	layouts := []bool{o.IsLong(), o.Wide, o.MatrixN != 0}
	switch {
	case !slices.Contains([]string{"", "yes", "no"}, o.Header):
		return o, errors.New("--header takes yes or no")
	case !slices.Contains([]string{"", "point", "comma"}, o.Decimal):
		return o, errors.New("--decimal takes point or comma")
	case !slices.Contains([]string{"", "ignore", "keep"}, o.Case):
		return o, errors.New("--case takes ignore or keep")
	case o.IsLong() && (o.Subject == "" || o.Times == nil || o.Value == ""):
		return o, errors.New("a long file needs all three of --subject, --time and --value")
	case lists.Count(layouts, func(given bool) bool { return given }) > 1:
		return o, errors.New("--time, --wide and --matrix-n each say what a line is; give only one")
	case o.IsLong() && o.Within != nil:
		return o, errors.New("--within is for a wide file; in a long one, give --time for each factor")
	case o.Average && o.Subject == "":
		return o, errors.New("--average needs --subject, to tell whose trials to average")
	case o.MatrixN < 0 || o.MatrixN == 1:
		return o, errors.New("--matrix-n takes the number of subjects, which is at least 2")
	case o.MatrixN != 0 && (o.Groups != nil || o.Covariates != nil || o.Adjust != nil || o.Where != nil || o.Subject != "" || o.NA != nil):
		return o, errors.New("--group, --covariates, --adjust, --where, --subject and --na need the subjects' rows; " +
			"leave them out with --matrix-n")
	}
	var errSkip, errKeep error
	o.skip, errSkip = parseLines("--skip-lines", o.SkipLines)
	o.Kept, errKeep = parseLines("--keep-lines", o.KeepLines)
	return o, errors.Join(errSkip, errKeep)
}

// numbersAmong returns those of a flag's values that are numbers.
func numbersAmong(values []string) (numbers []float64) {
	for _, text := range values {
		if x, ok := grid.LooseNumber(text); ok {
			numbers = append(numbers, x)
		}
	}
	return numbers
}

// HasValue reports whether a flag's values include the number x.
func HasValue(values []string, x float64) bool { return slices.Contains(numbersAmong(values), x) }

func Shown(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
