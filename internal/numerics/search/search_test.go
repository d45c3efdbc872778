package search

import (
	"errors"
	"math"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// poisson is the deviance of counts with means exp(θₖ), which has no covariance matrix in it.
type poisson []float64

func (counts poisson) Value(theta []float64) (sum float64) {
	for k, y := range counts {
		sum += math.Exp(theta[k]) - y*theta[k]
	}
	return sum
}

func (counts poisson) Score(dst, theta []float64) {
	for k, y := range counts {
		dst[k] = math.Exp(theta[k]) - y
	}
}

func (counts poisson) Information(dst, theta []float64) {
	clear(dst)
	for k := range counts {
		dst[k*len(counts)+k] = math.Exp(theta[k])
	}
}

func TestAnyObjectiveIsMinimisedWithinItsBounds(t *testing.T) {
	s := New(poisson{3, 40, 1}, []Bound{{math.Inf(-1), math.Inf(1)}, {0, 2}, {0.5, 9}})
	_, err := s.From([]float64{-3, 7, 4})
	testkit.Check(t, err)
	for k, want := range []float64{math.Log(3), 2, 0.5} {
		testkit.Near(t, "θ", s.Point[k], want, 1e-6)
	}
	if _, err := s.From([]float64{1000, 1, 1}); !errors.Is(err, ErrNoStart) {
		t.Errorf("a start without a value gives %v", err)
	}
}
