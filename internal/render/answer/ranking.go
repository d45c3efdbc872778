package answer

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/render/table"
)

func nameOfCandidate(c analysis.Candidate) string { return c.Name }

// choice returns the sentences that follow an overview's conclusion.
func (a writer) choice() (sentences []string) {
	if a.isOfModel() {
		sentences = a.grounds()
	} else if best := a.Ranking.Recommended; best != nil {
		sentences = append(ruleInWords(best.Name, a.Ranking.Among), a.elsewhere(best.Name)...)
	}
	return append(sentences, a.unequalGroups()...)
}

func (a writer) writeRanking(p *page) {
	ranked, likelihood := a.Ranking.ByAIC, "by ML and not REML"
	if a.Ranking.ByREML != nil {
		ranked, likelihood = a.Ranking.ByREML, "by REML"
	}
	if ranked == nil {
		return
	}
	byBIC := lists.Map(analysis.ByBIC(ranked), nameOfCandidate)
	var rows [][]string
	for i, c := range ranked {
		cells := []string{
			shown(c.Name),
			strconv.Itoa(c.Parameters),
			withRank(c.AIC, i),
			withRank(c.BIC, slices.Index(byBIC, c.Name)),
		}
		rows = append(rows, append(cells, verdictCells(c)...))
	}
	t := table.List("Structures, ranked by AIC"+a.ofComplete(), []string{"structure", "parameters", "AIC", "BIC", "p-value", "test"}, rows)
	t.Notes = []string{"AIC and BIC are from the normal likelihood, " + likelihood + ", with the subjects as BIC's n. Smaller is better."}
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
