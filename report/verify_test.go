package report_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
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
	yaml, err := experiments.Load(testkit.Write(t, dir, "study.yaml", text), experiments.Overrides{})
	testkit.Check(t, err)
	out := filepath.Join(dir, "runs", "out")
	_, err = engine.Run(context.Background(), yaml, out, engine.Options{})
	testkit.Check(t, err)
	return out
}

// verify returns the counts of a run's verdict.
func verify(t *testing.T, dir string) report.Verdict {
	t.Helper()
	verdict, err := report.Verify(dir, io.Discard)
	testkit.Check(t, err)
	return countsOf(verdict)
}

func countsOf(v report.Verdict) report.Verdict {
	v.Reach = 0
	return v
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
			_, count := tester.Count(s.Centred(), kernel.Request{Random: (*rng.Stream)(s.Rand()), Total: 1000, StopAt: 50})
			return covtest.Result{P: float64(count+1) / 1000}, nil
		}, nil
	}
}

func init() {
	covtest.Register(covtest.Test{Name: "centred", Prepare: sphericityRT(true)})
	covtest.Register(covtest.Test{Name: "uncentred", Prepare: sphericityRT(false)})
	altered("broken", "clrt", func(*covtest.Sample, *covtest.Result) { panic("no such package") })
	altered("wrong-df", "clrt", func(_ *covtest.Sample, r *covtest.Result) { r.P = law.ChiSquare(r.DF + 1)(r.Statistic) })
}

func TestVerifyFailsOnPlantedFaults(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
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
		{"bounds in per cent", at(9, "0.150"), known + "offset: [-12, 8]}]", report.Verdict{Agree: 58, Differ: 1, BothNA: 1}, "not in per cent"},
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

func TestAKnownDifferenceWithoutACauseIsNotCalledExplained(t *testing.T) {
	t.Parallel()
	const known = `[{where: {n: 7}, computed: [0.045, 0.055], reason: A slip., cause: known},
	  {where: {n: 8}, computed: [0.045, 0.055], reason: Perhaps a slip., cause: suspected},
	  {where: {n: [9, 10]}, computed: [0.045, 0.055], reason: Nobody knows., cause: unknown}]`
	dir := run(t, sizes, "print.csv", "n,rate\n7,0.150\n8,0.150\n9,0.150\n10,0.150\n11,0.050\n", "known.yaml", known)
	var out strings.Builder
	got, err := report.Verify(dir, &out)
	if want := (report.Verdict{Agree: 1, Explained: 4, Suspected: 1, Unexplained: 2}); countsOf(got) != want || err != nil {
		t.Errorf("%+v, %v", got, err)
	}
	testkit.Contains(t, out.String(), "1 explained, 1 with a suspected cause, 2 with no known cause", "no known cause (2 in sizes): Nobody knows.")
	var columns []string
	for _, r := range testkit.ReadCSV(t, dir, "verification.csv") {
		columns = append(columns, r["status"]+"/"+r["cause"])
	}
	if got := strings.Join(columns, " "); got != "explained/known explained/suspected explained/unknown explained/unknown agrees/" {
		t.Errorf("status/cause: %s", got)
	}
}

func TestAPublishedValueThatMatchesNothingIsAnError(t *testing.T) {
	t.Parallel()
	const yaml = "{published: print.csv, plot: none, experiments: [{name: size, hypothesis: sphericity, truth: sphericity, n: [10, 20], p: 3, tests: [clrt, lrt]}]}"
	const right = "n;Remarks;test;rate\n10;fine;clrt;0,05\n"
	for line, want := range map[string]string{
		"20;;CLRT-typo;0,9": `print.csv:3: the value 0.9 at experiment=size n=20 test=CLRT-typo matches no result: its experiment has no test "CLRT-typo"; it has clrt, lrt`,
		"500;;clrt;0,05":    `no n "500"; it has 10, 20`,
		"20;;;0,05":         "fits 2 results; give the file a column for each of: test",
	} {
		verdict, err := report.Verify(run(t, yaml, "print.csv", right+line), io.Discard)
		testkit.Fails(t, err, want)
		if countsOf(verdict) != (report.Verdict{Agree: 1, Unmatched: 1}) || !errors.Is(err, study.ErrBadInput) {
			t.Errorf("%s: %+v", line, verdict)
		}
	}
	// An extension answers for the values that it names itself, and not for its base's.
	const narrower = "extends: base.yaml\nn: 10\n"
	files := []string{"base.yaml", yaml, "print.csv", right + "20;;clrt;0,05\n"}
	if v := verify(t, run(t, narrower, files...)); v != (report.Verdict{Agree: 1, Unchecked: 1}) {
		t.Errorf("inherited: %+v", v)
	}
	_, err := report.Verify(run(t, narrower+"published: print.csv", files...), io.Discard)
	testkit.Fails(t, err, "print.csv:3")
}

func TestCheckingNothingIsAnError(t *testing.T) {
	t.Parallel()
	const yaml = "plot: none, experiments: [{hypothesis: sphericity, truth: sphericity, n: 10, p: 3, tests: [clrt]}]}"
	for _, dir := range []string{run(t, "{"+yaml), run(t, "{published: print.csv, "+yaml, "print.csv", "n,p,rate\n10,3,\n")} {
		_, err := report.Verify(dir, io.Discard)
		testkit.Fails(t, err, "nothing was checked")
	}
}

func TestAPrintedRateIsSetOnlyAgainstItsOwnLevel(t *testing.T) {
	t.Parallel()
	const base = `{published: print.csv, plot: none, alpha: 0.1,
	  experiments: [{hypothesis: sphericity, truth: sphericity, n: 30, p: 3, tests: [clrt]}]}`
	files := []string{"base.yaml", base, "print.csv", "n,rate\n30,0.1\n"}
	both := verify(t, run(t, "{extends: base.yaml, alpha: [0.5, 0.1]}", files...))
	if both != verify(t, run(t, base, files...)) {
		t.Errorf("beside another level: %+v", both)
	}
	_, err := report.Verify(run(t, "{extends: base.yaml, alpha: 0.5}", files...), io.Discard)
	testkit.Fails(t, err, "nothing was checked")
}

func TestAFailedCellDoesNotAgreeWithNA(t *testing.T) {
	t.Parallel()
	const yaml = "{published: print.csv, experiments: [{hypothesis: sphericity, truth: sphericity, n: 10, p: 3, tests: [broken]}]}"
	if v := verify(t, run(t, yaml, "print.csv", "rate\nNA\n")); v != (report.Verdict{Differ: 1, Failed: 1}) {
		t.Errorf("%+v", v)
	}
}

func TestTheWorstAreListedFirst(t *testing.T) {
	t.Parallel()
	wrong := func(n int) string { return map[int]string{5: "0.110", 20: "0.600", 40: "0.200"}[n] }
	var out strings.Builder
	_, err := report.Verify(run(t, sizes, "print.csv", printed(wrong), "known.yaml", "[]"), &out)
	testkit.Check(t, err)
	if got := fmt.Sprint(regexp.MustCompile(` n=\d+`).FindAllString(out.String(), -1)); got != "[ n=20  n=40  n=5]" {
		t.Errorf("listed as %s", got)
	}
}

func TestTablesInPerCent(t *testing.T) {
	t.Parallel()
	const yaml = "{published: {file: print.csv, percent: %v}, replicates: 20000, experiments: [{hypothesis: sphericity, truth: sphericity, n: 9, p: 3, tests: [exact-lrt]}]}"
	for _, c := range []struct {
		text    string
		percent bool
		share   string
		differs int
	}{
		{"4.9", true, "0.049", 0}, {"5", true, "0.05", 0}, {"0.05", true, "0.0005", 1}, {"100", true, "1.00", 1},
		{"<10", true, "<0.10", 0}, {">3", true, ">0.03", 0}, {"≥ 99", true, ">0.99", 1}, {"5.1 %", false, "0.051", 0}, {".5", true, "0.005", 1},
	} {
		dir := run(t, fmt.Sprintf(yaml, c.percent), "print.csv", "n,rate\n9,"+c.text+"\n")
		v := verify(t, dir)
		if got := testkit.ReadCSV(t, dir, "verification.csv")[0]["published"]; got != c.share || v.Differ != c.differs {
			t.Errorf("%s is read as %s: %+v", c.text, got, v)
		}
	}
	for text, want := range map[string]string{"4.9": "percent: true", "-0.1": "not a rate", "490": "not a rate"} {
		dir := t.TempDir()
		testkit.Write(t, dir, "print.csv", "n,rate\n9,"+text+"\n")
		_, err := experiments.Load(testkit.Write(t, dir, "study.yaml", fmt.Sprintf(yaml, false)), experiments.Overrides{})
		testkit.Fails(t, err, "print.csv:2", want)
	}
}

// The variance of 5 normal values, with divisor n, is χ²(4)/5: its mean is 0.8 and
// its standard deviation √8/5. It is far from normal, which the error of sd must allow for.
func TestSimulatedValuesAreHeldToTheErrorOfBothSides(t *testing.T) {
	t.Parallel()
	const yaml = `{published: {file: print.csv, replicates: %d}, experiments: [
	  {name: e, kind: estimate, estimators: [variance], truth: sphericity, n: 5, p: 2, replicates: 40000}]}`
	// Ours have standard errors of 0.0028 and 0.0032. From 100 replicates they are 20 times as large.
	for _, c := range []struct {
		mean, sd            string
		replicates, differs int
	}{
		{"0.8000", "0.5657", 1e9, 0}, {"0.8600", "0.6300", 100, 0}, {"0.8600", "0.6300", 1e9, 2}, {"0.8000", "0.9000", 100, 1},
	} {
		dir := run(t, fmt.Sprintf(yaml, c.replicates), "print.csv", "quantity,value\nmean,"+c.mean+"\nsd,"+c.sd+"\n")
		if v := verify(t, dir); v.Differ != c.differs || v.Checked() != 2 {
			t.Errorf("%+v: %+v", c, v)
		}
		// μ₄ is 6σ⁴ here, so se(s) = σ√5/(2√n).
		testkit.Near(t, "the error of sd", testkit.ReadCSV(t, dir, "verification.csv")[1].Float("mcse"), math.Sqrt(8*5/40000.)/10, 0.0002)
	}
}

// Another seed's results stand in for a print, for every kind of simulated quantity.
func TestEverySimulatedQuantityHasItsError(t *testing.T) {
	t.Parallel()
	const yaml = `{plot: none, keep: p-values, hypothesis: sphericity, p: 3, tests: [clrt], %s, experiments: [
	  {name: sizes, truth: sphericity, n: {from: 5, to: 20}}, {name: powers, truth: ar1, rho: [0.3, 0.9], n: [8, 20]},
	  {name: mean, kind: average, of: sizes}, {name: sure, kind: average, of: powers, where: {n: 20, rho: 0.9}}]}`
	other := run(t, fmt.Sprintf(yaml, "seed: 2"))
	write(t, other)
	text := "experiment,n,rho,quantity,value\n"
	for _, r := range testkit.ReadCSV(t, other, "values.csv") {
		text += strings.Join([]string{r["experiment"], r["n"], r["rho"], r["quantity"], r["value"]}, ",") + "\n"
	}
	text += "powers,20,0.9,size-adjusted,0.999\nsure,,,average,0.999\n"
	if v := verify(t, run(t, fmt.Sprintf(yaml, "published: print.csv"), "print.csv", text)); v != (report.Verdict{Agree: 15}) {
		t.Errorf("%+v", v)
	}
}

// z is that of the two-sample test of proportions: 2,000 replicates here, and 500 in print.
func TestTheZOfARateHasTheErrorOfBothSides(t *testing.T) {
	t.Parallel()
	dir := run(t, sizes, "print.csv", "n,rate,replicates\n9,0.080,500\n", "known.yaml", "[]")
	verify(t, dir)
	got := testkit.ReadCSV(t, dir, "verification.csv")[0]
	pooled := (got.Float("rejections") + 40) / 2500
	testkit.Near(t, "z", got.Float("z"), (got.Float("rate")-0.08)/math.Sqrt(pooled*(1-pooled)*(1./2000+1./500)), 0.01)
}

func TestValuesAreHeldToTheirRounding(t *testing.T) {
	t.Parallel()
	const yaml = "{published: print.csv, experiments: [{kind: critical-value, hypothesis: sphericity, n: 4, p: 2, tests: [exact-lrt]}]}"
	point := -math.Log(0.05) // 2.995732…
	for text, differs := range map[string]int{fmt.Sprintf("%.5f", point): 0, "3.00": 0, "2.9958": 1, "3": 1, "<3": 0, "<2.99": 1} {
		if v := verify(t, run(t, yaml, "print.csv", "value\n"+text+"\n")); v.Differ != differs || v.Checked() != 1 {
			t.Errorf("%s: %+v", text, v)
		}
	}
}

func TestExactSizeIsChecked(t *testing.T) {
	t.Parallel()
	const yaml = "{exact-size: true, plot: none, experiments: [{hypothesis: sphericity, truth: sphericity, n: 8, p: 4, tests: [exact-lrt, lrt]}]}"
	if v := verify(t, run(t, yaml)); v != (report.Verdict{Agree: 1, Differ: 1, ExactAgree: 1, ExactDiffer: 1}) {
		t.Errorf("%+v", v)
	}
}

func TestAnEditedPrintIsNotVerifiedFromTheOldCopy(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"print.csv", "known.yaml"} {
		project := filepath.Dir(filepath.Dir(run(t, sizes, "print.csv", "n,rate\n9,0.05\n", "known.yaml", "[]")))
		moved := filepath.Join(t.TempDir(), "moved")
		testkit.Check(t, os.CopyFS(moved, os.DirFS(project)))
		testkit.Write(t, moved, name, "edited")
		verify(t, filepath.Join(project, "runs", "out"))
		_, err := report.Verify(filepath.Join(moved, "runs", "out"), io.Discard)
		testkit.Fails(t, err, name+" has changed")
	}
}
