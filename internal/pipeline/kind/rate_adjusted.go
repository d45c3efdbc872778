package kind

import (
	"fmt"
	"math"
	"slices"
	"strings"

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

// adjustForSize returns the size-adjusted power of each alternative that has
// null cells with p-values, anywhere in the study. Those are pooled, and the
// test is made to reject exactly a share α of them.
func adjustForSize(e *study.Experiment, from Known) (map[*study.Cell]adjustment, error) {
	if !e.KeepPValues {
		return nil, nil
	}
	nulls := rowset.NullsOf(from.Study)
	alternatives := lists.Filter(slices.Collect(e.Sites()), func(s study.Site) bool {
		return s.Cell.Type == study.PValueOutput && !s.Cell.Null && s.Cell.NA == ""
	})
	adjusted := map[*study.Cell]adjustment{}
	for _, alike := range lists.Group(alternatives, nulls.Key) {
		own, _ := nulls.For(alike[0])
		kept := lists.Filter(own, func(s study.Site) bool { return s.Experiment.KeepPValues })
		null, err := results.NullLawOf(from.Source, kept)
		if err != nil {
			return nil, err
		}
		whyNot := lackOfNulls(e, own, kept, null)
		for _, site := range alike {
			a := adjustment{whyNot: whyNot}
			if whyNot == "" {
				a.rows, err = adjustedRows(site, null, from)
			}
			if err != nil {
				return nil, err
			}
			_, unasked := nulls.For(site)
			for i := 0; unasked != nil && i < len(a.rows); i++ {
				rowset.AddNote(a.rows[i], "the nearest null scenario that matches adjust-by has "+strings.Join(unasked, ", "))
			}
			adjusted[site.Cell] = a
		}
	}
	return adjusted, nil
}

// lackOfNulls says why a family has no law to adjust by, or returns "".
func lackOfNulls(e *study.Experiment, nulls, kept []study.Site, law results.NullLaw) string {
	switch {
	case nulls == nil && e.AdjustBy != nil:
		return "no null scenario with the same n and p matches adjust-by"
	case nulls == nil && slices.ContainsFunc(e.Scenarios, func(s *study.Scenario) bool { return s.Missing }):
		return "no null scenario has the same law, n, p and losses; adjust-by can name another"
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
