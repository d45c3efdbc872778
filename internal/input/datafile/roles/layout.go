package roles

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/input/datafile/when"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/programs/shell"
)

// Whether a file is long. transposed.go and matrix.go look for the other layouts.

// crosses reports whether most subjects have most levels of the factor, by design and not by chance.
func crosses(subject, factor layout.Key) bool {
	n := len(subject.Labels)
	all := len(subject.Counts) * len(factor.Counts)
	filled := layout.Combinations(subject, factor)
	if 10*filled < 7*all || !factor.IsEven() {
		return false
	}
	chance := float64(layout.MostKeys * layout.MostKeys) // that no combination comes twice
	for i := range min(n, 1000) {
		chance *= math.Max(0, 1-float64(i)/float64(all))
	}
	sizes := slices.Collect(maps.Values(factor.Counts))
	balanced := n >= 24 && filled == all && slices.Min(sizes) == slices.Max(sizes)
	noneTwice := filled == n
	isPlanned := subject.Designed && (factor.Designed || balanced || noneTwice)
	return isPlanned || noneTwice && chance < BeyondChance
}

// longLayout is a guess at the columns of a long file.
type longLayout struct {
	subject layout.Key
	factors []layout.Key
	nesting []int // the columns within which the subjects are numbered
	values  []int // the other numeric columns
}

func findLongLayout(t *layout.Table) (l longLayout, found bool) {
	keys := t.Keys()
	candidates := lists.Filter(keys, func(k layout.Key) bool { return len(k.Counts) > 2 && k.IsEven() })
	slices.SortStableFunc(candidates, func(a, b layout.Key) int { return rankAsSubject(t, b) - rankAsSubject(t, a) })
	for _, subject := range candidates {
		l = longLayout{subject: subject}
		isKey := map[int]bool{subject.Index: true}
		for _, k := range keys {
			if k.Index == subject.Index {
				continue
			}
			// One that is constant within a subject is a grouping, or another name for the subject.
			isKey[k.Index] = layout.Combinations(subject, k) == len(subject.Counts)
			// One that follows from the factors is another name for them, as a visit's number is.
			if l.factors != nil && layout.Combinations(append([]layout.Key{k}, l.factors...)...) == layout.Combinations(l.factors...) {
				isKey[k.Index] = true
			}
			known := append([]layout.Key{subject}, l.factors...)
			together := layout.Combinations(append(known, k)...)
			completes := l.factors != nil && together == len(t.Body) && k.IsEven() &&
				len(k.Counts) <= layout.MostLevels
			if (completes || crosses(subject, k)) && together > layout.Combinations(known...) {
				l.factors = append(l.factors, k)
				isKey[k.Index] = true
			}
		}
		for j, numeric := range t.Numeric {
			if numeric && !isKey[j] && t.Named[j] == t.Named[subject.Index] && !layout.IsIdentifierName(t.Names[j]) {
				l.values = append(l.values, j)
			}
		}
		if l.factors != nil && l.values != nil {
			return l, true
		}
	}
	return l, false
}

func rankAsSubject(t *layout.Table, k layout.Key) int {
	switch {
	case layout.IsIdentifierName(t.Names[k.Index]):
		return 2 * len(t.Body)
	case speaksOfTime(t, k):
		return 0
	case k.Designed:
		return len(t.Body) + len(k.Counts)
	}
	return len(k.Counts)
}

func speaksOfTime(t *layout.Table, k layout.Key) bool {
	return when.Says(t.Names[k.Index]) || when.Says(k.Labels[0]) && when.Says(k.Labels[len(k.Labels)-1])
}

// checkNotLong stops if identifiers repeat in a crossed layout.
func checkNotLong(t *layout.Table, groups, chosen []int) error {
	l, found := findLongLayout(t)
	if !found {
		return checkIdentifiers(t, groups, chosen)
	}
	all := append([]layout.Key{l.subject}, l.factors...)
	unique := layout.Combinations(all...) == len(t.Body)
	keyIsTested := unique && slices.ContainsFunc(all, func(k layout.Key) bool {
		return slices.Contains(chosen, k.Index)
	})
	// With several columns of values, it may be a wide file whose subjects are numbered anew in each group.
	if len(l.values) > 1 && !keyIsTested {
		named := layout.IsIdentifierName(t.Names[l.subject.Index])
		grouped := lists.Every(l.factors, func(k layout.Key) bool { return slices.Contains(groups, k.Index) })
		isBetweenDesign := !named && (!unique || len(l.subject.Counts) < 4)
		if grouped && named && unique && linesAreAlike(t, l) {
			return doubtOfGroups(t, l)
		}
		if grouped || isBetweenDesign {
			return nil
		}
		if chosen != nil || looksNested(t, l) {
			t.Note("Each value of %q stands on several lines, and each line was taken as a subject. "+
				"If they are one subject's, give %s.", t.Names[l.subject.Index], shell.Join(longFlags(t, l, t.List(l.values), nil)...))
			return nil
		}
	}
	return doubtOfLong(t, l, groups, !unique)
}

// looksNested reports whether the factors look like groupings, and the columns of values like the times.
func looksNested(t *layout.Table, l longLayout) bool {
	if slices.ContainsFunc(l.factors, func(k layout.Key) bool { return speaksOfTime(t, k) }) {
		return false
	}
	areGroupings := lists.Every(l.factors, func(k layout.Key) bool {
		return !t.Numeric[k.Index] || layout.IsAmong(groupingWords, t.Names[k.Index])
	})
	isFactorial := len(l.factors) > 1 && !layout.IsIdentifierName(t.Names[l.subject.Index])
	return areGroupings && t.AreOneSeries(l.values) || isFactorial
}

// linesAreAlike reports whether the lines' means differ by identifier, beside the factors. They
// do not if subjects are numbered anew in each group, as in many a wide file.
func linesAreAlike(t *layout.Table, l longLayout) bool {
	const chance = 0.05
	var sums []float64
	var groups, subjects []string
	for i, line := range t.Body {
		var values []float64
		for _, j := range l.values {
			if x, isNumber := grid.LooseNumber(strings.Replace(line.Cell(j), ",", ".", 1)); isNumber {
				values = append(values, x)
			}
		}
		if len(values) == len(l.values) {
			sums = append(sums, num.Sum(values))
			groups = append(groups, layout.Combination(lists.Map(l.factors, func(k layout.Key) string { return k.Labels[i] })))
			subjects = append(subjects, l.subject.Labels[i])
		}
	}
	return anova.BlocksDiffer(sums, groups, subjects) < chance
}

// checkIdentifiers stops if an identifier repeats, with no factor to say why.
func checkIdentifiers(t *layout.Table, groups, chosen []int) error {
	for j, name := range t.Names {
		named := namesSubjects(t, j)
		couldBeOne := named || j == 0
		if !couldBeOne || chosen != nil || slices.Contains(groups, j) {
			continue
		}
		k, repeats := t.KeyIn(j)
		if !repeats || 2*len(k.Counts) > len(t.Body) {
			continue
		}
		// Without the name it takes many even runs, and no other column that tells the lines apart.
		inRuns := len(slices.Compact(slices.Clone(k.Labels))) == len(k.Counts)
		looksIt := len(k.Counts) >= 6 && inRuns && k.IsEven() && labelColumn(t, layout.Flags{}) < 0
		hasCodes := grid.HasDigit(k.Labels[0]) || slices.Contains(layout.SubjectWords, strings.ToLower(name))
		if looksIt || named && hasCodes {
			return grid.Doubtful("column %q repeats its identifiers, as a long file does; "+
				"such a file needs --subject, --time and --value", name).
				Or("the lines are a subject's trials", "--subject", t.Refer(j), "--average").
				Or("each line is a subject", "--wide")
		}
	}
	return nil
}

// WithoutTotals takes off a long file's last lines, if they are of no subject above, and have no time or are labelled as a summary.
func WithoutTotals(t *layout.Table) *layout.Table {
	body := t.Body
	for len(body) > 1 {
		last, above := body[len(body)-1], body[:len(body)-1]
		label := last.Cell(t.Flags.Subject)
		timeless := lists.Every(t.Flags.Times, func(j int) bool { return last.Cell(j) == "" })
		sameSubject := func(line grid.Line) bool { return label != "" && line.Cell(t.Flags.Subject) == label }
		isTotal := isSummaryWord(label) && !isAlsoAName(label)
		if !timeless && !isTotal || slices.ContainsFunc(above, sameSubject) {
			break
		}
		t.LeaveOut("%s, below the data, is of no subject and was skipped.", layout.Capitalised(t.Place(last.Number)))
		body = above
	}
	return t.WithBody(body)
}
