package covtest

import (
	"github.com/covlab/covlab/internal/base/memo"
	"github.com/covlab/covlab/internal/numerics/law"
)

// exact-lrt is this project's test. It refers G = ln|Σ̂₀| − ln|S| to its exact
// law for normal data, that of minus the log of a product of Beta variables.
func init() {
	builtin(Test{
		Name:     "exact-lrt",
		Summary:  "likelihood ratio test with its exact normal-theory law (covlab's own)",
		Revision: 1,
		Grouped:  true,
		Prepare:  prepareExactLRT,
		Critical: exactCritical,
		traits: &traits{
			suits:      func(h *Hypothesis) bool { return h.hasExactLaw },
			trust:      exactIfNormal,
			fromMatrix: true,
		},
	})
}

func exactLaw(d Design) law.Tail { return law.LogProduct(d.null().model(d).Factors(float64(d.nu()))) }

func exactCritical(d Design, alpha float64) (float64, error) {
	if d.width() == 1 {
		return 0, NotApplicable("type H always holds with two columns")
	}
	return exactLaw(d).Critical(alpha), nil
}

var exactTables memo.Of[law.Tail]

func prepareExactLRT(d Design) (Func, error) {
	h := d.null()
	return prepareRatio(d, func(ratio *logRatio) Func {
		tail := d.refer("exact-lrt", exactLaw(d))
		// Each p-value is an integral, so for many the law is tabulated, on first use.
		toTabulate := len(d.levels) == 0 && !d.oneSample
		return func(s *Sample) (Result, error) {
			if toTabulate {
				tail = exactTables.Get(d.key("exact-lrt"), tail.Tabulate)
				toTabulate = false
			}
			g, err := ratio.of(h.view(s))
			if err != nil {
				return Result{}, err
			}
			return Result{Statistic: g, P: tail(g)}, nil
		}
	})
}
