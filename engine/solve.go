package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/pipeline/kind"
	"github.com/covlab/covlab/internal/pipeline/resolve"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Solution is the smallest n at which a cell reaches a power.
type Solution struct {
	Site  study.Site // its scenario has no n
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
	// Below says why there is no power at N − 1, if there is none. N is then the least that can be run.
	Below string
	// Failures of Replicates failed where Power was taken, or else at the n that Undefined is about.
	Failures, Replicates int
	// Size is the test's rate there under the study's first null scenario for it, or NaN.
	Size float64
	// Liberal is the n that would have been the answer, if the test does not hold its level there. N is then 0.
	Liberal int

	solved *study.Scenario // at N
}

// Groups returns the sizes of the groups at N, or nil if there are none or no N.
func (s Solution) Groups() []int {
	if s.N == 0 || s.solved == nil {
		return nil
	}
	_, sizes := s.solved.Subjects()
	return sizes
}

// Solve finds, for each test and each scenario apart from its n, the smallest n
// up to limit whose simulated power reaches the target. It doubles n and then
// bisects, so it takes power to rise with n, and the test to be defined on one
// run of n. Scenarios where the null holds are skipped. With groups, n is the
// size of the smallest. Another follows its formula of n, or else keeps its ratio to n, rounded up.
func Solve(ctx context.Context, s *study.Study, target float64, limit int, o Options) ([]Solution, error) {
	plan, o, err := prepare(s, o)
	if err != nil {
		return nil, err
	}
	if !(target > 0 && target < 1) || limit < 2 {
		return nil, fault.BadInputf("--power must be above 0 and below 1, and --max-n at least 2")
	}
	store, err := checkpoint.InMemory()
	if err != nil {
		return nil, err
	}
	defer store.Close()
	o.Progress = nil
	sim := simulator{ctx, plan, store, o}
	rates := lists.Filter(slices.Collect(plan.Sites()), isSimulatedTest)
	if rates == nil {
		return nil, fault.BadInputf("the study simulates no test, so it has no power to solve for; add an experiment of kind rate")
	}
	nulls := nullsOf(plan.Study)
	var solutions []Solution
	for _, sites := range lists.Group(rates, apartFromN) {
		if slices.ContainsFunc(sites, func(s study.Site) bool { return s.Cell.Null }) {
			continue
		}
		if err := checkFormulas(sites[0]); err != nil {
			return nil, err
		}
		for _, alpha := range sites[0].Experiment.Alphas {
			forN := &search{
				simulator: sim,
				sites:     sites,
				alpha:     alpha,
				limit:     limit,
				rows:      map[int]*study.Row{},
			}
			solution, err := forN.solve(target, nullFor(sites, nulls))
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
		return nil, fault.BadInputf("no scenario has a power to solve for: the null holds in all; " +
			"give truth a structure, or mean values, that depart from the hypothesis")
	}
	return solutions, nil
}

func isSimulatedTest(s study.Site) bool {
	return s.Experiment.Simulated() && s.Cell.Type == study.PValueOutput
}

// apartFromN is the same for cells that differ in n alone, and not in how their groups follow it.
func apartFromN(s study.Site) string {
	settings := settingsAt(s.Scenario, structure.MaxRows).With(s.Cell.Options)
	return strings.Join([]string{s.Experiment.Name, s.Cell.Label, s.Cell.Use, settings.String()}, "\x00")
}

// nullsOf returns those of the study as written: a filter that picks an alternative must not hide its size.
func nullsOf(plan *study.Study) *rowset.Nulls {
	if plan.Origin.Written != nil {
		return rowset.NullsOf(&study.Study{Experiments: plan.Origin.Written.Experiments})
	}
	return rowset.NullsOf(plan)
}

// nullFor returns the first null cell that gives the size of one of the sites, with their replicates, or nil.
func nullFor(sites []study.Site, nulls *rowset.Nulls) *study.Site {
	for _, site := range sites {
		if own, _ := nulls.For(site); own != nil {
			null := own[0]
			null.Experiment = site.Experiment
			return &null
		}
	}
	return nil
}

// simulator runs single cells of a study at any n.
type simulator struct {
	ctx     context.Context
	plan    compile.Plan
	store   *checkpoint.Store
	options Options
}

// at returns the site's cell at another n and one level, in an experiment of its own.
func (s simulator) at(site study.Site, n int, alpha float64) (study.Site, error) {
	settings := settingsAt(site.Scenario, n)
	cell := new(*site.Cell)
	scenario := &study.Scenario{Settings: settings, Missing: site.Scenario.Missing, Cells: []*study.Cell{cell}}
	e := new(*site.Experiment)
	e.Alphas = []float64{alpha}
	e.KeepPValues = false
	e.KeepStatistics = false
	e.Scenarios = []*study.Scenario{scenario}
	err := compile.Scenario(resolve.New(s.plan.Seed, s.plan.Dir), e, scenario)
	// A formula may give a valid scenario only for a run of n, as a test may exist only there.
	if err != nil && site.Scenario.Formulas != nil && !errors.Is(err, resolve.ErrNotWhole) {
		*cell = study.Cell{Label: cell.Label, Use: cell.Use, NA: err.Error()}
	} else if err != nil {
		return study.Site{}, fault.BadInputf("experiment %q, %s: %w", e.Name, spelling.Settings(settings), err)
	}
	cell.Exact = false // only the simulated power is wanted
	return study.Site{Experiment: e, Scenario: scenario, Cell: cell}, nil
}

// rate simulates a cell that at has returned.
func (s simulator) rate(site study.Site) (*study.Row, error) {
	one := s.plan // with its scripts, since every n must see the same files
	one.Study = &study.Study{
		Name:        s.plan.Name,
		Seed:        s.plan.Seed,
		Dir:         s.plan.Dir,
		Experiments: []*study.Experiment{site.Experiment},
	}
	r := &run{plan: one, options: s.options, store: s.store}
	if _, err := r.fill(s.ctx); err != nil {
		return nil, err
	}
	rows, err := kind.Tally(s.store, one.Study)
	if err != nil {
		return nil, err
	}
	return rows[0], nil
}
