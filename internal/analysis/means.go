package analysis

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/anova"
	"github.com/covlab/covlab/internal/models/mixed"
)

// Tests are those of the means under one structure, by Kenward and Roger's rule.
type Tests struct {
	Effects     []Effect
	Differences []Difference
	// Shared has the columns that the effects are about, if those are only the ones that every group has.
	Shared []string
	// Undefined says why no test has a result, or is "" if some has.
	Undefined string
	// BreaksDown says that some test has no result because its approximation has failed.
	BreaksDown bool
}

// Effect is the type III test of a factor, or of an interaction of several.
type Effect struct {
	Factors []string
	Outcome
}

// Difference is one group's mean less another's, at one column.
type Difference struct {
	Column, Group, Less string
	Outcome
}

// Outcome is a test's result, or why it has none. Its numbers are then NaN.
type Outcome struct {
	covtest.Result
	Undefined string
}

// Name returns the effect's, as in arm × visit.
func (e Effect) Name() string { return strings.Join(e.Factors, " × ") }

// Pair names the groups, as in active - placebo.
func (d Difference) Pair() string { return d.Group + " - " + d.Less }

// Name returns the groups and the column, as in active - placebo at week 8.
func (d Difference) Name() string { return d.Pair() + " at " + d.Column }

// named is a test's p-value, with what a sentence calls it.
type named struct {
	name string
	p    float64
}

func (t Tests) outcomes() (all []named) {
	for _, e := range t.Effects {
		all = append(all, named{e.Name(), e.P})
	}
	for _, d := range t.Differences {
		all = append(all, named{d.Name(), d.P})
	}
	return all
}

// mostGroupsInPairs is the number up to which every two groups are compared. Of more, each is set against the first.
const mostGroupsInPairs = 6

// testMeans takes a fit to those subjects.
func (a *analyst) testMeans(fit *covtest.Mixed, s datafile.Sample) (t Tests) {
	groups, columns := s.GroupsInOrder(), a.Data.Columns
	p := len(columns)
	hasResult := false
	test := func(contrasts ...[]float64) Outcome {
		result, err := fit.Test(contrasts)
		if err == nil {
			hasResult = true
			return Outcome{Result: result}
		}
		t.BreaksDown = t.BreaksDown || errors.Is(err, mixed.ErrBreaksDown)
		nan := math.NaN()
		none := covtest.Result{Statistic: nan, P: nan, DF: nan, DF2: nan}
		none.Effect = &covtest.Effect{Estimate: nan, SE: nan, Low: nan, High: nan}
		return Outcome{none, byNames(err.Error(), columns, groups)}
	}
	within, shared := a.withinFactors()
	if len(shared) < p {
		t.Shared = lists.Map(shared, func(j int) string { return columns[j] })
	}
	for _, c := range anova.Crossings(slices.Concat(betweenFactors(s), within)) {
		spread := func(weights []float64) []float64 { return spreadOver(weights, shared, p) }
		t.Effects = append(t.Effects, Effect{c.Names, test(lists.Map(c.Contrasts, spread)...)})
	}
	for j, column := range columns {
		for _, pair := range pairsOf(len(groups)) {
			weights := make([]float64, len(groups)*p)
			weights[pair[0]*p+j] = 1
			weights[pair[1]*p+j] = -1
			t.Differences = append(t.Differences, Difference{column, groups[pair[0]], groups[pair[1]], test(weights)})
		}
	}
	if !hasResult {
		t.Undefined = "there is nothing to compare"
		if len(t.Effects) > 0 {
			t.Undefined = t.Effects[0].Undefined
		}
	}
	return t
}

func pairsOf(groups int) (pairs [][2]int) {
	for g := range groups {
		for other := g + 1; other < groups && (g == 0 || groups <= mostGroupsInPairs); other++ {
			pairs = append(pairs, [2]int{g, other})
		}
	}
	return pairs
}

// betweenFactors returns the groupings. If some combination of them has no subject, they count as one.
func betweenFactors(s datafile.Sample) (factors []anova.Factor) {
	cells := 1
	for _, g := range s.Groupings {
		if levels := layout.Distinct(g.Labels); levels > 1 {
			factors = append(factors, anova.Factor{Name: g.Name, Levels: levels})
			cells *= levels
		}
	}
	if _, groups := cellsOf(s); groups < cells {
		names := lists.Map(factors, func(f anova.Factor) string { return f.Name })
		return []anova.Factor{{Name: strings.Join(names, "/"), Levels: groups}}
	}
	return factors
}

// withinFactors returns those and the columns that they make up. One factor keeps to the columns that every group has, if there are any.
func (a *analyst) withinFactors() (factors []anova.Factor, columns []int) {
	for j := range a.Data.Columns {
		columns = append(columns, j)
	}
	if len(a.Data.Within) > 1 {
		return a.Data.Within, columns
	}
	if shared := lists.Filter(columns, a.isSeenInEveryGroup); shared != nil {
		columns = shared
	}
	if len(columns) == 1 && len(a.Data.Everyone().Groupings) > 0 {
		return nil, columns
	}
	return []anova.Factor{{Name: a.TimeName(), Levels: len(columns)}}, columns
}

func (a *analyst) isSeenInEveryGroup(j int) bool {
	return a.Gaps == nil || lists.Every(a.Gaps.Seen, func(counts []int) bool { return counts[j] > 0 })
}

// TimeName is what the data call their one within-subject factor.
func (a *Answer) TimeName() string {
	if len(a.Data.Within) == 0 {
		return "time"
	}
	return a.Data.Within[0].Name
}

// spreadOver returns weights for all p columns of each group, from those for some columns.
func spreadOver(weights []float64, columns []int, p int) []float64 {
	all := make([]float64, len(weights)/len(columns)*p)
	for at, weight := range weights {
		all[at/len(columns)*p+columns[at%len(columns)]] = weight
	}
	return all
}
