package cli

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// These hold the numbers of the JSON to what the same command prints.

// printedBy returns a command's output with single spaces.
func printedBy(line string) string { return strings.Join(strings.Fields(transcript(line)), " ") }

// spelt formats some of a row's values.
func (r row) spelt(format string, keys ...string) string {
	var values []any
	for _, key := range keys {
		values = append(values, r[key])
	}
	return fmt.Sprintf(format, values...)
}

func TestTheNumbersOfAComparison(t *testing.T) {
	inProject(t)
	rates := map[string]any{}
	for _, r := range ask(t, "run study.yaml --out run").Results {
		rates[r.spelt("%v %v %v", "truth", "n", "test")] = r["rate"]
	}
	const line = "compare run --baseline roy --candidate lrt"
	compared, printed := ask(t, line), printedBy(line)
	for _, r := range slices.Concat(compared.Means, compared.Cells) {
		if r["verdict"] != "unchanged" && r["new"] != nil {
			testkit.Contains(t, printed, r.spelt("%.4f %.4f %+.4f (%+.4f, %+.4f) %s", "old", "new", "difference", "lower", "upper", "verdict"))
		}
		if r["regression"] != strings.HasPrefix(fmt.Sprint(r["verdict"]), "REGRESSION") {
			t.Errorf("%v", r)
		}
	}
	for _, r := range compared.Cells {
		scenario := r.spelt("%v %v ", "truth", "n")
		if r["old_rate"] != rates[scenario+"roy"] || r["new_rate"] != rates[scenario+"lrt"] {
			t.Errorf("the rates as run: %v", r)
		}
	}
	if *compared.Passed || compared.status != 1 || len(compared.Means) == 0 || len(compared.Cells) == 0 {
		t.Errorf("compare has status %d, and the means %v", compared.status, compared.Means)
	}
}

func TestTheNumbersOfASolution(t *testing.T) {
	inProject(t)
	const inGroups, withSize = "solve groups.yaml --max-n 100", "solve study.yaml --only test=roy --max-n 100"
	solved := ask(t, inGroups).Solutions[0]
	solved["sum"] = strings.ReplaceAll(fmt.Sprint(solved["group_sizes"]), " ", " + ")
	testkit.Contains(t, printedBy(inGroups), solved.spelt("%v (%v) %v to %v", "n", "sum", "n_lower", "n_upper"))
	testkit.Contains(t, printedBy(withSize), ask(t, withSize).Solutions[0].spelt("%.3f ± %.3f %.3f", "power", "mcse", "size"))
}

func TestTheNumbersOfACheckAndOfAStatus(t *testing.T) {
	inProject(t)
	testkit.Write(t, ".", "precise.yaml", "extends: study.yaml\nexperiments: [{name: rates, precision: 0.01, max-replicates: 3000}]")
	testkit.Contains(t, printedBy("check precise.yaml"), ask(t, "check precise.yaml").Experiments[0].spelt("%v %v %v %v %v %v to %v │",
		"experiment", "kind", "scenarios", "cells", "na", "replicates", "max_replicates"))

	ask(t, "run study.yaml --out split --shard 1/2")
	status := ask(t, "status split")
	testkit.Contains(t, printedBy("status split"), fmt.Sprintf("(%d of %d results)", status.Stored, status.Wanted))
	if status.Complete || status.Shards[0]["complete"] != true || status.Shards[1]["stored"] != 0.0 {
		t.Errorf("of two shards the first is done: %+v", status)
	}
}

func TestTheNumbersOfAReplay(t *testing.T) {
	testkit.Need(t, "python3")
	t.Chdir(t.TempDir())
	testkit.Write(t, ".", "mine.py", "import covlab\ncovlab.serve(lambda x: {'e': dict(estimate=2, se=0.5, lower=1, upper=4), 'c': 'b'})\n")
	testkit.Write(t, ".", "study.yaml", `experiments: [{hypothesis: sphericity, truth: identity, n: 6, p: 2,
  tests: [lrt, {use: command, run: [python3, mine.py], results: {e: estimate, c: {choices: [a, b]}}}]}]`)
	const line = "replay study.yaml --replicate 7 --allow-commands"
	r := ask(t, line)
	test, estimate, choice := r.Results[0], r.Results[1], r.Results[2]
	testkit.Contains(t, printedBy(line),
		test.spelt("%v %.9g %.9g", "test", "statistic", "p_value"),
		r.Samples[5].spelt("%v,%v", "x1", "x2"))
	got := estimate.spelt("%v %v %v %v %v, ", "p_value", "estimate", "se", "lower", "upper")
	got += choice.spelt("%v %v", "estimate", "choice")
	if got != "<nil> 2 0.5 1 4, <nil> b" {
		t.Error(got)
	}
}

// The variances of a are 5/3 in x and 0 in y, which the tests number 1 and 2.
func TestGroupsInAnOrderOfTheirOwnKeepTheirNames(t *testing.T) {
	const frame = `{"columns": [{"name": "a", "numbers": [1, 2, 4, 3, 5, 5, 5, 5]}, {"name": "b", "numbers": [5, 3, 1, 2, 0, 4, 1, 7]},
		{"name": "arm", "labels": ["x", "x", "x", "x", "y", "y", "y", "y"], "levels": ["y", "x"]}]}`
	r := asProgram(t.Context(), t, "test - --hypothesis box-m --tests box-m,residual-rt --group arm", "", frame)
	testkit.Contains(t, fmt.Sprint(r.Results), `of group "y" is singular`)
	var entries []string
	for _, d := range r.Departures {
		entries = append(entries, d.spelt("%v: %v with %v is %.3f", "group", "row", "column", "observed"))
	}
	testkit.Contains(t, strings.Join(entries, "\n"), "x: a with a is 1.667", "y: a with a is 0.000")
}

func TestAVerdictThatCannotBeGivenFailsTheCommand(t *testing.T) {
	inProject(t)
	testkit.Contains(t, transcript("solve study.yaml --only test=lrt --max-n 100"), "none: too liberal", "[exit status 1]")
	if n := ask(t, "solve study.yaml --only test=lrt,roy --max-n 100").Solutions[0]["n"]; n != nil {
		t.Errorf("the liberal test has n = %v", n)
	}
	succeed(t, "run roy1954 --out papers/few --replicates 20")
	testkit.Contains(t, transcript("verify papers/few"), "too few replicates to tell", "[exit status 1]")
	testkit.Contains(t, transcript("index papers/few"), "too few replicates to tell", "[exit status 1]")
}
