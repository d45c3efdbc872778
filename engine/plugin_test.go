package engine_test

import (
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

// language has what differs between the tests of the two adapters.
type language struct{ program, head, serve string }

var (
	inR      = language{"Rscript", "source(Sys.getenv('COVLAB_R'))\n", "covlab_serve(f)"}
	inPython = language{"python3", "import covlab, math, os, random, sys, time\n", "covlab.serve(f)"}
)

// project is a folder with a script and a study of it.
type project struct {
	*testing.T
	dir, out string
}

// newProject writes a study in which RUN is a script that defines f.
func newProject(t *testing.T, l language, f, text string) project {
	t.Helper()
	testkit.Need(t, l.program)
	dir := t.TempDir()
	testkit.Write(t, dir, "mine", l.head+f+"\n"+l.serve+"\n")
	testkit.Write(t, dir, "study.yaml", strings.ReplaceAll(text, "RUN", fmt.Sprintf("[%q, mine]", l.program)))
	return project{t, dir, filepath.Join(dir, "out")}
}

func (p project) run(o engine.Options) (engine.Summary, error) {
	p.Helper()
	plan, err := experiments.Load(filepath.Join(p.dir, "study.yaml"), experiments.Overrides{})
	testkit.Check(p, err)
	o.AllowCommands = true
	return engine.Run(p.Context(), plan, p.out, o)
}

func (p project) rates() []testkit.Record {
	p.Helper()
	numbers(p.T, p.out)
	return testkit.ReadCSV(p, p.out, "results.csv")
}

// refused wants an error that is the user's to mend.
func refused(t *testing.T, err error, parts ...string) {
	t.Helper()
	testkit.Fails(t, err, parts...)
	if !errors.Is(err, study.ErrBadInput) {
		t.Errorf("%v is not marked as bad input", err)
	}
}

// plugIn runs a new project, and returns the run folder.
func plugIn(t *testing.T, l language, f, text string, o engine.Options) string {
	t.Helper()
	p := newProject(t, l, f, text)
	_, err := p.run(o)
	testkit.Check(t, err)
	numbers(t, p.out)
	return p.out
}

// withNumPy is the first Python that has it, and those other modules.
func withNumPy(t *testing.T, others ...string) language {
	t.Helper()
	modules := strings.Join(append(others, "numpy"), ", ")
	for _, program := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(program, "-c", "import "+modules).Run() == nil {
			return language{program, inPython.head + "import numpy as np\n", inPython.serve}
		}
	}
	testkit.Skip(t, "no Python has "+modules)
	return language{}
}

const severalResults = `experiments:
  - {hypothesis: sphericity, truth: sphericity, n: 5, p: 2, replicates: 700, c: [1, 2], mean: [0, c], half-width: [c/2], tests: [first-value,
     {use: command, as: m, run: RUN, options: [half-width, B, side], B: [3, 4], side: two-sided, results: {
       P_first: p-value, time: {type: p-value, hypothesis: no-time-effect}, own: {type: p-value, hypothesis: mine, nulls: [{c: 2}]},
       second: {type: estimate, target: c}, ends: {type: interval, target: c}, sign: {choices: [below zero, above], target: above},
       absent: estimate}}]}`

func TestOneCallGivesSeveralResultsWithOptions(t *testing.T) {
	t.Parallel()
	for l, f := range map[language]string{
		inR: `f <- function(x, half.width, B, side) {
		  stopifnot(identical(B, c(3, 4)), side == "two-sided")
		  list(P_first = pnorm(x[1, 1]), time = t.test(x[, 1], x[, 2], paired = TRUE), own = 0, second = c(estimate = c(a = x[1, 2]), se = 1),
		    ends = list(lower = x[1, 2] - half.width, upper = x[1, 2] + half.width), sign = if (x[1, 2] < 0) "below zero" else "above")
		}`,
		inPython: `def f(x, half_width, B, side):
    assert B == [3, 4] and side == "two-sided"
    y = x[0][1]
    return dict(P_first=math.erfc(-x[0][0] / math.sqrt(2)) / 2, time={"pvalue": 0.5}, own=0, second=dict(estimate=y, se=1),
        ends=dict(lower=y - half_width, upper=y + half_width), sign="below zero" if y < 0 else "above")`,
	} {
		dir := plugIn(t, l, f, severalResults, engine.Options{})
		rates := testkit.ReadCSV(t, dir, "results.csv")
		told := lists.Map(rates, func(r testkit.Record) string { return r["hypothesis"] + " " + r["null"] + r["note"] })
		same(t, "telling nulls", strings.Join(told, ", "), "sphericity true, sphericity true, no-time-effect false, mine false, "+
			"sphericity true, sphericity true, no-time-effect false, mine true")
		same(t, "the sample", rates[1]["rejections"], rates[0]["rejections"])
		got := quantities(t, dir, "c", "sign")
		for name, want := range map[string]float64{
			"m.second bias 2": 0, "m.second coverage 1": 0.95, "m.second rmse 1": 1, "m.ends coverage 1": 0.383, "m.ends coverage 2": 0.683,
			"m.ends width 2": 2, "m.sign chosen 1 below zero": 0.159, "m.sign correct 2": 0.977,
		} {
			testkit.Near(t, l.program+": "+name, got[name].Float("value"), want, 4*got[name].Float("mcse")+1e-9)
		}
		testkit.Contains(t, got["m.absent mean 1"]["note"], "700 failed", "nothing called absent")
		testkit.Contains(t, testkit.Read(t, dir, "README.md"), "Its programs ran under ", "b = (3, 4); half-width = 0.5 or 1")
	}
}

func TestAMalformedResultIsACountedFailure(t *testing.T) {
	t.Parallel()
	const text = `experiments: [{kind: estimate, truth: identity, n: 3, p: 2, replicates: 5, case: {from: 1, to: 7},
	  estimators: [{use: command, run: RUN, options: [case], results: {e: estimate, c: {choices: [a, 2]}}}]}]`
	for l, f := range map[language]string{
		inR: `f <- function(x, case) list(e = list(c(1, 2), c(estimate = 1, sd = 2), "1", TRUE, c(lower = 2, upper = 1), NA, 3)[[case]],
		  c = list("b", c("a", "a"), 1, NA, "A", 2.5, 2)[[case]])`,
		inPython: `f = lambda x, case: dict(e=[(1, 2), dict(estimate=1, sd=2), "1", True, dict(lower=2, upper=1), math.nan, 3][case - 1],
		  c=["b", ["a", "a"], 1, math.nan, "A", 2.5, 2.0][case - 1])`,
	} {
		for _, r := range testkit.ReadCSV(t, plugIn(t, l, f, text, engine.Options{}), "values.csv") {
			if fails := r["case"] != "7"; (r["failures"] == "5") != fails || fails != strings.Contains(r["note"], "5 failed, first replicate 1: ") {
				t.Errorf("%s: %v", l.program, r)
			}
		}
	}
}

// Each result is the difference of two means with its t interval, or what would be taken for that.
func TestRsUsualResultsAreReadWholeOrRefused(t *testing.T) {
	t.Parallel()
	const f = `f <- function(x) {
	  t <- t.test(x[, 1], x[, 2], var.equal = TRUE)
	  d <- mean(x[, 1] - x[, 2])
	  row <- coef(summary(lm(c(x) ~ I(rep(1:0, each = 4)))))[2, ]
	  list(htest = t, ci = list(estimate = d, se = t$stderr, ci = t$conf.int), lm = row,
	    table = data.frame(term = "d", est.std = d, SE = t$stderr, lower.CL = t$conf.int[1], upper.CL = t$conf.int[2]),
	    misspelt = list(estimate = d, se = t$stderr, lo = -1, hi = 1), nameless = data.frame(b = d, se = 1, lower = -1, upper = 1))
	}`
	dir := plugIn(t, inR, f, `experiments: [{kind: estimate, truth: identity, mean: [1, 0], n: 4, p: 2, replicates: 50, estimators: [{use: command, as: m, run: RUN,
	  results: {htest: estimate, ci: estimate, table: estimate, lm: estimate, misspelt: estimate, nameless: estimate}}]}]`, engine.Options{Workers: 1})
	got := quantities(t, dir)
	for name, share := range map[string]float64{"m.htest": 1, "m.table": 1, "m.lm": 1.959964 / 2.446912} {
		testkit.Near(t, name, got[name+" mean"].Float("value"), got["m.ci mean"].Float("value"), 1e-7)
		testkit.Near(t, "its width", got[name+" width"].Float("value"), share*got["m.ci width"].Float("value"), 1e-5)
	}
	testkit.Contains(t, got["m.misspelt mean"]["note"], "50 failed", "and not lo, hi")
	testkit.Contains(t, got["m.nameless mean"]["note"], "50 failed", "the estimate is missing")
	testkit.Contains(t, testkit.Read(t, dir, "tables/1.md"), "The intervals of m.lm are the estimate ± 1.96 standard errors.")
}

// The script's test takes the columns to be uncorrelated, so its size depends on Σ.
func TestAProgramsOwnTestOfMeansIsAdjustedByItsOwnSigma(t *testing.T) {
	t.Parallel()
	const f = "f = lambda x: math.erfc(abs(sum(row[1] - row[0] for row in x)) / 4)"
	const text = `experiments: [{truth: ar1, rho: [-0.8, 0.8], p: 2, n: 4, k: [0, 1], mean: [0, k], keep: p-values, replicates: 300, tests: [
	  {use: command, as: known, run: RUN, hypothesis: no-time-effect}, {use: command, as: own, run: RUN, hypothesis: flat, nulls: [{k: 0}]}]}]`
	rates := testkit.ReadCSV(t, plugIn(t, inPython, f, text, engine.Options{}), "results.csv")
	for pair := range slices.Chunk(rates, 2) {
		same(t, "naming the hypothesis", pair[1]["size_adjusted"], pair[0]["size_adjusted"])
	}
	if rates[3].Float("size_adjusted") > rates[7].Float("size_adjusted")-0.4 {
		t.Errorf("%v", rates)
	}
}

const onePlugIn = `experiments: [{hypothesis: sphericity, truth: sphericity, n: 4, p: 2, replicates: 600, alpha: 0.3, keep: p-values,
  tests: [first-value, {use: command, run: RUN, timeout: 3}]}]`

// pValuesOf writes a run's to p.csv, and returns that.
func pValuesOf(t *testing.T, dir string) string {
	t.Helper()
	_, err := report.Write(dir, report.Options{PValues: filepath.Join(dir, "p.csv")})
	testkit.Check(t, err)
	return testkit.Read(t, dir, "p.csv")
}

func TestAFunctionMaySpoilItsArguments(t *testing.T) {
	t.Parallel()
	const f = "def f(x, groups, design):\n    p = groups[0] + design['groups'][0] - 2\n    groups[0] = design['groups'][0] = 9\n    return p"
	dir := plugIn(t, inPython, f, `experiments: [{hypothesis: no-interaction, truth: identity, p: 2, groups: [{n: 2}, {n: 3}],
	  tests: [{use: command, run: RUN}]}]`, engine.Options{Workers: 1})
	testkit.Near(t, "the rate", testkit.ReadCSV(t, dir, "results.csv")[0].Float("rate"), 1, 0)
}

// A batch has one answer, and yet each mishap is put down to its own replicate.
func TestAMishapInABatchFindsItsReplicate(t *testing.T) {
	t.Parallel()
	const f = `def f(x):
    p = math.erfc(-x[0][0] / math.sqrt(2)) / 2
    if 0.5 < p < 0.505: os._exit(3)
    if 0.6 < p < 0.61: print("near 0.6")
    if 0.7 < p < 0.705: os.write(1, b"@covlab nonsense\n")
    return p`
	dir := plugIn(t, inPython, f, onePlugIn, engine.Options{Workers: 1})
	pValuesOf(t, dir)
	want := map[string]float64{}
	for _, r := range testkit.ReadCSV(t, dir, "p.csv")[:600] {
		for text, span := range map[string][2]float64{"exit status 3": {0.5, 0.505}, "near 0.6": {0.6, 0.61},
			"no message of protocol 3": {0.7, 0.705}} {
			if p := r.Float("p_value"); p > span[0] && p < span[1] {
				want[text]++
			}
		}
	}
	messages := testkit.ReadCSV(t, dir, "messages.csv")
	for text, count := range want {
		at := slices.IndexFunc(messages, func(m testkit.Record) bool { return strings.Contains(m["message"], text) })
		if at < 0 || messages[at].Float("count") != count || len(messages) != 3 {
			t.Errorf("want %v of %q, in %v", count, text, messages)
		}
	}
	rates := testkit.ReadCSV(t, dir, "results.csv")
	same(t, "the other replicates", rates[1]["rejections"], rates[0]["rejections"])
}

// Python seeds each replicate only once a function is seen to need that. This one seldom does.
func TestRandomNumbersDoNotDependOnTheBatch(t *testing.T) {
	t.Parallel()
	for draw, l := range map[string]language{"random.random()": inPython, "np.random.uniform()": withNumPy(t)} {
		lazily := plugIn(t, l, "f = lambda x: "+draw+" if x[0][0] > 2 else 1.0", onePlugIn, engine.Options{Workers: 1})
		seeded := "def f(x, design):\n    " + strings.Replace(strings.Replace(draw, "uniform()", "seed(design['seed'])", 1),
			"m.random()", "m.seed(design['seed'])", 1) +
			"\n    return " + draw + " if x[0][0] > 2 else 1.0"
		same(t, draw, pValuesOf(t, lazily), pValuesOf(t, plugIn(t, l, seeded, onePlugIn, engine.Options{Workers: 2})))
	}
}

func TestAnAnswerOfTheWrongSizeAndAnOldProtocol(t *testing.T) {
	t.Parallel()
	raw := language{program: "sh"}
	dir := plugIn(t, raw, `echo "@covlab ready 3"; while read word rest; do
	  if [ "$word" = test ]; then echo 0.01 > "$COVLAB_OUT"; echo "@covlab done"; fi; done`, strings.Replace(onePlugIn, "600", "30", 1), engine.Options{})
	testkit.Contains(t, numbers(t, dir), "30 failed, first replicate 1: the program's answer has 5 bytes, and not the 32 of 4 numbers")

	// It answers on the first replicate alone, with a p-value of 0.
	dir = plugIn(t, raw, `echo "@covlab ready 3"; while read word rest; do [ "$word" = test ] || continue
	  [ $(od -An -N8 -tf8 "$COVLAB_IN" | cut -d. -f1) != 1 ] || head -c 32 /dev/zero > "$COVLAB_OUT"; echo "@covlab done"; done`,
		strings.Replace(onePlugIn, "600", "5", 1), engine.Options{Workers: 1})
	testkit.Contains(t, numbers(t, dir), "4 failed, first replicate 2: the program said that it was done, but wrote no answer")

	dir = t.TempDir()
	testkit.Write(t, dir, "mine.sh", script(":"))
	_, _, err := runScript(t, dir, "run: [sh, mine.sh], results: {a: p-value}", allowed)
	testkit.Fails(t, err, "speaks protocol 1", "needs protocol 3")
}

const drawnByAScript = `{replicates: 600, truth: ar1, rho: 0.6, p: 2, distribution: command, generator: RUN, generator-options: [fault], experiments: [
  {name: good, kind: estimate, groups: [{n: 6, distribution: normal}, {n: 9, mean: [0, 2]}], fault: none, estimators: [difference-at-last]},
  {name: r, kind: estimate, n: 40, fault: none, estimators: [correlation]},
  {name: bad, hypothesis: diagonal, n: 20, fault: [wide, missing, sometimes], replicates: 200, tests: [lrt, clrt]}]}`

func TestAScriptDrawsTheSamples(t *testing.T) {
	t.Parallel()
	for l, f := range map[language]string{
		inR: `f <- function(n, sigma, fault) {
		  z <- matrix(rnorm(2 * n), n)
		  if (fault == "sometimes" && z[1] > 1) stop("no luck")
		  switch(fault, wide = t(z), missing = z + NA, z %*% chol(sigma))
		}`,
		inPython: `def f(n, sigma, fault):
    z = [[random.gauss(0, 1), random.gauss(0, 1)] for _ in range(n)]
    if fault == "sometimes" and z[0][0] > 1: raise ValueError("no luck")
    x = [[a, sigma[0][1] * a + math.sqrt(1 - sigma[0][1] ** 2) * b] for a, b in z]
    return dict(wide=list(zip(*z)), missing=[[math.nan, 0]] * n).get(fault, x)`,
		withNumPy(t): `def f(n, p, sigma, fault):
    z = np.random.normal(size=(n, p))
    if fault == "sometimes" and z[0, 0] > 1: raise ValueError("no luck")
    return dict(wide=z.T, missing=z + np.nan).get(fault, np.asfortranarray(z @ np.linalg.cholesky(sigma).T))`,
	} {
		dir := plugIn(t, l, f, drawnByAScript, engine.Options{Workers: 1})
		got := quantities(t, dir)
		for name, want := range map[string]float64{"difference-at-last mean": 2, "difference-at-last coverage": 0.95, "correlation mean": 0.595} {
			testkit.Near(t, l.program+": "+name, got[name].Float("value"), want, 4*got[name].Float("mcse"))
			same(t, "the note", got[name]["note"], "")
		}
		for _, r := range testkit.ReadCSV(t, dir, "results.csv") {
			testkit.Contains(t, r["note"], map[string][]string{
				"wide":      {"200 failed", "2 rows and 20 columns, not n = 20 and p = 2"},
				"missing":   {"200 failed", "the generator: the sample has a value that is missing"},
				"sometimes": {"the generator: error", "no luck"},
			}[r["fault"]]...)
			if r["fault"] == "sometimes" {
				testkit.Near(t, "the failures", r.Float("failures"), 200*0.159, 21)
				testkit.Near(t, "the power among the rest", r.Float("rate_without_failures"), 0.85, 0.12)
			}
		}
		if l == inPython {
			same(t, "the number of workers", numbers(t, plugIn(t, l, f, drawnByAScript, engine.Options{Workers: 3})), numbers(t, dir))
		}
	}
}

func TestAGeneratorsFailuresAreTriedAgain(t *testing.T) {
	t.Parallel()
	const f = "def f(n):\n    os.stat('mended')\n    return [[random.gauss(0, 1), random.gauss(0, 1)] for _ in range(n)]"
	out := plugIn(t, inPython, f, `experiments: [{hypothesis: diagonal, truth: identity, n: 9, p: 2, replicates: 20,
	  distribution: command, generator: RUN, tests: [lrt]}]`, allowed)
	testkit.Contains(t, numbers(t, out), "20 failed")
	plan, err := experiments.Load(filepath.Join(out, "..", "study.yaml"), experiments.Overrides{})
	testkit.Check(t, err)
	testkit.Write(t, plan.Dir, "mended", "")
	_, err = engine.Run(t.Context(), plan, out, allowed)
	testkit.Check(t, err)
	numbers(t, out)
	same(t, "the failures", testkit.ReadCSV(t, out, "results.csv")[0]["failures"], "0")
}

func TestAGeneratorRunsOnlyWhenAllowedAndItsFileIsInTheKey(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	keyAndStream := func(code, more string) (*study.Study, string, string) {
		testkit.Write(t, dir, "draw.R", code)
		text := single + "distribution: command, generator: [Rscript, draw.R], tests: [lrt]" + more + "}]"
		plan, err := experiments.Load(testkit.Write(t, dir, "study.yaml", text), experiments.Overrides{})
		testkit.Check(t, err)
		scenario := plan.Experiments[0].Scenarios[0]
		return plan, scenario.Cells[0].Key, scenario.Stream
	}
	plan, key, stream := keyAndStream("one", "")
	_, err := engine.Run(t.Context(), plan, t.TempDir(), engine.Options{})
	testkit.Fails(t, err, `drawn by the program "Rscript draw.R"`, "--allow-commands")
	_, _, err = engine.Forecast(t.Context(), plan, engine.Options{}) // the script would not start
	testkit.Check(t, err)
	if _, patient, _ := keyAndStream("one", ", generator-timeout: 600"); patient != key {
		t.Error("a longer timeout gives another key")
	}
	if _, edited, sameStream := keyAndStream("two", ""); edited == key || sameStream != stream {
		t.Error("an edit must change the key, and not the seeds")
	}
}

func TestAProgramsDeclarationsAreChecked(t *testing.T) {
	t.Parallel()
	for want, entry := range map[string]string{
		"options: lists names":                "options: {trim: 0.1}",
		"as in options: [trim]":               "trim: 0.1",
		`"seed" has another meaning`:          "options: [seed]",
		"move trim to the experiment":         "options: [trim], trim: 1/n",
		"give each a name and a type":         "results: [a, b]",
		`unknown value "pvalue"`:              "results: {a: pvalue}",
		"lists what it can be":                "results: {a: choice}",
		"only a p-value has a hypothesis":     "results: {a: {type: estimate, nulls: [ar1]}}",
		"target: a p-value has none":          "results: {a: {type: p-value, target: 1}}",
		"which the scenario lacks":            "results: {a: {type: estimate, target: slope}}",
		`"c" is none of the choices`:          "results: {a: {choices: [a1, b], target: c}}",
		`the choice "truth" of command needs`: "results: {truth: {choices: [a, b]}}",
		"list the truths that satisfy it":     "results: {a: {type: p-value, hypothesis: mine}}",
	} {
		text := single + "tests: [{use: command, run: [mine], " + entry + "}]}]"
		_, err := experiments.Load(testkit.Write(t, t.TempDir(), "study.yaml", text), experiments.Overrides{})
		testkit.Fails(t, err, want, "study.yaml:2")
	}
}

// The plain test of one factor is covlab's lrt, so the two must reject together.
func TestALavaanFitIsOnePlugIn(t *testing.T) {
	t.Parallel()
	testkit.R(t, "", "lavaan")
	const f = `f <- function(x) {
	  colnames(x) <- paste0("x", 1:4)
	  fit <- lavaan::cfa("g =~ x1 + x2 + x3 + x4", as.data.frame(x), std.lv = TRUE, estimator = "MLM")
	  tests <- lavaan::lavInspect(fit, "test")
	  list(plain = tests$standard, scaled = tests$satorra.bentler, loading = lavaan::parameterEstimates(fit)[1, ])
	}`
	dir := plugIn(t, inR, f, `experiments: [{hypothesis: factor, factors: 1, truth: compound-symmetry, rho: 0.49, n: 150, p: 4, replicates: 24,
	  keep: statistics, tests: [lrt, {use: command, as: cfa, run: RUN,
	  results: {plain: p-value, scaled: p-value, loading: {type: estimate, target: sqrt(rho)}}}]}]`, engine.Options{Workers: 1})
	file := filepath.Join(dir, "each.csv")
	_, err := report.Write(dir, report.Options{Statistics: file})
	testkit.Check(t, err)
	each := testkit.ReadCSV(t, file)
	for i := range 24 {
		testkit.Near(t, "lavaan's p-value", each[24+i].Float("p_value"), each[i].Float("p_value"), 1e-5)
		testkit.Near(t, "the scaled one", each[48+i].Float("p_value"), each[i].Float("p_value"), 0.15)
	}
	got := quantities(t, dir)
	testkit.Near(t, "the loading's bias", got["cfa.loading bias"].Float("value"), 0, 0.07)
	testkit.Near(t, "its interval's width", got["cfa.loading width"].Float("value"), 3.92*got["cfa.loading model-se"].Float("value"), 0.01)
	if coverage := got["cfa.loading coverage"].Float("value"); !(coverage > 0.75) {
		t.Errorf("its coverage is %v", coverage)
	}
	testkit.Contains(t, testkit.Read(t, dir, "report.html"), ", lavaan 0.")
}
