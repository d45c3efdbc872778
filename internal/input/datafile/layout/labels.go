package layout

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/models/anova"
)

// Labels are the cells of a column of subjects, groups or times. None, null and a
// dash are fine labels, so only what programs write for nothing is missing here.
var missingLabels = []string{"NA", "NaN", "nan", "N/A", "n/a", ".", "<NA>", "#N/A", "#NULL!"}

// labels returns column j of some lines, with "" for a missing label and one spelling for each other.
func (t *Table) labels(lines []grid.Line, j int) ([]string, error) {
	cells := grid.CellsIn(lines, j)
	if t.Options.AsGiven {
		for i, cell := range cells {
			if t.IsMissing(cell) && !slices.Contains(t.Options.NotNA, cell) {
				cells[i] = ""
			}
		}
		if t.frame == nil {
			return cells, nil
		}
		return cells, t.unifySpelling(cells, t.Names[j])
	}
	labels := t.filledColumn(lines, j)
	// NA may be North America.
	isAbbreviation := func(label string) bool {
		return len(label) == 2 && strings.ToUpper(label) == label && !grid.HasDigit(label)
	}
	abbreviated := lists.Every(labels, isAbbreviation)
	noted := false
	for i, label := range labels {
		if !slices.Contains(missingLabels, label) || IsAmong(t.Options.NotNA, label) {
			continue
		}
		if abbreviated && !IsAmong(t.Options.NA, label) {
			return nil, grid.Doubtful("NA in column %q could be a name like the others, or missing", t.Names[j]).
				Or("it is a name", "--not-na", "NA").
				Or("it means missing", "--na", "NA")
		}
		labels[i] = ""
		if !noted {
			noted = true
			t.Note("%s in column %q was taken as missing. If it is a name, add --not-na %s.",
				label, t.Names[j], label)
		}
	}
	if err := t.unifyNumbers(labels, lines, j); err != nil {
		return nil, err
	}
	return labels, t.unifySpelling(labels, t.Names[j])
}

// designColumns returns those that name the subjects, the times and the groups.
func (f Flags) designColumns() []int { return slices.Concat(f.keyColumns(), f.Groups) }

// keyColumns returns those that tell one line from another.
func (f Flags) keyColumns() []int {
	return lists.Filter(slices.Concat([]int{f.Subject}, f.Nesting, f.Times), func(j int) bool { return j >= 0 })
}

// filledColumn returns the cells of column j. Only a column of the design is filled down: in any other, a blank is a blank.
func (t *Table) filledColumn(lines []grid.Line, j int) []string {
	cells := grid.CellsIn(lines, j)
	if !slices.Contains(t.Flags.designColumns(), j) {
		return cells
	}
	filled := filledDown(cells)
	if !slices.Equal(filled, cells) {
		t.Note("Blank cells of %q were filled from the label above them.", t.Names[j])
	}
	return filled
}

// filledDown fills the blanks of a column in which each label is written once, at
// the top of its rows. That is what merged cells leave in a CSV.
func filledDown(cells []string) []string {
	filled := slices.Clone(cells)
	blanks, last := 0, ""
	for i, cell := range cells {
		switch {
		case cell == "" && last == "", cell != "" && cell == last:
			return slices.Clone(cells)
		case cell == "":
			filled[i] = last
			blanks++
		default:
			last = cell
		}
	}
	if 2*blanks < len(cells) || Distinct(filled) < 2 {
		return slices.Clone(cells)
	}
	return filled
}

// folded returns a label without what typists vary: letter case, a stop at its end, and how its words are joined.
// Signs stay, as in A+ and T-1, and so does whatever stands between digits.
func folded(label string) string {
	if grid.LooksNumeric(label) {
		return strings.ToLower(label)
	}
	letters := []rune(strings.ToLower(strings.Join(strings.Fields(width.Fold.String(label)), " ")))
	var kept []rune
	for i, r := range letters {
		between := func(is func(rune) bool) bool {
			return i > 0 && i+1 < len(letters) && is(letters[i-1]) && is(letters[i+1])
		}
		joinsWords := (r == ' ' || r == '_') && !between(unicode.IsDigit) || r == '-' && between(unicode.IsLetter)
		if !joinsWords {
			kept = append(kept, r)
		}
	}
	return cmp.Or(strings.TrimRight(string(kept), ".,;:!?"), label)
}

// unifySpelling gives labels that fold to the same text their commonest spelling.
func (t *Table) unifySpelling(labels []string, column string) error {
	if t.Options.Case == "keep" {
		return nil
	}
	counts := map[string]int{}
	for _, label := range labels {
		counts[label]++
	}
	spellings := lists.Group(lists.Once(labels), folded)
	commonest := map[string]string{}
	variant, usual := "", ""
	for _, alike := range spellings {
		most := slices.MaxFunc(alike, func(a, b string) int { return counts[a] - counts[b] })
		for _, label := range alike {
			commonest[label] = most
			if label != most {
				variant, usual = label, most
			}
		}
	}
	// It is usually a slip, but in a genotype such as AA, Aa or aa the case is the meaning.
	switch {
	case variant == "", t.Options.Case == "" && len(spellings) == 1:
		return nil
	case t.Options.Case == "":
		return doubtOfSpelling(column, usual, variant)
	}
	t.Note("In column %q, labels such as %q and %q were taken as one.", column, usual, variant)
	for i, label := range labels {
		labels[i] = commonest[label]
	}
	return nil
}

func doubtOfSpelling(column, usual, variant string) error {
	return grid.Doubtful("column %q has both %q and %q", column, usual, variant).
		Or("they are the same", "--case", "ignore").
		Or("they differ", "--case", "keep")
}

// groupingsIn reads the columns of --group on some lines.
func (t *Table) groupingsIn(lines []grid.Line, columns []int) (groupings []anova.Grouping, err error) {
	for _, j := range columns {
		labels, err := t.labels(lines, j)
		if err == nil && !t.Options.AsGiven {
			err = t.readGroupCodes(labels, j)
		}
		if err != nil {
			return nil, err
		}
		groupings = append(groupings, anova.Grouping{Name: t.Names[j], Labels: labels, Levels: t.levelsIn(labels, j)})
	}
	return groupings, nil
}

// readGroupCodes writes 8.0 as 8. It stops at a code for missing, such as −99, among small group numbers.
func (t *Table) readGroupCodes(labels []string, j int) error {
	nameOf := plainNames(labels)
	for i, label := range labels {
		labels[i] = nameOf(label)
		// --na 999 covers a group code too, but --na 9 may be meant for ratings alone.
		if x, ok := grid.LooseNumber(label); ok && HasValue(t.Options.NA, x) && (x < 0 || x > MostLevels) {
			labels[i] = ""
		}
	}
	var odd []string
	for _, label := range lists.Distinct(labels) {
		x, ok := grid.LooseNumber(label)
		if label != "" && (!ok || x < -1 || x > MostLevels) {
			odd = append(odd, label)
		}
	}
	if len(odd) != 1 {
		return nil
	}
	x, ok := grid.LooseNumber(odd[0])
	if !ok || !IsCodeLike(x) || HasValue(t.Options.NotNA, x) {
		return nil
	}
	return grid.Doubtful("%s in column %q may be a code for missing", odd[0], t.Names[j]).
		Or("it means missing", "--na="+odd[0]).
		Or("it is a group", "--not-na="+odd[0])
}

// IsCodeLike reports whether x is a value that codebooks use for missing: 9, 99, 998, 88, 99.9, −1, −9.
func IsCodeLike(x float64) bool {
	size := math.Abs(x)
	switch {
	case !IsWhole(x) && size < 90, size > 1e12:
		return false
	case size < 10:
		return x < 0 || x == 9
	}
	digits := strings.Replace(Shown(size), ".", "", 1)
	last := len(digits) - 1
	nines := strings.Trim(digits[:last], "9") == "" && digits[last] >= '7'
	return nines || strings.Trim(digits, "8") == "" || strings.Trim(digits, "7") == ""
}

// Combination joins labels so that different lists stay different.
func Combination(labels []string) string {
	if len(labels) == 1 {
		return labels[0]
	}
	return strings.Join(lists.Map(labels, func(label string) string {
		return strings.ReplaceAll(label, "/", "//")
	}), " / ")
}
