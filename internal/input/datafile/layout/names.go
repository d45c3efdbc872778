package layout

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/covlab/covlab/internal/input/datafile/grid"
)

// What names and labels say. Their form counts in any language; the few words are a convenience.

var (
	SubjectWords = strings.Fields(`subject subj participant patient person animal mouse rat
		individual respondent proband teilnehmer sujet sujeto`)
	// identifierWords are names for a column that tells the subjects apart.
	identifierWords = slices.Concat(SubjectWords, strings.Fields("id pp ppn vp vpn case unit obs observation row rownames index no nr number name # unnamed:0 ...1"))
)

func WordsIn(name string) []string {
	return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool {
		return strings.ContainsRune(" _.-:", r)
	})
}

func IsIdentifierName(name string) bool {
	words := WordsIn(name)
	if len(words) > 1 && slices.Contains([]string{"id", "no", "nr", "number"}, words[len(words)-1]) {
		return true
	}
	return slices.Contains(identifierWords, strings.ToLower(strings.ReplaceAll(name, " ", ""))) ||
		strings.HasSuffix(name, "ID")
}

// ShapeOf returns a label with "a" for each run of letters and "0" for each run of digits.
func ShapeOf(label string) string {
	shape := []rune(label)
	for i, r := range shape {
		if unicode.IsLetter(r) {
			shape[i] = 'a'
		} else if unicode.IsDigit(r) {
			shape[i] = '0'
		}
	}
	return string(slices.Compact(shape))
}

var numberInName = regexp.MustCompile(`\d+([.,]\d+)?`)

// SeriesOf returns what a name could share with others: t# for t1, or rt for RT_left.
func SeriesOf(name string) string {
	if grid.HasDigit(name) {
		return numberInName.ReplaceAllString(strings.ToLower(name), "#")
	}
	if words := WordsIn(name); len(words) > 1 {
		return words[0]
	}
	return ""
}
