package datafile

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/when"
)

// Whether a file is long. evidence_transposed.go and matrix.go look for the other layouts.

// key is a column whose values repeat.
type key struct {
	index  int
	labels []string
	counts map[string]int
	// designed says that it is text, is named as an identifier, or comes in runs or in turn.
	designed bool
}

// mostKeys bounds the columns that are tried as keys.
const mostKeys = 12

// keys returns the columns that could be a long file's identifier or its factors.
func (t *table) keys() (keys []key) {
	for j := range t.names {
		if len(keys) == mostKeys {
			break
		}
		if k, ok := t.keyIn(j); ok {
			keys = append(keys, k)
		}
	}
	return keys
}

func (t *table) keyIn(j int) (key, bool) {
	k := key{index: j, counts: map[string]int{}}
	k.labels = filledDown(cellsIn(t.body, j))
	number := map[string]float64{}
	var order []float64
	for _, label := range k.labels {
		if k.counts[label] == 0 {
			number[label] = float64(len(number))
		}
		k.counts[label]++
		order = append(order, number[label])
		if 3*len(k.counts) > 2*len(k.labels) {
			return k, false
		}
	}
	patterned := len(order) >= 8 && isPatterned(order, len(number))
	k.designed = !t.numeric[j] || isIdentifierName(t.names[j]) || patterned
	return k, len(k.counts) > 1 && 10*k.counts[""] < len(k.labels)
}

// cells returns how many combinations the keys' labels make.
func cells(keys ...key) int {
	seen := map[string]bool{}
	for i := range keys[0].labels {
		seen[combination(lists.Map(keys, func(k key) string { return k.labels[i] }))] = true
	}
	return len(seen)
}

// isEven reports whether a key's labels have about as many lines each.
func (k key) isEven() bool {
	most := slices.Max(slices.Collect(maps.Values(k.counts)))
	return 10*len(k.labels) >= 7*most*len(k.counts)
}

// crosses reports whether most subjects have most levels of the factor, by design and not by chance.
func crosses(subject, factor key) bool {
	n := len(subject.labels)
	all := len(subject.counts) * len(factor.counts)
	filled := cells(subject, factor)
	if 10*filled < 7*all || !factor.isEven() {
		return false
	}
	chance := float64(mostKeys * mostKeys) // that no combination comes twice
	for i := range min(n, 1000) {
		chance *= math.Max(0, 1-float64(i)/float64(all))
	}
	sizes := slices.Collect(maps.Values(factor.counts))
	balanced := n >= 24 && filled == all && slices.Min(sizes) == slices.Max(sizes)
	noneTwice := filled == n
	isPlanned := subject.designed && (factor.designed || balanced || noneTwice)
	return isPlanned || noneTwice && chance < beyondChance
}

// longLayout is a guess at the columns of a long file.
type longLayout struct {
	subject key
	factors []key
	nesting []int // the columns within which the subjects are numbered
	values  []int // the other numeric columns
}

func (t *table) findLongLayout() (l longLayout, found bool) {
	keys := t.keys()
	candidates := lists.Filter(keys, func(k key) bool { return len(k.counts) > 2 && k.isEven() })
	slices.SortStableFunc(candidates, func(a, b key) int { return t.rankAsSubject(b) - t.rankAsSubject(a) })
	for _, subject := range candidates {
		l = longLayout{subject: subject}
		isKey := map[int]bool{subject.index: true}
		for _, k := range keys {
			if k.index == subject.index {
				continue
			}
			// One that is constant within a subject is a grouping, or another name for the subject.
			isKey[k.index] = cells(subject, k) == len(subject.counts)
			// One that follows from the factors is another name for them, as a visit's number is.
			if l.factors != nil && cells(append([]key{k}, l.factors...)...) == cells(l.factors...) {
				isKey[k.index] = true
			}
			known := append([]key{subject}, l.factors...)
			together := cells(append(known, k)...)
			completes := l.factors != nil && together == len(t.body) && k.isEven() &&
				len(k.counts) <= mostLevels
			if (completes || crosses(subject, k)) && together > cells(known...) {
				l.factors = append(l.factors, k)
				isKey[k.index] = true
			}
		}
		for j, numeric := range t.numeric {
			if numeric && !isKey[j] && t.named[j] == t.named[subject.index] && !isIdentifierName(t.names[j]) {
				l.values = append(l.values, j)
			}
		}
		if l.factors != nil && l.values != nil {
			return l, true
		}
	}
	return l, false
}

func (t *table) rankAsSubject(k key) int {
	switch {
	case isIdentifierName(t.names[k.index]):
		return 2 * len(t.body)
	case t.speaksOfTime(k):
		return 0
	case k.designed:
		return len(t.body) + len(k.counts)
	}
	return len(k.counts)
}

func (t *table) speaksOfTime(k key) bool {
	return when.Says(t.names[k.index]) || when.Says(k.labels[0]) && when.Says(k.labels[len(k.labels)-1])
}

// checkNotLong stops if identifiers repeat in a crossed layout.
func (t *table) checkNotLong(groups, chosen []int) error {
	l, found := t.findLongLayout()
	if !found {
		return t.checkIdentifiers(groups, chosen)
	}
	all := append([]key{l.subject}, l.factors...)
	unique := cells(all...) == len(t.body)
	keyIsTested := unique && slices.ContainsFunc(all, func(k key) bool {
		return slices.Contains(chosen, k.index)
	})
	// With several columns of values, it may be a wide file whose subjects are numbered anew in each group.
	if len(l.values) > 1 && !keyIsTested {
		named := isIdentifierName(t.names[l.subject.index])
		grouped := lists.Every(l.factors, func(k key) bool { return slices.Contains(groups, k.index) })
		isBetweenDesign := !named && (!unique || len(l.subject.counts) < 4)
		if grouped || isBetweenDesign {
			return nil
		}
		if chosen != nil || t.looksNested(l) {
			t.note("Each value of %q stands on several lines, and each line was taken as a subject. "+
				"For a long file, give --subject, --time and --value.", t.names[l.subject.index])
			return nil
		}
	}
	return t.doubtOfLong(l, groups, !unique)
}

// looksNested reports whether the factors look like groupings, and the columns of values like the times.
func (t *table) looksNested(l longLayout) bool {
	if slices.ContainsFunc(l.factors, t.speaksOfTime) {
		return false
	}
	areGroupings := lists.Every(l.factors, func(k key) bool {
		return !t.numeric[k.index] || isAmong(groupingWords, t.names[k.index])
	})
	series := lists.Map(l.values, func(j int) string { return seriesOf(t.names[j]) })
	isOneSeries := series[0] != "" && distinct(series) == 1
	isFactorial := len(l.factors) > 1 && !isIdentifierName(t.names[l.subject.index])
	return areGroupings && isOneSeries || isFactorial
}

// checkIdentifiers stops if an identifier repeats, with no factor to say why.
func (t *table) checkIdentifiers(groups, chosen []int) error {
	for j, name := range t.names {
		named := t.namesSubjects(j)
		couldBeOne := named || j == 0
		if !couldBeOne || chosen != nil || slices.Contains(groups, j) {
			continue
		}
		k, repeats := t.keyIn(j)
		if !repeats || 2*len(k.counts) > len(t.body) {
			continue
		}
		// Without the name it takes many even runs, and no other column that tells the lines apart.
		inRuns := len(slices.Compact(slices.Clone(k.labels))) == len(k.counts)
		looksIt := len(k.counts) >= 6 && inRuns && k.isEven() && t.labelColumn(flagged{}) < 0
		hasCodes := hasDigit(k.labels[0]) || slices.Contains(subjectWords, strings.ToLower(name))
		if looksIt || named && hasCodes {
			return doubtful("column %q repeats its identifiers, as a long file does; "+
				"such a file needs --subject, --time and --value", name).
				or("the lines are a subject's trials", "--subject", t.refer(j), "--average").
				or("each line is a subject", "--wide")
		}
	}
	return nil
}
