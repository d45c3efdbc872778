package datafile

import (
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
)

// The flags that are offered for a file that looks long. Where the file leaves a choice, each way gets its line.

// doubtOfLong returns the stop. given are the user's groupings, and average says that cells have several trials.
func (t *table) doubtOfLong(l longLayout, given []int, average bool) error {
	factors := strings.Join(lists.Map(l.factors, func(k key) string { return t.names[k.index] }), " and ")
	d := doubtful("looks like a long file: each %s comes again for each %s", t.names[l.subject.index], factors)
	offer := func(meaning string, l longLayout, groups []int, value string) {
		flags := t.longFlags(l, value, lists.Filter(groups, func(j int) bool { return !slices.Contains(given, j) }))
		if average {
			flags = append(flags, "--average")
		}
		d.or(meaning, flags...)
	}

	const mostOutcomes, anyOutcome = 6, "COLUMN"
	groups := t.groupingsOf(l)
	outcomes := lists.Filter(l.values, func(j int) bool { return len(l.values) == 1 || !slices.Contains(groups, j) })
	for _, j := range outcomes[:min(len(outcomes), mostOutcomes)] {
		meaning := "a subject has several lines"
		if len(outcomes) > 1 {
			meaning += ", and the outcome is " + t.names[j]
		}
		offer(meaning, l, groups, t.refer(j))
	}
	if len(outcomes) > mostOutcomes || outcomes == nil {
		offer("the outcome is another column", l, groups, anyOutcome)
	}

	value := anyOutcome
	if len(outcomes) == 1 {
		value = t.refer(outcomes[0])
	}
	for at, k := range l.factors {
		switch {
		case t.speaksOfTime(k):
		case len(l.factors) > 1:
			nested := longLayout{subject: l.subject, nesting: []int{k.index}, factors: slices.Concat(l.factors[:at], l.factors[at+1:])}
			offer("subjects are numbered anew in each "+t.names[k.index], nested, append(nested.nesting, groups...), value)
		case !isIdentifierName(t.names[l.subject.index]) && len(k.counts) > 2:
			swapped := longLayout{subject: k, factors: []key{l.subject}}
			offer("each "+t.names[k.index]+" is a subject", swapped, t.groupingsOf(swapped), value)
		}
	}
	return d.or("each line is a subject", "--wide")
}

// groupingsOf returns the groupings of a layout's subjects. Each splits those
// before it, and together they leave about three subjects or more in a group.
func (t *table) groupingsOf(l longLayout) (groups []int) {
	places := make([]int, len(t.body))
	for at := range places {
		places[at] = at
	}
	subjects := lists.Group(places, func(at int) string { return l.subject.labels[at] })
	together := make([]string, len(subjects))
	for j := range t.names {
		k, could := t.asGrouping(j)
		if !could || j == l.subject.index {
			continue
		}
		labels, isGrouping := k.ofEach(subjects)
		if !isGrouping {
			continue
		}
		for i := range labels {
			labels[i] = combination([]string{together[i], labels[i]})
		}
		if count := distinct(labels); count > distinct(together) && count <= max(2, len(subjects)/3) {
			groups = append(groups, j)
			together = labels
		}
	}
	return groups
}

func (t *table) longFlags(l longLayout, value string, groups []int) []string {
	subject := lists.Map(append(slices.Clone(l.nesting), l.subject.index), t.refer)
	flags := []string{"--subject", strings.Join(subject, ",")}
	for _, k := range l.factors {
		flags = append(flags, "--time", t.refer(k.index))
	}
	flags = append(flags, "--value", value)
	for _, j := range groups {
		flags = append(flags, "--group", t.refer(j))
	}
	return flags
}
