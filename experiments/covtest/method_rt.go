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
	ofCovariances := []string{sphericity, compoundSymmetry, typeH, serial}
	builtin(morris{}.test("rt", "Morris's randomization test", all))
	builtin(morris{how: everyOne}.test("pt", "Morris's test over every permutation", all))
	builtin(morris{unbiased: true}.test("urt", "rt with bias-corrected estimates (Morris, appendix A.3)",
		[]string{serial}))
	builtin(morris{squares: true}.test("rt-squared", "rt with squared differences (Morris, chapter 8)", all))
	builtin(morris{correlations: true}.test("rt-correlation", "rt on variances and correlations (Morris, chapter 8)",
		ofCovariances))
}

// morrisCase is one line of the table above.
type morrisCase struct {
	// whitener makes the function that sets Y. Without one, Y is the hypothesis's view of Xc.
	whitener func(morris, Design) (whitenFunc, error)
	// equalCovariances gives T the mean covariance off its diagonal, and not 0.
	equalCovariances bool
	// onCorrelations makes M a correlation matrix.
	onCorrelations bool
}

var morrisCases = map[string]morrisCase{
	sphericity:       {},
	compoundSymmetry: {equalCovariances: true},
	typeH:            {},
	serial:           {whitener: morris.serialWhitener},
	independence:     {whitener: morris.blockWhitener, onCorrelations: true},
}

var singularOption = setting.Spec{
	Name:    "singular",
	Kind:    setting.Word,
	Choices: []string{"undefined", "redraw"},
	Default: "undefined",
	Doc:     "with a block of n or more columns: report NA, or follow Morris and draw again until its zero eigenvalues round to positive numbers",
}

// morris is one variant of her test.
type morris struct {
	how                             counting
	unbiased, squares, correlations bool
}

func (v morris) test(name, summary string, hypotheses []string) Test {
	t := Test{
		Name:       name,
		Summary:    summary,
		Revision:   1,
		Hypotheses: hypotheses,
		Options:    []setting.Spec{structure.Signs, singularOption, ruleOption},
		Prepare:    v.prepare,
		traits: &traits{
			revised: revisedWhere(func(d Design) bool { return morrisScheme(d).HasLongLists() }),
			trust:   v.trust,
			ignores: morrisIgnores,
			strict:  true,
			nanos:   listingNanos,
			copies:  morrisCopies,
		},
	}
	if v.how != everyOne {
		t.Options = append(t.Options, permutationsOption)
		t.nanos = permutationNanos
	}
	return t
}

func (v morris) trust(d Design) standing {
	switch {
	case v.correlations:
		return relyOn("near its level or below it for most distributions, even with n ≤ p; " +
			"its worst size in simulations is 0.12.")
	case d.subjectsPerColumn() < 10:
		return distrust("it can reject far too often, or hardly ever.")
	}
	return relyOn("near its level at this n and p, or below it, but blind to some departures.")
}

func morrisIgnores(d Design, option string) bool {
	switch option {
	case structure.Signs.Name:
		return morrisCases[d.Hypothesis].whitener == nil
	case singularOption.Name:
		return d.null().blocks == nil
	}
	return false
}

func morrisScheme(d Design) kernel.Scheme { return kernel.Scheme{N: d.N, P: d.width()} }

func listingNanos(d Design) float64 { return morrisScheme(d).Size() * float64(d.N*d.P*d.P) / 100 }

// morrisCopies counts the kernel's, and the whitened data.
func morrisCopies(d Design) int {
	copies := morrisScheme(d).Copies()
	if morrisCases[d.Hypothesis].whitener != nil {
		copies++
	}
	return copies
}

// mostListed bounds the permutations that pt goes through.
const mostListed = 1e8

func (v morris) prepare(d Design) (Func, error) {
	scheme := morrisScheme(d)
	if v.how == everyOne && scheme.Size() > mostListed {
		return nil, NotApplicable("(%d!)^%d permutations are too many to list; use rt", scheme.P, d.N)
	}
	c := morrisCases[d.Hypothesis]
	stat := v.statistic(d, c)
	permute := d.permuter(scheme, stat, v.how)
	if c.whitener == nil {
		return v.againstFit(d, c, stat, permute), nil
	}
	whiten, err := c.whitener(v, d)
	if err != nil {
		return nil, err
	}
	aim(stat, num.TwoValued(nil, d.P, 1, 0), d.P)
	y := make([]float64, d.N*d.P)
	return func(s *Sample) (Result, error) {
		if err := whiten(y, s); err != nil {
			return Result{}, err
		}
		return permute(s, y)
	}, nil
}

// againstFit returns the test of the first two lines of the table, whose T differs from sample to sample.
func (v morris) againstFit(d Design, c morrisCase, stat *kernel.Statistic, permute permuteFunc) Func {
	h, p := d.null(), d.width()
	target := make([]float64, p*p)
	return func(s *Sample) (Result, error) {
		y := h.view(s)
		variance, covariance := structure.Exchangeable(y.Covariance(), p)
		if !c.equalCovariances {
			covariance = 0
		}
		aim(stat, num.TwoValued(target, p, variance, covariance), p)
		if v.correlations {
			// In the data's own units the variances would outweigh the correlations, or vanish beside them.
			for i, t := range stat.Terms {
				if !t.Correlation {
					stat.Terms[i].Weight = 1 / variance
				}
			}
		}
		return permute(s, y.Centred())
	}
}

// aim makes the p×p matrix target the statistic's T. Its variances are all equal.
func aim(stat *kernel.Statistic, target []float64, p int) {
	for i := range stat.Terms {
		t := &stat.Terms[i]
		t.Target = target[t.J*p+t.K]
		if t.Correlation {
			t.Target /= target[0]
		}
	}
}

// statistic returns D, still without its T.
func (v morris) statistic(d Design, c morrisCase) *kernel.Statistic {
	p := d.width()
	stat := &kernel.Statistic{
		Divisor: float64(d.N),
		Centre:  true,
		Squares: v.squares,
		Terms:   upperTriangle(p, nil),
	}
	if v.unbiased {
		stat.Divisor--
	}
	if c.onCorrelations { // whose diagonal adds nothing
		stat.Terms = upperTriangle(p, func(j, k int) bool { return j < k })
	}
	for i, t := range stat.Terms {
		stat.Terms[i].Correlation = t.J != t.K && (v.correlations || c.onCorrelations)
	}
	if v.squares && c.onCorrelations { // which the kernel's own terms cannot express
		stat.Func = func(m []float64) (sum float64) {
			for _, t := range stat.Terms {
				sum += m[t.J*p+t.K] * m[t.J*p+t.K] / (m[t.J*p+t.J] * m[t.K*p+t.K])
			}
			return sum
		}
	}
	return stat
}

// whitenFunc sets y to XcVΛ^(−1/2).
type whitenFunc func(y []float64, s *Sample) error

// eigenFloor is the share of the largest eigenvalue up to which one counts as 0.
const eigenFloor = 1e-13

var (
	errSingularBlock  = errors.New("the correlation matrix of a block is singular")
	errSingularSerial = errors.New("the fitted serial matrix is singular")
)

func (morris) blockWhitener(d Design) (whitenFunc, error) {
	blocks := d.null().blocks(d)
	floor, failure := eigenFloor, errSingularBlock
	for _, size := range blocks {
		if size < d.N {
			continue
		}
		if d.Settings[singularOption.Name] != "redraw" {
			return nil, NotApplicable("a block of %d columns is singular with %d subjects; it needs at least %d",
				size, d.N, size+1)
		}
		floor, failure = 0, ErrRedraw
	}
	w := structure.NewWhitener(blocks, d.Settings[structure.Signs.Name])
	correlations := make([]float64, d.P*d.P)
	return func(y []float64, s *Sample) error {
		num.Correlation(correlations, s.Covariance(), d.P)
		if !w.Whiten(y, s.Centred(), correlations, floor, &s.random) {
			return failure
		}
		return nil
	}, nil
}

func (v morris) serialWhitener(d Design) (whitenFunc, error) {
	n, p := d.N, d.P
	w := structure.NewWhitener([]int{p}, d.Settings[structure.Signs.Name])
	fitted := make([]float64, p*p)
	return func(y []float64, s *Sample) error {
		sums := structure.NewSerialSums(s.Covariance(), p)
		rho := sums.Rho()
		inflation := 1.0
		if v.unbiased {
			rho = correctedRho(rho, n, p)
			inflation = float64(n) / float64(n-1)
		}
		if _, err := structure.FillSerial(fitted, p, inflation*sums.Sigma2(rho), rho); err != nil {
			return errSingularSerial
		}
		if !w.Whiten(y, s.Centred(), fitted, eigenFloor, &s.random) {
			return errSingularSerial
		}
		return nil
	}, nil
}

// correctedRho applies Morris's regression for the bias of ρ̂ (appendix A.3).
func correctedRho(rho float64, n, p int) float64 {
	factor := 1.217977 + float64(0.9952*float64(n)) - float64(0.220336*float64(p)) + float64(0.012489*float64(p*p))
	rho *= factor / float64(n)
	if math.Abs(rho) >= 1 {
		return math.Copysign(0.99, rho)
	}
	return rho
}
