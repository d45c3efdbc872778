package cli

import (
	"regexp"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestAScriptsOwnHypothesisIsReplayedWithTheOtherTests(t *testing.T) {
	testkit.Need(t, "python3")
	t.Chdir(t.TempDir())
	testkit.Write(t, ".", "mine.py", "import covlab\ncovlab.serve(lambda x: 0.25)\n")
	testkit.Write(t, ".", "study.yaml", `experiments: [{hypothesis: sphericity, truth: sphericity, n: 9, p: 3,
	  tests: [clrt, {use: command, run: [python3, mine.py], hypothesis: mine, nulls: [sphericity]}]}]`)
	testkit.Contains(t, transcript("replay study.yaml --allow-commands"),
		"│ clrt ", " 0.25 ", "command tests mine.", "[exit status 0]")
	testkit.Contains(t, transcript("generate study.yaml"), "[exit status 0]")
}

// Coarse data make S singular now and then, and the first such failure is without groups.
func TestTheOfferedReplayPicksOneScenarioAmongGroups(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.Write(t, ".", "study.yaml", `experiments: [{hypothesis: sphericity, truth: sphericity, n: 4, p: 3,
	  distribution: norta, margins: likert, tests: [clrt], plot: none, cases: [{}, {groups: [{}, {}]}]}]`)
	offered := regexp.MustCompile(`replay run .*`).FindString(transcript("run study.yaml --out run"))
	testkit.Contains(t, transcript(strings.ReplaceAll(offered, "'", "")), "singular", "[exit status 0]")

	testkit.Contains(t, transcript("replay run"), "groups: [], [{}, {}]")
}
