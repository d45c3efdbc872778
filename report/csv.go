package report

import (
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/render/reply"
)

const (
	valuesFile       = "values.csv"
	verificationFile = "verification.csv"
	messagesFile     = "messages.csv"
)

// keyColumnsOf returns the columns that identify a row. The last is alpha.
func keyColumnsOf(rows []*study.Row) []reply.Column {
	names := spelling.Ordered(slices.Concat(spelling.FixedColumns, rowset.SettingNames(rows)))
	return resolve.KeyColumns(rows, slices.Concat([]string{"experiment"}, slices.Compact(names), []string{"test", "alpha"}))
}

// cellColumns returns the columns that identify a cell.
func (f *folder) cellColumns() []reply.Column { return f.keyColumns()[:len(f.keyColumns())-1] }

func keysOf(r *study.Row, columns []reply.Column) []string {
	return lists.Map(columns, func(c reply.Column) string { return r.Get(c.Name) })
}

var rateColumns = slices.Concat(
	reply.Columns(reply.Integer, "replicates", "rejections", "failures"),
	reply.Columns(reply.Number, "rate", "mcse"))

func rateFields(r *study.Row) []string {
	if r.Quantity != study.RateQuantity {
		return []string{strconv.Itoa(r.Replicates), "", strconv.Itoa(r.Failures), "", spelling.Significant(r.MCSE, 6)}
	}
	return []string{
		strconv.Itoa(r.Replicates),
		strconv.Itoa(r.Count),
		strconv.Itoa(r.Failures),
		spelling.Significant(r.Value, 15),
		spelling.Significant(r.MCSE, 6),
	}
}

// companion identifies the exact or size-adjusted power that goes with a rate.
type companion struct {
	cell     *study.Cell
	alpha    float64
	quantity string
}

func companions(rows []*study.Row) map[companion]*study.Row {
	found := map[companion]*study.Row{}
	for _, r := range rows {
		if about(r).Main() == study.RateQuantity && r.Quantity != study.RateQuantity {
			found[companion{r.Cell, r.Alpha, r.Quantity}] = r
		}
	}
	return found
}

func (f *folder) resultsFrame() reply.Frame {
	columns := f.keyColumns()
	beside := companions(f.rows)
	frame := reply.NewFrame(columns, rateColumns,
		reply.Columns(reply.Boolean, "null"),
		reply.Columns(reply.Number, "exact", "size_adjusted"),
		reply.Columns(reply.String, "note"),
		reply.Columns(reply.Number, "rate_without_failures"))
	for _, r := range f.rows {
		if r.Quantity != study.RateQuantity {
			continue
		}
		null := "" // where the test does not apply
		if r.Cell.NA == "" {
			null = strconv.FormatBool(r.Cell.Null)
		}
		power := func(quantity string) string {
			if other := beside[companion{r.Cell, r.Alpha, quantity}]; other != nil {
				return spelling.Significant(other.Value, 7)
			}
			return ""
		}
		own := []string{
			null,
			power(study.ExactQuantity),
			power(study.AdjustedQuantity),
			notesOf(r, beside[companion{r.Cell, r.Alpha, study.AdjustedQuantity}]),
			spelling.Significant(r.RateWithoutFailures(), 15),
		}
		frame.Add(keysOf(r, columns), rateFields(r), own)
	}
	return frame
}

// notesOf returns a rate's note, with that of its size-adjusted power, which may be nil.
func notesOf(rate, adjusted *study.Row) string {
	both := *rate
	switch {
	case adjusted == nil || adjusted.Note == "" || rate.AllFailed():
	case adjusted.Defined():
		rowset.AddNote(&both, "size-adjusted power: "+adjusted.Note)
	default:
		rowset.AddNote(&both, "no size-adjusted power: "+adjusted.Note)
	}
	return both.Note
}

// isValue reports whether a row belongs in values.csv.
func isValue(r *study.Row) bool { return r.Quantity != study.RateQuantity }

func (f *folder) valuesFrame() reply.Frame {
	columns := f.keyColumns()
	frame := reply.NewFrame(columns,
		reply.Columns(reply.String, "quantity"),
		reply.Columns(reply.Number, "value", "mcse"),
		reply.Columns(reply.Integer, "replicates", "failures"),
		reply.Columns(reply.String, "note"))
	for _, r := range lists.Filter(f.rows, isValue) {
		own := []string{
			r.Quantity,
			spelling.Significant(r.Value, 9),
			spelling.Significant(r.MCSE, 6),
			strconv.Itoa(r.Replicates),
			strconv.Itoa(r.Failures),
			r.Note,
		}
		frame.Add(keysOf(r, columns), own)
	}
	return frame
}

func (f *folder) verificationFrame() reply.Frame {
	columns := f.keyColumns()
	frame := reply.NewFrame(columns, rateColumns,
		reply.Columns(reply.String, "published", "status", "source", "quantity"),
		reply.Columns(reply.Number, "value", "z"),
		reply.Columns(reply.String, "reason", "cause"),
		reply.Columns(reply.Number, "detectable"))
	for _, c := range f.Checks {
		r := c.Row
		own := []string{
			c.Text,
			string(c.Status),
			string(c.Source),
			r.Quantity,
			spelling.Significant(r.Value, 9),
			spelling.Significant(c.Z, 3),
			c.Reason,
			string(c.Cause),
			spelling.Significant(c.Reach, 3),
		}
		frame.Add(keysOf(r, columns), rateFields(r), own)
	}
	return frame
}
