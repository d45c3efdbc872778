package covtest

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Schott's (2007) test of equal covariances, which needs no n > p. From a matrix with divisor ν,
//
//	a = ν²(tr S² − (tr S)²/ν)/((ν − 1)(ν + 2))
//
// estimates tr Σ² for normal data. With a from the pooled S, and sums over the pairs
// of the k groups, the statistic is referred to the normal law's upper tail:
//
//	Σ(ag + ah − 2 tr SgSh) / (2a·√(Σ(1/νg + 1/νh)² + (k − 1)(k − 2)Σg νg⁻²)).
func init() {
	builtinGroupTest(Test{
		Name:    "schott",
		Summary: "squared distance between the groups' matrices, for normal data at any p (Schott 2007)",
		Prepare: prepareSchott,
		trust:   trustDistance,
	})
}

// trustDistance is the trust in this test and in li-chen.
func trustDistance(d Design) standing {
	if slices.Min(d.Groups) < 10 {
		return distrust("its normal law needs about 10 subjects in each group.")
	}
	return relyOn("at its level or up to twice that" + normalOnly)
}

// normalSquareTrace returns a, from tr S and tr S².
func normalSquareTrace(trace, squareTrace, nu float64) float64 {
	return nu * nu * (squareTrace - trace*trace/nu) / ((nu - 1) * (nu + 2))
}

var errNoVariance = errors.New("the estimate of the statistic's variance is not positive")

func prepareSchott(d Design) (Func, error) {
	if err := d.groupsHave(3); err != nil {
		return nil, err
	}
	k, nu := float64(len(d.Groups)), float64(d.nu())
	split := newSplitter(d)
	estimates := make([]float64, len(d.Groups))
	return func(s *Sample) (Result, error) {
		groups := split.of(s)
		distance, weight := 0.0, 0.0
		for i, g := range groups {
			estimates[i] = normalSquareTrace(num.Trace(g.s, d.P), g.squareTrace(), g.nu)
			weight += (k - 1) * (k - 2) / (g.nu * g.nu)
			for j, h := range groups[:i] {
				distance += estimates[i] + estimates[j] - float64(2*num.Dot(g.s, h.s))
				weight += float64((1/g.nu + 1/h.nu) * (1/g.nu + 1/h.nu))
			}
		}
		pooled, unbias := s.Covariance(), float64(d.N)/nu
		a := normalSquareTrace(unbias*num.Trace(pooled, d.P), float64(unbias*unbias*num.Dot(pooled, pooled)), nu)
		if !(a > 0) {
			return Result{}, errNoVariance
		}
		z := distance / (2 * a * math.Sqrt(weight))
		return Result{Statistic: z, P: law.Normal(z)}, nil
	}, nil
}
