package kernel

import (
	"math"
	"math/bits"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/testkit"
)

// projected returns ‖M − I‖² less its parts along so many random directions.
func projected(n, p, directions, seed int) *Statistic {
	stat := distanceFromIdentity(n, p, "squares")
	stat.Centre = false
	inner := func(a, b []float64) (sum float64) {
		for i, term := range stat.Terms {
			sum += term.Weight * a[i] * b[i]
		}
		return sum
	}
	random := stream(seed + 1)
	for range directions {
		c := make([]float64, len(stat.Terms))
		random.Normals(c)
		for _, earlier := range stat.Directions {
			along := inner(c, earlier)
			for i := range c {
				c[i] -= along * earlier[i]
			}
		}
		dense.Scale(c, 1/math.Sqrt(inner(c, c)))
		stat.Directions = append(stat.Directions, c)
	}
	return stat
}

func TestEveryKernelProjectsAlike(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		n := rapid.SampledFrom([]int{2, 3, 5, 10, 25, 130}).Draw(t, "n")
		p := rapid.SampledFrom([]int{2, 3, 4, 5, 6, 10, 11, 17, 33}).Draw(t, "p")
		seed := rapid.IntRange(0, 1<<30).Draw(t, "seed")
		stat := projected(n, p, rapid.IntRange(1, 2*p-2).Draw(t, "directions"), seed)
		if rapid.Bool().Draw(t, "one is 0") {
			clear(stat.Directions[0])
		}
		unit := rapid.SampledFrom([]float64{1, 1, 1, 1e-6, 30, 1e6}).Draw(t, "unit")
		tied := rapid.Bool().Draw(t, "tied")
		y := make([]float64, n*p)
		stream(seed).Normals(y)
		for i := 0; tied && i < len(y); i++ {
			y[i] = math.Round(y[i])
		}
		dense.Scale(y, unit)

		scheme := Scheme{N: n, P: p, Signs: true}
		oneByOne := Request{Random: stream(seed), Total: 200, Observe: func(float64) {}}
		_, want := New("portable", scheme, stat).Count(y, oneByOne)
		for _, kernel := range Available() {
			_, got := New(kernel, scheme, stat).Count(y, Request{Random: stream(seed), Total: 200})
			if got != want {
				t.Fatalf("%s counts %d, and float64 %d", kernel, got, want)
			}
		}
	})
}

func TestADirectionTakesItsEntryOutOfTheSum(t *testing.T) {
	stat := distanceFromIdentity(2, 2, "squares")
	stat.Centre = false
	stat.Directions = [][]float64{{0, math.Sqrt(0.5), 0}}
	// M is [[5, 7], [7, 10]].
	observed, _ := New("portable", Scheme{N: 2, P: 2}, stat).Count([]float64{1, 2, 3, 4}, Request{})
	testkit.Near(t, "the statistic", observed, 4*4+9*9, 1e-12)
}

// A bound that is too wide would give the right counts, at the speed of float64.
func TestFloat32DecidesNearlyAllProjectedPermutations(t *testing.T) {
	const n, p, batches = 24, 10, 50
	y := make([]float64, n*p)
	stream(1).Normals(y)
	for _, set := range instructionSets() {
		tester := New(set.name, Scheme{N: n, P: p, Signs: true}, projected(n, p, 2*p-1, 1))
		tester.Count(y, Request{Random: stream(1), Total: lanes})
		decided := 0
		for range batches {
			tester.draw.random()
			above, below := tester.vector.screen()
			decided += bits.OnesCount64(above | below)
		}
		if decided < 0.99*batches*lanes {
			t.Errorf("%s decides %d of %d", set.name, decided, batches*lanes)
		}
	}
}

func TestSlabsProjectAsTheWholeDoes(t *testing.T) {
	const p = 4
	n := tallValues/p + 100
	y := make([]float64, n*p)
	stream(2).Normals(y)
	stat := projected(n, p, 3, 2)
	scheme := Scheme{N: n, P: p, Signs: true}
	_, want := New("portable", scheme, stat).Count(y, Request{Random: stream(2), Total: lanes})
	_, got := New(Available()[0], scheme, stat).Count(y, Request{Random: stream(2), Total: lanes})
	if got != want || want == 0 || want == lanes {
		t.Errorf("the fastest kernel counts %d, and the portable one %d", got, want)
	}
}
