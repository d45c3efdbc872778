package datafile

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/anova"
)

// Labels are the cells of a column of subjects, groups or times. None, null and a
// dash are fine labels, so only what programs write for nothing is missing here.
var missingLabels = []string{"NA", "NaN", "nan", "N/A", "n/a", ".", "<NA>", "#N/A", "#NULL!"}

// labels returns column j of some lines, with "" for a missing label and one spelling for each other.
func (t *table) labels(lines []Line, j int) ([]string, error) {
	cells := cellsIn(lines, j)
	labels := filledDown(cells)
	if !slices.Equal(labels, cells) {
		t.note("Blank cells of %q were filled from the label above them.", t.names[j])
	}
	// NA may be North America.
	isAbbreviation := func(label string) bool {
		return len(label) == 2 && strings.ToUpper(label) == label && !hasDigit(label)
	}
	abbreviated := lists.Every(labels, isAbbreviation)
	noted := false
	for i, label := range labels {
		if !slices.Contains(missingLabels, label) || isAmong(t.options.NotNA, label) {
			continue
		}
		if abbreviated && !isAmong(t.options.NA, label) {
			return nil, doubtful("NA in column %q could be a name like the others, or missing", t.names[j]).
				or("it is a name", "--not-na", "NA").
				or("it means missing", "--na", "NA")
		}
		labels[i] = ""
		if !noted {
			noted = true
			t.note("%s in column %q was taken as missing. If it is a name, add --not-na %s.",
				label, t.names[j], label)
		}
	}
	return labels, t.unifySpelling(labels, t.names[j])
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
	if 2*blanks < len(cells) || distinct(filled) < 2 {
		return slices.Clone(cells)
	}
	return filled
}

// folded returns a label without what typists vary: letter case, a stop at its end, and how its words are joined.
// Signs stay, as in A+ and T-1, and so does whatever stands between digits.
func folded(label string) string {
	if looksNumeric(label) {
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
func (t *table) unifySpelling(labels []string, column string) error {
	if t.options.Case == "keep" {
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
	case variant == "", t.options.Case == "" && len(spellings) == 1:
		return nil
	case t.options.Case == "":
		return doubtful("column %q has both %q and %q", column, usual, variant).
			or("they are the same", "--case", "ignore").
			or("they differ", "--case", "keep")
	}
	t.note("In column %q, labels such as %q and %q were taken as one.", column, usual, variant)
	for i, label := range labels {
		labels[i] = commonest[label]
	}
	return nil
}

// canonical makes 8, 8.0 and 08 one label.
func canonical(label string) string {
	if x, ok := looseNumber(strings.Replace(label, ",", ".", 1)); ok {
		return shown(x)
	}
	return label
}

// groupingsIn reads the columns of --group on some lines.
func (t *table) groupingsIn(lines []Line, columns []int) (groupings []anova.Grouping, err error) {
	for _, j := range columns {
		labels, err := t.labels(lines, j)
		if err != nil {
			return nil, err
		}
		for i, label := range labels {
			labels[i] = canonical(label)
			// --na 999 covers a group code too, but --na 9 may be meant for ratings alone.
			if x, ok := looseNumber(label); ok && hasValue(t.options.NA, x) && (x < 0 || x > mostLevels) {
				labels[i] = ""
			}
		}
		if err := t.checkGroupCodes(labels, j); err != nil {
			return nil, err
		}
		groupings = append(groupings, anova.Grouping{Name: t.names[j], Labels: labels})
	}
	return groupings, nil
}

// checkGroupCodes stops at a code for missing, such as −99, among small group numbers.
func (t *table) checkGroupCodes(labels []string, j int) error {
	var odd []string
	for _, label := range lists.Distinct(labels) {
		x, ok := looseNumber(label)
		if label != "" && (!ok || x < -1 || x > mostLevels) {
			odd = append(odd, label)
		}
	}
	if len(odd) != 1 {
		return nil
	}
	x, ok := looseNumber(odd[0])
	if !ok || !isCodeLike(x) || hasValue(t.options.NotNA, x) {
		return nil
	}
	return doubtful("%s in column %q may be a code for missing", odd[0], t.names[j]).
		or("it means missing", "--na="+odd[0]).
		or("it is a group", "--not-na="+odd[0])
}
