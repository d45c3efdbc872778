package covtest

import (
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/law"
)

// The tests of Ledoit and Wolf (2002), whose χ² laws hold for normal data as p grows
// with n. With a₁ = tr S/p and U = p·tr S²/(tr S)² − 1:
//
//	sphericity   νpU/2                                       χ² on p(p + 1)/2 − 1
//	identity     (νp/2)[tr(S − I)²/p − (p/ν)a₁² + p/ν]       χ² on p(p + 1)/2
//
// The first is John's test. Their n is ν here. Type H is sphericity of the contrasts.
func init() {
	builtinWideTest(Test{
		Name:       "ledoit-wolf",
		Summary:    "John's and Nagao's tests as p grows, for normal data (Ledoit and Wolf 2002)",
		Hypotheses: []string{sphericity, identityMatrix, typeH},
		Options:    []setting.Spec{knownMeanOption},
		Grouped:    true,
		Prepare:    prepareLedoitWolf,
		traits:     &traits{fromMatrix: true, trust: trustNormalTheory},
	})
}

func prepareLedoitWolf(d Design) (Func, error) {
	if d.width() == 1 {
		return trivial, nil
	}
	tracer, err := newTracer(d)
	if err != nil {
		return nil, err
	}
	p, nu := tracer.p, tracer.nu
	df := float64(d.width() * (d.width() + 1) / 2)
	distance := func(t traces) float64 {
		a1 := t.first / p
		return t.second/p - float64(2*a1) + 1 + float64(p/nu*(1-float64(a1*a1)))
	}
	if d.Hypothesis != identityMatrix {
		df--
		distance = func(t traces) float64 { return t.john(p) }
	}
	tail := d.refer("χ²", law.ChiSquare(df))
	return func(s *Sample) (Result, error) {
		t, err := tracer.of(s)
		if err != nil {
			return Result{}, err
		}
		statistic := nu * p * distance(t) / 2
		return Result{Statistic: statistic, DF: df, P: tail(statistic)}, nil
	}, nil
}
