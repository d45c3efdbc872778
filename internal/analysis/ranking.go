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
	// ByAIC is by ML, with the structures that have no likelihood last.
	ByAIC []Candidate
	// Simplest has those with the fewest parameters among those that the data do not reject, by AIC.
	Simplest []Candidate
	// ByREML ranks a matrix as the mixed model would rank its rows. It is nil for any other data.
	ByREML []Candidate
	// Recommended is what the rule of the mixed model then chooses Among some, or nil if none of them has a fit.
	Recommended *Candidate
	Among       []string
	// AllRejected says that only Unstructured is left.
	AllRejected bool
}

// Candidate is a structure in a ranking.
type Candidate struct {
	Name string
	covtest.Likelihood
	Conclusion
}

func (a *analyst) rank() (r Ranking) {
	parts := a.Parts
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

	if a.Data.MatrixN > 0 {
		r.recommend(a.rule(), a.Data.MatrixN, len(a.Data.Columns))
	}
	if standing := lists.Filter(r.ByAIC, func(c Candidate) bool { return c.Verdict == Stands }); standing != nil {
		fewest := slices.Min(lists.Map(standing, func(c Candidate) int { return c.Parameters }))
		r.Simplest = lists.Filter(standing, func(c Candidate) bool { return c.Parameters == fewest })
	}
	return r
}

// recommend follows a rule for the matrix of n subjects and p columns, if all that the rule chooses among were tried.
func (r *Ranking) recommend(rule structure.Plan, n, p int) {
	restricted := lists.Map(r.ByAIC, func(c Candidate) Candidate { return c.restricted(n, p) })
	r.ByREML = sortedBy(restricted, func(c Candidate) float64 { return c.AIC })
	rivals := rule.Candidates
	if rivals == nil {
		rivals = rule.Steps[:1]
	}
	tried := lists.Filter(r.ByREML, func(c Candidate) bool { return slices.Contains(rivals, c.Name) })
	fitted := lists.Filter(tried, func(c Candidate) bool { return !math.IsNaN(c.AIC) })
	if len(tried) == len(rivals) && fitted != nil {
		r.Recommended = &fitted[0]
		r.Among = lists.Map(fitted, func(c Candidate) string { return c.Name })
	}
}

// restricted turns a fit by ML to one complete group into that by REML. REML is ML for ν = n − 1 rows whose
// covariance matrix is S·n/ν, with p·ln n more deviance, and every structure here can follow that change of scale.
func (c Candidate) restricted(n, p int) Candidate {
	rows, nu, columns := float64(n), float64(n-1), float64(p)
	deviance := -2*c.Log*nu/rows + nu*columns*math.Log(rows/nu) + columns*math.Log(rows)
	fit := structure.Fitted{Deviance: deviance, Parameters: c.Parameters, Subjects: n}
	c.Likelihood = covtest.Likelihood{Log: -deviance / 2, Parameters: c.Parameters, AIC: fit.AIC(), BIC: fit.BIC()}
	return c
}

// ByBIC returns ranked structures in the order of that criterion.
func ByBIC(ranked []Candidate) []Candidate {
	return sortedBy(ranked, func(c Candidate) float64 { return c.BIC })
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
