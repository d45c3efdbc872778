package roles

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/when"
)

// checkNotTransposed stops if the columns look like subjects, and the lines like times.
func checkNotTransposed(t *layout.Table) error {
	names := t.Names[1:]
	if len(names) < 3 || len(t.Body) < 2 || layout.IsIdentifierName(t.Names[0]) {
		return nil
	}
	labels := grid.CellsIn(t.Body, 0)
	if !looksTransposed(t, labels, names) {
		if len(names) > 2*len(t.Body) && !t.Numeric[0] && !mostly(names, when.Says) {
			t.Note("There are more columns than subjects. If the subjects are the columns, add --transpose.")
		}
		return nil
	}
	return grid.Doubtful("the columns (%s) may be the subjects, and the %d lines their measurements",
		grid.Listed(names), len(t.Body)).
		Or("the subjects are in columns", "--transpose").
		Or("each line is a subject", "--wide")
}

// looksTransposed takes the first column's cells, and the other columns' names.
// Studies with more variables than subjects are ordinary, so the shape alone is not enough.
func looksTransposed(t *layout.Table, labels, names []string) bool {
	if mostly(names, isSubjectName) {
		return true
	}
	if len(names) <= len(labels) || mostly(names, when.Says) || mostly(labels, isSubjectName) {
		return false
	}
	veryBroad := len(names) >= 2*len(labels)
	if veryBroad && mostly(names, isSubjectCode) {
		return true
	}
	firstIsOneOfThem := t.Numeric[0] && grid.HasDigit(t.Names[0]) && layout.SeriesOf(t.Names[0]) == layout.SeriesOf(names[0])
	if firstIsOneOfThem {
		return false
	}
	labelsAreTimes := layout.Distinct(labels) == len(labels) && (when.Says(t.Names[0]) || mostly(labels, when.Says))
	fewNamedLines := !t.Numeric[0] && len(labels) <= 8
	return labelsAreTimes || hasSchedule(t, labels, names) ||
		fewNamedLines && veryBroad && !mostly(names, isVariableName)
}

// hasSchedule reports whether the first column is the steps of a design, such as 0, 7, 14 or 40, 45, 50, beside a series of others.
func hasSchedule(t *layout.Table, labels, names []string) bool {
	if !t.Numeric[0] || !t.Named[0] || len(labels) < 3 {
		return false
	}
	isOneSeries := layout.Distinct(lists.Map(names, layout.SeriesOf)) <= 2 && layout.SeriesOf(names[0]) != ""
	if !isOneSeries {
		return false
	}
	times := lists.Map(labels, func(label string) float64 {
		x, _ := grid.LooseNumber(label)
		return x
	})
	if times[0] > times[1] {
		slices.Reverse(times)
	}
	rises := slices.IsSorted(times) && layout.Distinct(labels) == len(labels)
	isCounter := times[0] > 0 && times[len(times)-1]-times[0] == float64(len(times)-1)
	// Subjects are numbered, and files are sorted, so it takes a start at 0 or 1, or columns that are not named as variables.
	if mostly(names, isVariableName) {
		return rises && !isCounter && times[0] <= 1
	}
	return rises && (!isCounter || times[0] == 1)
}

// mostly reports whether three in four of the texts match.
func mostly(texts []string, matches func(string) bool) bool {
	return 4*lists.Count(texts, matches) >= 3*len(texts)
}

// isSubjectName reports whether a name is like Mouse 7.
func isSubjectName(name string) bool {
	return hasStem(name, layout.SubjectWords...) || hasStem(name, "id")
}

// isSubjectCode reports whether a name is like S07.
func isSubjectCode(name string) bool { return hasStem(name, "s", "p", "pp", "vp", "sub") }

// isVariableName reports whether a name is like x7 or Q7.
func isVariableName(name string) bool {
	return hasStem(name, "t", "v", "x", "y", "q", "var", "item", "gene")
}

// hasStem reports whether a name is a number after one of these words.
func hasStem(name string, stems ...string) bool {
	return grid.HasDigit(name) && slices.Contains(stems, strings.Trim(layout.SeriesOf(name), "# _.-"))
}
