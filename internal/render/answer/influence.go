package answer

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/internal/analysis"
	"github.com/covlab/covlab/internal/base/lists"
)

// influences returns a sentence on each outlier who decides a conclusion that the answer shows.
func (a writer) influences() (sentences []string) {
	const most = 3
	shownOnes := lists.Filter(a.Influences, func(i analysis.Influence) bool { return a.shows(i.Conclusion) })
	for _, own := range lists.Group(shownOnes, func(i analysis.Influence) string { return i.Subject }) {
		clauses := lists.Map(own, func(i analysis.Influence) string {
			with := strings.TrimPrefix(a.quotedP(i.P), "p = ")
			return fmt.Sprintf("%s has %s, and not %s", shown(i.Conclusion), a.quotedP(i.Without), with)
		})
		sentences = append(sentences, fmt.Sprintf("One subject decides: without %s, %s. "+
			"It is an outlier at the %g%% level (%s, allowing for all %d subjects and their values). Nobody was left out; check its values.",
			subjectNamed(own[0].Subject), a.someOf(clauses, most), 100*analysis.OutlierLevel, a.quotedP(own[0].Chance), a.subjects()))
	}
	return sentences
}

// shows reports whether the answer prints the test of that name. Only an overview without its details leaves any out.
func (a writer) shows(conclusion string) bool {
	if a.details || !a.isOfModel() {
		return true
	}
	names := slices.Concat(
		lists.Map(a.listedStructures(), func(s *analysis.Structure) string { return s.Name }),
		lists.Map(a.Model.Effects, analysis.Effect.Name),
		lists.Map(a.listedDifferences(), analysis.Difference.Name),
	)
	if p := a.rejectedEquality(); p != nil {
		names = append(names, p.Name)
	}
	return slices.Contains(names, conclusion)
}

func subjectNamed(name string) string {
	if _, err := strconv.Atoi(name); err == nil {
		return "subject " + name
	}
	return name
}
