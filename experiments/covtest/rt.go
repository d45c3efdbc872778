package covtest

import (
	"errors"
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
)

// The permutation tests of Morris (2007), chapter 5. From the observed data,
// once, build Y and a target T:
//
//	sphericity, compound symmetry   Y = Xc            T = Σ̂₀
//	type H                          Y = XcCᵀ          T = γ̂I
//	serial                          Y = XcVΛ^(−1/2)   T = I    eigenpairs of Σ̂₀
//	independence                    Y = XcVΛ^(−1/2)   T = I    eigenpairs of the block-diagonal correlations
//
// D = Σ_{j≤k} |Mⱼₖ − Tⱼₖ|, where M is the covariance matrix of Y with divisor n,
// centred again after each permutation; for independence, its correlation matrix.
// Each row of Y is shuffled on its own, and p is the share with D at least the observed.
func init() {
	all := []string{sphericity, compoundSymmetry, typeH, serial, independence}
	singular := setting.Spec{Name: "singular", Kind: setting.Word, Choices: []string{"undefined", "redraw"}, Default: "undefined",
		Doc: "with a block of n or more columns: report NA, or follow Morris and draw again until its zero eigenvalues round to positive numbers"}
	for _, v := range []struct {
		name, summary string
		hypotheses    []string
		variant       morris
	}{
		{"rt", "Morris's randomization test", all, morris{}},
		{"pt", "Morris's test over every permutation", all, morris{how: everyOne}},
		{"urt", "rt with bias-corrected estimates (Morris, appendix A.3)", []string{serial}, morris{unbiased: true}},
		{"rt-squared", "rt with squared differences (Morris, chapter 8)", all, morris{squares: true}},
		{"rt-correlation", "rt on variances and correlations (Morris, chapter 8)", all[:4], morris{correlations: true}},
	} {
		options := []setting.Spec{structure.Signs, singular, ruleOption}
		nanos := func(d Design) float64 { return kernel.Scheme{N: d.N, P: d.width()}.Size() * float64(d.N*d.P*d.P) / 100 }
		if v.variant.how != everyOne {
			options, nanos = append(options, permutationsOption), permutationNanos
		}
		builtin(Test{Name: v.name, Summary: v.summary, Revision: 1, Hypotheses: v.hypotheses, Options: options,
			Prepare: v.variant.prepare, strict: true, nanos: nanos, copies: morrisCopies})
	}
}

// morris is one variant of her test.
type morris struct {
	how                             counting
	unbiased, squares, correlations bool
}

// morrisCopies counts the whitened data, and the kernel's.
func morrisCopies(d Design) int {
	copies := kernel.Scheme{N: d.N, P: d.width()}.Copies()
	if d.Hypothesis == serial || d.Hypothesis == independence {
		copies++
	}
	return copies
}

// mostListed bounds the permutations that pt goes through.
const mostListed = 1e8

func (v morris) prepare(d Design) (Func, error) {
	p := d.width()
	scheme := kernel.Scheme{N: d.N, P: p}
	if v.how == everyOne && scheme.Size() > mostListed {
		return nil, NotApplicable("(%d!)^%d permutations are too many to list; use rt", p, d.N)
	}
	stat := v.statistic(d)
	permute := d.permuter(scheme, stat, v.how)
	aim := func(target []float64) {
		for i := range stat.Terms {
			t := &stat.Terms[i]
			if t.Target = target[t.J*p+t.K]; t.Correlation {
				t.Target /= target[0]
			}
		}
	}
	if d.Hypothesis == serial || d.Hypothesis == independence {
		aim(num.TwoValued(nil, p, 1, 0))
		whiten, err := v.whitener(d)
		y := make([]float64, d.N*p)
		return func(s *Sample) (Result, error) {
			if err := whiten(y, s); err != nil {
				return Result{}, err
			}
			return permute(s, y)
		}, err
	}
	target := make([]float64, p*p)
	return func(s *Sample) (Result, error) {
		y := d.view(s)
		variance, covariance := structure.Exchangeable(y.Covariance(), p)
		if d.Hypothesis != compoundSymmetry {
			covariance = 0
		}
		aim(num.TwoValued(target, p, variance, covariance))
		if v.correlations {
			// In the data's own units the variances would outweigh the correlations, or vanish beside them.
			for i, t := range stat.Terms {
				if !t.Correlation {
					stat.Terms[i].Weight = 1 / variance
				}
			}
		}
		return permute(s, y.Centred())
	}, nil
}

func (v morris) statistic(d Design) *kernel.Statistic {
	stat := &kernel.Statistic{Divisor: float64(d.N), Centre: true, Squares: v.squares, Terms: upperTriangle(d.width(), nil)}
	if v.unbiased {
		stat.Divisor--
	}
	if d.Hypothesis == independence { // the diagonal of a correlation matrix adds nothing
		stat.Terms = upperTriangle(d.P, func(j, k int) bool { return j < k })
	}
	for i, t := range stat.Terms {
		stat.Terms[i].Correlation = t.J != t.K && (v.correlations || d.Hypothesis == independence)
	}
	if v.squares && d.Hypothesis == independence {
		stat.Func = func(m []float64) (sum float64) {
			for _, t := range stat.Terms {
				sum += m[t.J*d.P+t.K] * m[t.J*d.P+t.K] / (m[t.J*d.P+t.J] * m[t.K*d.P+t.K])
			}
			return sum
		}
	}
	return stat
}

var errSingularBlock = errors.New("the correlation matrix of a block is singular")

// whitener returns the function that sets y to XcVΛ^(−1/2).
func (v morris) whitener(d Design) (func(y []float64, s *Sample) error, error) {
	n, p, matrix := d.N, d.P, make([]float64, d.P*d.P)
	floor, failure := 1e-13, errSingularBlock
	if d.Hypothesis == independence {
		for _, size := range d.blocks() {
			if size >= n && (d.Settings["singular"] != "redraw" || d.real) {
				return nil, NotApplicable("a block of %d columns is singular with %d subjects; it needs at least %d", size, n, size+1)
			} else if size >= n {
				floor, failure = 0, ErrRedraw
			}
		}
		w := structure.NewWhitener(d.blocks(), d.Settings["signs"])
		return func(y []float64, s *Sample) error {
			num.Correlation(matrix, s.Covariance(), p)
			if !w.Whiten(y, s.Centred(), matrix, floor, &s.random) {
				return failure
			}
			return nil
		}, nil
	}
	w := structure.NewWhitener([]int{p}, d.Settings["signs"])
	return func(y []float64, s *Sample) error {
		sums := structure.NewSerialSums(s.Covariance(), p)
		rho, inflation := sums.Rho(), 1.0
		if v.unbiased {
			rho, inflation = correctedRho(rho, n, p), float64(n)/float64(n-1)
		}
		if _, err := structure.FillSerial(matrix, p, inflation*sums.Sigma2(rho), rho); err != nil || !w.Whiten(y, s.Centred(), matrix, floor, &s.random) {
			return errors.New("the fitted serial matrix is singular")
		}
		return nil
	}, nil
}

// correctedRho applies Morris's regression for the bias of ρ̂ (appendix A.3).
func correctedRho(rho float64, n, p int) float64 {
	rho *= (1.217977 + float64(0.9952*float64(n)) - float64(0.220336*float64(p)) + float64(0.012489*float64(p*p))) / float64(n)
	if math.Abs(rho) >= 1 {
		return math.Copysign(0.99, rho)
	}
	return rho
}
