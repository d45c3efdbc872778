package covtest

import "github.com/covlab/covlab/internal/numerics/law"

// The test of Cai and Jiang (2011), for a Σ with few correlations. The statistic is
// referred to law.LargestEntry:
//
//	n·max r²ⱼₖ.
//
// With groups or covariates, n is ν + 1.
func init() {
	builtinWideTest(Test{
		Name:       "cai-jiang",
		Summary:    "largest squared correlation, at any p (Cai and Jiang 2011)",
		Hypotheses: []string{diagonal},
		Grouped:    true,
		Prepare:    prepareCaiJiang,
		traits: &traits{
			fromMatrix: true,
			trust:      trustCaiJiang,
			nanos:      func(d Design) float64 { return float64(d.P*d.P) * (0.3 + float64(d.N)/60) },
		},
	})
}

func prepareCaiJiang(d Design) (Func, error) {
	n := float64(d.nu() + 1)
	tail := law.LargestEntry(d.P)
	var r correlations
	return func(s *Sample) (Result, error) {
		largest, err := r.largest(s)
		statistic := n * largest * largest
		return Result{Statistic: statistic, P: tail(statistic)}, err
	}, d.needs(2)
}
