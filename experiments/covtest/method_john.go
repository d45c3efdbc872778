package covtest

import (
	"errors"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Two more tests of sphericity from Morris (2007), section 2.1.
func init() {
	builtin(Test{
		Name:       "john",
		Summary:    "John's locally best invariant test",
		Revision:   1,
		Grouped:    true,
		Hypotheses: []string{sphericity, typeH},
		Prepare:    prepareJohn,
		traits: &traits{
			strict:     true,
			fromMatrix: true,
			trust:      asymptoticFrom(5),
			caution:    cautionOfJohn,
			byRows:     Design.prefersRows,
			revised:    revisedWhere(Design.prefersRows),
			nanos:      traceNanos,
		},
	})
	builtin(Test{
		Name:       "eigen-ratio",
		Summary:    "largest over smallest eigenvalue, with a simulated null law",
		Revision:   1,
		Grouped:    true,
		Hypotheses: []string{sphericity, typeH},
		Options:    []setting.Spec{nullDraws},
		Prepare:    prepareEigenRatio,
		traits: &traits{
			fromMatrix: true,
			trust:      exactIfNormal,
			nanos:      func(d Design) float64 { return float64(40 * d.P * d.P) },
		},
	})
}

var errNoVariation = errors.New("the data do not vary")

// prepareJohn refers (p²n/2)(V − 1/p) to χ², with V = tr(S²)/(tr S)² (2.1.7,
// 2.1.8). Box's ε is 1/(pV), so this is (pn/2)(1/ε − 1).
func prepareJohn(d Design) (Func, error) {
	h, p := d.null(), d.width()
	if p == 1 {
		return trivial, nil
	}
	df := float64(p*(p+1)/2 - 1)
	tail := d.refer("χ²", law.ChiSquare(df))
	return func(s *Sample) (Result, error) {
		t := h.view(s).usualTraces()
		if !(t.first > 0) {
			return Result{}, errNoVariation
		}
		statistic := float64(p*(d.nu()+1)) * (1/structure.EpsilonOfTraces(t.first, t.second, p) - 1) / 2
		return Result{Statistic: statistic, DF: df, P: tail(statistic)}, nil
	}, nil
}

// cautionOfJohn speaks from where the size is about twice the level. Multiplying by
// ν + 1 in place of ν raises the statistic by about (p + 1)/(2ν) of its standard
// deviations, which Ledoit and Wolf's form does not.
func cautionOfJohn(d Design) string {
	if p := d.width(); p < 8 || 4*p < 3*d.nu() {
		return ""
	}
	return "john rejects a true hypothesis far too often, even on normal data: as Morris prints it, " +
		"it multiplies by n and not n − 1, which matters once p nears n; ledoit-wolf is the same test with n − 1"
}

func prepareEigenRatio(d Design) (Func, error) {
	h, p := d.null(), d.width()
	if p == 1 {
		return trivial, nil
	}
	eigen := num.NewEigen(p)
	ratio := func(s []float64) float64 {
		eigen.Spectrum(s)
		return eigen.Values[0] / eigen.Values[p-1]
	}
	tail := d.simulate("eigen-ratio", ratio)
	return func(s *Sample) (Result, error) {
		v := h.view(s)
		if _, _, err := v.cholesky(); err != nil {
			return Result{}, err
		}
		statistic := ratio(v.Covariance())
		return Result{Statistic: statistic, P: tail(statistic)}, nil
	}, d.needs(p)
}
