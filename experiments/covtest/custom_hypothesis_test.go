package covtest

import (
	"math"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/testkit"
)

// register adds a hypothesis for one test.
func register(t *testing.T, h Hypothesis) {
	undo := hypotheses.Mark()
	t.Cleanup(func() {
		undo()
		relistHypotheses()
	})
	RegisterHypothesis(h)
}

// myDiagonal is the hypothesis diagonal, written as a user might. It spoils its argument.
var myDiagonal = Hypothesis{
	Name: "mine",
	DF:   func(d Design) int { return d.P * (d.P - 1) / 2 },
	Fit: func(d Design, s []float64) ([]float64, error) {
		for at := range s {
			if at/d.P != at%d.P {
				s[at] = 0
			}
		}
		return s, nil
	},
}

func TestAUsersHypothesisGetsTheGeneralTests(t *testing.T) {
	register(t, myDiagonal)
	a, err := Analyse(mice(t), Request{Hypothesis: "mine", Settings: setting.Values{"resamples": "99"}})
	testkit.Check(t, err)
	findings := map[string]Finding{}
	for _, f := range a.Findings {
		findings[f.Test] = f
		if f.Reliable || f.Recommended {
			t.Errorf("%s is trusted, although it has not been studied for this hypothesis", f.Test)
		}
	}
	want := find(t, mice(t), diagonal, "lrt", nil)
	testkit.Near(t, "lrt", findings["lrt"].Statistic, want.Statistic, 1e-9)
	testkit.Near(t, "its p-value", findings["lrt"].P/want.P, 1, 1e-9)
	testkit.Near(t, "the bootstrap's statistic", findings["bootstrap"].Statistic, want.Statistic, 1e-9)
	testkit.Contains(t, find(t, mice(t), "mine", "clrt", nil).Undefined, "clrt is not a test of mine")

	d := Design{Hypothesis: "mine", P: 2}
	if !d.Holds([]float64{1, 0, 0, 5}) || d.Holds([]float64{1, 0.01, 0.01, 5}) {
		t.Error("its nulls are not told by its Fit")
	}
}

func TestResultsOfAUsersHypothesisAreKeyedOnTheProgram(t *testing.T) {
	revised := myDiagonal
	revised.Revision = 2
	register(t, revised)
	runner, err := new(Session).Prepare("lrt", Design{Hypothesis: "mine", N: 9, P: 2}, nil)
	testkit.Check(t, err)
	testkit.Contains(t, runner.Identity, "hypothesis revision 2", version.Program())
	if !runner.Custom {
		t.Error("its failures would never be tried again")
	}
}

func TestAMistakeInAUsersFitIsNamed(t *testing.T) {
	for want, fit := range map[string]func([]float64) []float64{
		"panicked":              func(s []float64) []float64 { return s[:len(s)+1000] },
		"not a 3×3 matrix":      func(s []float64) []float64 { return s[1:] },
		"NaN":                   func(s []float64) []float64 { return append(s[1:], math.NaN()) },
		"not symmetric":         func([]float64) []float64 { return []float64{1, 0.5, 0, 0, 1, 0, 0, 0, 1} },
		"not positive definite": func([]float64) []float64 { return make([]float64, 9) },
	} {
		t.Run(want, func(t *testing.T) {
			h := myDiagonal
			h.Fit = func(_ Design, s []float64) ([]float64, error) { return fit(s), nil }
			register(t, h)
			rows := append([][]float64{{1, 9, 2}, {0, 1, 7}}, worked...)
			testkit.Contains(t, find(t, rows, "mine", "lrt", nil).Undefined, want)
		})
	}
}

func TestOtherMistakesInAUsersHypothesisAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*Hypothesis){
		"gives 16 at p = 5, where Σ has 15": func(h *Hypothesis) { h.DF = func(Design) int { return 16 } },
		"gives -1":                          func(h *Hypothesis) { h.DF = func(Design) int { return -1 } },
		`the DF function of mine panicked: it reads the setting "k", which is not among its Settings (custom_hypothesis_test.go:`: func(h *Hypothesis) {
			h.DF = func(d Design) int { return d.Settings.Int("k") }
		},
		"there is no test of mine": func(h *Hypothesis) { h.DF = nil },
	} {
		t.Run(want, func(t *testing.T) {
			h := myDiagonal
			spoil(&h)
			register(t, h)
			_, err := Analyse(mice(t), Request{Hypothesis: "mine"})
			testkit.Fails(t, err, want)
		})
	}
}

func TestATestThatDoesNotApplySaysWhatItsAuthorCanDo(t *testing.T) {
	h := myDiagonal
	h.DF = nil
	register(t, h)
	testkit.Contains(t, find(t, mice(t), "mine", "lrt", nil).Undefined, "needs a Structure, or both Fit and DF")
	_, err := Design{Hypothesis: "mine"}.resolved(Test{Name: "slip", Hypotheses: []string{"mien", "diagonl"}, traits: &traits{}})
	testkit.Fails(t, err, `its Hypotheses has the unknown hypothesis "mien"`)
	_, err = Design{Hypothesis: "mine"}.resolved(Permutation("spread", "", nil))
	testkit.Fails(t, err, "spread is not a test of mine, but of compound-symmetry, diagonal")
}

func TestAUsersHypothesisTakesNoNameThatTheProgramUses(t *testing.T) {
	first := myDiagonal
	first.Name = "first"
	first.Usage.Aliases = []string{"cs"} // a bundled alias is free
	register(t, first)
	for want, spoil := range map[string]func(*Hypothesis){
		`"cs" stands for first`:          func(h *Hypothesis) { h.Name = "cs" },
		`"first" stands for first`:       func(h *Hypothesis) { h.Usage.Aliases = []string{"first"} },
		`cannot have the setting "seed"`: func(h *Hypothesis) { h.Settings = []setting.Spec{{Name: "seed"}} },
	} {
		h := myDiagonal
		spoil(&h)
		testkit.Panics(t, func() { RegisterHypothesis(h) }, want)
	}
}

// A program written before a name was bundled must still be able to take it, once.
func TestAUsersHypothesisShadowsABundledOne(t *testing.T) {
	for _, name := range []string{"toeplitz", compoundSymmetry} {
		h := myDiagonal
		h.Name = name
		register(t, h)
		testkit.Near(t, "df", find(t, mice(t), name, "lrt", nil).DF, 10, 0)
		testkit.Near(t, "lrt", find(t, mice(t), name, "lrt", nil).Statistic, find(t, mice(t), diagonal, "lrt", nil).Statistic, 1e-9)
		testkit.Panics(t, func() { RegisterHypothesis(h) }, name)
	}

	// Roy's test is of covlab's compound symmetry, and of no other.
	a, err := Analyse(mice(t), Request{Hypothesis: compoundSymmetry, Tests: []string{"roy"}})
	testkit.Check(t, err)
	testkit.Contains(t, a.Findings[0].Undefined, "roy is not a test of")
	testkit.Contains(t, a.Notes[len(a.Notes)-1], "the hypothesis compound-symmetry is this program's own")
}
