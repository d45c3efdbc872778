package kind

import (
	"cmp"
	"math"
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
)

// ranking orders the tests of each hypothesis by the power that they deliver over
// earlier experiments. ranking_standing.go has what is measured.
type ranking struct{ derived }

func init() {
	about := &About{
		Name:   study.Ranking,
		Title:  "Ranking",
		Keys:   []setting.Spec{ofKey, byKey},
		Blocks: []Block{Where},
		Quantities: []Quantity{
			{Name: "rank", Form: Whole},
			{Name: "score", Form: Share},
			{Name: "exists", Form: Share},
			{Name: "holds-level", Form: Share},
			{Name: "worst-size", Form: Share, Worded: true},
			{Name: "mean-power", Form: Share},
			{Name: "best-lead", Form: Share, Worded: true, Extra: true},
			{Name: "worst-lead", Form: Share, Worded: true, Extra: true},
		},
		Unit:    derivedUnit,
		Layout:  study.Table{Rows: []string{"test"}, Columns: []string{"quantity"}},
		Plots:   []string{study.RankingPlot},
		Plotted: true,
		Legend:  []string{"score: the mean power, taken as 0 where the size is far too large. values.csv names the scenario of each worst size."},
	}
	register(ranking{derived{computed{about}}})
}

func (ranking) Check(e *study.Experiment, earlier []*study.Experiment) error {
	d := e.Derivation
	if d == nil {
		return errNoSource
	}
	d.By = lists.Once(append([]string{"hypothesis"}, d.By...))
	for _, name := range d.Of {
		if source := Named(earlier, name); source != nil && !source.KeepPValues {
			return setting.Errorf(ofKey.Name, "a ranking needs size-adjusted power; "+
				"make %q an experiment of kind rate, with \"keep: p-values\"", source.Name)
		}
	}
	return checkDerivation(d, earlier, d.By)
}

func (ranking) Settings(e *study.Experiment) []string { return e.Derivation.By }

func (ranking) IsProportion(_ *study.Experiment, quantity string) bool {
	return slices.Contains([]string{"score", "exists", "holds-level", "worst-size", "mean-power"}, quantity)
}

func (ranking) Rows(e *study.Experiment, from Known) (rows []*study.Row, err error) {
	d := e.Derivation
	rates := lists.Filter(from.Earlier, func(r *study.Row) bool {
		return r.Quantity == study.RateQuantity && slices.Contains(d.Of, r.Experiment.Name) && d.Where.Matches(r.Get)
	})
	evidence := newEvidence(from)
	for _, field := range rowset.GroupBy(rates, append([]string{"alpha"}, d.By...)...) {
		run := lists.Filter(field, func(r *study.Row) bool { return r.Cell.NA == "" })
		settings := settingsOf(field[0], d.By)
		standings := evidence.standings(run)
		slices.SortStableFunc(standings, func(a, b *standing) int { return cmp.Compare(b.score.value, a.score.value) })
		for _, s := range standings {
			summaries := append([]summary{rankOf(s, standings)}, s.summaries(standings)...)
			for i := range summaries {
				summaries[i].settings = settings
			}
			own := summaryRows(e, run, s.test, summaries)
			disclose(own, s.rates)
			rows = append(rows, own...)
		}
	}
	return rows, nil
}

// rankOf gives tests with equal scores the same rank.
func rankOf(s *standing, all []*standing) summary {
	own := s.score
	if math.IsNaN(own.value) {
		return missing("rank", own.note)
	}
	ahead := lists.Count(all, func(other *standing) bool { return other.score.value > own.value })
	return summary{quantity: "rank", value: float64(1 + ahead), mcse: math.NaN(), note: s.caveats()}
}
