package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

func init() {
	counts := func(allows bool) procedure.Procedure {
		return procedure.Procedure{
			Name:          fmt.Sprint("count-missing-", allows),
			AllowsMissing: allows,
			Outputs:       []procedure.Output{{Type: study.NumberOutput}},
			Prepare: func(covtest.Design) (procedure.Func, error) {
				return func(s *covtest.Sample, out []procedure.Outcome) error {
					out[0].Estimate = float64(lists.Count(s.X, math.IsNaN))
					return nil
				}, nil
			},
		}
	}
	procedure.Register(counts(true))
	procedure.Register(counts(false))
}

// replayed returns the first replicate of a study of one experiment, and its cells.
func replayed(t *testing.T, experiment string) ([]float64, []engine.Replayed) {
	t.Helper()
	x, cells, err := engine.Replay(t.Context(), load(t, "experiments: [{"+experiment+"}]", experiments.Overrides{}), 1, engine.Options{})
	testkit.Check(t, err)
	return x, cells
}

func sampleOf(t *testing.T, settings string) []float64 {
	t.Helper()
	x, _ := replayed(t, "hypothesis: no-time-effect, tests: [anova-f], truth: heterogeneous-ar1, rho: 0.7, d: 3, p: 4, "+settings)
	return x
}

func shareMissing(x []float64, column int) (share float64) {
	for row := range slices.Chunk(x, 4) {
		if math.IsNaN(row[column]) {
			share += 4 / float64(len(x))
		}
	}
	return share
}

func TestTheSharesThatAreLostAreThoseStated(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]float64{
		"dropout: 0.3": 0.3,
		"dropout: 0.3, dropout-slope: 2, mean: 9":     0.3,
		"dropout: 0.9, dropout-slope: -10":            0.9,
		"missed: 0.2":                                 0.2,
		"dropout: 0.4, dropout-slope: 3, missed: 0.5": 0.7,
		"dropout: 0.3, dropout-slope: 2, distribution: norta, margins: lognormal(1)": 0.3,
	} {
		x := sampleOf(t, "n: 100000, "+settings)
		testkit.Near(t, settings+": the first column", shareMissing(x, 0), 0, 0)
		testkit.Near(t, settings+": the last", shareMissing(x, 3), want, 0.006)
	}
	x := sampleOf(t, "n: 50000, dropout: 0.2, groups: [{}, {dropout: 0.5, dropout-slope: 1}, {dropout: 0}]")
	for g, want := range []float64{0.2, 0.5, 0} {
		testkit.Near(t, fmt.Sprint("group ", g+1), shareMissing(x[g*200000:][:200000], 3), want, 0.008)
	}
}

// The variances are 1 to 4. Those who are about one SD above a column's mean are set against those one below it.
func TestTheLogOddsOfLeavingRiseByTheSlope(t *testing.T) {
	t.Parallel()
	x := sampleOf(t, "n: 400000, mean: [0, 5, 10, 15], dropout: 0.5, dropout-slope: 1.5")
	logOdds := func(j int, z float64) float64 {
		var leave, stay float64
		for row := range slices.Chunk(x, 4) {
			switch isNear := math.Abs((row[j]-5*float64(j))/math.Sqrt(float64(1+j))-z) < 0.1; {
			case isNear && math.IsNaN(row[j+1]):
				leave++
			case isNear:
				stay++
			}
		}
		return math.Log(leave / stay)
	}
	for j := range 3 {
		testkit.Near(t, "the intercept", logOdds(j, 0), logOdds(0, 0), 0.08)
		testkit.Near(t, "the slope", (logOdds(j, 1)-logOdds(j, -1))/2, 1.5, 0.08)
	}
}

func TestScenariosThatDifferInLossesShareTheirSamples(t *testing.T) {
	t.Parallel()
	for _, shape := range []string{"n: 200", "groups: [{n: 90}, {n: 110, missed: 0}]"} {
		whole := sampleOf(t, strings.ReplaceAll(shape, ", missed: 0", ""))
		few, many := sampleOf(t, shape+", dropout: 0.2"), sampleOf(t, shape+", dropout: 0.5, missed: 0.1")
		for at, v := range whole {
			isNested := few[at] == v && (many[at] == v || math.IsNaN(many[at])) || math.IsNaN(few[at]) && math.IsNaN(many[at])
			if !isNested {
				t.Fatalf("%s: value %d is %v, %v and %v", shape, at, v, few[at], many[at])
			}
		}
	}
}

func TestEachKindOfLossHasItsOwnResultsAndItsOwnNull(t *testing.T) {
	t.Parallel()
	plan := load(t, `experiments: [{hypothesis: equal-at-last, truth: ar1, rho: 0.5, p: 3, n: 9, tests: [mixed], keep: p-values,
	  dropout: [0, 0.2, 0.4], dropout-slope: [0, 1], missed: [0, 0.1], c: [0, 1], groups: [{}, {mean: [c]}]}]`, experiments.Overrides{})
	nulls := rowset.NullsOf(plan)
	keys := map[string]bool{}
	for site := range plan.Sites() {
		if site.Cell.Type != study.PValueOutput {
			continue
		}
		keys[site.Cell.Key] = true
		own, _ := nulls.For(site)
		for _, name := range []string{"dropout", "missed"} {
			same(t, "the null's "+name, own[len(own)-1].Get(name), site.Get(name))
		}
	}
	testkit.Near(t, "the keys, where no dropout has no slope", float64(len(keys)), 5*2*2, 0)
}

func TestDroppingGivesATestTheCompleteSubjects(t *testing.T) {
	t.Parallel()
	x, cells := replayed(t, `hypothesis: no-interaction, truth: ar1, rho: 0.5, p: 3, groups: [{n: 14}, {n: 17}], dropout: 0.3, missed: 0.1,
	  tests: [{use: pillai, missing: drop}, {use: mixed, missing: drop}, anova-f]`)
	r := covtest.Request{Hypothesis: "no-interaction", Tests: []string{"pillai"}}
	var rows [][]float64
	for i, row := range slices.Collect(slices.Chunk(x, 3)) {
		if !slices.ContainsFunc(row, math.IsNaN) {
			rows = append(rows, row)
			r.Groups = append(r.Groups, fmt.Sprint(i >= 14))
		}
	}
	a, err := covtest.Analyse(rows, r)
	testkit.Check(t, err)
	testkit.Near(t, "pillai", cells[0].P, a.Findings[0].P, 1e-12)
	testkit.Near(t, "mixed", cells[1].P, a.Findings[0].P, 1e-6)
	same(t, "the labels", cells[1].Site.Cell.Label+" "+cells[2].Site.Cell.Label, "mixed mixed.estimate")
	testkit.Fails(t, cells[3].Err, "needs complete data", "missing: drop")
}

// A subject is complete with the chance 0.4, and the test needs four of six.
func TestTooFewCompleteSubjectsAreAFailure(t *testing.T) {
	t.Parallel()
	r := records(t, `experiments: [{hypothesis: sphericity, truth: identity, n: 6, p: 3, dropout: 0.6, replicates: 4000,
	  tests: [{use: exact-lrt, missing: drop}]}]`)[0]
	testkit.Near(t, "the share that fail", r.Float("failures")/4000, 0.8208, 0.025)
	testkit.Contains(t, r["note"], "complete")
}

func TestOnlyAProcedureThatAllowsThemSeesMissingValues(t *testing.T) {
	t.Parallel()
	_, cells := replayed(t, `kind: estimate, truth: identity, n: 200, p: 2, dropout: 0.5, estimators: [count-missing-true,
	  count-missing-false, {use: count-missing-false, as: kept, missing: keep}, {use: count-missing-false, as: dropped, missing: drop}]`)
	testkit.Near(t, "the missing values", cells[0].P, 100, 25)
	testkit.Fails(t, cells[1].Err, "missing: drop")
	testkit.Fails(t, cells[2].Err, "missing: drop")
	testkit.Near(t, "those among the complete subjects", cells[3].P, 0, 0)
}

func TestAProgramSeesMissingValuesOnlyIfTheStudySaysSo(t *testing.T) {
	t.Parallel()
	const text = `experiments: [{kind: estimate, truth: identity, groups: [{n: 10}, {n: 20}], p: 2, dropout: 0.25,
	  replicates: 200, estimators: [{use: command, as: old, run: RUN}, {use: command, as: kept, run: RUN, missing: keep},
	  {use: command, as: dropped, run: RUN, missing: drop}]}]`
	for l, f := range map[language]string{
		inR:      "f <- function(x, groups) sum(is.na(x) & !is.nan(x)) + 100 * length(groups)",
		inPython: "def f(x, groups): return sum(math.isnan(row[1]) for row in x) + 100 * len(groups)",
	} {
		rows := quantities(t, plugIn(t, l, f, text, engine.Options{}))
		testkit.Contains(t, rows["old mean"]["note"], "missing: keep", "missing: drop")
		missing := rows["kept mean"].Float("value") - 3000
		testkit.Near(t, "the missing values", missing, 7.5, 0.7)
		testkit.Near(t, "the complete subjects", rows["dropped mean"].Float("value"), 100*(30-missing), 1e-3)
	}
}

// Those with high values leave one arm, so its completers end lower. That is missing at random.
func TestTheMixedModelIsUnbiasedWhereCompletersAreNot(t *testing.T) {
	t.Parallel()
	const text = `experiments: [{hypothesis: equal-at-last, truth: ar1, rho: 0.8, p: 3, n: 40, dropout: 0.4, replicates: 3000,
	  groups: [{}, {mean: [0, 0.2, 0.5], dropout-slope: 2}], tests: [mixed, {use: mixed, as: completers, missing: drop}]}]`
	dir := t.TempDir()
	run(t, text, dir, engine.Options{Workers: 2})
	same(t, "one worker", fresh(t, text, engine.Options{Workers: 1}), numbers(t, dir))
	rows := quantities(t, dir)
	testkit.Near(t, "the mean", rows["mixed.estimate mean"].Float("value"), 0.5, 0.02)
	testkit.Near(t, "the bias", rows["mixed.estimate bias"].Float("value"), 0, 0.02)
	testkit.Near(t, "the coverage", rows["mixed.estimate coverage"].Float("value"), 0.95, 0.016)
	if bias := rows["completers.estimate bias"].Float("value"); bias > -0.2 {
		t.Errorf("the completers' bias is %g", bias)
	}
	stored, err := report.Read(dir)
	testkit.Check(t, err)
	if !stored[0].Scenario.Missing {
		t.Error("the stored study does not know of its losses")
	}
}

// With uncorrelated columns only the last one counts, and 34 subjects who reach it give a power of 0.8.
func TestSolveAllowsForDropout(t *testing.T) {
	t.Parallel()
	const text = `experiments: [{hypothesis: equal-at-last, replicates: 6000, truth: identity, p: 2, n: 9, dropout: [0, 0.5],
	  groups: [{}, {mean: [0, 1]}], tests: [{use: mixed, structure: diagonal}]}]`
	solutions, err := engine.Solve(t.Context(), load(t, text, experiments.Overrides{}), 0.795, 100, engine.Options{})
	testkit.Check(t, err)
	testkit.Near(t, "the solutions", float64(len(solutions)), 2, 0)
	testkit.Near(t, "without dropout", float64(solutions[0].N), 17, 1)
	testkit.Near(t, "with it", float64(solutions[1].N), 35, 2)
}

func TestSelectionWithMissingValuesFindsTheTruthAndCountsWhatIsAmiss(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run(t, `{structure: serial, truth: ar1, rho: 0.6, p: 4, replicates: 300, experiments: [
	  {hypothesis: no-time-effect, n: 9, tests: [mixed]},
	  {kind: selection, n: [8, 200], dropout: 0.5, missed: 0.3, among: [cs, ar1, us], criteria: [bic],
	   plot: {x: n, y: chosen, lines: [structure], where: {structure: [serial, unstructured]}}}]}`, dir, engine.Options{})
	numbers(t, dir)
	rows := quantities(t, dir, "n")
	testkit.Near(t, "the share that is correct", rows["bic correct 200"].Float("value"), 1, 0.03)
	testkit.Contains(t, testkit.Read(t, dir, "messages.csv"), "unstructured could not be fitted", "with serial, ")
}

func TestAFormulaThatReadsDropoutStillLosesValues(t *testing.T) {
	t.Parallel()
	const start = "experiments: [{hypothesis: compound-symmetry, truth: ar1, rho: 0.5, p: 4, tests: [lrt], "
	for _, loss := range []string{"dropout", "missed"} {
		byFormula := records(t, start+loss+": 0.2, n: ceil(32/(1 - "+loss+"))}]")[0]
		writtenOut := records(t, start+loss+": 0.2, n: 40}]")[0]
		complete := records(t, start+"n: 40}]")[0]
		same(t, loss, byFormula["n"]+" "+byFormula["rate"], "40 "+writtenOut["rate"])
		if byFormula.Float("rate") > complete.Float("rate")-0.05 {
			t.Errorf("with %s the power is %s, and without it %s", loss, byFormula["rate"], complete["rate"])
		}
	}
	_, err := experiments.Load(testkit.Write(t, t.TempDir(), "study.yaml", start+"missing: 0.2, n: 32/(1 - missing)}]"), experiments.Overrides{})
	testkit.Fails(t, err, "takes keep or drop", "write missed")
}

// With complete data of one group, Pillai's test is Hotelling's, here on 2 and 3 denominator degrees of freedom.
func TestTheMixedModelDecidesAsHotellingsTestAtTheSmallestSizes(t *testing.T) {
	t.Parallel()
	rows := records(t, `{replicates: 2000, experiments: [{hypothesis: no-time-effect, truth: ar1, rho: 0.6, p: 5, n: [6, 7],
	  mean: [0, 0, 0, 0, 6], tests: [mixed, pillai]}]}`)
	byTest := lists.Group(rows, func(r testkit.Record) string { return r["test"] })
	for i, mixed := range byTest[0] {
		pillai := byTest[1][i]
		same(t, "rejections and failures at n = "+mixed["n"], mixed["rejections"]+" "+mixed["failures"], pillai["rejections"]+" 0")
	}
	if len(byTest[0]) != 2 {
		t.Errorf("the rows are %v", rows)
	}
}

func TestAmongNeedsACriterion(t *testing.T) {
	t.Parallel()
	const start = "experiments: [{hypothesis: no-time-effect, truth: identity, p: 3, n: 9, "
	for _, rest := range []string{"among: [cs, ar1], tests: [mixed]}]", "tests: [{use: mixed, among: [cs, ar1]}]}]"} {
		_, err := experiments.Load(testkit.Write(t, t.TempDir(), "study.yaml", start+rest), experiments.Overrides{})
		testkit.Fails(t, err, "among")
	}
	load(t, start+"among: [cs, ar1], structure: [[us], [aic]], tests: [mixed]}]", experiments.Overrides{})
}

func TestAFilterKeepsTheLossesThatAnotherTestHasAskedFor(t *testing.T) {
	t.Parallel()
	plan := load(t, `experiments: [{hypothesis: serial, truth: identity, p: 3, dropout: 0.5, n: 20/(1 - dropout),
	  tests: [lrt, {use: clrt, missing: drop}]}]`, experiments.Overrides{Only: []string{"test=lrt"}})
	plan.Seed++ // so that it is compiled again
	x, _, err := engine.Replay(t.Context(), plan, 1, engine.Options{})
	testkit.Check(t, err)
	if !slices.ContainsFunc(x, math.IsNaN) {
		t.Error("no value was lost")
	}
}

func TestTheReportSaysWhatWasEstimatedAndCountsAFailureOnce(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run(t, `experiments: [{hypothesis: equal-at-last, truth: identity, p: 3, n: 5, replicates: 200, dropout-slope: 1,
	  groups: [{dropout: 0.7}, {}], tests: [{use: mixed, structure: [us, cs], missing: drop}]}]`, dir, engine.Options{})
	numbers(t, dir)
	failures := testkit.ReadCSV(t, dir, "results.csv")[0]["failures"]
	testkit.Contains(t, testkit.Read(t, dir, "README.md"), "Failures: "+failures+" in all", "the estimate is the second group less the first")
	testkit.Contains(t, testkit.Read(t, dir, "methods.tex"), "only the subjects who had every value", "the first that gave a test", "left for good")
}

func TestLossesThatCannotBeAreRefused(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		"dropout: 30":                     "write 0.3 for 30%",
		"missed: 1":                       "missed: is 1",
		"dropout-slope: 1":                "needs dropout",
		"dropout: 0.2, dropout-slope: 40": "from −10 to 10",
		"groups: [{}, {dropout: -1}]":     "in group 2",
		"dropout: 0.2, missing: impute":   "keep, drop",
		"dropout: 0.2, missing: 0.1":      "write missed",
		"dropout: 0.2, kind: exact-power": "dropout",
	} {
		text := "experiments: [{hypothesis: compound-symmetry, truth: identity, p: 3, n: 9, tests: [roy], " + settings + "}]"
		_, err := experiments.Load(testkit.Write(t, t.TempDir(), "study.yaml", text), experiments.Overrides{})
		testkit.Fails(t, err, "study.yaml:1", want)
	}
}
