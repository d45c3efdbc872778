package cli

import (
	"os"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// Studies at the edges of what floating point and the fits can do.

// rowOf returns the one record of a CSV file that has these pairs of column and value.
func rowOf(t *testing.T, path string, pairs ...string) testkit.Record {
	t.Helper()
	var found []testkit.Record
	for _, r := range testkit.ReadCSV(t, path) {
		matches := true
		for i := 0; i < len(pairs); i += 2 {
			matches = matches && r[pairs[i]] == pairs[i+1]
		}
		if matches {
			found = append(found, r)
		}
	}
	if len(found) != 1 {
		t.Fatalf("%s has %d rows with %q", path, len(found), pairs)
	}
	return found[0]
}

// NumPy ranks tr S²/(tr S)² of the same samples, and finds 944 of 1,000 above the null's 95% quantile.
func TestPValuesThatUnderflowGiveTheAdjustedPowerOfTheirStatistic(t *testing.T) {
	inFolderWith(t, `{replicates: 1000, keep: p-values, experiments: [{hypothesis: sphericity, truth: compound-symmetry, rho: [0, 0.3],
  distribution: t, df: 5, n: 50, p: 100, plot: none, tests: [ledoit-wolf]}]}`)
	succeed(t, "run study.yaml --out run")
	testkit.Near(t, "the adjusted power", rowOf(t, "run/results.csv", "rho", "0.3").Float("size_adjusted"), 0.944, 1e-9)
}

func TestAnOldFolderSaysWhyItHasNoAdjustedPower(t *testing.T) {
	dir := t.TempDir()
	testkit.Check(t, os.CopyFS(dir, os.DirFS("testdata/underflow")))
	t.Chdir(dir)
	succeed(t, "report .")
	row := rowOf(t, "results.csv", "rho", "0.3")
	testkit.Contains(t, row["size_adjusted"]+": "+row["note"], "NA: ", "31% of the p-values under the null are 0", "new folder with --out")
	succeed(t, "run . --out anew")
	if again := rowOf(t, "anew/results.csv", "rho", "0.3"); !(again.Float("size_adjusted") > 0.8) || again["note"] != "" {
		t.Errorf("computed again, it is %v", again)
	}
}

func TestAFormulaThatCancelsIsZero(t *testing.T) {
	inFolderWith(t, `{replicates: 20, experiments: [{hypothesis: sphericity, truth: ar1, k: [2, 3, 4],
  rho: 0.1*k-0.3, n: 10, p: 3, tests: [clrt]}]}`)
	succeed(t, "run study.yaml --out run --only rho=0")
	rowOf(t, "run/results.csv", "rho", "0", "null", "true")
}

func TestATrueFactorModelIsANullBeyondTheFitsBound(t *testing.T) {
	inFolderWith(t, `{replicates: 5, experiments: [{hypothesis: factor, truth: factor, loading: 0.998, p: 7, n: 200, tests: [clrt]}]}`)
	testkit.Contains(t, succeed(t, "run study.yaml --out run"), "warning:", "the bound of the fit")
	rowOf(t, "run/results.csv", "null", "true")
}

func TestAVarianceIsRefusedOrChangesNoSize(t *testing.T) {
	const study = `{replicates: 1000, experiments: [{hypothesis: sphericity, truth: sphericity, sigma2: 1e-162, n: 20, p: 5, tests: [john]}]}`
	inFolderWith(t, study)
	testkit.Contains(t, transcript("run study.yaml"), "1e-140", "change the units", "[exit status 2]")
	inFolderWith(t, strings.Replace(study, "1e-162", "1e-140", 1))
	succeed(t, "run study.yaml --out run")
	testkit.Near(t, "John's size", rowOf(t, "run/results.csv").Float("rate"), 0.06, 0.03)
}

func TestSamplesNearlyOnALineHaveASpatialMedian(t *testing.T) {
	inFolderWith(t, `{replicates: 400, experiments: [{hypothesis: sphericity, truth: compound-symmetry, rho: 0.9999,
  n: 10, p: 2, tests: [spatial-sign]}]}`)
	succeed(t, "run study.yaml --out run")
	rowOf(t, "run/results.csv", "failures", "0")
}

func TestAnIllConditionedToeplitzFitConverges(t *testing.T) {
	if testing.Short() {
		t.Skip("one fit takes seconds")
	}
	inFolderWith(t, `experiments: [{hypothesis: toeplitz, truth: random-slope, slope-variance: 1,
  p: 100, n: 300, replicates: 1, tests: [lrt]}]`)
	succeed(t, "run study.yaml --out run")
	rowOf(t, "run/results.csv", "failures", "0", "rejections", "1", "null", "false")
}

func TestTheUniformLineIsDrawnOnLogarithmicAxes(t *testing.T) {
	inFolderWith(t, `experiments: [{hypothesis: sphericity, truth: ar1, rho: 0, n: 20, p: 4, keep: p-values,
  tests: [lrt], plot: {kind: p-values, log: [x, y]}}]`)
	succeed(t, "run study.yaml --out run")
	// One dashed path is in the legend, and the other in the panel.
	if dashed := strings.Count(testkit.Read(t, "run/figures/1.svg"), "stroke-dasharray:3,2"); dashed != 2 {
		t.Errorf("%d lines are dashed", dashed)
	}
}

func TestLabelsThatTheFontLacksAreShownAsSVG(t *testing.T) {
	inFolderWith(t, `experiments: [{hypothesis: sphericity, truth: ar1, rho: [0, 0.3, 0.6], n: 10, p: 3, replicates: 20,
  tests: [{use: rt, as: 検定}, clrt]}]`)
	testkit.Contains(t, succeed(t, "run study.yaml --out run"), "warning: figures/1", "lacks the characters 検定")
	testkit.Contains(t, testkit.Read(t, "run/README.md"), "(figures/1.svg)")
	testkit.Contains(t, testkit.Read(t, "run/report.html"), "data:image/svg")
}

func TestCompareFailsOnATestThatItHasLost(t *testing.T) {
	const study = `{replicates: 50, experiments: [{hypothesis: sphericity, truth: ar1, rho: [0, 0.5], n: 10, p: 3,
  tests: [clrt, {use: john, as: NAME}]}]}`
	inFolderWith(t, strings.Replace(study, "NAME", "mine", 1))
	testkit.Write(t, ".", "renamed.yaml", strings.Replace(study, "NAME", "ours", 1))
	succeed(t, "run study.yaml --out old")
	succeed(t, "run renamed.yaml --out new")
	succeed(t, "run study.yaml --out fewer --only test=clrt")
	testkit.Contains(t, transcript("compare old new"), "Lost from the new run, in whole or in part: mine", "--allow-lost", "[exit status 1]")
	testkit.Contains(t, succeed(t, "compare old new --allow-lost"), "mine", "ours")
	succeed(t, "compare fewer old")
	succeed(t, "run study.yaml --out part --only rho=0")
	succeed(t, "compare old part")

	const two = `{replicates: 50, truth: ar1, rho: 0, n: 10, p: 3, tests: [clrt],
  experiments: [{hypothesis: sphericity}, {hypothesis: type-h, name: second, alpha: 0.05}]}`
	testkit.Write(t, ".", "two.yaml", two)
	succeed(t, "run two.yaml --out two")
	for was, is := range map[string]string{"second": "other", "0.05": "0.01"} {
		testkit.Write(t, ".", "two.yaml", strings.Replace(two, was, is, 1))
		succeed(t, "run two.yaml --out changed")
		testkit.Contains(t, transcript("compare two changed"), "in part: clrt", "[exit status 1]")
	}
}

func TestAnEditedMatrixOrDataFileIsReadAgain(t *testing.T) {
	inFolderWith(t, `
experiments:
  - {name: rates, hypothesis: diagonal, truth: matrix, sigma: c.csv, n: 40, replicates: 200, tests: [clrt]}
  - {name: example, kind: example, hypothesis: diagonal, data: d.csv, tests: [clrt]}`)
	testkit.Write(t, ".", "c.csv", "1,0\n0,1\n")
	testkit.Write(t, ".", "d.csv", "a,b\n1.5,2.2\n2.5,1.1\n3.5,4.4\n4.5,3.3\n5.5,6.1\n")
	succeed(t, "run study.yaml --out run")
	before := testkit.Read(t, "run/values.csv")
	testkit.Contains(t, succeed(t, "run run"), "; 0 results computed")

	testkit.Write(t, ".", "c.csv", "1,0.9\n0.9,1\n")
	testkit.Write(t, ".", "d.csv", "a,b\n1.5,2.2\n2.5,1.1\n3.5,4.4\n4.5,3.3\n5.5,0.1\n")
	testkit.Contains(t, succeed(t, "run run"), "c.csv has changed", "d.csv has changed")
	rowOf(t, "run/results.csv", "experiment", "rates", "rate", "1", "null", "false")
	succeed(t, "run study.yaml --out anew")
	for _, name := range []string{"/results.csv", "/values.csv"} {
		if got := testkit.Read(t, "run"+name); got != testkit.Read(t, "anew"+name) || got == before {
			t.Errorf("%s is not that of a new run:\n%s", name, got)
		}
	}
}

func TestACopiedProjectWatchesItsOwnMatrix(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Write(t, "a", "study.yaml", "experiments: [{hypothesis: diagonal, truth: matrix, sigma: c.csv, n: 40, tests: [clrt]}]")
	testkit.Write(t, "a", "c.csv", "1,0\n0,1\n")
	succeed(t, "run a/study.yaml --out a/run")
	testkit.Check(t, os.CopyFS("b", os.DirFS("a")))
	testkit.Write(t, "b", "c.csv", "1,0.9\n0.9,1\n")
	succeed(t, "run b/run")
	rowOf(t, "b/run/results.csv", "rate", "1")
	testkit.Contains(t, succeed(t, "run a/run"), "; 0 results computed")
}
