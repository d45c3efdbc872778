package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/testkit"
)

func (p project) write(name, text string) { testkit.Write(p, p.dir, name, text) }

// computes runs the project, and wants so many new results.
func (p project) computes(when string, want int64, o engine.Options) {
	p.Helper()
	summary, err := p.run(o)
	testkit.Check(p, err)
	if summary.Computed != want {
		p.Errorf("%s: computed %d, not %d", when, summary.Computed, want)
	}
}

// rejections returns those of each row.
func (p project) rejections() (all string) {
	p.Helper()
	for _, row := range p.rates() {
		all += row["rejections"] + " "
	}
	return all
}

const oneScript = single + "replicates: 200, tests: [{use: command, run: RUN}]}]"

// Each script reads a number, and gives it as the p-value only where the first value is beyond
// 2. That is so on none of the first replicates, so their answers cannot show a change.
func TestAChangeOfWhatAScriptReadsHasItComputedAgain(t *testing.T) {
	const r, python = "\nf <- function(x) if (x[1, 1] > 2) %s else 1", "\nf = lambda x: %s if x[0][0] > 2 else 1"
	for name, c := range map[string]struct {
		language
		f, file, text string
	}{
		"import":        {inPython, "import helper" + fmt.Sprintf(python, "helper.P"), "helper.py", "P = %s"},
		"late import":   {inPython, fmt.Sprintf(python, "__import__('lib.deep').deep.P"), "lib/deep.py", "P = %s"},
		"open":          {inPython, "import pathlib" + fmt.Sprintf(python, "float(pathlib.Path('p.txt').read_text())"), "p.txt", "%s"},
		"getenv":        {inPython, fmt.Sprintf(python, "float(os.getenv('MY_P'))"), "", ""},
		"source":        {language{"Rscript", "source('helper.R')\n" + inR.head, inR.serve}, fmt.Sprintf(r, "P"), "helper.R", "P <- %s\n"},
		"late read.csv": {inR, fmt.Sprintf(r, "read.csv('p.csv')$p"), "p.csv", "p\n%s\n"},
		"fread":         {inR, fmt.Sprintf(r, "data.table::fread('p.csv')$p"), "p.csv", "p\n%s\n"},
		"Sys.getenv":    {inR, fmt.Sprintf(r, "as.numeric(Sys.getenv('MY_P'))"), "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			if name == "fread" { // which reads in compiled code
				testkit.R(t, "", "data.table")
			}
			p := newProject(t, c.language, c.f, oneScript)
			set := func(value string) {
				if c.file == "" {
					t.Setenv("MY_P", value)
				} else {
					p.write(c.file, fmt.Sprintf(c.text, value))
				}
			}
			set("0.50")
			p.computes("at first", 200, allowed)
			set("0.01")
			p.computes("after the change", 200, allowed)
			testkit.Near(t, "the rate", p.rates()[0].Float("rate"), 0.0228, 0.022)
			set("0.50")
			p.computes("with the change undone", 0, allowed)
			same(t, "undoing the change", p.rejections(), "0 ")
		})
	}
}

// unseen is a test in sh, of which covlab cannot see that it reads the file p.
const unseen = `echo "@covlab ready 2"; read p < p; while read kind i rest; do [ $kind != sample ] || echo "@covlab $i $p"; done`

var inShell = language{program: "sh"}

func TestAnswersThatChangeAreComputedAgain(t *testing.T) {
	t.Parallel()
	p := newProject(t, inShell, unseen, "name: base\n"+oneScript)
	p.out = filepath.Join(p.dir, "base")
	p.write("p", "0.5\n")
	p.computes("at first", 200, allowed)
	p.write("base.yaml", testkit.Read(t, p.dir, "study.yaml"))

	p.out = filepath.Join(p.dir, "same")
	p.write("study.yaml", "{name: more, extends: base.yaml, replicates: 300}")
	p.computes("an extension", 100, allowed)
	p.write("p", "0.01\n")
	p.computes("after a change", 300, allowed)
	same(t, "the change", p.rejections(), "300 ")
	p.out = filepath.Join(p.dir, "changed")
	p.computes("an extension of what has changed", 300, allowed)
	same(t, "the base study", p.rejections(), "300 ")
}

// A program that now fails would not give its stored results again.
func TestAProgramThatHasBrokenKeepsNoResults(t *testing.T) {
	t.Parallel()
	p := newProject(t, inShell, unseen, oneScript)
	p.write("p", "0.01\n")
	p.computes("at first", 200, allowed)
	p.write("p", "error no luck\n")
	p.computes("when broken", 200, allowed)
	same(t, "the failures", p.rates()[0]["failures"], "200")
}

func TestAChangedEstimatorIsComputedAgain(t *testing.T) {
	t.Parallel()
	p := newProject(t, inPython, "f = lambda x: float(os.popen('cat p').read())", `{plot: none, experiments: [
	  {kind: estimate, truth: identity, n: 3, p: 2, replicates: 5, estimators: [{use: command, as: mine, run: RUN}]}]}`)
	for _, value := range []float64{0.25, 0.5} {
		p.write("p", fmt.Sprint(value))
		p.computes("a new value", 5, allowed)
		numbers(t, p.out)
		testkit.Near(t, "the mean", quantities(t, p.out)["mine mean"].Float("value"), value, 0)
	}
}

// The sign of the second column leaves the law as it is, and turns the correlation of each sample round.
func TestAChangedGeneratorIsComputedAgain(t *testing.T) {
	t.Parallel()
	const f = "sign = int(os.popen('cat sign').read())\nf = lambda n: [[random.gauss(0, 1), sign * random.gauss(0, 1)] for _ in range(n)]"
	p := newProject(t, inPython, f, `experiments: [{kind: estimate, truth: identity, n: 9, p: 2, replicates: 30,
	  distribution: command, generator: RUN, estimators: [correlation]}]`)
	meanWith := func(sign string, computed int64) float64 {
		p.write("sign", sign)
		p.computes("with the sign "+sign, computed, allowed)
		numbers(t, p.out)
		return quantities(t, p.out)["correlation mean"].Float("value")
	}
	first := meanWith("1", 30)
	testkit.Near(t, "the same generator", meanWith("1", 0), first, 0)
	testkit.Near(t, "the other", meanWith("-1", 30), -first, 1e-9)
}

func init() {
	register("of-the-environment", func(*covtest.Sample) (covtest.Result, error) {
		return covtest.Result{P: float64(len(os.Getenv("MY_TENTHS"))) / 10}, nil
	})
}

func TestATestInGoThatChangesIsComputedAgain(t *testing.T) {
	const text = single + "replicates: 20, tests: [of-the-environment]}]"
	p := project{T: t, out: t.TempDir()}
	run(t, text, p.out, engine.Options{})
	same(t, "a p-value of 0", p.rejections(), "20 ")
	t.Setenv("MY_TENTHS", "###")
	run(t, text, p.out, engine.Options{})
	same(t, "a p-value of 0.3", p.rejections(), "0 ")
}

func TestWhatAScriptWritesItselfIsNoInput(t *testing.T) {
	t.Parallel()
	for l, f := range map[language]string{
		inR:      "f <- function(x) { writeLines(format(x[1]), 'last'); cat(readLines('last'), file = 'log', append = TRUE); 0.5 }",
		inPython: "def f(x):\n    open('last', 'w').write(str(x[0][0]))\n    open('log', 'a').write(open('last').read())\n    return 0.5",
	} {
		p := newProject(t, l, f, oneScript)
		p.computes("at first", 200, allowed)
		p.computes("again", 0, allowed)
	}
}

func TestACopyOfTheWholeEnvironmentIsNoInput(t *testing.T) {
	p := newProject(t, inPython, "all = dict(os.environ), os.environ.copy(), os.getenv('SLURM_JOB_ID')\nf = lambda x: 0.5", oneScript)
	for value, computed := range []int64{200, 0} {
		t.Setenv("SLURM_JOB_ID", fmt.Sprint(value))
		t.Setenv("MY_OTHER", fmt.Sprint(value))
		p.computes("with other variables", computed, allowed)
	}
}

func TestAnEditOfAnInputStopsTheRun(t *testing.T) {
	t.Parallel()
	const f = "import helper\nf = lambda x: (x[0][0] > 2 and os.system('echo >> helper.py')) + helper.P"
	p := newProject(t, inPython, f, oneScript)
	p.write("helper.py", "P = 0.5\n")
	_, err := p.run(allowed)
	testkit.Fails(t, err, "helper.py changed during the run")
}

// Each of two shards has whole scenarios of its own.
const manyScenarios = `{plot: none, experiments: [{hypothesis: sphericity, truth: sphericity, n: {from: 5, to: 24}, p: 2, replicates: 1,
  tests: [{use: command, run: RUN}]}]}`

func (p project) runShard(index int, value string) {
	p.Helper()
	p.write("p", value+"\n")
	_, err := p.run(engine.Options{Workers: 1, Shard: index, Shards: 2})
	testkit.Check(p, err)
}

func TestShardsMergeOnlyIfTheirProgramsAgree(t *testing.T) {
	t.Parallel()
	p := newProject(t, inShell, unseen, manyScenarios)
	stored := func() int64 {
		status, err := engine.ReadStatus(t.Context(), p.out)
		testkit.Check(t, err)
		return status.Stored
	}
	p.runShard(1, "0.01")
	p.runShard(2, "0.5")
	_, err := engine.Merge(p.out)
	refused(t, err, "1-of-2.sqlite", "2-of-2.sqlite", "ran different programs")

	p.runShard(2, "0.010000000000001") // as on another machine
	_, err = engine.Merge(p.out)
	testkit.Check(t, err)
	same(t, "merging", p.rejections(), "1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 ")
	p.computes("after the merge", 0, allowed)

	p.runShard(1, "0.7")
	if count := stored(); count != 10 {
		t.Errorf("%d results count, where one shard of two has run the program as it is now", count)
	}
}

// There is no Slurm here, so a submission fails if it has anything to queue.
func TestASubmissionSeesThatAProgramHasChanged(t *testing.T) {
	p := newProject(t, language{program: "/bin/sh"}, unseen, oneScript)
	p.write("p", "0.5\n")
	p.computes("at first", 200, allowed)
	t.Setenv("PATH", t.TempDir())
	submit := func() (int, error) {
		plan, err := experiments.Load(filepath.Join(p.dir, "study.yaml"), experiments.Overrides{})
		testkit.Check(t, err)
		return engine.Submit(t.Context(), plan, p.out, allowed, engine.Cluster{Tasks: 2})
	}
	if tasks, err := submit(); tasks != 0 || err != nil {
		t.Errorf("with nothing changed: %d tasks, %v", tasks, err)
	}
	p.write("p", "0.01\n")
	_, err := submit()
	testkit.Fails(t, err, "sbatch")
}

// Each scenario's probe has fewer crashes than stop a run.
func TestAProgramThatAlwaysCrashesStopsTheProbes(t *testing.T) {
	t.Parallel()
	p := newProject(t, inShell, `echo "@covlab ready 2"; read line; echo >> crashes`, manyScenarios)
	_, err := p.run(allowed)
	testkit.Fails(t, err, "10 replicates in a row")
	same(t, "the crashes", fmt.Sprint(len(testkit.Read(t, p.dir, "crashes"))), "10")
}
