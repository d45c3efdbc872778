package covtest

import (
	"errors"
	"math"
	"slices"
)

// Schott's two tests for normal data, which need no n > p. Both are referred to the
// normal law's upper tail.
//
// That Σ is diagonal (2005), from the correlations r and their ν degrees of freedom:
//
//	(Σⱼ<ₖ r²ⱼₖ − p(p − 1)/(2ν)) / √(p(p − 1)(ν − 1)/(ν²(ν + 2))).
//
// That k groups have equal covariances (2007), with a the estimate of tr Σ² in
// shared_traces.go, from each group and from the pooled S, and sums over the pairs of groups:
//
//	Σ(ag + ah − 2 tr SgSh) / (2a·√(Σ(1/νg + 1/νh)² + (k − 1)(k − 2)Σg νg⁻²)).
func init() {
	builtinWideTest(Test{
		Name:       "schott",
		Summary:    "sum of squared correlations, or squared distance between groups, for normal data at any p (Schott 2005, 2007)",
		Hypotheses: []string{diagonal, equalCovariances},
		Grouped:    true,
		Prepare:    prepareSchott,
		traits:     &traits{unadjusted: true, fromMatrix: true, trust: trustSchott},
	})
}

func prepareSchott(d Design) (Func, error) {
	if d.Hypothesis == diagonal {
		return prepareSquaredCorrelations(d)
	}
	return prepareSquaredDistance(d)
}

func trustSchott(d Design) standing {
	if d.Hypothesis == diagonal {
		return trustSquaredCorrelations(d)
	}
	return trustDistance(d)
}

func prepareSquaredCorrelations(d Design) (Func, error) {
	p, nu := float64(d.P), float64(d.nu())
	mean := p * (p - 1) / (2 * nu)
	sd := math.Sqrt(p * (p - 1) * (nu - 1) / (nu * nu * (nu + 2)))
	var r correlations
	return func(s *Sample) (Result, error) {
		squares, err := r.sumOfSquares(s)
		return standardNormal((squares - mean) / sd), err
	}, d.needs(2)
}

// trustDistance is the trust in the test of groups, and in li-chen.
func trustDistance(d Design) standing {
	if slices.Min(d.Groups) < 10 {
		return distrust("its normal law needs about 10 subjects in each group.")
	}
	return relyOn("at its level or up to twice that" + normalOnly)
}

var errNoVariance = errors.New("the estimate of the statistic's variance is not positive")

func prepareSquaredDistance(d Design) (Func, error) {
	if err := d.groupsHave(3); err != nil {
		return nil, err
	}
	k, nu := float64(len(d.Groups)), float64(d.nu())
	split := newTraceSplitter(d)
	estimates := make([]float64, len(d.Groups))
	return func(s *Sample) (Result, error) {
		groups := split.of(s)
		distance, weight := 0.0, 0.0
		for i, g := range groups {
			estimates[i] = traces{split.trace(g), split.productTrace(g, g)}.normalSquareTrace(g.nu)
			weight += (k - 1) * (k - 2) / (g.nu * g.nu)
			for j, h := range groups[:i] {
				distance += estimates[i] + estimates[j] - float64(2*split.productTrace(g, h))
				weight += float64((1/g.nu + 1/h.nu) * (1/g.nu + 1/h.nu))
			}
		}
		a := s.usualTraces().times(float64(d.N) / nu).normalSquareTrace(nu)
		if !(a > 0) {
			return Result{}, errNoVariance
		}
		return standardNormal(distance / (2 * a * math.Sqrt(weight))), nil
	}, nil
}
