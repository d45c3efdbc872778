package engine

import (
	"context"
	"errors"
	"strconv"

	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/infer"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/results"
)

// Solution is the smallest n at which a cell reaches a power.
type Solution struct {
	Site  plan.Site // its scenario has no n
	Alpha float64
	// N is 0 if no n up to the limit is enough. Low and High bound it with 95%
	// confidence; High is 0 if it is beyond the limit.
	N, Low, High int
	Power, MCSE  float64 // at N, or at the limit
}

// Solve finds, for each test and each scenario apart from its n, the smallest n
// up to limit whose simulated power reaches the target. It doubles n and then
// bisects, so it takes power to rise with n. Scenarios where the null holds are skipped.
func Solve(ctx context.Context, study *plan.Study, target float64, limit int, o Options) ([]Solution, error) {
	o, err := o.checked(study)
	if err != nil {
		return nil, err
	}
	if !(target > 0 && target < 1) || limit < 2 {
		return nil, plan.BadInput(errors.New("--power must be above 0 and below 1, and --max-n at least 2"))
	}
	store, err := checkpoint.InMemory()
	if err != nil {
		return nil, err
	}
	defer store.Close()
	o.Progress = nil
	var solutions []Solution
	seen := map[string]bool{}
	for site := range study.Sites() {
		settings := site.Scenario.Settings.With(nil)
		delete(settings, "n")
		site.Scenario = &plan.Scenario{Settings: settings}
		id := site.Experiment.Name + "\x00" + settings.String() + site.Cell.Label
		if site.Experiment.Kind != plan.Rate || site.Cell.Null || seen[id] {
			continue
		}
		seen[id] = true
		for _, alpha := range site.Experiment.Alphas {
			s := &search{ctx: ctx, study: study, site: site, alpha: alpha, limit: limit, store: store, options: o, rates: map[int]infer.Rate{}}
			if solution := s.solve(target); s.err != nil {
				return nil, s.err
			} else if !s.null {
				solutions = append(solutions, solution)
			}
		}
	}
	if solutions == nil {
		return nil, plan.BadInput(errors.New("no scenario has a power to solve for: the null holds in all; give truth a structure that departs from the hypothesis"))
	}
	return solutions, nil
}

// search looks for one cell's n. After an error its answers mean nothing.
type search struct {
	ctx     context.Context
	study   *plan.Study
	site    plan.Site
	alpha   float64
	limit   int
	store   *checkpoint.Store
	options Options
	rates   map[int]infer.Rate
	null    bool
	err     error
}

func (s *search) solve(target float64) Solution {
	smallest := func(z float64) int {
		reaches := func(n int) bool {
			low, high := s.rate(n).Wilson(max(z, -z))
			return z >= 0 && high >= target || low >= target
		}
		below, n := 1, min(4, s.limit)
		for ; !reaches(n); below, n = n, min(2*n, s.limit) {
			if n == s.limit || s.err != nil || s.null {
				return 0
			}
		}
		for n-below > 1 {
			if middle := (below + n) / 2; reaches(middle) {
				n = middle
			} else {
				below = middle
			}
		}
		return n
	}
	out := Solution{Site: s.site, Alpha: s.alpha, N: smallest(0), Low: smallest(1.96), High: smallest(-1.96)}
	at := s.limit
	if out.N > 0 {
		// Noise can make the simulated power dip, and the three searches cross.
		if at, out.Low = out.N, min(out.Low, out.N); out.High > 0 {
			out.High = max(out.High, out.N)
		}
	}
	out.Power, out.MCSE = s.rate(at).Value(), s.rate(at).SE()
	return out
}

// rate simulates the cell at n. A test that does not apply there has no power.
func (s *search) rate(n int) infer.Rate {
	if rate, known := s.rates[n]; known {
		return rate
	}
	e, cell, rate := *s.site.Experiment, *s.site.Cell, infer.Rate{N: s.site.Experiment.Replicates}
	if s.err != nil || s.null {
		return rate
	}
	e.Alphas, e.KeepPValues = []float64{s.alpha}, false
	e.Scenarios = []*plan.Scenario{{Settings: s.site.Scenario.Settings.With(setting.Values{"n": strconv.Itoa(n)}), Cells: []*plan.Cell{&cell}}}
	one := &plan.Study{Name: s.study.Name, Seed: s.study.Seed, Dir: s.study.Dir, Experiments: []*plan.Experiment{&e}}
	if s.err = experiments.Reload(one, experiments.Overrides{}); s.err == nil {
		s.null, cell.Exact = cell.Null, false
		_, s.err = fill(s.ctx, one, nil, nil, s.store, s.options)
	}
	var rows []*plan.Row
	if s.err == nil {
		rows, s.err = results.Tally(s.store, one)
	}
	if s.err == nil && rows[0].Defined() {
		rate = infer.Rate{X: rows[0].Count, N: rows[0].Replicates}
	}
	s.rates[n] = rate
	return rate
}
