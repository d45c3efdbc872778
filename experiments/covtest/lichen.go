package covtest

import (
	"slices"

	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Li and Chen's (2012) test of two covariance matrices. With S of divisor n − 1 and
// Q = Σ‖xᵢ − x̄‖⁴/(n − 1),
//
//	A = (n − 1)[(n − 1)(n − 2)tr S² + (tr S)² − nQ]/(n(n − 2)(n − 3))
//
// is the U-statistic for tr Σ², and so needs no normality. The statistic is referred
// to the normal law's upper tail:
//
//	(A₁ + A₂ − 2 tr S₁S₂)/(2A₁/n₂ + 2A₂/n₁).
func init() {
	builtinGroupTest(Test{
		Name:    "li-chen",
		Summary: "unbiased squared distance between two groups' matrices, at any p (Li and Chen 2012)",
		Prepare: prepareLiChen,
		trust:   trustDistance,
	})
}

// unbiasedSquareTrace returns A.
func (g group) unbiasedSquareTrace(p int) float64 {
	n := g.n
	q := 0.0
	for row := range slices.Chunk(g.centred, p) {
		length := num.Dot(row, row)
		q += length * length / g.nu
	}
	trace := num.Trace(g.s, p)
	sum := float64(g.nu*(n-2)*g.squareTrace()) + float64(trace*trace) - float64(n*q)
	return g.nu * sum / (n * (n - 2) * (n - 3))
}

func prepareLiChen(d Design) (Func, error) {
	if err := d.twoGroupsHave(4); err != nil {
		return nil, err
	}
	split := newSplitter(d)
	return func(s *Sample) (Result, error) {
		groups := split.of(s)
		first, second := groups[0], groups[1]
		a1, a2 := first.unbiasedSquareTrace(d.P), second.unbiasedSquareTrace(d.P)
		sd := 2*a1/second.n + 2*a2/first.n
		if !(sd > 0) {
			return Result{}, errNoVariance
		}
		z := (a1 + a2 - float64(2*num.Dot(first.s, second.s))) / sd
		return Result{Statistic: z, P: law.Normal(z)}, nil
	}, nil
}
