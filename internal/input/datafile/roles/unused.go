package roles

import (
	"slices"
	"sync"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/programs/shell"
)

// A column that is not used can still change the answer. If it sorts the subjects into
// groups whose means differ, those differences pass for variance and covariance.

// meansDifferBelow is the p-value below which an unused grouping gets a note.
const meansDifferBelow = 0.01

// asGrouping returns column j as a key, if it could sort lines into groups: it has a few labels, and is no rating.
func asGrouping(t *layout.Table, j int) (k layout.Key, could bool) {
	if layout.Distinct(grid.CellsIn(t.Body[:min(len(t.Body), 200)], j)) > layout.MostLevels+1 {
		return k, false
	}
	k, repeats := t.KeyIn(j)
	levels := layout.Distinct(k.Labels)
	isNamed := layout.IsAmong(groupingWords, t.Names[j])
	isLikeRating := t.Numeric[j] && repeats && !k.Designed && !isNamed && levels > 3
	return k, levels > 1 && levels <= layout.MostLevels && !isLikeRating
}

// unusedColumns returns the file's columns that are neither tested nor named by a flag.
func unusedColumns(f *layout.Frame) []int {
	used := f.Flags.All()
	if !f.Options.IsLong() { // a long file's measurements are its times
		used = append(used, lists.Map(f.With(layout.Measurement), layout.IndexOf)...)
	}
	return f.ColumnsBut(used)
}

// ReportUnused names the columns of a long file that no flag does. Those of a wide one have each had their reason.
func ReportUnused(f *layout.Frame) {
	if unused := lists.Filter(unusedColumns(f), func(j int) bool { return f.Named[j] }); unused != nil {
		f.LeaveOut("Columns not used: %s.", grid.Listed(lists.Map(unused, func(j int) string { return f.Table.Names[j] })))
	}
}

// NoteUnusedGroupings names the unused columns by which the means of the rows differ. There is a row, and maybe a group, for each of subjects.
func NoteUnusedGroupings(f *layout.Frame, rows [][]float64, groups []string, subjects []layout.Row) {
	series := map[string]bool{}
	for _, name := range lists.Map(f.With(layout.Measurement), layout.NameOf) {
		series[layout.SeriesOf(name)] = true
	}
	candidates := lists.Filter(unusedColumns(f), func(j int) bool {
		own := layout.SeriesOf(f.Table.Names[j])
		return !f.Numeric[j] || own == "" || !series[own]
	})
	if len(f.Flags.Nesting) > 0 { // to name the subjects removes no means
		candidates = slices.Concat(f.Flags.Nesting, []int{f.Flags.Subject}, candidates)
	}
	lines := sync.OnceValue(func() [][]int { return lists.Map(subjects, f.LinesOf) }) // most files need none
	tried := 0
	for _, j := range candidates {
		if tried == layout.MostKeys {
			return
		}
		k, could := asGrouping(f.Table, j)
		if !could {
			continue
		}
		labels, isGrouping := k.OfEach(lines())
		if !isGrouping {
			continue
		}
		tried++
		if anova.Screen(rows, groups, labels) < meansDifferBelow {
			remedy := shell.Join("--group", f.Table.Refer(j))
			if groups != nil {
				remedy += ", or " + shell.Join("--adjust", f.Table.Refer(j)) + " if it only shifts them"
			}
			f.Note("The means differ by %q, which is not used as a grouping, and that alone can make a test reject. To remove them, add %s.",
				f.Table.Names[j], remedy)
		}
	}
}
