package covtest

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/memo"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/rng"
)

var criticalValues memo.Of[float64]

// refer returns the function from a statistic to its p-value under the null law
// tail. If only decisions are needed it compares with critical values instead,
// and answers with a number on the right side of each level.
func (d Design) refer(test string, tail law.Tail) law.Tail {
	if len(d.levels) == 0 {
		return tail
	}
	critical := make([]float64, len(d.levels))
	for i, alpha := range d.levels {
		critical[i] = criticalValues.Get(fmt.Sprint(d.key(test), alpha), func() float64 {
			return tail.Critical(alpha)
		})
	}
	return func(x float64) float64 {
		for i, c := range critical {
			if x > c {
				return d.levels[i] * (1 - 1e-12)
			}
		}
		if math.IsNaN(x) {
			return x
		}
		return 1
	}
}

// key names a test's null law.
func (d Design) key(test string) string {
	return fmt.Sprint(test, d.Hypothesis, d.N, d.nu(), d.P, d.Settings)
}

var nullDraws = setting.Spec{
	Name:    "draws",
	Kind:    setting.Integer,
	Default: "99999",
	Range:   setting.Between(99, 1e8),
	Doc:     "the size of a simulated null law",
}

var simulatedLaws memo.Of[[]float64]

// simulate returns the null law of a statistic of the width×width matrix S, from
// normal data with Σ = I. It is drawn on first use, by Bartlett's decomposition of
// the Wishart law, from a stream of its own that no seed changes.
func (d Design) simulate(test string, statistic func(s []float64) float64) law.Tail {
	var sorted []float64
	draw := func() []float64 {
		p := d.width()
		random := rng.NewKey("null law of "+test).At(d.nu(), d.P)
		values := make([]float64, d.Settings.Int("draws"))
		root := make([]float64, p*p)
		s := make([]float64, p*p)
		var work dense.Workspace
		for i := range values {
			wishartRoot(root, p, d.nu(), &random)
			work.GramOfRows(s, root, p, p)
			values[i] = statistic(s)
		}
		slices.Sort(values)
		return values
	}
	return func(x float64) float64 {
		if sorted == nil {
			sorted = simulatedLaws.Get(d.key(test), draw)
		}
		return float64(1+len(sorted)-sort.SearchFloat64s(sorted, x)) / float64(1+len(sorted))
	}
}

// wishartRoot draws the lower triangular L whose LLᵀ is Wishart on nu degrees of
// freedom: √χ²(ν − j) on the diagonal, and normals below it.
func wishartRoot(root []float64, p, nu int, random *rng.Stream) {
	for j := range p {
		row := root[j*p : j*p+p]
		clear(row)
		if j < nu {
			row[j] = math.Sqrt(random.ChiSquare(float64(nu - j)))
		}
		random.Normals(row[:min(j, nu)])
	}
}

// trivial is the outcome of type H with two columns, which always holds.
func trivial(*Sample) (Result, error) { return Result{P: 1}, nil }
