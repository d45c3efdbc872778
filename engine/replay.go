package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/models/runner"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/storage/results"
)

// Replayed is one cell's outcome on one replicate, by the cell's Type.
type Replayed struct {
	Site study.Site
	// Outcome is that of a test. It has an estimate as its P, and any output's Remark and Err.
	covtest.Outcome
	SE, Low, High float64 // of an estimate; NaN where it has none
	Choice        string
	// Redrawn is the sample that the test used, if it asked for another.
	Redrawn []float64
}

// Replay draws one replicate, counted from 1, of a study that has been narrowed
// to one scenario, and runs its tests with every p-value in full.
func Replay(ctx context.Context, s *study.Study, replicate int, o Options) (x []float64, cells []Replayed, err error) {
	plan, o, err := prepare(s, o)
	if err != nil {
		return nil, nil, err
	}
	e, _, err := single(plan.Study)
	if err != nil {
		return nil, nil, err
	}
	if replicate < 1 {
		return nil, nil, fault.BadInputf("--replicate counts from 1")
	}
	sites := slices.Collect(e.Sites())
	one := task{sites: sites, span: results.Span{To: 1}}
	if _, err := o.workersFor([]task{one}); err != nil {
		return nil, nil, err
	}
	w := newWorker(plan, o)
	defer w.session.Close()
	w.fullP = true
	from, err := w.open(one)
	var drawn [1]population.Draw
	if err == nil {
		err = w.draw(ctx, from, runner.Batch{Samples: w.samples, First: replicate - 1}, drawn[:])
	}
	if err := cmp.Or(err, drawn[0].Err); err != nil {
		return nil, nil, err
	}
	for _, site := range sites {
		r := Replayed{Site: site}
		if site.Cell.NA != "" {
			r.Err = errors.New(site.Cell.NA)
		} else if err := w.replay(ctx, from, replicate-1, &r); err != nil {
			return w.samples[0].X, nil, err
		}
		r.Remark = strings.TrimSpace(drawn[0].Remark + r.Remark)
		cells = append(cells, r)
	}
	return w.samples[0].X, cells, nil
}

func (w *worker) replay(ctx context.Context, from stream, replicate int, r *Replayed) error {
	calls, err := w.calls([]study.Site{r.Site})
	if err != nil {
		return err
	}
	c := calls[0]
	out := make([]procedure.Outcome, c.outputs)
	if err := w.invoke(ctx, c, runner.Batch{Samples: w.samples[:1], First: replicate}, out); err != nil {
		return err
	}
	attempts, err := w.redraw(ctx, from, c, replicate, out)
	o := out[c.cells[0].index]
	r.Outcome = o.Outcome
	r.SE, r.Low, r.High, r.Choice = o.SE, o.Low, o.High, o.Choice
	if t := r.Site.Cell.Type; o.Err == nil && (t == study.NumberOutput || t == study.EstimateOutput) {
		r.Result = covtest.Result{P: o.Estimate, Remark: o.Remark}
	}
	if attempts > 0 {
		r.Redrawn = slices.Clone(w.spare.X)
	}
	return err
}

// Single returns the one simulated scenario of a study, or says how to pick one.
// Where a script's own hypothesis has split it, that is the first part.
func Single(s *study.Study) (*study.Experiment, *study.Scenario, error) {
	plan, err := compile.Study(s)
	if err != nil {
		return nil, nil, err
	}
	return single(plan.Study)
}

func single(plan *study.Study) (*study.Experiment, *study.Scenario, error) {
	var rows []*study.Row
	for _, e := range plan.Experiments {
		for _, scenario := range e.Scenarios {
			if e.Simulated() {
				rows = append(rows, &study.Row{Site: study.Site{Experiment: e, Scenario: scenario}})
			}
		}
	}
	if len(rows) == 0 {
		return nil, nil, fault.BadInputf("no scenario here draws samples; " +
			"pick an experiment of kind rate, estimate or selection")
	}
	if areOneScenario(rows) {
		return rows[0].Experiment, rows[0].Scenario, nil
	}
	var choices []string
	for _, key := range append([]string{"experiment"}, rowset.SettingNames(rows)...) {
		values := rowset.Values(rows, key)
		if key == "groups" { // in brackets, since each has commas
			values = lists.Map(values, func(groups string) string { return spelling.Normal(key, groups) })
		}
		if len(values) > 1 {
			choices = append(choices, fmt.Sprintf("\n  %s: %s", key, strings.Join(values[:min(len(values), 40)], ", ")))
		}
	}
	return nil, nil, fault.BadInputf("%d scenarios match; pick one with --only KEY=VALUE for each of%s",
		len(rows), strings.Join(choices, ""))
}

// areOneScenario reports whether the rows' scenarios share their samples, and no test.
func areOneScenario(rows []*study.Row) bool {
	var labels []string
	for _, r := range rows {
		if r.Experiment != rows[0].Experiment || population.NameOf(r.Scenario) != population.NameOf(rows[0].Scenario) {
			return false
		}
		for _, cell := range r.Scenario.Cells {
			labels = append(labels, cell.Label)
		}
	}
	return len(lists.Once(labels)) == len(labels)
}
