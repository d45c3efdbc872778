package datafile

import (
	"cmp"
	"maps"
	"slices"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
)

// Sample is some of a file's subjects.
type Sample struct {
	Names []string
	// Lines has the first line of each subject in the file. Unlike a name, it is never shared.
	Lines []int
	// Rows has a row for each subject.
	Rows [][]float64

	Groupings  []anova.Grouping
	Covariates []anova.Covariate
	// Adjusted are factors such as blocks, whose effects add to those of the groups.
	Adjusted []anova.Grouping
}

// Only returns the subjects for which keep says so.
func (s Sample) Only(keep func(i int) bool) Sample {
	var kept []int
	for i := range s.Rows {
		if keep(i) {
			kept = append(kept, i)
		}
	}
	fewerLabels := func(g anova.Grouping) anova.Grouping {
		g.Labels = picked(g.Labels, kept)
		return g
	}
	fewer := Sample{Names: picked(s.Names, kept), Lines: picked(s.Lines, kept), Rows: picked(s.Rows, kept)}
	for _, g := range s.Groupings {
		fewer.Groupings = append(fewer.Groupings, fewerLabels(g))
	}
	for _, g := range s.Adjusted {
		fewer.Adjusted = append(fewer.Adjusted, fewerLabels(g))
	}
	for _, c := range s.Covariates {
		fewer.Covariates = append(fewer.Covariates, anova.Covariate{Name: c.Name, Values: picked(c.Values, kept)})
	}
	return fewer
}

func picked[T any](items []T, places []int) []T {
	return lists.Map(places, func(i int) T { return items[i] })
}

// Groups returns each subject's combination of the groupings, or nil if there are none.
func (s Sample) Groups() []string {
	if s.Groupings == nil {
		return nil
	}
	groups := make([]string, len(s.Rows))
	for i := range groups {
		labels := lists.Map(s.Groupings, func(g anova.Grouping) string { return g.Labels[i] })
		groups[i] = layout.Combination(labels)
	}
	return groups
}

// GroupsInOrder returns each of Groups once, with the last grouping changing fastest.
func (s Sample) GroupsInOrder() []string {
	subjectOf := map[string]int{}
	for i, name := range s.Groups() {
		subjectOf[name] = i
	}
	names := slices.Sorted(maps.Keys(subjectOf))
	for _, g := range slices.Backward(s.Groupings) { // so that the first decides
		places := map[string]int{}
		for place, level := range levelsOf(g) {
			places[level] = place
		}
		slices.SortStableFunc(names, func(a, b string) int { return places[g.Labels[subjectOf[a]]] - places[g.Labels[subjectOf[b]]] })
	}
	return names
}

// levelsOf returns a grouping's labels in its own order if it has one, or else in that of their numbers, as in 5, 10 or dose 5, dose 10.
func levelsOf(g anova.Grouping) []string {
	if g.Levels != nil {
		return g.Levels
	}
	levels := lists.Distinct(g.Labels)
	numbers := map[string]float64{}
	for _, label := range levels {
		if x, isNumber := grid.LooseNumber(label); isNumber {
			numbers[label] = x
		}
	}
	switch {
	case len(numbers) == len(levels):
		slices.SortStableFunc(levels, func(a, b string) int { return cmp.Compare(numbers[a], numbers[b]) })
	case slices.ContainsFunc(levels, grid.HasDigit):
		slices.SortStableFunc(levels, collate.New(language.Und, collate.Numeric).CompareString)
	}
	return levels
}

// Regressors returns the covariates, and then indicators of the adjusted factors. Those leave
// out any that follows from the ones before it, as when each site lies in one region.
func (s Sample) Regressors() []anova.Covariate {
	return slices.Concat(s.Covariates, indicatorsOf(s.Adjusted))
}

func indicatorsOf(factors []anova.Grouping) (all []anova.Covariate) {
	for _, g := range factors {
		all = append(all, g.Indicators()...)
	}
	return anova.Independent(nil, all)
}
