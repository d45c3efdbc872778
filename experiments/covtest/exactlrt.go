package covtest

import (
	"github.com/covlab/covlab/internal/base/registry"
	"github.com/covlab/covlab/internal/numerics/law"
)

// exact-lrt is this project's test. It refers G = ln|Σ̂₀| − ln|S| to its exact
// law for normal data, that of minus the log of a product of Beta variables.
func init() {
	builtin(Test{Name: "exact-lrt", Summary: "likelihood ratio test with its exact normal-theory law (covlab's own)",
		Revision: 1, grouped: true, fromMatrix: true, Hypotheses: []string{sphericity, compoundSymmetry, typeH, independence, diagonal},
		Prepare: prepareExactLRT,
		Critical: func(d Design, alpha float64) (float64, error) {
			if d.width() == 1 {
				return 0, NotApplicable("type H always holds with two columns")
			}
			return exactLaw(d).Critical(alpha), nil
		}})
}

func exactLaw(d Design) law.Tail { return law.LogProduct(d.model().Factors(float64(d.nu()))) }

var exactTables registry.Memo[law.Tail]

func prepareExactLRT(d Design) (Func, error) {
	return prepareRatio(d, func(ratio *logRatio) Func {
		tail := d.refer("exact-lrt", exactLaw(d))
		tabulate := len(d.levels) == 0 && !d.real // many p-values are wanted
		return func(s *Sample) (Result, error) {
			if tabulate {
				tail, tabulate = exactTables.Get(d.key("exact-lrt"), tail.Tabulate), false
			}
			g, err := ratio.of(d.view(s))
			if err != nil {
				return Result{}, err
			}
			return Result{Statistic: g, P: tail(g)}, nil
		}
	})
}
