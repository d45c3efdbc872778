package covtest

// The tests of Chen, Zhang and Zhong (2010). They are Srivastava's with the U-statistic
// A for tr Σ² (shared_traces.go), and so need no normality. With a₁ = tr S/p, the statistic
// is referred to the normal law's upper tail:
//
//	sphericity   (n/2)(pA/(tr S)² − 1)
//	identity     (n/2)(A/p − 2a₁ + 1)
func init() {
	builtinWideTest(Test{
		Name:       "chen-zhang-zhong",
		Summary:    "squared distance from U-statistics, at any p (Chen, Zhang and Zhong 2010)",
		Hypotheses: []string{sphericity, identityMatrix, typeH},
		Prepare:    prepareChenZhangZhong,
		traits:     &traits{trust: trustChenZhangZhong},
	})
}

func prepareChenZhangZhong(d Design) (Func, error) {
	if d.width() == 1 {
		return trivial, nil
	}
	if err := d.needs(3); err != nil {
		return nil, err
	}
	tracer, err := newTracer(d)
	if err != nil {
		return nil, err
	}
	n, p := float64(d.N), tracer.p
	return func(s *Sample) (Result, error) {
		t, err := tracer.of(s)
		a := unbiasedSquareTrace(t, tracer.rows(s), d.width())
		return standardNormal(n / 2 * d.distanceOfMoments(t.first/p, a/p)), err
	}, nil
}
