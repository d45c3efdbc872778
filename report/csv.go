package report

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/render/table"
	"github.com/covlab/covlab/internal/storage/atomicfile"
	"github.com/covlab/covlab/internal/storage/results"
)

const (
	valuesFile       = "values.csv"
	verificationFile = "verification.csv"
	messagesFile     = "messages.csv"
)

// significant writes x to so many significant digits, or NA.
func significant(x float64, digits int) string {
	if math.IsNaN(x) {
		return "NA"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return setting.Format(rounded)
}

// cellColumns returns the columns that identify a cell.
func (f *folder) cellColumns() []string {
	names := plan.Ordered(slices.Concat(plan.FixedColumns, plan.SettingNames(f.rows)))
	return slices.Concat([]string{"experiment"}, slices.Compact(names), []string{"test"})
}

// keyColumns returns the columns that identify a row.
func (f *folder) keyColumns() []string { return append(f.cellColumns(), "alpha") }

func keysOf(r *plan.Row, columns []string) []string {
	record := make([]string, len(columns), len(columns)+12)
	for i, column := range columns {
		record[i] = r.Get(column)
	}
	return record
}

var rateColumns = []string{"replicates", "rejections", "failures", "rate", "mcse"}

func rateFields(r *plan.Row) []string {
	if r.Quantity != plan.RateQuantity {
		return []string{strconv.Itoa(r.Replicates), "", strconv.Itoa(r.Failures), "", significant(r.MCSE, 6)}
	}
	return []string{strconv.Itoa(r.Replicates), strconv.Itoa(r.Count), strconv.Itoa(r.Failures), significant(r.Value, 15), significant(r.MCSE, 6)}
}

// companion identifies the exact or size-adjusted power that goes with a rate.
type companion struct {
	cell     *plan.Cell
	alpha    float64
	quantity string
}

func companions(rows []*plan.Row) map[companion]*plan.Row {
	found := map[companion]*plan.Row{}
	for _, r := range rows {
		if r.Experiment.Kind == plan.Rate && r.Quantity != plan.RateQuantity {
			found[companion{r.Cell, r.Alpha, r.Quantity}] = r
		}
	}
	return found
}

func (f *folder) resultsCSV() []byte {
	columns, beside := f.keyColumns(), companions(f.rows)
	records := [][]string{slices.Concat(columns, rateColumns, []string{"null", "exact", "size_adjusted", "note", "rate_without_failures"})}
	for _, r := range f.rows {
		if r.Quantity != plan.RateQuantity {
			continue
		}
		record := append(append(keysOf(r, columns), rateFields(r)...), "")
		if r.Cell.NA == "" {
			record[len(record)-1] = strconv.FormatBool(r.Cell.Null)
		}
		for _, quantity := range []string{plan.ExactQuantity, plan.AdjustedQuantity} {
			text := ""
			if other := beside[companion{r.Cell, r.Alpha, quantity}]; other != nil {
				text = significant(other.Value, 7)
			}
			record = append(record, text)
		}
		records = append(records, append(record, r.Note, significant(r.RateWithoutFailures(), 15)))
	}
	return table.CSV(records)
}

// isValue reports whether a row belongs in values.csv.
func isValue(r *plan.Row) bool { return r.Quantity != plan.RateQuantity }

func (f *folder) valuesCSV() []byte {
	columns := append(f.keyColumns(), "quantity")
	records := [][]string{append(slices.Clip(columns), "value", "mcse", "replicates", "failures", "note")}
	for _, r := range lists.Filter(f.rows, isValue) {
		records = append(records, append(keysOf(r, columns), significant(r.Value, 9), significant(r.MCSE, 6), strconv.Itoa(r.Replicates), strconv.Itoa(r.Failures), r.Note))
	}
	return table.CSV(records)
}

func (f *folder) verificationCSV() []byte {
	columns := f.keyColumns()
	records := [][]string{slices.Concat(columns, rateColumns, []string{"published", "status", "source", "quantity", "value", "z", "reason", "cause"})}
	for _, c := range f.checks {
		records = append(records, append(append(keysOf(c.row, columns), rateFields(c.row)...),
			c.text, string(c.status), string(c.source), c.row.Quantity, significant(c.row.Value, 9), significant(c.z, 3), c.reason, string(c.cause)))
	}
	return table.CSV(records)
}

func (f *folder) writePValues(path string) error {
	columns := f.cellColumns()
	out, found := table.CSV([][]string{append(slices.Clip(columns), "replicate", "p_value")}), false
	for site := range f.Study.Sites() {
		stored, err := results.Load(f.Store, site)
		if err != nil {
			return err
		}
		prefix := table.CSV([][]string{keysOf(&plan.Row{Site: site}, columns)})
		stored.EachPValue(func(replicate int, p float64) {
			out, found = fmt.Appendf(out, "%s,%d,%s\n", prefix[:len(prefix)-1], replicate+1, significant(p, 15)), true
		})
	}
	if !found {
		return plan.BadInput(errors.New("--p-values: this run stored none; add \"keep: p-values\" to the study and run it again"))
	}
	return atomicfile.Write(path, out)
}
