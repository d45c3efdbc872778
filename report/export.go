package report

import (
	"fmt"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/render/reply"
	"github.com/covlab/covlab/internal/render/table"
	"github.com/covlab/covlab/internal/storage/ownfile"
	"github.com/covlab/covlab/internal/storage/results"
)

// export writes the files with a line for each replicate that the options ask for.
func (f *folder) export(o Options) error {
	if o.PValues != "" {
		if err := f.writeReplicates(o.PValues, o.Overwrite, "p-values", []string{"p_value"}, eachPValue); err != nil {
			return err
		}
	}
	if o.Statistics == "" {
		return nil
	}
	columns := []string{"p_value", "statistic", "estimate", "se", "lower", "upper", "choice"}
	return f.writeReplicates(o.Statistics, o.Overwrite, "statistics", columns, eachRecord)
}

// visitor takes the fields of one replicate, which counts from 0.
type visitor func(replicate int, fields ...string)

// writeReplicates writes what each gives of every cell. kept is both the flag and the value of keep that it needs.
func (f *folder) writeReplicates(path string, overwrite bool, kept string, own []string, each func(*results.Stored, visitor)) error {
	columns := f.cellColumns()
	out := reply.NewFrame(columns, reply.Columns(reply.Integer, "replicate"), reply.Columns(reply.String, own...)).CSV()
	found := false
	for site := range f.Study.Sites() {
		stored, err := results.Load(f.Store, site)
		if err != nil {
			return err
		}
		prefix := csvLine(keysOf(&study.Row{Site: site}, columns)...)
		each(stored, func(replicate int, fields ...string) {
			out = fmt.Appendf(out, "%s,%d,%s\n", prefix, replicate+1, strings.Join(fields, ","))
			found = true
		})
	}
	if !found {
		return fault.BadInputf("--%s: this run stored none; add \"keep: %[1]s\" to the study and run it again", kept)
	}
	return ownfile.Write(path, out, overwrite)
}

func csvLine(fields ...string) string {
	return strings.TrimSuffix(string(table.CSV([][]string{fields})), "\n")
}

func eachPValue(stored *results.Stored, visit visitor) {
	stored.EachPValue(func(replicate int, p float64) { visit(replicate, spelling.Significant(p, 15)) })
}

// eachRecord gives numbers in full. A field that the cell's type lacks is NA, as is every one of a failure.
func eachRecord(stored *results.Stored, visit visitor) {
	const na = "NA"
	choices := lists.Map(stored.Cell.Choices, func(choice string) string { return csvLine(choice) })
	stored.EachRecord(func(replicate int, r results.Record) {
		v := lists.Map(r[:], reply.Exact)
		switch {
		case stored.Cell.Type == study.PValueOutput:
			visit(replicate, v[results.AtValue], v[results.AtStatistic], na, na, na, na, na)
		case stored.Cell.Type == study.ChoiceOutput && v[results.AtValue] != na:
			visit(replicate, na, na, na, na, na, na, choices[int(r[results.AtValue])])
		default:
			visit(replicate, na, na, v[results.AtValue], v[results.AtSE], v[results.AtLow], v[results.AtHigh], na)
		}
	})
}
