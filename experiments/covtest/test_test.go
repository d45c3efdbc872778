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
	if _, err := Lookup(mine.Name); err != nil { // it is there if this test runs twice
		Register(mine)
	}

	a, err := AnalyseMatrix([][]float64{{2, 1}, {1, 2}}, 20, Request{Hypothesis: "sphericity", Tests: []string{mine.Name}})
	testkit.Check(t, err)
	testkit.Contains(t, a.Findings[0].Undefined, "rows")

	registered, err := Lookup(mine.Name)
	testkit.Check(t, err)
	if registered.strict || registered.bundled || registered.trust != nil {
		t.Errorf("the copy is %+v", registered)
	}
}
