package covtest

import (
	"math"

	"github.com/covlab/covlab/internal/numerics/spatial"
)

// The spatial sign test of Zou, Peng, Feng and Wang (2014), for elliptical data. With
// uᵢ the unit vector from the spatial median to row i,
//
//	q = p·Σᵢ≠ⱼ(uᵢᵀuⱼ)²/(n(n − 1)) − 1,
//
// and the statistic is referred to the normal law's upper tail:
//
//	(q − p(n⁻² + 2n⁻³)) / √(4(p − 1)/(n(n − 1)(p + 2))).
//
// The term that is taken off q is the bias from estimating the median, for light tails.
// A row that is the median itself has u = 0.
func init() {
	builtinWideTest(Test{
		Name:       "spatial-sign",
		Summary:    "directions from the spatial median, for elliptical data at any p (Zou et al. 2014)",
		Hypotheses: []string{sphericity, typeH},
		Prepare:    prepareSpatialSign,
		traits: &traits{
			trust: trustSpatialSign,
			nanos: func(d Design) float64 { return traceNanos(d) + float64(20*d.N*d.P) },
		},
	})
}

func prepareSpatialSign(d Design) (Func, error) {
	if d.width() == 1 {
		return trivial, nil
	}
	h, n, p := d.null(), float64(d.N), float64(d.width())
	bias := p * (n + 2) / (n * n * n)
	sd := math.Sqrt(4 * (p - 1) / (n * (n - 1) * (p + 2)))
	signs := spatial.NewSigns(d.N, d.width())
	var gram smallerGram
	return func(s *Sample) (Result, error) {
		u, err := signs.Of(h.view(s).Centred())
		if err != nil {
			return Result{}, err
		}
		t := gram.traces(u, d.N)
		if t.first == 0 {
			return Result{}, errNoVariation
		}
		betweenRows := t.second - t.first // each ‖uᵢ‖⁴ is ‖uᵢ‖²
		q := p*betweenRows/(n*(n-1)) - 1
		return standardNormal((q - bias) / sd), nil
	}, d.needs(2)
}
