package engine_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/plan"
	"github.com/covlab/covlab/internal/testkit"
)

// runScript runs a program beside the test first-value, on a study in dir.
func runScript(t *testing.T, dir, command string, o engine.Options) ([]testkit.Record, engine.Summary, error) {
	t.Helper()
	path := testkit.Write(t, dir, "study.yaml", single+"replicates: 150, alpha: 0.3, tests: [{use: command, as: mine, "+command+"}, first-value]}]")
	study, err := experiments.Load(path, experiments.Overrides{})
	testkit.Check(t, err)
	out := filepath.Join(dir, fmt.Sprint("out", o.Workers))
	summary, err := engine.Run(context.Background(), study, out, o)
	if err != nil {
		return nil, summary, err
	}
	numbers(t, out)
	return testkit.ReadCSV(t, out, "results.csv"), summary, nil
}

var allowed = engine.Options{AllowCommands: true, Workers: 1}

func TestAdapters(t *testing.T) {
	for program, c := range map[string]struct{ file, first, random string }{
		"Rscript": {"mine.R", "source(Sys.getenv('COVLAB_R'))\ncovlab_serve(function(x, design) { stopifnot(nrow(x) == 5, design$hypothesis == 'sphericity'); pnorm(x[1, 1]) })",
			"source(Sys.getenv('COVLAB_R'))\ncovlab_serve(function(x) runif(1))"},
		"python3": {"mine.py", "import covlab, math\ncovlab.serve(lambda x: math.erfc(-x[0][0] / math.sqrt(2)) / 2)",
			"import covlab, random\ncovlab.serve(lambda x: random.random())"},
	} {
		t.Run(program, func(t *testing.T) {
			testkit.Need(t, program)
			dir, command := t.TempDir(), "run: ["+program+", "+c.file+"]"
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
	dir := t.TempDir()
	_, _, err := runScript(t, dir, "run: [touch, made]", engine.Options{})
	testkit.Fails(t, err, "--allow-commands", "touch made")
	study, loadErr := experiments.Load(filepath.Join(dir, "study.yaml"), experiments.Overrides{})
	testkit.Check(t, loadErr)
	_, _, forecastErr := engine.Forecast(context.Background(), study, engine.Options{})
	testkit.Check(t, forecastErr)
	if made, _ := filepath.Glob(filepath.Join(dir, "made")); made != nil || !errors.Is(err, plan.ErrBadInput) {
		t.Errorf("%v, %v", made, err)
	}
}
