package kernel

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/testkit"
)

func TestEveryKernelIsAlikeOnLongListsAndManyColumns(t *testing.T) {
	requireAlikeAtShapes(t, 21, func(t *rapid.T) (n, p int) {
		shape := rapid.SampledFrom([][2]int{
			{128, 2}, {129, 3}, {193, 7}, {500, 5}, {131, 70}, {2, 128}, {3, 129}, {7, 192}, {40, 131}, {4, mostScreened + 3},
		}).Draw(t, "shape")
		return shape[0], shape[1]
	})
}

// At this length most lists have a word that is drawn again, which the assembly leaves to Go.
func TestEveryKernelDrawsABiasedWordAgain(t *testing.T) {
	const n, p = 100_001, 2
	y := make([]float64, n*p)
	stream(1).Normals(y)
	requireEveryKernelAlike(t, Scheme{N: n, P: p, Blocks: []int{1, 1}}, distanceFromIdentity(n, p, "absolute"), y, 1, 30)
}

func TestAcceptedHalvesSplitExactlyEvenly(t *testing.T) {
	for _, radix := range []uint64{1<<31 + 1, 3 << 29, 1_999_999, 1 << 20} {
		for _, place := range []uint64{0, 1, radix / 3, radix - 1} {
			accepted := uint64(0)
			for fraction := place << 32 / radix; fraction*radix>>32 <= place; fraction++ {
				if product := fraction * radix; product>>32 == place && !isBiased(product, radix) {
					accepted++
				}
			}
			if want := 1 << 32 / radix; accepted != want {
				t.Errorf("place %d of %d has %d fractions, not %d", place, radix, accepted, want)
			}
		}
	}
}

func TestShuffledListsAreUniform(t *testing.T) {
	for _, c := range []struct {
		length, cells int
		signs         bool
		places        []int
	}{
		{length: 4, cells: 24, places: []int{0, 1, 2, 3}},
		{length: 5, cells: 120, places: []int{0, 1, 2, 3, 4}},
		{length: 3, cells: 48, signs: true, places: []int{0, 1, 2}},
		{length: 130, cells: 260, signs: true, places: []int{0}},
		{length: 131, cells: 262, signs: true, places: []int{129}},
	} {
		values, shuffled := make([]float64, c.length), make([]float64, c.length)
		for i := range values {
			values[i] = float64(i + 1)
		}
		random, counts := stream(c.length), map[string]int{}
		for range 30_000 {
			shuffleList(shuffled, values, 1, random)
			if c.signs {
				flipList(shuffled, random)
			}
			cell := ""
			for _, place := range c.places {
				cell += fmt.Sprint(shuffled[place], " ")
			}
			counts[cell]++
		}
		requireUniform(t, counts, c.cells)
	}
}

// Correlating 0…n−1 with a uniform shuffle of itself has variance 1/(n−1).
func TestColumnShufflesOfAnyLength(t *testing.T) {
	for _, n := range []int{20, maxLength + 10} {
		y := make([]float64, 3*n)
		for i := range y {
			y[i] = float64(i / 3)
		}
		stat := &Statistic{Divisor: 1, Centre: true, Func: func(m []float64) float64 {
			if m[5] != m[4] {
				return math.NaN() // the columns of a block have come apart
			}
			return m[1] * m[1] / (m[0] * m[4])
		}}
		const total = 20000
		mean := 0.0
		New(Available()[0], Scheme{N: n, P: 3, Blocks: []int{1, 2}}, stat).Count(y,
			Request{Random: stream(n), Total: total, Observe: func(r2 float64) { mean += r2 / total }})
		testkit.Near(t, fmt.Sprint("(n−1)·E r² at n = ", n), mean*float64(n-1), 1, 0.04)
	}
}

func TestLongRowsKeepTheirEntries(t *testing.T) {
	const n, p = 3, maxLength + 3
	y := make([]float64, n*p)
	stream(1).Normals(y)
	stat := &Statistic{Divisor: 1}
	for j := range p {
		stat.Terms = append(stat.Terms, Term{J: j, K: j, Weight: 1})
	}
	// The trace is the same for every permutation, so all of them tie.
	if _, count := New(Available()[0], Scheme{N: n, P: p, Signs: true}, stat).Count(y, Request{Random: stream(2), Total: 20}); count != 20 {
		t.Errorf("%d of 20 tie", count)
	}
}

func TestTheRowsProductsGiveTheDistanceOfTheColumns(t *testing.T) {
	for _, n := range []int{2, 9, 70} {
		const p = 133
		y := make([]float64, n*p)
		stream(n).Normals(y)
		scheme := Scheme{N: n, P: p, Signs: true}
		statistics := func(stat *Statistic) (all []float64) {
			New(Available()[0], scheme, stat).Count(y, Request{Random: stream(1), Total: 10, Observe: func(x float64) { all = append(all, x) }})
			return all
		}
		byRows := &Statistic{Divisor: float64(n), Squares: true, Rank: p}
		got, want := statistics(byRows), statistics(&Statistic{Divisor: float64(n), Squares: true, Terms: squaredDistanceFromIdentity(p)})
		for i := range want {
			testkit.Near(t, "by rows over by columns", got[i]/want[i], 1, 1e-12)
		}
		requireEveryKernelAlike(t, scheme, byRows, y, n, 30)
	}
}

func TestDirectionsOnLongRows(t *testing.T) {
	const n, p = 6, 130
	y := make([]float64, n*p)
	stream(1).Normals(y)
	stat := &Statistic{Divisor: n, Squares: true, Terms: squaredDistanceFromIdentity(p)}
	direction := slices.Repeat([]float64{1}, len(stat.Terms))
	dense.Scale(direction, 1./p) // the weights add up to p²
	stat.Directions = [][]float64{direction}
	requireEveryKernelAlike(t, Scheme{N: n, P: p, Signs: true}, stat, y, 1, 30)
}

func TestAFuncThatRecordsGetsEachPermutationOnceAndInTurn(t *testing.T) {
	for _, scheme := range []Scheme{{N: 9, P: 4}, {N: 3, P: 130}} {
		y := make([]float64, scheme.N*scheme.P)
		stream(1).Normals(y)
		for _, kernel := range Available() {
			var given, observed []float64
			stat := &Statistic{Divisor: 1, Records: true, Func: func(m []float64) float64 {
				given = append(given, m[1])
				return m[1]
			}}
			New(kernel, scheme, stat).Count(y, Request{Random: stream(2), Total: 70, Observe: func(x float64) { observed = append(observed, x) }})
			if len(observed) != 70 || !slices.Equal(given[1:], observed) {
				t.Errorf("%s, p = %d: Func was called %d times for 70 permutations, or out of turn", kernel, scheme.P, len(given))
			}
		}
	}
}
