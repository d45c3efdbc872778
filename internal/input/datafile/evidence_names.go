package datafile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/when"
)

// What names and labels say. Their form counts in any language; the few words are a convenience.

var (
	subjectWords = strings.Fields("subject subj participant patient person animal mouse rat individual respondent proband teilnehmer sujet sujeto")
	// identifierWords are names for a column that tells the subjects apart.
	identifierWords = slices.Concat(subjectWords, strings.Fields("id pp ppn vp vpn case unit obs observation row rownames index no nr number name # unnamed:0 ...1"))
	groupingWords   = strings.Fields("group sex gender treatment arm condition site batch")
	summaryWords    = strings.Fields("total totals sum mean means average median sd std variance min max")
)

func wordsIn(name string) []string {
	return strings.FieldsFunc(strings.ToLower(name), func(r rune) bool {
		return strings.ContainsRune(" _.-:", r)
	})
}

func isIdentifierName(name string) bool {
	words := wordsIn(name)
	if len(words) > 1 && slices.Contains([]string{"id", "no", "nr", "number"}, words[len(words)-1]) {
		return true
	}
	return slices.Contains(identifierWords, strings.ToLower(strings.ReplaceAll(name, " ", ""))) ||
		strings.HasSuffix(name, "ID")
}

// shapeOf returns a label with "a" for each run of letters and "0" for each run of digits.
func shapeOf(label string) string {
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

// labelKind is how a row's label compares with the other rows'.
type labelKind int

const (
	plainLabel    labelKind = iota // there are no labels, or they follow no pattern
	numberedLabel                  // like the rest, as S07 among S01 to S16
	unlikeLabel                    // with a number, but of another shape
	blankLabel
	wordLabel // a word among numbered labels, or one that summaries go by
)

// standsOut reports whether the label speaks against a subject.
func (k labelKind) standsOut() bool { return k >= unlikeLabel }

func isSummaryWord(label string) bool {
	return slices.Contains(summaryWords, strings.TrimPrefix(strings.ToLower(strings.TrimRight(label, ":")), "grand "))
}

// isAlsoAName reports whether a summary's word could as well be a person's.
func isAlsoAName(label string) bool { return isAmong([]string{"max", "min"}, label) }

// classifyLabels sets each row's kind.
func classifyLabels(rows []row) {
	shapes := map[string]int{}
	common := ""
	for _, r := range rows[:min(len(rows), 1000)] {
		if hasDigit(r.label) {
			shape := shapeOf(r.label)
			shapes[shape]++
			if shapes[shape] > shapes[common] {
				common = shape
			}
		}
	}
	numbered := shapes[common] >= 3 && 3*shapes[common] >= min(len(rows), 1000)
	labelled := 2*lists.Count(rows, func(r row) bool { return r.label != "" }) > len(rows)
	for i := range rows {
		r := &rows[i]
		switch {
		case r.label == "" && labelled:
			r.kind = blankLabel
		case numbered && shapeOf(r.label) == common:
			r.kind = numberedLabel
		case numbered && hasDigit(r.label):
			r.kind = unlikeLabel
		case numbered && r.label != "":
			r.kind = wordLabel
		case isAlsoAName(r.label):
			r.kind = unlikeLabel
		case isSummaryWord(r.label):
			r.kind = wordLabel
		}
	}
}

// timeSeries is the series of the columns whose names speak of time.
const timeSeries = "time"

var numberInName = regexp.MustCompile(`\d+([.,]\d+)?`)

// seriesOf returns what a name could share with others: t# for t1, or rt for RT_left.
func seriesOf(name string) string {
	if hasDigit(name) {
		return numberInName.ReplaceAllString(strings.ToLower(name), "#")
	}
	if words := wordsIn(name); len(words) > 1 {
		return words[0]
	}
	return ""
}

// markSeries finds the columns that are named as a series. A name that speaks of
// time, such as Baseline, joins the longest series.
func markSeries(columns []*column) {
	members := map[string]int{}
	for _, c := range columns {
		if !c.unnamed {
			c.series = seriesOf(c.name)
			members[c.series]++
		}
	}
	for _, c := range columns {
		if members[c.series] < 2 {
			c.series = ""
		}
	}
	main := mainSeries(columns)
	timed := lists.Filter(columns, func(c *column) bool { return c.series == "" && when.Names(c.name) })
	if main == "" && len(timed) > 1 {
		main = timeSeries
	}
	for _, c := range timed {
		c.series = main
	}
}

// mainSeries returns the series with the most columns, or "".
func mainSeries(columns []*column) (main string) {
	members := map[string]int{}
	for _, c := range columns {
		if c.series != "" {
			members[c.series]++
		}
		if members[c.series] > members[main] {
			main = c.series
		}
	}
	return main
}

// standsOut reports whether a column's name sets it apart from a series that the others form.
func (f *frame) standsOut(c *column) bool { return c.series == "" && f.company.main != "" }
