package answer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/render/table"
)

// unstructured names the Σ without any pattern, which no data reject.
const unstructured = "unstructured"

// candidate is a structure in the overview's ranking.
type candidate struct {
	name string
	covtest.Likelihood
	lead covtest.Finding // the zero value if there is none
}

func (c candidate) aic() float64 { return c.AIC }
func (c candidate) bic() float64 { return c.BIC }

func (c candidate) isTested() bool { return c.lead.Reliable }
func (c candidate) stands() bool   { return c.isTested() && !rejects(c.lead) }

// ranking returns the structures of an overview by AIC, with those that have none last.
func (a *Answer) ranking() (ranked []candidate) {
	if !a.overview {
		return nil
	}
	for _, p := range a.parts {
		if p.Likelihood == nil || p.isTrivial() {
			continue
		}
		lead, _ := p.lead()
		ranked = append(ranked, candidate{p.Hypothesis, *p.Likelihood, lead})
	}
	if ranked == nil { // there are too many columns for a fit
		return nil
	}
	ranked = append(ranked, candidate{name: unstructured, Likelihood: *a.parts[0].Unstructured})
	return sortedBy(ranked, candidate.aic)
}

// sortedBy keeps the order of criteria that differ by rounding alone, as those of one model by two names do.
func sortedBy(candidates []candidate, criterion func(candidate) float64) []candidate {
	key := func(c candidate) float64 {
		if math.IsNaN(criterion(c)) {
			return math.Inf(1)
		}
		return math.Round(criterion(c) * 1e6)
	}
	sorted := slices.Clone(candidates)
	slices.SortStableFunc(sorted, func(a, b candidate) int { return cmp.Compare(key(a), key(b)) })
	return sorted
}

// simplest returns the structures with the fewest parameters among those that the
// data do not reject, by AIC.
func simplest(ranked []candidate) []candidate {
	standing := lists.Filter(ranked, candidate.stands)
	if standing == nil {
		return nil
	}
	fewest := slices.Min(lists.Map(standing, func(c candidate) int { return c.Parameters }))
	return lists.Filter(standing, func(c candidate) bool { return c.Parameters == fewest })
}

func allRejected(ranked []candidate) bool {
	return lists.Every(ranked, func(c candidate) bool { return c.name == unstructured || c.isTested() && rejects(c.lead) })
}

func nameOfCandidate(c candidate) string { return c.name }

// choice returns the sentences on which structure to take.
func (a *Answer) choice() (sentences []string) {
	ranked := a.ranking()
	if ranked == nil {
		return nil
	}
	switch best := simplest(ranked); {
	case len(best) == 1:
		sentences = append(sentences, fmt.Sprintf("The simplest structure that the data do not reject is %s, with %s.",
			best[0].name, parameters(best[0].Parameters)))
	case best != nil:
		sentences = append(sentences, fmt.Sprintf("The simplest structure that the data do not reject is %s, "+
			"with %s and no larger AIC than %s.",
			best[0].name, parameters(best[0].Parameters), and(lists.Map(best[1:], nameOfCandidate), "or")))
	case allRejected(ranked):
		sentences = append(sentences, "The data reject every structure here, which leaves Σ unstructured.")
	case slices.ContainsFunc(ranked, candidate.isTested):
		sentences = append(sentences, "The data reject every structure that has a reliable test, and say nothing of the others.")
	}
	byAIC, byBIC := ranked[0], sortedBy(ranked, candidate.bic)[0]
	switch {
	case math.IsNaN(byAIC.AIC):
	case byAIC.name == byBIC.name:
		sentences = append(sentences, "AIC and BIC both prefer "+byAIC.name+".")
	default:
		sentences = append(sentences, "AIC prefers "+byAIC.name+", and BIC "+byBIC.name+".")
	}
	if a.groupsDiffer() {
		sentences = append(sentences, "But each structure here is of one Σ for all groups, and theirs differ; test each group on its own.")
	}
	return sentences
}

func parameters(count int) string {
	if count == 1 {
		return "1 parameter"
	}
	return strconv.Itoa(count) + " parameters"
}

func (a *Answer) groupsDiffer() bool {
	return slices.ContainsFunc(a.parts, func(p *part) bool {
		lead, found := p.lead()
		return p.usage().ComparesGroups && found && lead.Reliable && rejects(lead)
	})
}

func (a *Answer) writeRanking(p *page) {
	ranked := a.ranking()
	if ranked == nil {
		return
	}
	byBIC := lists.Map(sortedBy(ranked, candidate.bic), nameOfCandidate)
	var rows [][]string
	for i, c := range ranked {
		cells := []string{
			c.name,
			strconv.Itoa(c.Parameters),
			withRank(c.AIC, i),
			withRank(c.BIC, slices.Index(byBIC, c.name)),
		}
		rows = append(rows, append(cells, c.verdict()...))
	}
	t := table.List("Structures, ranked by AIC", []string{"structure", "parameters", "AIC", "BIC", "p-value", "test"}, rows)
	t.Notes = []string{"AIC and BIC are from the normal likelihood, by ML and not REML, with the subjects as BIC's n. Smaller is better."}
	if slices.ContainsFunc(ranked, func(c candidate) bool { return math.IsNaN(c.AIC) }) {
		t.Notes = append(t.Notes, "NA: no maximum of the likelihood was found, as when S is singular.")
	}
	p.table(t)
}

// verdict returns the cells of the p-value and its test.
func (c candidate) verdict() []string {
	switch {
	case c.name == unstructured:
		return []string{"", ""}
	case !c.isTested():
		return []string{"NA", "none is reliable"}
	}
	return []string{pValue(c.lead.P), c.lead.Test}
}

func withRank(criterion float64, index int) string {
	if math.IsNaN(criterion) {
		return "NA"
	}
	return fmt.Sprintf("%.1f (%d)", criterion, index+1)
}
