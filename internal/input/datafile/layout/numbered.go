package layout

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// This file has the one rule for labels that are numbers, in every column of subjects, times or groups and for --where.
// Two spellings of a number, such as 8 and 8.0, are usually one label. But 1.1 and 1.10 may be subjects 1 and 10 of site 1.

// Canonical returns the plainest spelling of a label that is a number, and any other label as it is.
func Canonical(label string) string {
	const exactBelow = 1e15 // Beyond this, different identifiers round to one float64.
	if x, ok := grid.LooseNumber(strings.Replace(label, ",", ".", 1)); ok && math.Abs(x) < exactBelow {
		return Shown(x)
	}
	return label
}

// plainNames returns how to show some labels: by Canonical, unless that would make two of them alike.
func plainNames(labels []string) func(label string) string {
	distinct := lists.Once(labels)
	if Distinct(lists.Map(distinct, Canonical)) == len(distinct) {
		return Canonical
	}
	return func(label string) string { return label }
}

// unifyNumbers gives the spellings of one number in column j the first of them, unless they are needed to tell lines apart.
// Where the lines cannot show that, whole numbers are one label, and for fractions the user has to say.
func (t *Table) unifyNumbers(labels []string, lines []grid.Line, j int) error {
	rivals := lists.Filter(lists.Group(lists.Once(labels), Canonical), func(alike []string) bool { return len(alike) > 1 })
	if rivals == nil || t.Options.Case == "keep" {
		return nil
	}
	first := map[string]string{}
	for _, alike := range rivals {
		for _, label := range alike {
			first[label] = alike[0]
		}
	}
	unified := lists.Map(labels, func(label string) string { return cmp.Or(first[label], label) })
	isKey := slices.Contains(t.Flags.keyColumns(), j)
	isFraction := func(alike []string) bool { return strings.Contains(Canonical(alike[0]), ".") }
	switch fraction := slices.IndexFunc(rivals, isFraction); {
	case isKey && t.differentLines(labels, lines, j) > t.differentLines(unified, lines, j):
		return nil
	case !isKey && Distinct(labels) == len(labels): // It is an identifier that no flag names.
		return nil
	case !isKey && fraction >= 0 && t.Options.Case == "":
		return doubtOfSpelling(t.Names[j], rivals[fraction][0], rivals[fraction][1])
	}
	copy(labels, unified)
	return nil
}

// differentLines counts the combinations of subject and times on some lines, if column j has those labels.
func (t *Table) differentLines(labels []string, lines []grid.Line, j int) int {
	combinations := slices.Clone(labels)
	for _, key := range t.Flags.keyColumns() {
		if key == j {
			continue
		}
		for i, cell := range filledDown(grid.CellsIn(lines, key)) {
			combinations[i] = Combination([]string{combinations[i], cell})
		}
	}
	return Distinct(combinations)
}
