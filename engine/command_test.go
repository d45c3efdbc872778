package engine_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/pipeline/compile"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/testkit"
)

// runScript runs a program beside the test first-value, on a study in dir.
func runScript(t *testing.T, dir, command string, o engine.Options) ([]testkit.Record, engine.Summary, error) {
	t.Helper()
	path := testkit.Write(t, dir, "study.yaml", single+"replicates: 150, alpha: 0.3, tests: [{use: command, as: mine, "+command+"}, first-value]}]")
	plan, err := experiments.Load(path, experiments.Overrides{})
	testkit.Check(t, err)
	out := filepath.Join(dir, fmt.Sprint("out", o.Workers))
	summary, err := engine.Run(context.Background(), plan, out, o)
	if err != nil {
		return nil, summary, err
	}
	numbers(t, out)
	return testkit.ReadCSV(t, out, "results.csv"), summary, nil
}

var allowed = engine.Options{AllowCommands: true, Workers: 1}

func TestAdapters(t *testing.T) {
	t.Parallel()
	for program, c := range map[string]struct{ file, first, random string }{
		"Rscript": {"mine.R", "source(Sys.getenv('COVLAB_R'))\ncovlab_serve(function(x, design) { stopifnot(nrow(x) == 5, design$hypothesis == 'sphericity'); pnorm(x[1, 1]) })",
			"source(Sys.getenv('COVLAB_R'))\ncovlab_serve(function(x) runif(1))"},
		"python3": {"mine.py", "import covlab, math\ncovlab.serve(lambda x: math.erfc(-x[0][0] / math.sqrt(2)) / 2)",
			"import covlab, random\ncovlab.serve(lambda x: random.random())"},
	} {
		t.Run(program, func(t *testing.T) {
			testkit.Need(t, program)
			dir := t.TempDir()
			command := "run: [" + program + ", " + c.file + "]"
			testkit.Write(t, dir, c.file, c.first)
			got, _, err := runScript(t, dir, command, allowed)
			if err != nil || got[0]["rejections"] != got[1]["rejections"] || got[0]["note"] != "" {
				t.Fatalf("%v, %v", got, err)
			}
			testkit.Write(t, dir, c.file, c.random)
			one, summary, err := runScript(t, dir, command, allowed)
			if err != nil || summary.Computed != 150 || summary.Reused != 150 {
				t.Fatalf("after an edit of the script: %+v, %v", summary, err)
			}
			testkit.Near(t, "rate of a uniform p-value", one[0].Float("rate"), 0.3, 0.15)
			three, _, err := runScript(t, dir, command, engine.Options{AllowCommands: true, Workers: 3})
			testkit.Check(t, err)
			same(t, "the number of processes", fmt.Sprint(three), fmt.Sprint(one))
		})
	}
}

// script speaks the protocol from sh, and misbehaves on replicate 7.
func script(misbehaviour string) string {
	return `echo "@covlab ready 1"
while read kind replicate rest; do
  [ "$kind" = sample ] || continue
  if [ "$replicate" = 7 ]; then ` + misbehaviour + `; fi
  echo "@covlab $replicate 0.01"
done`
}

func TestAMisbehavingProgram(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "sh")
	for misbehaviour, want := range map[string]string{
		"echo out of memory >&2; exit 3":           "1 failed, first replicate 7: the program ended (exit status 3) | out of memory",
		"sleep 600":                                "1 failed, first replicate 7: no answer in time",
		"echo '@covlab 7 NaN'; continue":           "1 failed, first replicate 7: the p-value is NaN",
		"echo '@covlab 7 1.5'; continue":           "1 failed, first replicate 7: the p-value is NaN or outside",
		"echo '@covlab 7 error no luck'; continue": "1 failed, first replicate 7: error: no luck",
		"echo '@covlab 8 0.5'; continue":           "1 failed, first replicate 7: the program answered for another replicate",
		"printf 'debug 0.9'":                       "1 flagged, first replicate 7: stray output: debug 0.9",
	} {
		dir := t.TempDir()
		testkit.Write(t, dir, "mine.sh", script(misbehaviour))
		got, _, err := runScript(t, dir, "run: [sh, mine.sh], timeout: 2", allowed)
		testkit.Check(t, err)
		testkit.Contains(t, got[0]["note"], want)
		testkit.Near(t, "rejections", got[0].Float("rejections")+got[0].Float("failures"), 150, 0)
	}
}

func TestAProgramThatCannotWorkStopsTheRun(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "sh")
	dir := t.TempDir()
	testkit.Write(t, dir, "broken.sh", "echo syntax error on line 3; exit 1")
	testkit.Write(t, dir, "dies.sh", strings.Replace(script("exit 1"), "= 7", "-gt 0", 1))
	for command, want := range map[string]string{
		"run: [sh, broken.sh]":          "syntax error on line 3",
		"run: [sh, dies.sh]":            "10 replicates in a row",
		"run: ['touch made; echo', hi]": "cannot start", // one word, and no shell to split it
	} {
		_, _, err := runScript(t, dir, command, allowed)
		testkit.Fails(t, err, want)
	}
}

func TestProgramsRunOnlyWhenAllowed(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	_, _, err := runScript(t, dir, "run: [touch, made]", engine.Options{})
	testkit.Fails(t, err, "--allow-commands", "touch made")
	plan, loadErr := experiments.Load(filepath.Join(dir, "study.yaml"), experiments.Overrides{})
	testkit.Check(t, loadErr)
	_, _, forecastErr := engine.Forecast(context.Background(), plan, engine.Options{})
	testkit.Check(t, forecastErr)
	if made, _ := filepath.Glob(filepath.Join(dir, "made")); made != nil || !errors.Is(err, study.ErrBadInput) {
		t.Errorf("%v, %v", made, err)
	}
}

func TestWhatAFunctionMayReturn(t *testing.T) {
	t.Parallel()
	const inverted = "would invert the rate"
	for _, c := range []struct{ program, function, note string }{
		{"Rscript", "list(statistic = 9, p.value = 0.01)", ""},
		{"Rscript", "list(pvalue = 0.01)", ""},
		{"Rscript", "c(z = 9, p.value = 0.01)", ""},
		{"Rscript", "data.frame(z = 9, p.value = 0.01)", ""},
		{"Rscript", "TRUE", inverted},
		{"Rscript", "list(p.value = x[1, 1] > 0)", inverted},
		{"Rscript", "list(p.value.adjusted = 0.5, z = 9)", "must return one p-value"},
		{"Rscript", "NA", "NaN"},
		{"Rscript", "list(statistic = 0.01)", "must return one p-value"},
		{"Rscript", "list(p = 0.01)", ""},
		{"Rscript", "{ if (sink.number() == 0) { log <- file('log', 'w'); sink(log); sink(log, type = 'message') }; print(1); message(2); 0.01 }", ""},
		{"python3", "{'pvalue': 0.01}", ""},
		{"python3", "{'z': 9, 'p.value': 0.01}", ""},
		{"python3", "collections.namedtuple('Result', 'statistic pvalue')(9, 0.01)", ""},
		{"python3", "x[0][0] > 0", inverted},
		{"python3", "{'pvalue': False}", inverted},
		{"python3", "(9, 0.01)", "must return one p-value"},
	} {
		t.Run(c.program, func(t *testing.T) {
			testkit.Need(t, c.program)
			dir := t.TempDir()
			testkit.Write(t, dir, "mine", map[string]string{
				"Rscript": "source(Sys.getenv('COVLAB_R'))\ncovlab_serve(function(x) " + c.function + ")",
				"python3": "import collections, covlab\ncovlab.serve(lambda x: " + c.function + ")"}[c.program])
			got, _, err := runScript(t, dir, "run: ["+c.program+", mine]", engine.Options{AllowCommands: true, Workers: 1})
			testkit.Check(t, err)
			testkit.Contains(t, got[0]["note"], c.note)
			if rate := got[0]["rate"]; c.note == "" && rate != "1" || c.note != "" && rate != "NA" {
				t.Errorf("%s: %v", c.function, got[0])
			}
		})
	}
}

// Each function warns twice on every sample, and once more if its first value is
// positive. It fails in one of two ways if that is beyond ±1, and prints once a process.
func TestEveryWarningAndErrorIsCounted(t *testing.T) {
	t.Parallel()
	for program, script := range map[string]string{
		"Rscript": `source(Sys.getenv("COVLAB_R"))
loaded <- FALSE
covlab_serve(function(x) {
  if (!loaded) { message("Loading a package"); loaded <<- TRUE }
  for (i in 1:2) warning("ties")
  suppressWarnings(warning("hidden"))
  if (x[1, 1] > 0) warning("positive")
  if (abs(x[1, 1]) > 1) stop(if (x[1, 1] > 0) "high" else "low")
  0.5
})`,
		"python3": `import covlab, warnings
warnings.filterwarnings("ignore", "hidden")
loaded = []
def test(x):
    if not loaded:
        loaded.append(print("Loading a package"))
    for _ in range(2):
        warnings.warn("ties")
    warnings.warn("hidden")
    if x[0][0] > 0:
        warnings.warn("positive")
    if abs(x[0][0]) > 1:
        raise ValueError("high" if x[0][0] > 0 else "low")
    return 0.5
covlab.serve(test)`,
	} {
		t.Run(program, func(t *testing.T) {
			testkit.Need(t, program)
			dir := t.TempDir()
			testkit.Write(t, dir, "mine", script)
			var progress strings.Builder
			got, _, err := runScript(t, dir, "run: ["+program+", mine]", engine.Options{AllowCommands: true, Workers: 1, Progress: &progress})
			testkit.Check(t, err)
			testkit.Contains(t, progress.String(), "Loading a package")

			plan, err := experiments.Load(filepath.Join(dir, "study.yaml"), experiments.Overrides{Only: []string{"test=first-value"}})
			testkit.Check(t, err)
			want := map[string]float64{"ties": 300}
			for replicate := 1; replicate <= 150; replicate++ {
				x, _, err := engine.Replay(context.Background(), plan, replicate, engine.Options{})
				testkit.Check(t, err)
				for text, happens := range map[string]bool{"positive": x[0] > 0, "high": x[0] > 1, "low": x[0] < -1} {
					if happens {
						want[text]++
					}
				}
			}
			counts := map[string]float64{}
			for _, m := range testkit.ReadCSV(t, dir, "out1", "messages.csv") {
				counts[m["message"][strings.LastIndex(m["message"], " ")+1:]] = m.Float("count")
			}
			same(t, "counting", fmt.Sprint(counts), fmt.Sprint(want))
			testkit.Contains(t, got[0]["note"], "150 flagged", "ties (300×)", fmt.Sprintf("low (%v×)", want["low"]))

			plan, err = experiments.Load(filepath.Join(dir, "study.yaml"), experiments.Overrides{})
			testkit.Check(t, err)
			sharded := t.TempDir()
			for shard := 1; shard <= 3; shard++ {
				_, err := engine.Run(context.Background(), plan, sharded, engine.Options{AllowCommands: true, Shard: shard, Shards: 3})
				testkit.Check(t, err)
			}
			_, err = engine.Merge(sharded)
			testkit.Check(t, err)
			same(t, "sharding", numbers(t, sharded), numbers(t, filepath.Join(dir, "out1")))
		})
	}
}

// The script reads its p-value from a file for every sample, and on replicate 60 someone edits that.
func TestAnEditDuringARunIsNeverStoredUnderTheOldKey(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "sh")
	dir := t.TempDir()
	testkit.Write(t, dir, "mine.sh", `echo "@covlab ready 1"
while read kind replicate rest; do
  [ "$kind" = sample ] || continue
  if [ "$replicate" = 60 ] && [ -e editor ]; then sh editor; rm editor; fi
  p=$(cat p)
  if [ -e undo ]; then rm undo; echo 0.01 > p; touch -t 200001010000 p; fi
  echo "@covlab $replicate $p"
done`)
	const command = "run: [sh, mine.sh], depends: [p]"
	testkit.Write(t, dir, "p", "0.01\n")
	testkit.Write(t, dir, "editor", "echo 0.9 > p")
	_, _, err := runScript(t, dir, command, allowed)
	testkit.Fails(t, err, filepath.Join(dir, "p"), "changed during the run")

	testkit.Write(t, dir, "p", "0.01\n")
	testkit.Write(t, dir, "editor", "echo 0.9 > p; touch undo") // this edit lasts for one sample
	got, summary, err := runScript(t, dir, command, allowed)
	if err != nil || got[0]["rate"] != "1" || summary.Reused == 0 {
		t.Errorf("%v, %+v, %v", got, summary, err)
	}
}

// Twelve crashes are tried again one after another, but are not ten replicates in a row.
func TestOnlyFailedReplicatesAreTriedAgain(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "sh")
	dir := t.TempDir()
	testkit.Write(t, dir, "mine.sh", strings.Replace(script("[ -e mended ] || exit 1"), `"$replicate" = 7`, `$((replicate % 12)) = 0`, 1))
	for i, want := range []struct{ retried, failures int }{{0, 12}, {12, 12}, {12, 0}, {0, 0}} {
		if i == 2 {
			testkit.Write(t, dir, "mended", "")
		}
		got, summary, err := runScript(t, dir, "run: [sh, mine.sh]", allowed)
		if err != nil || summary.Retried != int64(want.retried) || got[0].Float("failures") != float64(want.failures) {
			t.Fatalf("run %d: %v, %+v, %v", i+1, got, summary, err)
		}
	}
}

func TestWhichFilesOfAProgramAreWatched(t *testing.T) {
	t.Parallel()
	for run, files := range map[string]int{"[R, --no-echo, --file=mine.R]": 1, "[python3, -m, mine]": 0, "[python3, -m, mine], depends: [mine.R]": 1} {
		dir := t.TempDir()
		testkit.Write(t, dir, "mine.R", "")
		plan, err := experiments.Load(testkit.Write(t, dir, "study.yaml", single+"tests: [{use: command, run: "+run+"}]}]"), experiments.Overrides{})
		testkit.Check(t, err)
		compiled, err := compile.Study(plan)
		testkit.Check(t, err)
		if warned := plan.Warnings != nil; len(compiled.Scripts) != files || warned != (files == 0) {
			t.Errorf("%s: %d files, warnings %q", run, len(compiled.Scripts), plan.Warnings)
		}
	}
}

func TestAProgramBringsItsOwnHypothesisAndNulls(t *testing.T) {
	t.Parallel()
	testkit.Need(t, "python3")
	dir := t.TempDir()
	testkit.Write(t, dir, "mine.py", `import covlab, math
def test(x, design):
    assert design["hypothesis"] == "no-lag-two"
    return math.erfc(x[0][0] / -math.sqrt(2)) / 2
covlab.serve(test)`)
	path := testkit.Write(t, dir, "study.yaml", `{replicates: 50, keep: p-values, experiments: [{hypothesis: sphericity, n: 9, p: 3,
	  cases: [{truth: heteroscedastic, d: 1}, {truth: ar1, rho: [0, 0.5]}], exclude: [{hypothesis: no-lag-two, d: 2}],
	  tests: [first-value, {use: command, run: [python3, mine.py], hypothesis: No_Lag_Two, nulls: [heteroscedastic, {truth: ar1, rho: 0}]}]}]}`)
	plan, err := experiments.Load(path, experiments.Overrides{})
	testkit.Check(t, err)
	out, _ := rowsOf(t, plan)
	want := numbers(t, out)
	records := testkit.ReadCSV(t, out, "results.csv")
	var got []string
	for pair := range slices.Chunk(records, 2) {
		if pair[0]["rejections"] != pair[1]["rejections"] || pair[1]["failures"] != "0" {
			t.Errorf("the program saw other samples, or failed: %v", pair)
		}
		for _, r := range pair {
			got = append(got, fmt.Sprint(r["hypothesis"], " ", r["null"], " ", r["size_adjusted"] != ""))
		}
	}
	same(t, "naming nulls", strings.Join(got, ", "), "sphericity false true, no-lag-two true false, "+
		"sphericity true false, no-lag-two true false, sphericity false true, no-lag-two false true")

	stored, err := checkpoint.LatestStudy(out)
	testkit.Check(t, err)
	testkit.Check(t, experiments.Reload(stored, experiments.Overrides{}))
	same(t, "naming the folder", numbersOf(t, stored), want)
}

const twoGroups = `experiments: [{hypothesis: equal-covariances, truth: sphericity, p: 2, groups: [{n: 3}, {n: 4}],
  replicates: 20, tests: [{use: command, run: RUN}]}]`

// A script that is not told of the groups would take them as one sample, and so stops the run.
func TestScriptsReceiveTheGroups(t *testing.T) {
	t.Parallel()
	const r, python = "source(Sys.getenv('COVLAB_R'))\ncovlab_serve(%s)", "import covlab\ncovlab.serve(%s)"
	for _, c := range []struct{ program, script, refusal string }{
		{"Rscript", fmt.Sprintf(r, "function(x, groups) 1 - identical(groups, factor(c(1, 1, 1, 2, 2, 2, 2)))"), ""},
		{"Rscript", fmt.Sprintf(r, "function(x, design) sum(design$groups == 2) - 4"), ""},
		{"Rscript", fmt.Sprintf(r, "function(x) 0"), "give it an argument called groups"},
		{"python3", fmt.Sprintf(python, "lambda x, groups: 1 - (list(groups) == [1, 1, 1, 2, 2, 2, 2])"), ""},
		{"python3", fmt.Sprintf(python, "lambda x, design: sum(design['groups']) - 11"), ""},
		{"python3", fmt.Sprintf(python, "lambda x: 0"), "give it an argument called groups"},
		{"sh", script(":"), "speaks protocol 1, and so would take the groups as one sample"},
	} {
		t.Run(c.program, func(t *testing.T) {
			p := newProject(t, language{program: c.program}, c.script, twoGroups)
			_, err := p.run(allowed)
			if c.refusal != "" {
				refused(t, err, c.program+" mine", c.refusal)
				return
			}
			testkit.Check(t, err)
			if row := p.rates()[0]; row["rejections"] != "20" || row["note"] != "" {
				t.Errorf("%s: %v", c.script, row)
			}
		})
	}
}
