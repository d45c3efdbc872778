package engine_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/testkit"
)

// The studies in which a hypothesis has settings apart from the truth's.

func TestAHypothesisIsFittedWithItsOwnSettings(t *testing.T) {
	t.Parallel()
	const text = `{replicates: 200, n: 150, loading: 0.8, tests: [lrt], experiments: [
	  {hypothesis: factor, truth: factor, p: 8, factors: 2, hypothesis-factors: [1, 2]},
	  {hypothesis: confirmatory-factor, truth: confirmatory-factor, blocks: [3, 3], rho: 0.3, hypothesis-blocks: [[6], [3, 3]]},
	  {hypothesis: confirmatory-factor, truth: confirmatory-factor,
	    free-loadings: [[1, 1, 1, 0, 0, 0], [0, 0, 1, 1, 1, 1]], hypothesis-blocks: [3, 3]},
	  {hypothesis: confirmatory-factor, truth: confirmatory-factor, blocks: [3, 3], rho: 0.3,
	   hypothesis-free-loadings: [[1, 0], [1, 0], [1, 1], [0, 1], [0, 1], [0, 1]]},
	  {hypothesis: banded, truth: banded, p: 5, rho: 0.3, bandwidth: 2, hypothesis-bandwidth: [bandwidth - 1, bandwidth]}]}`
	rows := records(t, text)
	if len(rows) != 8 {
		t.Fatalf("there are %d rows", len(rows))
	}
	for i, r := range rows {
		isNull := i%2 == 1
		if (r["null"] == "true") != isNull || isNull && r.Float("rate") > 0.12 || !isNull && r.Float("rate") < 0.95 {
			t.Errorf("row %d has null %s, and the rate %s", i+1, r["null"], r["rate"])
		}
	}
	shared := records(t, `{replicates: 200, experiments: [
	  {n: 150, loading: 0.8, tests: [lrt], hypothesis: factor, truth: factor, p: 8, factors: 2}]}`)
	same(t, "the same value, given apart", rows[1]["rejections"], shared[0]["rejections"])
}

func TestASelectionFitsWithSettingsApartToo(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run(t, `experiments: [{kind: selection, replicates: 50, truth: banded, p: 5, n: 300, rho: 0.3, bandwidth: 2,
	  hypothesis-bandwidth: [1, 2], among: [banded, unstructured], criteria: [bic]}]`, dir, engine.Options{})
	numbers(t, dir)
	chosen := map[string]float64{}
	for _, r := range testkit.ReadCSV(t, dir, "values.csv") {
		if r["quantity"] == "chosen" && r["structure"] == "banded" {
			chosen[r["hypothesis-bandwidth"]] = r.Float("value")
		}
	}
	if len(chosen) != 2 || chosen["1"] > 0.05 || chosen["2"] < 0.95 {
		t.Errorf("banded is chosen at the shares %v", chosen)
	}
}

func TestAnErrorNamesTheSettingAsTheStudyHasIt(t *testing.T) {
	t.Parallel()
	const head = "experiments:\n- {hypothesis: confirmatory-factor, truth: confirmatory-factor, loading: 0.7, n: 50, tests: [lrt],\n   "
	for keys, want := range map[string]string{
		"blocks: [3, 3], hypothesis-blocks: [5, 1]": "study.yaml:3: hypothesis-blocks: the model is not identified: factor 2 has one column",
		"blocks: [5, 1]":                        "(to state it for the hypothesis alone, write hypothesis-blocks)",
		"blocks: [3, 3], hypothesis-factors: 2": "nothing uses hypothesis-factors here: it is read by hypothesis factor",
	} {
		_, err := experiments.Load(testkit.Write(t, t.TempDir(), "study.yaml", head+keys+"}"), experiments.Overrides{})
		testkit.Fails(t, err, want)
	}
}

// A study may have given its program's own hypothesis one of these names before covlab had it.
func TestAProgramWithNullsNeedsNothingThatTheBundledHypothesisDoes(t *testing.T) {
	t.Parallel()
	const text = `experiments: [{truth: ar1, rho: [0, 0.5], n: 5, p: 400, replicates: 3,
	  tests: [{use: command, run: RUN, hypothesis: NAME, nulls: [{rho: 0}]}]}]`
	for _, name := range []string{"banded", "separable", "pattern", "confirmatory-factor"} {
		out := plugIn(t, inPython, "f = lambda x: 0.01", strings.Replace(text, "NAME", name, 1), engine.Options{})
		for i, r := range testkit.ReadCSV(t, out, "results.csv") {
			if r["rate"] != "1" || (r["null"] == "true") != (i == 0) {
				t.Errorf("%s: %v", name, r)
			}
		}
	}
	withoutNulls := `experiments: [{truth: ar1, rho: 0, n: 5, p: 5, u: 2, tests: [{use: command, run: [python3], hypothesis: separable}]}]`
	_, err := experiments.Load(testkit.Write(t, t.TempDir(), "study.yaml", withoutNulls), experiments.Overrides{})
	testkit.Fails(t, err, "must divide")
}

func TestFreeLoadingsCanComeFromAFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testkit.Write(t, dir, "two.csv", "a,b\n1,0\n1,0\n1,1\n0,1\n0,1\n")
	testkit.Write(t, dir, "one.csv", "1\n1\n1\n1\n1\n")
	plan, err := experiments.Load(testkit.Write(t, dir, "study.yaml", `experiments: [{hypothesis: confirmatory-factor, truth: confirmatory-factor,
	  free-loadings: two.csv, hypothesis-free-loadings: [one.csv, two.csv],
	  loading: 0.7, rho: 0.3, n: 50, tests: [lrt]}]`), experiments.Overrides{})
	testkit.Check(t, err)
	var nulls []bool
	for site := range plan.Sites() {
		nulls = append(nulls, site.Cell.Null)
	}
	if !slices.Equal(nulls, []bool{false, true}) {
		t.Errorf("the nulls are %v", nulls)
	}
}

// A study may have had an axis, or an option of its program, by a name that has since become covlab's for a matrix.
func TestAStudyKeepsItsOwnEntries(t *testing.T) {
	t.Parallel()
	rows := records(t, `experiments: [{hypothesis: sphericity, truth: ar1, n: 10, p: 3,
	  entries: [2, 4], rho: 1/entries, replicates: 5, tests: [lrt]}]`)
	same(t, "the derived correlations", rows[0]["rho"]+" "+rows[1]["rho"], "0.5 0.25")
	out := plugIn(t, inPython, "f = lambda x, entries, centre: 0.01 if entries == 3 and centre == 'median' else 0.5",
		`experiments: [{hypothesis: sphericity, truth: identity, n: 10, p: 3, entries: [3, 4], centre: median, replicates: 5,
		  tests: [{use: command, run: RUN, options: [entries, centre]}, residual-rt]}]`, engine.Options{})
	rates := testkit.ReadCSV(t, out, "results.csv")
	same(t, "the program's rates", rates[0]["rate"]+" "+rates[2]["rate"], "1 0")
}
