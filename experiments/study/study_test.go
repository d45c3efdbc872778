package study

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/testkit"
)

func TestGroupsTakeWhatTheScenarioStates(t *testing.T) {
	groups := setting.Spec{Name: "groups", Kind: setting.Groups}
	v, err := setting.Resolve([]setting.Spec{groups}, setting.Values{"groups": "{n: 4}, {n: 6, rho: 0.1}, {rho: 0.2}"})
	testkit.Check(t, err)
	s := &Scenario{Settings: v.With(setting.Values{"n": "9", "rho": "0.5", "sigma2": "1"}), Defaulted: []string{"sigma2"}}
	if n, sizes := s.Subjects(); n != 19 || !slices.Equal(sizes, []int{4, 6, 9}) {
		t.Errorf("%d subjects in groups of %v", n, sizes)
	}
	if first := s.Groups()[0]; !maps.Equal(first, setting.Values{"n": "4", "rho": "0.5"}) {
		t.Errorf("the first group has %v", first)
	}
}

func TestAFormulaStandsUntilAProgramSetsTheValue(t *testing.T) {
	s := &Scenario{Settings: setting.Values{"p": "20"}, Formulas: map[string]Formula{"p": {Text: "2*n", Value: "20"}}}
	testkit.Contains(t, s.Written()["p"], "2*n")
	s.Settings["p"] = "7"
	testkit.Contains(t, s.Written()["p"], "7")
}

func TestALaterFlagReplacesOnlyItsOwnKind(t *testing.T) {
	earlier := Flags{Seed: new(int64(3)), Scale: 10, Only: []string{"n=5", "p=2"}}
	got := strings.Join(Flags{Replicates: 50, Only: []string{"n=9"}}.Over(earlier).Args(), " ")
	if want := "--seed 3 --replicates 50 --only p=2 --only n=9"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOnlyAStrictCellKeepsAPValueOfAlpha(t *testing.T) {
	strict, other := &Cell{Strict: true}, &Cell{}
	if strict.Rejects(0.05, 0.05) || !other.Rejects(0.05, 0.05) || !strict.Rejects(0.049, 0.05) || other.Rejects(math.NaN(), 0.05) {
		t.Error("a decision is wrong")
	}
}

func TestTheFingerprintFollowsTheResultsAndNotTheTitle(t *testing.T) {
	of := func(title, key string, replicates int) string {
		e := &Experiment{Title: title, Replicates: replicates, Scenarios: []*Scenario{{Cells: []*Cell{{Key: key}}}}}
		return (&Study{Experiments: []*Experiment{e}}).Fingerprint()
	}
	if first := of("a", "k", 10); first != of("b", "k", 10) || first == of("a", "l", 10) || first == of("a", "k", 11) {
		t.Error("it does not")
	}
}
