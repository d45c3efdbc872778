package report_test

import (
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/kernel"
	"github.com/covlab/covlab/internal/law"
	"github.com/covlab/covlab/internal/num"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

// run runs a study, with other files beside it as pairs of name and text, and returns its folder.
func run(t *testing.T, text string, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for pair := range slices.Chunk(files, 2) {
		testkit.Write(t, dir, pair[0], pair[1])
	}
	study, err := experiments.Load(testkit.Write(t, dir, "study.yaml", text), experiments.Overrides{})
	testkit.Check(t, err)
	out := filepath.Join(dir, "runs", "out")
	_, err = engine.Run(context.Background(), study, out, engine.Options{})
	testkit.Check(t, err)
	return out
}

func verify(t *testing.T, dir string) report.Verdict {
	t.Helper()
	verdict, err := report.Verify(dir, io.Discard)
	testkit.Check(t, err)
	return verdict
}

// altered registers a copy of a test whose results pass through change.
func altered(name, of string, change func(*covtest.Sample, *covtest.Result)) {
	original, _ := covtest.Lookup(of)
	covtest.Register(covtest.Test{Name: name, Options: original.Options, Prepare: func(d covtest.Design) (covtest.Func, error) {
		test, err := original.Prepare(d)
		return func(s *covtest.Sample) (covtest.Result, error) {
			result, err := test(s)
			change(s, &result)
			return result, err
		}, err
	}})
}

// sphericityRT is Morris's test of sphericity, with or without its re-centring.
func sphericityRT(centre bool) func(covtest.Design) (covtest.Func, error) {
	return func(d covtest.Design) (covtest.Func, error) {
		stat := &kernel.Statistic{Divisor: float64(d.N), Centre: centre}
		for j := range d.P {
			for k := range j + 1 {
				stat.Terms = append(stat.Terms, kernel.Term{J: k, K: j, Weight: 1})
			}
		}
		tester := kernel.New(kernel.Available()[0], kernel.Scheme{N: d.N, P: d.P}, stat)
		return func(s *covtest.Sample) (covtest.Result, error) {
			for j := range d.P {
				stat.Terms[j*(j+3)/2].Target = num.Trace(s.Covariance(), d.P) / float64(d.P)
			}
			_, count := tester.Count(s.Centred(), kernel.Request{Random: s.Rand(), Total: 1000, StopAt: 50})
			return covtest.Result{P: float64(count+1) / 1000}, nil
		}, nil
	}
}

func init() {
	covtest.Register(covtest.Test{Name: "centred", Prepare: sphericityRT(true)})
	covtest.Register(covtest.Test{Name: "uncentred", Prepare: sphericityRT(false)})
	altered("wrong-df", "clrt", func(_ *covtest.Sample, r *covtest.Result) { r.P = law.ChiSquare(r.DF + 1)(r.Statistic) })
}

func TestVerifyFailsOnPlantedFaults(t *testing.T) {
	for tests, faulty := range map[string]bool{
		"rt, lrt, clrt": false, "{use: centred, as: rt}": false,
		"{use: uncentred, as: rt}": true, "{use: wrong-df, as: clrt}": true,
	} {
		dir := run(t, "extends: morris2007\ninherit: [6.1.1]\ntests: ["+tests+"]")
		if v := verify(t, dir); (v.Differ > 0) != faulty || v.Checked() < 54 {
			t.Errorf("%s: %v", tests, v)
		} else {
			testkit.Contains(t, v.String(), "partial run")
		}
	}
}

const sizes = `{plot: none, replicates: 2000, hypothesis: sphericity, truth: sphericity, p: 2, tests: [exact-lrt],
  published: {file: print.csv, differences: known.yaml}, experiments: [{name: sizes, n: {from: 2, to: 61}}]}`

// printed returns a table of sizes that is right but for the rates that wrong gives.
func printed(wrong func(n int) string) string {
	text := "n,rate\n"
	for n := 2; n <= 61; n++ {
		rate := wrong(n)
		if rate == "" && n == 2 {
			rate = "NA"
		} else if rate == "" {
			rate = "0.050"
		}
		text += fmt.Sprintf("%d,%s\n", n, rate)
	}
	return text
}

func at(place int, rate string) func(int) string {
	return func(n int) string { return map[int]string{place: rate}[n] }
}

func TestVerdicts(t *testing.T) {
	const known = "[{where: {n: 9}, reason: A misprint., "
	for _, c := range []struct {
		name   string
		wrong  func(int) string
		known  string
		want   report.Verdict
		reason string
	}{
		{"right", at(0, ""), "[]", report.Verdict{Agree: 59, BothNA: 1}, ""},
		{"one cell", at(9, "0.150"), "[]", report.Verdict{Agree: 58, Differ: 1, BothNA: 1}, "Monte Carlo error"},
		{"known", at(9, "0.150"), known + "computed: [0.045, 0.055]}]", report.Verdict{Agree: 58, Explained: 1, BothNA: 1}, "A misprint."},
		{"known, by offset", at(9, "0.150"), known + "offset: -0.1}]", report.Verdict{Agree: 58, Explained: 1, BothNA: 1}, "A misprint."},
		{"beyond what is known", at(9, "0.150"), known + "computed: [0.1, 0.12]}]", report.Verdict{Agree: 58, Differ: 1, BothNA: 1}, "outside the bounds"},
		{"NA in print alone", at(9, "NA"), "[]", report.Verdict{Agree: 58, Differ: 1, BothNA: 1}, "printed as NA"},
		{"NA here alone", at(2, "0.050"), "[]", report.Verdict{Agree: 59, Differ: 1}, "undefined here"},
		{"drift", func(n int) string { return map[bool]string{true: "0.056"}[n > 2] }, "[]", report.Verdict{Differ: 59, BothNA: 1}, "drift"},
	} {
		dir := run(t, sizes, "print.csv", printed(c.wrong), "known.yaml", c.known)
		if got := verify(t, dir); got != c.want {
			t.Errorf("%s: %+v", c.name, got)
		}
		for _, r := range testkit.ReadCSV(t, dir, "verification.csv") {
			if r["status"] != "agrees" && !strings.Contains(r["reason"], c.reason) {
				t.Errorf("%s: %v", c.name, r)
			}
		}
	}
}

func TestAPublishedValueWithoutAScenarioIsNamed(t *testing.T) {
	var out strings.Builder
	_, err := report.Verify(run(t, sizes, "print.csv", "n;Remarks;rate\n5;fine;0,05\n500;a slip;0,05\n", "known.yaml", "[]"), &out)
	testkit.Check(t, err)
	testkit.Contains(t, out.String(), `No scenario fits the published value at experiment="sizes" n="500"`, "Of 1 values checked, 1 agree")
}

func TestValuesAreHeldToTheirRounding(t *testing.T) {
	const study = "{published: print.csv, experiments: [{kind: critical-value, hypothesis: sphericity, n: 4, p: 2, tests: [exact-lrt]}]}"
	point := -math.Log(0.05) // 2.995732…
	for text, differs := range map[string]int{fmt.Sprintf("%.5f", point): 0, "3.00": 0, "2.9958": 1, "3": 1, "<3": 0, "<2.99": 1} {
		if v := verify(t, run(t, study, "print.csv", "value\n"+text+"\n")); v.Differ != differs || v.Checked() != 1 {
			t.Errorf("%s: %+v", text, v)
		}
	}
}

func TestExactSizeIsChecked(t *testing.T) {
	const study = "{exact-size: true, plot: none, experiments: [{hypothesis: sphericity, truth: sphericity, n: 8, p: 4, tests: [exact-lrt, lrt]}]}"
	if v := verify(t, run(t, study)); v.Agree != 1 || v.Differ != 1 {
		t.Errorf("%+v", v)
	}
}
