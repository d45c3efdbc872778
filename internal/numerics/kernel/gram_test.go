package kernel

import (
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/numerics/dense"
)

// gramCases has each way in which the lists can stand to the products, at sizes that fill no tile or block evenly.
func gramCases() (cases []gramCase) {
	const few, many = leastGramRows + 3, maxLength + 6
	for _, form := range []string{"absolute", "squares", "uncentred"} {
		cases = append(cases,
			gramCase{Scheme{N: few, P: many, Signs: form == "squares"}, distanceFromIdentity(few, many, form)},
			gramCase{Scheme{N: many, P: few, Blocks: []int{2, few - 5, 3}}, distanceFromIdentity(many, few, form)},
		)
	}
	projected := &Statistic{Divisor: few, Squares: true, Terms: squaredDistanceFromIdentity(many)}
	projected.Directions = [][]float64{slices.Repeat([]float64{1. / many}, len(projected.Terms))}
	return append(cases,
		gramCase{Scheme{N: few, P: many, Signs: true}, projected},
		gramCase{Scheme{N: few, P: many, Signs: true}, &Statistic{Divisor: few, Squares: true, Rank: many}},
	)
}

type gramCase struct {
	scheme Scheme
	stat   *Statistic
}

// data has a mean, so that centring and the direction matter.
func (c gramCase) data(seed int) []float64 {
	y := make([]float64, c.scheme.N*c.scheme.P)
	stream(seed).Normals(y)
	for i := range y {
		y[i] += 0.3
	}
	return y
}

func TestOnePermutationInFloat32IsWithinItsBound(t *testing.T) {
	for _, kernel := range Available()[:len(Available())-1] { // all but the portable one
		for i, c := range gramCases() {
			tester := New(kernel, c.scheme, c.stat)
			requireWithinBound(t, tester, c.data(i))
			requireWithinBound(t, tester, slices.Repeat([]float64{1.7}, c.scheme.N*c.scheme.P)) // whose errors all go one way
		}
	}
}

func requireWithinBound(t *testing.T, tester *Tester, y []float64) {
	t.Helper()
	l := tester.long
	tester.Count(y, Request{Random: stream(1), Total: 1})
	before := l.state
	l.shuffleEight(l.gram)
	l.state = before
	for lane := range generators {
		exact := l.one(lane)
		l.gram.aim(tester.measure(), exact)
		got, isCertain := l.gram.statistic(lane)
		isOfNoUse := y[0] != y[1] && l.gram.high > 1.01*exact
		if isCertain || isOfNoUse {
			t.Errorf("%+v: %v for %v, with the bounds %v and %v", tester.scheme, got, exact, l.gram.low, l.gram.high)
		}
	}
}

// One huge value makes the bound wide, so that most permutations are drawn again in float64. Tiny ones are not screened.
func TestScreeningOnePermutationChangesNoCount(t *testing.T) {
	for i, c := range gramCases() {
		y := c.data(i)
		requireEveryKernelAlike(t, c.scheme, c.stat, y, i, 21)
		y[len(y)-1] = 1e3
		requireEveryKernelAlike(t, c.scheme, c.stat, y, i, 21)
		dense.Scale(y, 1e-140)
		requireEveryKernelAlike(t, c.scheme, c.stat, y, i, 9)
	}
}
