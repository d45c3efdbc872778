package engine

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/storage/results"
)

// Solution is the smallest n at which a cell reaches a power.
type Solution struct {
	Site  plan.Site // its scenario has no n
	Alpha float64
	// N is 0 if no n up to Limit is enough. Low and High bound it with 95%
	// confidence; High is 0 if it is beyond Limit.
	N, Low, High int
	Power, MCSE  float64 // at N, or at Limit; NaN if Limit is 0
	// Limit is the limit asked for, unless the search met an n from which the test
	// has no power, for the reason in Undefined. Then it is the last n that has
	// one, or 0 if none was found.
	Limit     int
	Undefined string
	// Failures of Replicates failed where Power was taken, or else at the n that Undefined is about.
	Failures, Replicates int
	// Size is the test's rate there under the study's first null scenario for it, or NaN.
	Size float64
}

// Solve finds, for each test and each scenario apart from its n, the smallest n
// up to limit whose simulated power reaches the target. It doubles n and then
// bisects, so it takes power to rise with n, and the test to be defined on one
// run of n. Scenarios where the null holds are skipped.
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
	sim := simulator{ctx, study, store, o}
	rates := lists.Filter(slices.Collect(study.Sites()), func(s plan.Site) bool { return s.Experiment.Kind == plan.Rate })
	nulls := nullsOf(study)
	var solutions []Solution
	for _, sites := range plan.Group(rates, apartFromN) {
		if slices.ContainsFunc(sites, func(s plan.Site) bool { return s.Cell.Null }) {
			continue
		}
		for _, alpha := range sites[0].Experiment.Alphas {
			s := &search{simulator: sim, sites: sites, alpha: alpha, limit: limit, rows: map[int]*plan.Row{}}
			solution, err := s.solve(target, nullFor(sites, nulls))
			if errors.Is(err, errNullHolds) {
				break
			}
			if err != nil {
				return nil, err
			}
			solutions = append(solutions, solution)
		}
	}
	if solutions == nil {
		return nil, plan.BadInput(errors.New("no scenario has a power to solve for: the null holds in all; give truth a structure that departs from the hypothesis"))
	}
	return solutions, nil
}

// apartFromN is the same for cells that differ in n alone.
func apartFromN(s plan.Site) string {
	settings := s.Settings()
	delete(settings, "n")
	return strings.Join([]string{s.Experiment.Name, s.Cell.Label, s.Cell.Use, settings.String()}, "\x00")
}

// nullsOf returns the first null cell of each family in the study as written: a
// filter that picks an alternative must not hide its size.
func nullsOf(study *plan.Study) map[string]plan.Site {
	whole := study
	if study.Written != nil {
		whole = &plan.Study{Experiments: study.Written.Experiments}
	}
	nulls := map[string]plan.Site{}
	for site := range whole.Sites() {
		if _, known := nulls[site.Cell.Family]; !known && site.Cell.Null {
			nulls[site.Cell.Family] = site
		}
	}
	return nulls
}

// nullFor returns a null cell that gives the size of one of the sites, with their replicates, or nil.
func nullFor(sites []plan.Site, nulls map[string]plan.Site) *plan.Site {
	for _, site := range sites {
		if null, known := nulls[site.Cell.Family]; known {
			null.Experiment = site.Experiment
			return &null
		}
	}
	return nil
}

// simulator runs single cells of a study at any n.
type simulator struct {
	ctx     context.Context
	study   *plan.Study
	store   *checkpoint.Store
	options Options
}

// at returns a study of one cell: the site's, at another n and one level.
func (s simulator) at(site plan.Site, n int, alpha float64) (*plan.Study, error) {
	e, cell := *site.Experiment, *site.Cell
	settings := site.Scenario.Given()
	settings["n"] = strconv.Itoa(n)
	e.Alphas = []float64{alpha}
	e.KeepPValues = false
	e.Scenarios = []*plan.Scenario{{Settings: settings, Cells: []*plan.Cell{&cell}}}
	one := &plan.Study{Name: s.study.Name, Seed: s.study.Seed, Dir: s.study.Dir, Experiments: []*plan.Experiment{&e}}
	err := experiments.Reload(one, experiments.Overrides{})
	cell.Exact = false
	one.Scripts = slices.Clone(s.study.Scripts) // every n must see the same files
	return one, err
}

// rate simulates a study of one cell.
func (s simulator) rate(one *plan.Study) (*plan.Row, error) {
	r := &run{study: one, options: s.options, store: s.store}
	if _, err := r.fill(s.ctx); err != nil {
		return nil, err
	}
	rows, err := results.Tally(s.store, one)
	if err != nil {
		return nil, err
	}
	return rows[0], nil
}
