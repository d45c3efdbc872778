package cli

import (
	"testing"

	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/storage/checkpoint"
	"github.com/covlab/covlab/internal/testkit"
)

func TestAFolderOfAnotherProgramSaysWhatThatAdds(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = "{plot: none, experiments: [{hypothesis: sphericity, truth: sphericity, n: 9, p: 3, tests: [clrt]}]}"
	plan, err := experiments.Load(testkit.Write(t, ".", "study.yaml", text), experiments.Overrides{})
	testkit.Check(t, err)
	testkit.Contains(t, transcript("run study.yaml --out theirs"), "clrt")

	plan.Experiments[0].Scenarios[0].Settings["truth"] = "one-pair"
	store, err := checkpoint.Create(checkpoint.MainPath("theirs"))
	testkit.Check(t, err)
	testkit.Check(t, store.SetStudy(plan, nil))
	store.Close()

	testkit.Contains(t, transcript("run theirs"), "a program that adds to covlab (truth one-pair); use that program")
	transcript("report theirs")
	testkit.Contains(t, testkit.Read(t, "theirs", "README.md"), "the program that adds truth one-pair")
}
