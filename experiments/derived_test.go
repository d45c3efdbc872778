package experiments

import (
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/testkit"
)

// wide is the start of a study, whose line 4 each test writes.
const wide = "hypothesis: sphericity\ntests: [ledoit-wolf]\nexperiments:\n  - "

func keysOf(plan *study.Study) []string {
	return lists.Map(slices.Collect(plan.Sites()), func(s study.Site) string { return s.Cell.Key })
}

func TestDerivedSettings(t *testing.T) {
	for _, c := range []struct{ experiment, keys, want string }{
		{"{truth: identity, n: [5, 10], p: 2*n}", "n p", "5/10, 10/20"},
		{"{truth: identity, n: 10, p: [n/2, 7, max(3, n - 1)]}", "p", "5, 7, 9"},
		{"{truth: ar1, n: 4, p: 3, C: [0.5, 1], rho: c/sqrt(n)}", "c rho", "0.5/0.25, 1/0.5"},
		{"{truth: identity, k: {from: 2, to: 3}, m: 2^k, n: m + 1, p: min(m, 6)}", "k m n p", "2/4/5/4, 3/8/9/6"},
		{"{truth: [identity, ar1], n: 4, p: 3, c: [0.5, 1], rho: c/2}", "truth c", "identity/, ar1/0.5, ar1/1"},
		{"{truth: blocks, p: 6, n: 9, blocks: [p / 3, 2 * p / 3], rho: 1/4}", "blocks rho", "2 4/0.25"},
		{"{truth: blocks, blocks: [2, 3], rho: 0.5, n: 3*p}", "n", "15"},
		{"{truth: matrix, r: 0.5, sigma: [[1, r], [r, 4 * r]], n: 9}", "sigma", "1 0.5; 0.5 2"},
		{"{truth: identity, n: 6, p: n, groups: [{}, {n: 2*n}]}", "p groups", "6/{}, {n: 12}"},
		{"{truth: identity, n: [9, 10], p: n/2, exclude: [{n: 9}]}", "p", "5"},
		{"{truth: identity, n: [5, 10], p: 2*n, exclude: [{p: 10}]}", "n", "10"},
		{"{truth: identity, n: 9, p: 3, distribution: independent, margins: [[beta(2, 5)], [gamma(4)]]}", "margins", `"beta(2, 5)", gamma(4)`},
		{"{n: 9, p: 3, cases: [{label: Null case, truth: identity}, {truth: ar1, rho: 0.5}]}", "label", "Null case, truth = ar1, rho = 0.5"},
	} {
		if got := cellsOf(t, wide+c.experiment, strings.Fields(c.keys)...); got != c.want {
			t.Errorf("%s gives %s, want %s", c.experiment, got, c.want)
		}
	}
}

func TestFormulasAndLabelsChangeNoKey(t *testing.T) {
	derived, err := loadText(t, wide+"{label: x, truth: ar1, n: 30, c: 0.1, p: c*n, rho: 3*c}")
	testkit.Check(t, err)
	plain, err := loadText(t, wide+"{truth: ar1, n: 30, p: 3, rho: 0.3}")
	testkit.Check(t, err)
	if !slices.Equal(keysOf(derived), keysOf(plain)) {
		t.Error("the keys differ")
	}
}

func TestADerivedSettingFollowsAProgramsChangeUnlessItIsSet(t *testing.T) {
	plan, err := loadText(t, wide+"{truth: ar1, n: 10, p: 2*n, rho: 1/n}")
	testkit.Check(t, err)
	settings := plan.Experiments[0].Scenarios[0].Settings
	settings["n"] = "20"
	settings["rho"] = "0.7"
	testkit.Check(t, Reload(plan, Overrides{}))
	if got := plan.Experiments[0].Scenarios[0].Settings; got["p"] != "40" || got["rho"] != "0.7" {
		t.Errorf("got %v", got)
	}
}

func TestFaultsInWideDesignsNameTheirLine(t *testing.T) {
	for settings, want := range map[string]string{
		"p: n/3":                            "p: n/3 at n = 10 is 3.33333333333, which is not a whole number; put it in floor()",
		"p: 1000*n":                         "must be from 2 to 5000, not 10000, which is 1000*n at n = 10",
		"margins: gamma(k)":                 "takes numbers, and no formula",
		"p: 2n":                             "a product is written 2*n",
		"p: n//2":                           `it has "//"`,
		"p: 2*m":                            "it needs m, which the scenario lacks",
		"p: 1/(n - 10)":                     "no finite value",
		"p: 20*alpha":                       "another meaning",
		"p: p + 1":                          "circle (p needs p)",
		"c: [1, 2]\n    p: 3":               "an axis of your own needs a formula",
		"exclude: {p: 2*n}\n    p: 3":       "matches numbers, and no formula",
		"variances: [1, 2, 3]\n    p: 2":    "an axis is a list of lists",
		"variance-pattern: steps\n    p: 2": "add that",
		"mean: [1, 2]\n    p: 3":            "one for all or one for each",
		"plot: {x: n, log: n}\n    p: 3":    "write x, y or [x, y]",
	} {
		_, err := loadText(t, wide+"truth: identity\n    n: 10\n    "+settings)
		testkit.Fails(t, err, "study.yaml:6: ", want)
	}
}

func TestARandomPatternFollowsTheSeedUnlessItHasItsOwn(t *testing.T) {
	const text = wide + "{truth: sparse, rho: 0.5, n: 9, p: 30, cases: [{}, {pattern-seed: 7}]}"
	plan, err := loadText(t, text)
	testkit.Check(t, err)
	testkit.Check(t, Reload(plan, Overrides{Seed: new(int64(5))}))
	scenarios := plan.Experiments[0].Scenarios
	if scenarios[0].Settings["pattern-seed"] != "5" || scenarios[1].Settings["pattern-seed"] != "7" {
		t.Errorf("got %v and %v", scenarios[0].Settings, scenarios[1].Settings)
	}
}

func TestJohnIsWarnedOfOnlyWhereItsMultiplierRuinsIt(t *testing.T) {
	for shape, isRuined := range map[string]bool{"n: 16, p: 64": true, "n: 20, p: 20": true, "n: 10, p: 5": false, "n: 200, p: 50": false} {
		plan, err := loadText(t, wide+"{truth: identity, tests: [john], "+shape+"}")
		testkit.Check(t, err)
		if strings.Contains(strings.Join(plan.Warnings, ""), "ledoit-wolf") != isRuined {
			t.Errorf("%s: %v", shape, plan.Warnings)
		}
	}
}

// The file first-benchmark.yaml is the benchmark without its experiments that have a fixed grid.
func TestExtensionsOfTheFirstBenchmarkKeepTheirCells(t *testing.T) {
	for extension, hasCourse := range map[string]bool{
		"add-tests: [john, hutson]\ninherit: [sphericity]":                   false,
		"add-tests: [john, {use: rt, as: ledoit-wolf, when: {n: 10}}]":       true,
		"replicates: 50\nkeep: p-values\npermutations: 99":                   true,
		"experiments: [{hypothesis: serial, truth: ar1, rho: 0.5}]":          true,
		"experiments: [{name: type-h, rho: 0.2}]":                            true,
		"cases: [{n: 50, p: 4}]":                                             false,
		"distribution: t\ndf: 7":                                             false,
		"tests: [{use: rt, when: {n: 10}}]":                                  false,
		"keep: decisions":                                                    false,
		"exact-size: true":                                                   false,
		"table: {rows: [n, distribution], columns: [test], panels: [truth]}": false,
	} {
		dir := t.TempDir()
		testkit.Write(t, dir, "first.yaml", testkit.Read(t, "testdata/first-benchmark.yaml"))
		then, err := Load(testkit.Write(t, dir, "then.yaml", "extends: first.yaml\n"+extension), Overrides{})
		testkit.Check(t, err)
		now, err := Load(testkit.Write(t, dir, "now.yaml", "extends: benchmark\n"+extension), Overrides{})
		testkit.Check(t, err)
		all := len(now.Experiments)
		now.Experiments = slices.DeleteFunc(now.Experiments, func(e *study.Experiment) bool {
			return strings.HasSuffix(e.Name, "-course") || strings.HasSuffix(e.Name, "-ranking")
		})
		if now.Fingerprint() != then.Fingerprint() || (all > len(now.Experiments)) != hasCourse {
			t.Errorf("%s: other cells, or %d experiments", extension, all)
		}
	}
}

func TestWhatHasNoEffectOrIsLeftOutGetsAWarning(t *testing.T) {
	plan, err := loadText(t, "extends: benchmark\ninherit: [identity-ranking]\ntruth: ar1\ndistribution: t", "n=20")
	testkit.Check(t, err)
	testkit.Contains(t, strings.Join(plan.Warnings, "\n"), "study.yaml:3: truth has no effect", "whole experiments: identity-ranking")
}

func TestInheritingARankingBringsItsCourse(t *testing.T) {
	plan, err := loadText(t, "extends: benchmark\ninherit: [diagonal-ranking]\nn: 30")
	testkit.Check(t, err)
	names := lists.Map(plan.Experiments, func(e *study.Experiment) string { return e.Name })
	if !slices.Equal(names, []string{"diagonal-course", "diagonal-ranking"}) {
		t.Errorf("got %v", names)
	}
}
