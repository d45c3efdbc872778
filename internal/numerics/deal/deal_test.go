package deal

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func TestBothWaysGiveTheSumOverPairs(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		sizes := rapid.SliceOfN(rapid.SampledFrom([]int{1, 2, 7, 30, 300}), 2, 3).Draw(t, "sizes")
		r := Rows{P: rapid.IntRange(2, 9).Draw(t, "p")}
		for group, size := range sizes {
			r.Origin = append(r.Origin, slices.Repeat([]int{group}, size)...)
		}
		random := rng.NewKey("rows").At(rapid.IntRange(0, 1<<20).Draw(t, "seed"), 0)
		r.Y = make([]float64, len(r.Origin)*r.P)
		r.Leak = make([]float64, len(r.Origin))
		random.Normals(r.Y)
		random.Normals(r.Leak)
		if rapid.Bool().Draw(t, "no leaks") {
			r.Leak = nil
		}
		for i := range rapid.SampledFrom([]int{0, 2}).Draw(t, "long rows") { // beside which the other pairs are lost in rounding
			dense.Scale(r.Y[i*r.P:][:r.P], 1e5)
		}
		var deck Deck
		deck.Reset(sizes)
		deck.Shuffle(&random)
		for _, pairs := range []Pairs{&table{}, newScatter(len(sizes), r.P)} {
			pairs.Load(r)
			sums := make([]float64, len(sizes))
			pairs.Sums(sums, deck.Hands)
			for g, hand := range deck.Hands {
				want := literalSum(r, hand)
				if got := sums[g]; math.Abs(got-want) > 1e-10*(1+want)+1e-13*ownSquares(r, hand) {
					t.Fatalf("%T gives %v, not %v", pairs, got, want)
				}
			}
		}
	})
}

// ownSquares is Σ‖yᵢ‖⁴, which scatter has to take off.
func ownSquares(r Rows, hand []int) (sum float64) {
	for _, i := range hand {
		row := r.Y[i*r.P:][:r.P]
		sum += math.Pow(num.Dot(row, row), 2)
	}
	return sum
}

func literalSum(r Rows, hand []int) (sum float64) {
	for _, i := range hand {
		for _, j := range hand {
			product := num.Dot(r.Y[i*r.P:(i+1)*r.P], r.Y[j*r.P:])
			if r.Leak != nil && r.Origin[i] == r.Origin[j] {
				product -= r.Leak[i] + r.Leak[j]
			}
			if i != j {
				sum += product * product
			}
		}
	}
	return sum
}

func TestEveryDealIsAsLikely(t *testing.T) {
	const deals, each = 30, 1000 // 5!/(2!·1!·2!)
	random := rng.NewKey("deals").At(0, 0)
	counts := map[string]float64{}
	var deck Deck
	for range deals * each {
		deck.Reset([]int{2, 1, 2})
		deck.Shuffle(&random)
		counts[fmt.Sprint(deck.Hands[1], slices.Sorted(slices.Values(deck.Hands[2])))]++
	}
	testkit.Near(t, "the number of deals", float64(len(counts)), deals, 0)
	for deal, count := range counts {
		testkit.Near(t, deal, count, each, 4*math.Sqrt(each))
	}
}

func TestRankedIsWhatASortGives(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.SampledFrom([]float64{-1, 0, 0.5, 2, 3, 7, math.Inf(1)}), 1, 40).Draw(t, "values")
		index := rapid.IntRange(0, len(values)-1).Draw(t, "index")
		if want, got := slices.Sorted(slices.Values(values))[index], Ranked(values, index); got != want {
			t.Fatalf("%v, not %v", got, want)
		}
	})
}

func TestLongRowsInOneHandSpoilNoOther(t *testing.T) {
	for seed := range 10 {
		r := Rows{P: 3, Y: make([]float64, 12*3), Origin: make([]int, 12)}
		random := rng.NewKey("long rows").At(seed, 0)
		random.Normals(r.Y)
		dense.Scale(r.Y[:2*r.P], 1e4)
		var deck Deck
		deck.Reset([]int{4, 8})
		sums := make([]float64, 2)
		for _, pairs := range []Pairs{&table{}, newScatter(2, r.P)} {
			pairs.Load(r)
			pairs.Sums(sums, deck.Hands)
			testkit.Near(t, fmt.Sprintf("the larger hand by %T", pairs), sums[1]/literalSum(r, deck.Hands[1]), 1, 1e-12)
		}
	}
}
