package covtest

// Li and Chen's (2012) test of two covariance matrices. A is the U-statistic for
// tr Σ² (shared_traces.go), which needs no normality. The statistic is referred to the normal
// law's upper tail:
//
//	(A₁ + A₂ − 2 tr S₁S₂)/(2A₁/n₂ + 2A₂/n₁).
func init() {
	builtinGroupTest(Test{
		Name:    "li-chen",
		Summary: "unbiased squared distance between two groups' matrices, at any p (Li and Chen 2012)",
		Prepare: prepareLiChen,
		traits:  &traits{unadjusted: true, trust: trustDistance, byRows: Design.isWide},
	})
}

func prepareLiChen(d Design) (Func, error) {
	if err := d.twoGroupsHave(4); err != nil {
		return nil, err
	}
	split := newTraceSplitter(d)
	estimate := func(g group) float64 {
		return unbiasedSquareTrace(traces{split.trace(g), split.productTrace(g, g)}, g.centred, d.P)
	}
	return func(s *Sample) (Result, error) {
		groups := split.of(s)
		first, second := groups[0], groups[1]
		a1, a2 := estimate(first), estimate(second)
		sd := 2*a1/second.n + 2*a2/first.n
		if !(sd > 0) {
			return Result{}, errNoVariance
		}
		z := (a1 + a2 - float64(2*split.productTrace(first, second))) / sd
		return standardNormal(z), nil
	}, nil
}
