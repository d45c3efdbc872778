package covtest

import "github.com/covlab/covlab/experiments/setting"

// The tests of Srivastava (2005). a₁ = tr S/p and a₂ estimate tr Σ/p and tr Σ²/p
// without bias for normal data (shared_traces.go). The statistic is referred to the normal
// law's upper tail:
//
//	sphericity   (ν/2)(a₂/a₁² − 1)
//	identity     (ν/2)(a₂ − 2a₁ + 1)
func init() {
	builtinWideTest(Test{
		Name:       "srivastava",
		Summary:    "unbiased squared distance, for normal data at any p (Srivastava 2005)",
		Hypotheses: []string{sphericity, identityMatrix, typeH},
		Options:    []setting.Spec{knownMeanOption},
		Grouped:    true,
		Prepare:    prepareSrivastava,
		traits:     &traits{fromMatrix: true, trust: trustNormalTheory},
	})
}

// distanceOfMoments is 0 just under the null, if a₁ and a₂ are tr Σ/p and tr Σ²/p.
func (d Design) distanceOfMoments(a1, a2 float64) float64 {
	if d.Hypothesis == identityMatrix {
		return a2 - float64(2*a1) + 1
	}
	return a2/(a1*a1) - 1
}

func prepareSrivastava(d Design) (Func, error) {
	if d.width() == 1 {
		return trivial, nil
	}
	tracer, err := newTracer(d)
	if err != nil {
		return nil, err
	}
	p, nu := tracer.p, tracer.nu
	return func(s *Sample) (Result, error) {
		t, err := tracer.of(s)
		return standardNormal(nu / 2 * d.distanceOfMoments(t.first/p, t.normalSquareTrace(nu)/p)), err
	}, nil
}
