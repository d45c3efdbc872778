package kind

import (
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/storage/results"
)

// adjustment is an alternative's size-adjusted power at each level, or why it has no such rows.
type adjustment struct {
	rows   []*study.Row
	whyNot string
}

// adjustForSize returns the size-adjusted power of each alternative whose family
// has null cells with p-values, anywhere in the study. Those are pooled, and the
// test is made to reject exactly a share α of them.
func adjustForSize(e *study.Experiment, from Known) (map[*study.Cell]adjustment, error) {
	if !e.KeepPValues {
		return nil, nil
	}
	nulls := map[string][]study.Site{}
	for site := range from.Study.Sites() {
		if site.Cell.Null {
			nulls[site.Cell.Family] = append(nulls[site.Cell.Family], site)
		}
	}
	alternatives := lists.Filter(slices.Collect(e.Sites()), func(s study.Site) bool {
		return s.Cell.Type == study.PValueOutput && !s.Cell.Null && s.Cell.NA == ""
	})
	adjusted := map[*study.Cell]adjustment{}
	for _, family := range lists.Group(alternatives, func(s study.Site) string { return s.Cell.Family }) {
		own := nulls[family[0].Cell.Family]
		kept := lists.Filter(own, func(s study.Site) bool { return s.Experiment.KeepPValues })
		null, err := results.NullLawOf(from.Source, kept)
		if err != nil {
			return nil, err
		}
		whyNot := lackOfNulls(own, kept, null)
		for _, site := range family {
			a := adjustment{whyNot: whyNot}
			if whyNot == "" {
				a.rows, err = adjustedRows(site, null, from)
			}
			if err != nil {
				return nil, err
			}
			adjusted[site.Cell] = a
		}
	}
	return adjusted, nil
}

// lackOfNulls says why a family has no law to adjust by, or returns "".
func lackOfNulls(nulls, kept []study.Site, law results.NullLaw) string {
	switch {
	case nulls == nil:
		return "no null scenario has the same law, n and p"
	case kept == nil:
		return fmt.Sprintf("its null scenario is in %s, which lacks \"keep: p-values\"", nulls[0].Experiment.Name)
	case law.Len()+law.Failures == 0:
		return "its null scenario is " + results.NotRun
	}
	return ""
}

func adjustedRows(site study.Site, null results.NullLaw, from Known) ([]*study.Row, error) {
	own, err := results.Outcomes(from.Source, site)
	if len(own) == 0 {
		return nil, err
	}
	return lists.Map(site.Experiment.Alphas, func(alpha float64) *study.Row {
		row := rowset.Blank(site, study.AdjustedQuantity, alpha)
		row.Replicates = len(own)
		row.Failures = lists.Count(own, func(o results.Outcome) bool { return math.IsNaN(o.P) })
		if row.AllFailed() {
			row.Note = "every replicate failed"
			return row
		}
		caveat, err := null.Check(site.Cell, own, alpha)
		if err != nil {
			row.Note = err.Error()
			return row
		}
		row.Value, row.MCSE = null.Power(own, alpha)
		row.Note = caveat
		if null.Failures > 0 {
			rowset.AddNote(row, fmt.Sprintf("%d replicates failed under the null, and the size is α among the rest", null.Failures))
		}
		return row
	}), nil
}
