package analysis

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
)

// Unstructured names the Σ without any pattern, which no data reject.
const Unstructured = structure.Unstructured

// Ranking compares the structures of an overview. It is the zero value if there is none to compare.
type Ranking struct {
	// ByAIC and ByBIC have the same structures, with those that have no likelihood last.
	ByAIC, ByBIC []Candidate
	// Simplest has those with the fewest parameters among those that the data do not reject, by AIC.
	Simplest []Candidate
	// Recommended follows the rule of the mixed model, for data that have none. It is nil if no such structure has a fit.
	Recommended *Candidate
	// AllRejected says that only Unstructured is left.
	AllRejected bool
}

// Candidate is a structure in a ranking.
type Candidate struct {
	Name string
	covtest.Likelihood
	Conclusion
}

func rank(parts []*Part) (r Ranking) {
	var all []Candidate
	for _, p := range parts {
		if p.Likelihood != nil && p.Verdict != Trivial {
			all = append(all, Candidate{p.Hypothesis, *p.Likelihood, p.Conclusion})
		}
	}
	if all == nil { // there are too many columns for a fit
		return r
	}
	r.AllRejected = lists.Every(all, func(c Candidate) bool { return c.Verdict == Rejected })
	all = append(all, Candidate{Name: Unstructured, Likelihood: *parts[0].Unstructured})
	r.ByAIC = sortedBy(all, func(c Candidate) float64 { return c.AIC })
	r.ByBIC = sortedBy(r.ByAIC, func(c Candidate) float64 { return c.BIC })

	isEligible := func(c Candidate) bool { return slices.Contains(freeVariances, c.Name) && !math.IsNaN(c.AIC) }
	if at := slices.IndexFunc(r.ByAIC, isEligible); at >= 0 {
		r.Recommended = &r.ByAIC[at]
	}
	if standing := lists.Filter(r.ByAIC, func(c Candidate) bool { return c.Verdict == Stands }); standing != nil {
		fewest := slices.Min(lists.Map(standing, func(c Candidate) int { return c.Parameters }))
		r.Simplest = lists.Filter(standing, func(c Candidate) bool { return c.Parameters == fewest })
	}
	return r
}

// sortedBy keeps the order of criteria that differ by rounding alone, as those of one model by two names do.
func sortedBy[T any](candidates []T, criterion func(T) float64) []T {
	key := func(c T) float64 {
		if math.IsNaN(criterion(c)) {
			return math.Inf(1)
		}
		return math.Round(criterion(c) * 1e6)
	}
	sorted := slices.Clone(candidates)
	slices.SortStableFunc(sorted, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
	return sorted
}
