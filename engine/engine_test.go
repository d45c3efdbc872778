package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

const grid = `name: grid
seed: 3
replicates: 600
plot: none
experiments:
  - name: rates
    hypothesis: [sphericity, serial]
    truth: ar1
    distribution: [normal, uniform]
    n: [4, 12]
    p: [3, 9]
    rho: 0.4
    tests: [{use: rt, permutations: 130}, clrt]
  - {name: estimates, kind: estimate, replicates: 2500, truth: ar1, n: 6, p: 3, rho: 0.4, estimators: [serial-rho]}
  - {name: adaptive, precision: 0.01, hypothesis: compound-symmetry, truth: ar1, n: 20, p: 3, rho: [0, 0.7], tests: [roy]}
`

// hook, if set, is called for each replicate of the test and of the distribution "hooked".
var hook atomic.Pointer[func()]

func register(name string, f covtest.Func) {
	covtest.Register(covtest.Test{Name: name, Prepare: func(covtest.Design) (covtest.Func, error) { return f, nil }})
}

func init() {
	register("hooked", func(s *covtest.Sample) (covtest.Result, error) {
		if f := hook.Load(); f != nil {
			(*f)()
		}
		return covtest.Result{P: s.Rand().Float64()}, nil
	})
	generators.Register(generators.Distribution{Name: "hooked", Prepare: func(target generators.Target) (generators.Sampler, error) {
		return target.Linear(func(x []float64, r *generators.Rand) {
			if f := hook.Load(); f != nil {
				(*f)()
			}
			r.Normals(x)
		})
	}})
	covtest.Register(covtest.Test{Name: "lambda-as-p", Options: []setting.Spec{{Name: "lambda", Default: "0.5"}},
		Prepare: func(d covtest.Design) (covtest.Func, error) {
			return func(*covtest.Sample) (covtest.Result, error) {
				return covtest.Result{P: d.Settings.Float("lambda")}, nil
			}, nil
		}})
	register("first-value", func(s *covtest.Sample) (covtest.Result, error) { return covtest.Result{P: num.Phi(s.X[0])}, nil })
	register("unruly", func(s *covtest.Sample) (covtest.Result, error) {
		first := s.X[0]
		clear(s.X)
		if first > 1.5 {
			panic("too large")
		} else if first < -1.5 {
			return covtest.Result{P: math.NaN()}, nil
		}
		return covtest.Result{P: 0}, nil
	})
}

func load(t *testing.T, text string, o experiments.Overrides) *study.Study {
	t.Helper()
	plan, err := experiments.Load(testkit.Write(t, t.TempDir(), "study.yaml", text), o)
	testkit.Check(t, err)
	return plan
}

func run(t *testing.T, text, dir string, o engine.Options) engine.Summary {
	t.Helper()
	summary, err := engine.Run(context.Background(), load(t, text, experiments.Overrides{}), dir, o)
	testkit.Check(t, err)
	return summary
}

// numbers returns every number that a run folder reports.
func numbers(t *testing.T, dir string) string {
	t.Helper()
	_, err := report.Write(dir, report.Options{})
	testkit.Check(t, err)
	values, _ := os.ReadFile(filepath.Join(dir, "values.csv"))
	return testkit.Read(t, dir, "results.csv") + string(values)
}

func fresh(t *testing.T, text string, o engine.Options) string {
	t.Helper()
	dir := t.TempDir()
	run(t, text, dir, o)
	return numbers(t, dir)
}

func records(t *testing.T, text string) []testkit.Record {
	t.Helper()
	dir := t.TempDir()
	run(t, text, dir, engine.Options{})
	numbers(t, dir)
	return testkit.ReadCSV(t, dir, "results.csv")
}

func same(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s changes the results:\n%s\nwant:\n%s", what, got, want)
	}
}

func TestHowTheWorkIsDoneChangesNoNumber(t *testing.T) {
	want := fresh(t, grid, engine.Options{Workers: 1})
	same(t, "five workers", fresh(t, grid, engine.Options{Workers: 5}), want)
	for _, name := range kernel.Available() {
		same(t, "kernel "+name, fresh(t, grid, engine.Options{Kernel: name}), want)
	}
	for _, first := range []string{"333", "5000"} {
		dir := t.TempDir()
		run(t, strings.NewReplacer("replicates: 600", "replicates: "+first, "2500", first).Replace(grid), dir, engine.Options{})
		if summary := run(t, grid, dir, engine.Options{}); summary.Reused == 0 {
			t.Errorf("nothing was reused of %s replicates", first)
		}
		same(t, "starting from "+first+" replicates", numbers(t, dir), want)
		if again := run(t, grid, dir, engine.Options{}); again.Computed != 0 {
			t.Errorf("a finished run computed %d more", again.Computed)
		}
	}
}

func TestAddingToAStudyChangesNoNumber(t *testing.T) {
	larger := strings.NewReplacer("n: [4, 12]", "n: [12, 7, 4]\n    keep: p-values\n    alpha: [0.2, 0.05]", "tests: [{", "tests: [hooked, {").Replace(grid)
	have := map[string]bool{}
	line := func(r testkit.Record) string {
		delete(r, "size_adjusted")
		// Only the larger study keeps p-values, and so has reason to say this.
		r["note"] = strings.TrimPrefix(r["note"], "no size-adjusted power: no null scenario has the same law, n and p")
		return fmt.Sprint(r)
	}
	for _, r := range records(t, larger) {
		have[line(r)] = true
	}
	for _, r := range records(t, grid) {
		if !have[line(r)] {
			t.Errorf("changed: %v", r)
		}
	}
}

func TestEditsNeverReuseStaleCountsNorDestroyThem(t *testing.T) {
	dir := t.TempDir()
	run(t, grid, dir, engine.Options{})
	want := numbers(t, dir)
	for _, edit := range [][2]string{{"seed: 3", "seed: 4"}, {"seed: 3", "seed: 3\nalpha: 0.1"}, {"rho: 0.4", "rho: 0.41"}, {"130", "131"}, {"130", "130, signs: last"}} {
		changed := strings.Replace(grid, edit[0], edit[1], 1)
		run(t, changed, dir, engine.Options{})
		if got := numbers(t, dir); got == want {
			t.Errorf("%q changed nothing", edit[1])
		} else {
			same(t, "what was stored before "+edit[1], got, fresh(t, changed, engine.Options{}))
		}
	}
	if back := run(t, grid, dir, engine.Options{}); back.Computed != 0 {
		t.Errorf("going back computed %d results again", back.Computed)
	}
	same(t, "going back", numbers(t, dir), want)
}

func TestAnExtensionComputesOnlyNewCells(t *testing.T) {
	root := t.TempDir()
	run(t, grid, filepath.Join(root, "grid"), engine.Options{})
	parent := testkit.Write(t, root, "grid.yaml", grid)
	summary := run(t, "name: more\nextends: "+parent+"\nexperiments: [{name: rates, n: [4, 12, 30]}]", filepath.Join(root, "more"), engine.Options{})
	if want := int64(8 * 2 * 600); summary.Computed != want {
		t.Errorf("computed %d, want %d", summary.Computed, want)
	}
}

const single = "plot: none\nexperiments: [{hypothesis: sphericity, truth: sphericity, n: 5, p: 2, "

func TestAnInterruptSavesWhatIsDone(t *testing.T) {
	text := single + "replicates: 5000, tests: [hooked]}]"
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(context.Background())
	var calls atomic.Int64
	stop := func() {
		if calls.Add(1) == 1234 {
			cancel()
		}
	}
	hook.Store(&stop)
	_, err := engine.Run(ctx, load(t, text, experiments.Overrides{}), dir, engine.Options{Workers: 2})
	hook.Store(nil)
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	testkit.Contains(t, numbers(t, dir), "unfinished: 5000 replicates wanted")
	const probed = 4
	done := calls.Load() - probed
	if resumed := run(t, text, dir, engine.Options{}); resumed.Reused != done || resumed.Computed != 5000-done {
		t.Errorf("%+v after %d replicates", resumed, done)
	}
	same(t, "an interrupt", numbers(t, dir), fresh(t, text, engine.Options{}))
}

// This replicate never ends by itself.
func TestAnInterruptWaitsForNoReplicate(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	release := make(chan struct{})
	defer close(release)
	hang := func() {
		cancel()
		<-release
	}
	hook.Store(&hang)
	defer hook.Store(nil)
	_, err := engine.Run(ctx, load(t, single+"tests: [hooked]}]", experiments.Overrides{}), t.TempDir(), engine.Options{})
	if !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestEstimatesAreSavedInsideABlock(t *testing.T) {
	text := "experiments: [{kind: estimate, truth: ar1, rho: 0.3, n: 9, p: 3, distribution: hooked, replicates: 2500, estimators: [box-epsilon]}]"
	dir := t.TempDir()
	for _, calls := range []int{300, 1200} {
		ctx, cancel := context.WithCancel(context.Background())
		stop := func() {
			calls--
			if calls == 0 {
				cancel()
			}
		}
		hook.Store(&stop)
		summary, err := engine.Run(ctx, load(t, text, experiments.Overrides{}), dir, engine.Options{Workers: 1})
		hook.Store(nil)
		if !errors.Is(err, context.Canceled) || summary.Computed < 300 || summary.Computed%1000 == 0 {
			t.Fatalf("%+v, %v", summary, err)
		}
	}
	run(t, text, dir, engine.Options{})
	same(t, "interrupts", numbers(t, dir), fresh(t, text, engine.Options{}))
}

// With 19 permutations p is a multiple of 0.05, and with 20 so is Morris's.
func TestRejectionAtExactlyAlpha(t *testing.T) {
	got := records(t, `{plot: none, replicates: 4000, experiments: [{hypothesis: sphericity, truth: sphericity, n: 40, p: 3,
		tests: [{use: residual-rt, permutations: 19, pivot: last}, {use: rt, permutations: 20}, {use: rt, as: by-data, permutations: 19, p-value-rule: data}]}]}`)
	for _, r := range got { // the wrong inequality gives 0, or about 0.1
		testkit.Near(t, "size of "+r["test"], r.Float("rate"), 0.05, 0.02)
	}
}

func TestAStudyCanRunWhatUsersRunOnData(t *testing.T) {
	const scenario = "{plot: none, experiments: [{hypothesis: diagonal, truth: sphericity, distribution: norta, margins: likert(2), p: 2, "
	rates := records(t, scenario+"n: 10, replicates: 2000, tests: [hutson, {use: hutson, as: data, p-value-rule: data}]}]}")
	if paper, data := rates[0].Float("rate"), rates[1].Float("rate"); paper < 0.15 || data > 0.05 {
		t.Errorf("sizes on binary data: %v by the paper's rule, %v by that for data", paper, data)
	}
	// At n = 7 all permutations are listed, so the p-values must be the very same.
	plan := load(t, scenario+"n: 7, tests: [{use: hutson, p-value-rule: data}]}]}", experiments.Overrides{})
	for replicate := 1; replicate <= 20; replicate++ {
		x, cells, err := engine.Replay(context.Background(), plan, replicate, engine.Options{})
		testkit.Check(t, err)
		analysis, err := covtest.Analyse(slices.Collect(slices.Chunk(x, 2)), covtest.Request{Hypothesis: "diagonal", Tests: []string{"hutson"}})
		testkit.Check(t, err)
		testkit.Near(t, "p", cells[0].P, analysis.Findings[0].P, 0)
	}
}

func TestAnOptionNamedLikeATruthsSettingKeepsItsOwnDefault(t *testing.T) {
	const plan = `{plot: none, replicates: 5, alpha: [0.3, 0.6], experiments: [{hypothesis: sphericity, n: 9,
		truth: block-compound-symmetry, gamma0: [[1]], gamma1: [[0.1]], u: 2, %s}]}`
	for settings, want := range map[string]string{
		"tests: [lambda-as-p]":                                  "1 0 1",
		"tests: [{use: lambda-as-p, lambda: 0.1}]":              "1 1 1",
		"lambda: 0.9, tests: [lambda-as-p]":                     "0.9 0 0",
		"lambda: 0.9, tests: [{use: lambda-as-p, lambda: 0.5}]": "0.9 0 1",
	} {
		loaded := load(t, fmt.Sprintf(plan, settings), experiments.Overrides{})
		if shared := settings == "lambda: 0.9, tests: [lambda-as-p]"; shared != (loaded.Warnings != nil) {
			t.Errorf("%s: warnings %q", settings, loaded.Warnings)
		}
		testkit.Check(t, experiments.Reload(loaded, experiments.Overrides{})) // as for a run folder
		dir := t.TempDir()
		_, err := engine.Run(context.Background(), loaded, dir, engine.Options{})
		testkit.Check(t, err)
		numbers(t, dir)
		got := testkit.ReadCSV(t, dir, "results.csv")
		same(t, settings, got[0]["lambda"]+" "+got[0]["rate"]+" "+got[1]["rate"], want)
	}
}

func TestFailuresAreCountedAndCanBeReplayed(t *testing.T) {
	text := single + "tests: [unruly, first-value]}]"
	got := records(t, text)
	unruly := got[0]
	testkit.Near(t, "failures", unruly.Float("failures"), 1000*math.Erfc(1.5/math.Sqrt2), 45)
	testkit.Near(t, "rate, with failures among the replicates", unruly.Float("rate"), 1-unruly.Float("failures")/1000, 1e-12)
	testkit.Near(t, "rate among the rest", unruly.Float("rate_without_failures"), 1, 0)
	same(t, "a test that overwrites its sample", fmt.Sprint(got[1]), fmt.Sprint(records(t, single+"tests: [first-value]}]")[0]))

	var count, first int
	_, err := fmt.Sscanf(unruly["note"], "%d failed, first replicate %d", &count, &first)
	testkit.Check(t, err)
	plan := load(t, text, experiments.Overrides{})
	panics := 0
	for replicate := 1; replicate <= 100; replicate++ {
		x, cells, err := engine.Replay(context.Background(), plan, replicate, engine.Options{})
		testkit.Check(t, err)
		if failed := cells[0].Err != nil; failed != (math.Abs(x[0]) > 1.5) || replicate <= first && failed != (replicate == first) {
			t.Errorf("replicate %d starts with %g: %v", replicate, x[0], cells[0].Err)
		}
		if x[0] > 1.5 {
			testkit.Fails(t, cells[0].Err, "panic: too large")
			panics++
		}
	}
	if panics == 0 {
		t.Error("no replicate panicked")
	}
}

func TestPrecision(t *testing.T) {
	got := records(t, `{plot: none, replicates: 20, precision: 0.004, hypothesis: compound-symmetry, truth: heteroscedastic, p: 2, n: 30, tests: [roy],
		experiments: [{name: a, d: [0, 1, 500]}, {name: b, d: 1, max-replicates: 900}]}`)
	for _, r := range got[:3] {
		if need := r.Float("rate") * (1 - r.Float("rate")) / (0.004 * 0.004); r.Float("mcse") > 0.004 || r.Float("replicates") > 1.6*need+1000 {
			t.Errorf("%v", r)
		}
	}
	// At a rate of 1, the interval's far end is 4/(n+4) away, which asks for about 500.
	if sure := got[2]; sure["rate"] != "1" || sure.Float("replicates") < 490 {
		t.Errorf("%v", sure)
	}
	if got[3]["replicates"] != "900" || !strings.Contains(got[3]["note"], "max-replicates") {
		t.Errorf("%v", got[3])
	}
}

// Adjusted for size, tests with one statistic and different thresholds have one power.
func TestSizeAdjustedPower(t *testing.T) {
	got := records(t, `{plot: none, keep: p-values, replicates: 20000, hypothesis: compound-symmetry, truth: heteroscedastic, p: 2, n: 6, tests: [lrt, roy],
		experiments: [{d: [0, 8]}]}`)
	lrt, roy := got[2], got[3]
	testkit.Near(t, "lrt against roy", lrt.Float("size_adjusted"), roy.Float("size_adjusted"), 1e-4)
	testkit.Near(t, "against exact power", lrt.Float("size_adjusted"), roy.Float("exact"), 0.025)
	if lrt.Float("rate") < lrt.Float("size_adjusted")+0.1 {
		t.Errorf("lrt should be liberal here: %v", lrt)
	}
}

func TestEstimatesAgainstClosedForms(t *testing.T) {
	dir := t.TempDir()
	run(t, `experiments:
  - {name: e, kind: estimate, replicates: 40500, truth: serial, sigma2: 9, rho: 0.5, p: 4, n: [5, 10, 20, 40], estimators: [serial-sigma2-known]}
  - {name: a, kind: average, of: e, quantity: bias, by: [n], times: n}
  - {name: r, kind: regression, of: a, terms: [n]}
  - {name: f, kind: feasible-range, truth: compound-symmetry, p: 5, vary: rho, within: [-3, 3]}`, dir, engine.Options{})
	numbers(t, dir)
	// The bias is −σ²/n, and compound symmetry needs −1/(p−1) < ρ < 1.
	want := map[string]float64{"a average ": -9, "r coefficient intercept": -9, "r coefficient n": 0, "f lower ": -0.25, "f upper ": 1}
	checked := 0
	for _, r := range testkit.ReadCSV(t, dir, "values.csv") {
		if value, ok := want[r["experiment"]+" "+r["quantity"]+" "+r["term"]]; ok {
			testkit.Near(t, fmt.Sprint(r), r.Float("value"), value, 4*zeroIfNaN(r.Float("mcse"))+1e-9)
			checked++
		}
	}
	if checked != 8 {
		t.Errorf("%d values checked", checked)
	}
}

func zeroIfNaN(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}

func TestABareCorrelationIsOfTheFirstTwoColumns(t *testing.T) {
	dir := t.TempDir()
	run(t, "experiments: [{kind: estimate, truth: ar1, rho: 0.5, n: 400, p: 3, replicates: 100, estimators: [correlation]}]", dir, engine.Options{})
	numbers(t, dir)
	testkit.Near(t, "mean", testkit.ReadCSV(t, dir, "values.csv")[0].Float("value"), 0.5, 0.02)
}
