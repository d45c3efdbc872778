package kernel

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/testkit"
)

func TestSlabsChangeNoStatisticAndNoCount(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		n := rapid.IntRange(2, 400).Draw(t, "n")
		p := rapid.SampledFrom([]int{2, 3, 5, 10, 17, 33}).Draw(t, "p")
		rows := rapid.IntRange(1, 200).Draw(t, "rows in a slab")
		scheme := Scheme{N: n, P: p, Signs: rapid.Bool().Draw(t, "signs")}
		stat := distanceFromIdentity(n, p, rapid.SampledFrom([]string{"absolute", "squares", "correlation", "uncentred"}).Draw(t, "form"))
		kernel := rapid.SampledFrom(Available()).Draw(t, "kernel")
		seed := rapid.IntRange(0, 1<<30).Draw(t, "seed")
		y := make([]float64, n*p)
		stream(seed).Normals(y)

		// outcome returns the observed statistic, the screened count, and each permutation's statistic.
		outcome := func(tester *Tester) []float64 {
			observed, count := tester.Count(y, Request{Random: stream(seed), Total: 150})
			all := []float64{observed, float64(count)}
			tester.Count(y, Request{Random: stream(seed), Total: 150, Observe: func(x float64) { all = append(all, x) }})
			return all
		}
		inSlabs := &Tester{scheme: scheme, stat: stat, terms: stat.Terms, order: p}
		inSlabs.tall = newTall(kernel, inSlabs, rows)
		got, want := outcome(inSlabs), outcome(New("portable", scheme, stat))
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }) {
			t.Fatalf("in slabs %v, whole %v", got[:4], want[:4])
		}
	})
}
