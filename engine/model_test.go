package engine_test

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

const small = `{name: s, plot: none, replicates: 200, experiments: [
  {name: e, hypothesis: sphericity, truth: ar1, rho: 0.3, n: [8, 20], p: 3, tests: [clrt, {use: rt, permutations: 49}]}]}`

// rowsOf runs a study in a new folder, and returns the folder and its rows.
func rowsOf(t *testing.T, plan *study.Study) (string, []study.Row) {
	t.Helper()
	dir := t.TempDir()
	_, err := engine.Run(context.Background(), plan, dir, engine.Options{AllowCommands: true})
	testkit.Check(t, err)
	rows, err := report.Read(dir)
	testkit.Check(t, err)
	return dir, rows
}

func numbersOf(t *testing.T, plan *study.Study) string {
	t.Helper()
	dir, _ := rowsOf(t, plan)
	return numbers(t, dir)
}

func eachScenario(change func(*study.Scenario)) func(*study.Study) {
	return func(s *study.Study) {
		for _, scenario := range s.Experiments[0].Scenarios {
			change(scenario)
		}
	}
}

func withSettings(v setting.Values) func(*study.Study) {
	return eachScenario(func(s *study.Scenario) { maps.Copy(s.Settings, v) })
}

func TestChangingALoadedStudyIsChangingItsFile(t *testing.T) {
	for _, c := range []struct {
		old, new string
		change   func(*study.Study)
	}{
		{"name: s", "seed: 99", func(s *study.Study) { s.Seed = 99 }},
		{"replicates: 200", "replicates: 70", func(s *study.Study) { s.Experiments[0].Replicates = 70 }},
		{"name: s", "alpha: [0.1, 0.3]", func(s *study.Study) { s.Experiments[0].Alphas = []float64{0.1, 0.3} }},
		{"rho: 0.3", "rho: 0", withSettings(setting.Values{"rho": "0.00"})},
		{"p: 3", "p: 3, sigma2: 4", withSettings(setting.Values{"sigma2": "4"})}, // which was left to its default
		{"p: 3", "p: 3, distribution: t, df: 5", withSettings(setting.Values{"distribution": "t", "df": "5"})},
		{"49", "19", eachScenario(func(s *study.Scenario) { s.Cells[1].Options["permutations"] = "19" })},
		{"49}", "49}, john", eachScenario(func(s *study.Scenario) { s.Cells = append(s.Cells, &study.Cell{Use: "john"}) })},
		{"[clrt,", "[lrt,", eachScenario(func(s *study.Scenario) { s.Cells[0].Use = "lrt" })},
		{"[clrt,", "[{use: clrt, as: mine},", eachScenario(func(s *study.Scenario) { s.Cells[0].Label = "mine" })},
		{"name: s", "precision: 0.01", func(s *study.Study) { s.Experiments[0].Precision = 0.01 }},
		{"replicates: 200", "replicates: 50, precision: 0.01", func(s *study.Study) {
			s.Experiments[0].Replicates = 50
			s.Experiments[0].Precision = 0.01
		}},
		{"name: s", "precision: 0.01, max-replicates: 120", func(s *study.Study) {
			s.Experiments[0].Precision = 0.01
			s.Experiments[0].MaxReplicates = 120
		}},
		{"", "", eachScenario(func(s *study.Scenario) { s.Cells[0].Null = true })}, // which is compiled
	} {
		plan := load(t, small, experiments.Overrides{})
		c.change(plan)
		before := plan.Fingerprint()
		same(t, "a program, for "+c.new, numbersOf(t, plan), fresh(t, strings.Replace(small, c.old, c.new, 1), engine.Options{}))
		if plan.Fingerprint() != before {
			t.Errorf("%s: Run changed the study that it was given", c.new)
		}
	}
}

func TestTheFolderOfAChangedStudyStandsForThatStudy(t *testing.T) {
	plan := load(t, small, experiments.Overrides{Scale: 2})
	plan.Seed = 99
	dir, _ := rowsOf(t, plan)
	want := numbers(t, dir)
	testkit.Contains(t, testkit.Read(t, dir, "README.md"), "Made with seed 99 by:\n\n    covlab run "+dir)

	stored, err := checkpoint.LatestStudy(dir)
	testkit.Check(t, err)
	testkit.Check(t, experiments.Reload(stored, experiments.Overrides{}))
	same(t, "naming the folder", numbersOf(t, stored), want)
}

func TestAFilterKeepsTheOptionsOfTestsThatItDrops(t *testing.T) {
	text := strings.Replace(small, "{use: rt, permutations: 49}]", "rt], permutations: [9, 19]", 1)
	only := []string{"test=clrt"}
	plan := load(t, text, experiments.Overrides{Only: only})
	plan.Seed = 5
	same(t, "a program", numbersOf(t, plan), numbersOf(t, load(t, text, experiments.Overrides{Only: only, Seed: &plan.Seed})))
}

func built(e study.Experiment, settings setting.Values, cells ...*study.Cell) *study.Study {
	e.Scenarios = []*study.Scenario{{Settings: settings, Cells: cells}}
	return &study.Study{Seed: 1, Experiments: []*study.Experiment{&e}}
}

func TestAStudyBuiltInGoGetsTheDefaultsOfAFile(t *testing.T) {
	settings := setting.Values{"truth": "ar1", "rho": ".5", "n": "9", "p": "3"}
	plan := built(study.Experiment{}, settings.With(setting.Values{"hypothesis": "Type_H"}), &study.Cell{Use: "clrt"})
	estimates := built(study.Experiment{Kind: study.Estimate}, settings, &study.Cell{Use: "serial-rho"})
	average := &study.Experiment{Kind: study.Average, Derivation: &study.Derivation{Of: []string{"1"}}}
	plan.Experiments = append(plan.Experiments, estimates.Experiments[0], average)
	const text = `{truth: ar1, rho: 0.5, n: 9, p: 3, experiments: [
	  {hypothesis: type-h, tests: [clrt]}, {kind: estimate, estimators: [serial-rho]}, {kind: average, of: "1"}]}`
	same(t, "building it in Go", numbersOf(t, plan), fresh(t, text, engine.Options{}))
}

func TestOneCellMayStandInSeveralScenarios(t *testing.T) {
	settings := setting.Values{"hypothesis": "sphericity", "truth": "ar1", "rho": "0.3", "n": "8", "p": "3"}
	cells := []*study.Cell{{Use: "clrt"}, {Use: "rt", Options: setting.Values{"permutations": "49"}}}
	plan := built(study.Experiment{Name: "e", Replicates: 200}, settings, cells...)
	e := plan.Experiments[0]
	e.Scenarios = append(e.Scenarios, &study.Scenario{Settings: settings.With(setting.Values{"n": "20"}), Cells: cells})
	want := fresh(t, small, engine.Options{})
	same(t, "sharing cells", numbersOf(t, plan), want)
	testkit.Check(t, experiments.Reload(plan, experiments.Overrides{}))
	same(t, "reloading them", numbersOf(t, plan), want)
}

func TestMistakesInAProgramsStudyAreBadInput(t *testing.T) {
	good := setting.Values{"hypothesis": "sphericity", "truth": "sphericity", "n": "9", "p": "3"}
	rt := &study.Cell{Use: "rt"}
	for want, plan := range map[string]*study.Study{
		"no experiments":              {},
		"is nil":                      built(study.Experiment{}, good, nil),
		"has no cells":                built(study.Experiment{}, good),
		`unknown test "rtt"`:          built(study.Experiment{}, good, &study.Cell{Use: "rtt"}),
		`did you mean "sigma2"`:       built(study.Experiment{}, good.With(setting.Values{"sigam2": "4"}), rt),
		"nothing uses the setting df": built(study.Experiment{}, good.With(setting.Values{"df": "4"}), rt),
		"is not an option of rt":      built(study.Experiment{}, good, &study.Cell{Use: "rt", Options: setting.Values{"permutation": "9"}}),
		"two different cells":         built(study.Experiment{}, good, rt, &study.Cell{Use: "clrt", Label: "RT"}),
		"takes no estimator":          built(study.Experiment{}, good, &study.Cell{Use: "variance", Estimator: true}),
		"nulls: only a test that":     built(study.Experiment{}, good, &study.Cell{Use: "rt", Nulls: []study.Selector{{}}}),
		"alpha: must be above 0":      built(study.Experiment{Alphas: []float64{5}}, good, rt),
		"replicates: must be from 1":  built(study.Experiment{Replicates: -1}, good, rt),
		`did you mean "rate"`:         built(study.Experiment{Kind: "rates"}, good, rt),
		"data: needs at least two":    built(study.Experiment{Kind: study.Example}, good, rt),
		"of: must name experiments":   built(study.Experiment{Kind: study.Average}, nil),
		"feasible-range needs":        built(study.Experiment{Kind: study.FeasibleRange}, good),
		`have no "rho"`:               built(study.Experiment{Table: study.Table{Rows: []string{"rho"}}}, good, rt),
		"plot 1: x: missing":          built(study.Experiment{Plots: []study.Plot{{}}}, good, rt),
	} {
		dir := filepath.Join(t.TempDir(), "run")
		_, err := engine.Run(context.Background(), plan, dir, engine.Options{})
		testkit.Fails(t, err, want)
		if _, statErr := os.Stat(dir); !errors.Is(err, study.ErrBadInput) || statErr == nil {
			t.Errorf("%v: is not bad input, or has left a folder", err)
		}
	}
}

func TestReadGivesTheRowsOfTheCSVFiles(t *testing.T) {
	dir, rows := rowsOf(t, load(t, grid, experiments.Overrides{Replicates: 50}))
	numbers(t, dir)
	rates, values := testkit.ReadCSV(t, dir, "results.csv"), testkit.ReadCSV(t, dir, "values.csv")
	if len(rows) != len(rates)+len(values) {
		t.Fatalf("%d rows, and %d and %d lines", len(rows), len(rates), len(values))
	}
	for i, row := range lists.Filter(rows, func(r study.Row) bool { return r.Quantity == study.RateQuantity }) {
		want := rates[i]
		sameCell := row.Get("test") == want["test"] && row.Get("n") == want["n"] && row.Note == want["note"]
		if !sameCell || row.Defined() != (want["rate"] != "NA") || row.Defined() && row.Value != want.Float("rate") {
			t.Errorf("%+v, and in the file %v", row, want)
		}
	}
	if _, err := report.Read(t.TempDir()); !errors.Is(err, study.ErrBadInput) {
		t.Errorf("an empty folder gives %v", err)
	}
}
