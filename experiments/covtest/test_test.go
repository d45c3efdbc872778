package covtest

import (
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

func TestAChangedCopyOfABundledTestKeepsNothingHidden(t *testing.T) {
	mine, err := Lookup("john")
	testkit.Check(t, err)
	mine.Name = "john-by-rows"
	mine.Prepare = func(Design) (Func, error) {
		return func(s *Sample) (Result, error) { return Result{P: 1 / (1 + s.X[0]*s.X[0])}, nil }, nil
	}
	t.Cleanup(tests.Mark())
	Register(mine)

	a, err := AnalyseMatrix([][]float64{{2, 1}, {1, 2}}, 20, Request{Hypothesis: "sphericity", Tests: []string{mine.Name}})
	testkit.Check(t, err)
	testkit.Contains(t, a.Findings[0].Undefined, "rows")

	registered, err := Lookup(mine.Name)
	testkit.Check(t, err)
	if registered.strict || registered.isOwn() || registered.trust != nil {
		t.Errorf("the copy is %+v", registered)
	}
}

func TestAUsersTestShadowsABundledOne(t *testing.T) {
	t.Cleanup(tests.Mark())
	Register(Test{Name: "residual-rt", Prepare: func(Design) (Func, error) {
		return func(*Sample) (Result, error) { return Result{P: 0.25}, nil }, nil
	}})

	a, err := Analyse(mice(t), Request{Hypothesis: sphericity, Departures: true})
	testkit.Check(t, err)
	if f := a.Findings[0]; f.P != 0.25 || f.Reliable || f.Recommended || a.Departures != nil {
		t.Errorf("it passes for covlab's own: %+v", a)
	}
	testkit.Contains(t, a.Notes[len(a.Notes)-1], "the test residual-rt is this program's own")
}
