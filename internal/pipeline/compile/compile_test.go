package compile

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/testkit"
)

func studyOf(truth, distribution string) *study.Study {
	settings := setting.Values{"hypothesis": "sphericity", "truth": truth, "distribution": distribution, "n": "9", "p": "3"}
	scenario := &study.Scenario{Settings: settings, Cells: []*study.Cell{{Use: "clrt"}}}
	return &study.Study{Seed: 7, Experiments: []*study.Experiment{{Scenarios: []*study.Scenario{scenario}}}}
}

func scenarioOf(t *testing.T, plan *study.Study) *study.Scenario {
	t.Helper()
	compiled, err := Study(plan)
	testkit.Check(t, err)
	return compiled.Experiments[0].Scenarios[0]
}

// Users' checkpoints hold keys made from this very text.
func TestAKeyIsSpelledOut(t *testing.T) {
	const stream = `seed 7, distribution="normal" n="9" p="3" sigma2="1" truth="sphericity" `
	scenario := scenarioOf(t, studyOf("sphericity", "normal"))
	want := digest.Of("rate\n" + stream + "\n1\nclrt revision 1 of sphericity with ")
	if scenario.Stream != stream || scenario.Cells[0].Key != want {
		t.Errorf("the stream is %s, and the key %s", scenario.Stream, scenario.Cells[0].Key)
	}
}

func init() {
	identity, _ := generators.LookupTruth("sphericity")
	identity.Name = "mine"
	identity.Revision = 2
	generators.RegisterTruth(identity)
	normal, _ := generators.Lookup("normal")
	normal.Name = "mine"
	normal.Revision = 3
	generators.Register(normal)

	generators.RegisterTruth(generators.Truth{Name: "lopsided", Entries: func(setting.Values, int) func(i, j int) float64 {
		return func(i, j int) float64 { return math.Pow(0.5, float64(i-j)) }
	}})
	generators.RegisterTruth(generators.Truth{Name: "panicking", Entries: func(setting.Values, int) func(i, j int) float64 { return nil }})

	for name, read := range map[string]string{"misspelt": "Theta", "undeclared": "n", "rooted": "theta"} {
		generators.RegisterTruth(generators.Truth{
			Name:     name,
			Settings: []setting.Spec{{Name: "theta", Default: "-1"}, {Name: "spare", Optional: true}},
			Entries: func(v setting.Values, _ int) func(i, j int) float64 {
				return func(int, int) float64 { return v.Float("spare") + math.Sqrt(v.Float(read)) }
			},
		})
	}

	normal.Name = "shaped"
	normal.Settings = []setting.Spec{{Name: "alpha", Default: "4"}, {Name: "n"}}
	generators.Register(normal)
}

func TestRevisionsAndAUsersProgramAreInTheKeyAndNotInTheStream(t *testing.T) {
	const stream = `seed 7, distribution="mine" n="9" p="3" sigma2="1" truth="mine" `
	scenario := scenarioOf(t, studyOf("mine", "mine"))
	versions := "3 in " + version.Program() + ", truth revision 2 in " + version.Program()
	want := digest.Of("rate\n" + stream + "\n" + versions + "\nclrt revision 1 of sphericity with ")
	if scenario.Stream != stream || scenario.Cells[0].Key != want {
		t.Errorf("the stream is %s, and the key %s", scenario.Stream, scenario.Cells[0].Key)
	}
}

func TestAMistakeInAUsersTruthIsNamed(t *testing.T) {
	_, err := Study(studyOf("lopsided", "normal"))
	testkit.Fails(t, err, "lopsided is not symmetric at row 2, column 1")
	_, err = Study(studyOf("panicking", "normal"))
	testkit.Fails(t, err, "the truth panicking panicked")
	_, err = Study(studyOf("misspelt", "normal"))
	testkit.Fails(t, err, `reads the setting "Theta", which is not among its Settings (compile_test.go:`)
	_, err = Study(studyOf("rooted", "normal"))
	testkit.Fails(t, err, "Σ has NaN or an infinity at", "theta=-1")

	// Samples are drawn with all of the scenario's settings at hand.
	_, err = population.New(setting.Values{"truth": "undeclared", "n": "9", "p": "3"})
	testkit.Fails(t, err, `reads the setting "n"`)
}

func TestASettingCannotTakeAWordOfTheStudyInSilence(t *testing.T) {
	plan, err := Study(studyOf("sphericity", "shaped"))
	testkit.Check(t, err)
	if len(plan.Warnings) != 1 {
		t.Fatal(plan.Warnings)
	}
	testkit.Contains(t, plan.Warnings[0], "alpha is both a setting of the distribution shaped and")

	for name, want := range map[string]string{"alpha": "another meaning", "Theta": "lower-case", "sigma2": "once"} {
		truth, _ := generators.LookupTruth("sphericity")
		truth.Name = "refused"
		truth.Settings = slices.Concat(truth.Settings, []setting.Spec{{Name: name}})
		testkit.Panics(t, func() { generators.RegisterTruth(truth) }, want)
	}
}

func TestCompilingTwiceChangesNothingAndASealedStudyIsNotCompiledAgain(t *testing.T) {
	once, err := Study(studyOf("sphericity", "uniform"))
	testkit.Check(t, err)
	twice, err := Study(once.Study)
	testkit.Check(t, err)
	if twice.Study == once.Study || !reflect.DeepEqual(twice, once) {
		t.Errorf("%+v, and then %+v", once.Study, twice.Study)
	}
	Seal(once.Study)
	if again, _ := Study(once.Study); again.Study != once.Study {
		t.Error("a sealed study was copied")
	}
	once.Experiments[0].Scenarios[0].Settings["n"] = "10"
	if IsSealed(once.Study) {
		t.Error("a change has left the seal whole")
	}
}
