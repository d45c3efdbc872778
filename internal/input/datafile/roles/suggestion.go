package roles

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
)

// The flags that are offered for a file that looks long. Where the file leaves a choice, each way gets its line.

// doubtOfLong returns the stop. given are the user's groupings, and average says that cells have several trials.
func doubtOfLong(t *layout.Table, l longLayout, given []int, average bool) error {
	factors := strings.Join(lists.Map(l.factors, func(k layout.Key) string { return t.Names[k.Index] }), " and ")
	d := grid.Doubtful("looks like a long file: each %s comes again for each %s", t.Names[l.subject.Index], factors)
	offer := func(meaning string, l longLayout, groups []int, value string) {
		flags := longFlags(t, l, value, lists.Filter(groups, func(j int) bool { return !slices.Contains(given, j) }))
		if average {
			flags = append(flags, "--average")
		}
		d.Or(meaning, flags...)
	}

	const mostOutcomes, anyOutcome = 6, "COLUMN"
	groups := groupingsOf(t, l)
	outcomes := lists.Filter(l.values, func(j int) bool { return len(l.values) == 1 || !slices.Contains(groups, j) })
	if t.AreOneSeries(outcomes) {
		offer("a subject has a line for each "+factors+", and the columns are its times", l, groups, t.List(outcomes))
	}
	for _, j := range outcomes[:min(len(outcomes), mostOutcomes)] {
		meaning := "a subject has several lines"
		if len(outcomes) > 1 {
			meaning += ", and the outcome is " + t.Names[j]
		}
		offer(meaning, l, groups, t.Refer(j))
	}
	if len(outcomes) > mostOutcomes || outcomes == nil {
		offer("the outcome is another column", l, groups, anyOutcome)
	}

	value := anyOutcome
	if len(outcomes) == 1 {
		value = t.Refer(outcomes[0])
	}
	for at, k := range l.factors {
		switch {
		case speaksOfTime(t, k):
		case len(l.factors) > 1:
			nested := longLayout{subject: l.subject, nesting: []int{k.Index}, factors: slices.Concat(l.factors[:at], l.factors[at+1:])}
			offer("subjects are numbered anew in each "+t.Names[k.Index], nested, append(nested.nesting, groups...), value)
		case !layout.IsIdentifierName(t.Names[l.subject.Index]) && len(k.Counts) > 2:
			swapped := longLayout{subject: k, factors: []layout.Key{l.subject}}
			offer("each "+t.Names[k.Index]+" is a subject", swapped, groupingsOf(t, swapped), value)
		}
	}
	return d.Or("each line is a subject", "--wide")
}

// doubtOfGroups returns the stop for a file whose groups may be conditions that each subject has been under.
func doubtOfGroups(t *layout.Table, l longLayout) error {
	factors := lists.Map(l.factors, func(k layout.Key) string { return t.Refer(k.Index) })
	id, joined := t.Names[l.subject.Index], strings.Join(factors, " and ")
	return grid.Doubtful("each %s is in every group of %s, and its lines are alike, as one subject's are", id, joined).
		Or("a subject has a line for each "+joined+", which is then no --group", longFlags(t, l, t.List(l.values), nil)...).
		Or("subjects are numbered anew in each "+joined, "--subject", strings.Join(append(factors, t.Refer(l.subject.Index)), ","))
}

// groupingsOf returns the groupings of a layout's subjects. Each splits those
// before it, and together they leave about three subjects or more in a group.
func groupingsOf(t *layout.Table, l longLayout) (groups []int) {
	places := make([]int, len(t.Body))
	for at := range places {
		places[at] = at
	}
	subjects := lists.Group(places, func(at int) string { return l.subject.Labels[at] })
	together := make([]string, len(subjects))
	for j := range t.Names {
		k, could := asGrouping(t, j)
		if !could || j == l.subject.Index {
			continue
		}
		labels, isGrouping := k.OfEach(subjects)
		if !isGrouping {
			continue
		}
		for i := range labels {
			labels[i] = layout.Combination([]string{together[i], labels[i]})
		}
		if count := layout.Distinct(labels); count > layout.Distinct(together) && count <= max(2, len(subjects)/3) {
			groups = append(groups, j)
			together = labels
		}
	}
	return groups
}

func longFlags(t *layout.Table, l longLayout, value string, groups []int) []string {
	subject := lists.Map(append(slices.Clone(l.nesting), l.subject.Index), t.Refer)
	flags := []string{"--subject", strings.Join(subject, ",")}
	for _, k := range l.factors {
		flags = append(flags, "--time", t.Refer(k.Index))
	}
	flags = append(flags, "--value", value)
	for _, j := range groups {
		flags = append(flags, "--group", t.Refer(j))
	}
	return flags
}
