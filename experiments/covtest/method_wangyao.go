package covtest

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
)

// The corrected John's test of Wang and Yao (2013), for independent components with
// the excess kurtosis β. With U = p·tr S²/(tr S)² − 1, the statistic is referred to
// the normal law's upper tail:
//
//	(νU − p − 1 − β)/2.
//
// Unless it is given, β is mean(x⁴)/mean(x²)² − 3 over all the centred values.
func init() {
	builtinWideTest(Test{
		Name:       "wang-yao",
		Summary:    "John's test corrected for kurtosis, at any p (Wang and Yao 2013)",
		Hypotheses: []string{sphericity},
		Options:    []setting.Spec{knownMeanOption, betaOption},
		Prepare:    prepareWangYao,
		traits:     &traits{trust: trustWangYao},
	})
}

var betaOption = setting.Spec{
	Name:     "beta",
	Optional: true,
	Range:    setting.Between(-2, math.Inf(1)),
	Doc:      "the components' excess kurtosis β, if it is known",
}

func prepareWangYao(d Design) (Func, error) {
	tracer, err := newTracer(d)
	if err != nil {
		return nil, err
	}
	p, nu := tracer.p, tracer.nu
	isGiven, given := d.Settings[betaOption.Name] != "", d.Settings.Float(betaOption.Name)
	return func(s *Sample) (Result, error) {
		t, err := tracer.of(s)
		beta := given
		if !isGiven {
			beta = excessKurtosis(tracer.rows(s))
		}
		return standardNormal((float64(nu*t.john(p)) - p - 1 - beta) / 2), err
	}, nil
}

// excessKurtosis takes the moments about 0.
func excessKurtosis(values []float64) float64 {
	var second, fourth float64
	for _, x := range values {
		square := float64(x * x)
		second += square
		fourth += float64(square * square)
	}
	return float64(len(values))*(fourth/second)/second - 3
}
