package answer

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/render/table"
)

func nameOfCandidate(c analysis.Candidate) string { return c.Name }

// choice returns the sentences on which structure to take.
func (a writer) choice() (sentences []string) {
	ranked := a.Ranking.ByAIC
	if ranked == nil {
		return nil
	}
	switch best := a.Ranking.Simplest; {
	case len(best) == 1:
		sentences = append(sentences, fmt.Sprintf("The simplest structure that the data do not reject is %s, with %s.",
			best[0].Name, parameters(best[0].Parameters)))
	case best != nil:
		sentences = append(sentences, fmt.Sprintf("The simplest structure that the data do not reject is %s, "+
			"with %s and no larger AIC than %s.",
			best[0].Name, parameters(best[0].Parameters), spelling.Joined(lists.Map(best[1:], nameOfCandidate), "or")))
	case a.Ranking.AllRejected:
		sentences = append(sentences, "The data reject every structure here, which leaves Σ unstructured.")
	case slices.ContainsFunc(ranked, analysis.Candidate.IsDecided):
		sentences = append(sentences, "The data reject every structure that has a reliable test, and say nothing of the others.")
	}
	byAIC, byBIC := ranked[0], a.Ranking.ByBIC[0]
	switch {
	case math.IsNaN(byAIC.AIC):
	case byAIC.Name == byBIC.Name:
		sentences = append(sentences, "AIC and BIC both prefer "+byAIC.Name+".")
	default:
		sentences = append(sentences, "AIC prefers "+byAIC.Name+", and BIC "+byBIC.Name+".")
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

func (a writer) groupsDiffer() bool {
	return slices.ContainsFunc(a.Parts, func(p *analysis.Part) bool {
		return p.Usage.ComparesGroups && p.Verdict == analysis.Rejected
	})
}

func (a writer) writeRanking(p *page) {
	ranked := a.Ranking.ByAIC
	if ranked == nil {
		return
	}
	byBIC := lists.Map(a.Ranking.ByBIC, nameOfCandidate)
	var rows [][]string
	for i, c := range ranked {
		cells := []string{
			c.Name,
			strconv.Itoa(c.Parameters),
			withRank(c.AIC, i),
			withRank(c.BIC, slices.Index(byBIC, c.Name)),
		}
		rows = append(rows, append(cells, verdictCells(c)...))
	}
	t := table.List("Structures, ranked by AIC", []string{"structure", "parameters", "AIC", "BIC", "p-value", "test"}, rows)
	t.Notes = []string{"AIC and BIC are from the normal likelihood, by ML and not REML, with the subjects as BIC's n. Smaller is better."}
	if slices.ContainsFunc(ranked, func(c analysis.Candidate) bool { return math.IsNaN(c.AIC) }) {
		t.Notes = append(t.Notes, "NA: no maximum of the likelihood was found, as when S is singular.")
	}
	p.table(t)
}

// verdictCells returns the cells of the p-value and its test.
func verdictCells(c analysis.Candidate) []string {
	switch {
	case c.Name == analysis.Unstructured:
		return []string{"", ""}
	case !c.IsDecided():
		return []string{"NA", "none is reliable"}
	}
	return []string{pValue(c.Lead.P), c.Lead.Test}
}

func withRank(criterion float64, index int) string {
	if math.IsNaN(criterion) {
		return "NA"
	}
	return fmt.Sprintf("%.1f (%d)", criterion, index+1)
}
