package report_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/testkit"
)

func TestATableOfAdjustedPowersSaysSo(t *testing.T) {
	t.Parallel()
	const start = `{plot: none, keep: p-values, replicates: 200, experiments: [
	  {name: t, hypothesis: sphericity, truth: ar1, rho: [0, 0.5], n: 10, p: 3, tests: [lrt, clrt]`
	adjusted := run(t, start+", table: {show: [size-adjusted]}}]}")
	write(t, adjusted)
	for _, name := range []string{"t.md", "t.tex"} {
		testkit.Contains(t, testkit.Read(t, adjusted, "tables", name), "size-adjusted")
	}
	if text := write(t, run(t, start+"}]}")); strings.Contains(text, "adjusted") {
		t.Errorf("plain rates are said to be adjusted:\n%s", text)
	}
}

func TestEachQuantityThatIsShownHasItsOwnError(t *testing.T) {
	t.Parallel()
	dir := run(t, `{plot: none, replicates: 400, experiments: [{name: t, hypothesis: equal-at-last, truth: sphericity, sigma2: 10000,
	  n: 20, p: 2, groups: [{}, {}], tests: [mixed], table: {show: [rate, bias]}}]}`)
	write(t, dir)
	rate := testkit.ReadCSV(t, dir, "results.csv")[0].Float("rate")
	ofRate := spelling.Significant(math.Sqrt(rate*(1-rate)/400), 2) + " for rate"
	values := testkit.ReadCSV(t, dir, "values.csv")
	sd := values[slices.IndexFunc(values, func(r testkit.Record) bool { return r["quantity"] == "sd" })].Float("value")
	ofBias := spelling.Significant(sd/math.Sqrt(400), 2) + " for bias"
	for _, name := range []string{"tables/t.md", "methods.tex"} {
		testkit.Contains(t, testkit.Read(t, dir, name), "at most "+ofRate+" and "+ofBias+".")
	}
}

func TestTheMethodsCiteWhatRan(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ settings, cited, uncited string }{
		{"tests: [mixed]", "Kenward and Roger (1997)", "Satterthwaite (1946)"},
		{"tests: [{use: mixed, df-method: satterthwaite}]", "Satterthwaite (1946)", "Kenward and Roger (1997)"},
		{"tests: [pretested]", "Mauchly (1940)", "Lecoutre"},
		{"tests: [{use: pretested, pretest: residual-rt, permutations: 19}]", "Greenhouse", "Mauchly (1940)"},
		{"tests: [huynh-feldt]", "Huynh and Feldt (1976)", "Lecoutre"},
		{"tests: [huynh-feldt], groups: [{}, {}]", "Lecoutre (1991)", "Mauchly"},
	} {
		dir := run(t, "{plot: none, replicates: 5, experiments: [{hypothesis: no-time-effect, truth: identity, n: 9, p: 3, "+c.settings+"}]}")
		write(t, dir)
		if text := testkit.Read(t, dir, "README.md"); !strings.Contains(text, c.cited) || strings.Contains(text, c.uncited) {
			t.Errorf("%s should cite %s, and not %s:\n%s", c.settings, c.cited, c.uncited, text)
		}
	}
}
