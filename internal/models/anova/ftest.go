package anova

import (
	"errors"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Test is the F test of a within-subject effect, or of its interaction with a between-subject term.
type Test struct {
	Name        string
	F, DF1, DF2 float64
}

// P returns the p-value with both degrees of freedom multiplied by epsilon.
func (t Test) P(epsilon float64) float64 {
	if math.IsNaN(epsilon) {
		return epsilon
	}
	return law.F(t.DF1*epsilon, t.DF2*epsilon)(t.F)
}

// PartialEtaSquared returns the effect's sum of squares over that and its error's. No ε changes it.
func (t Test) PartialEtaSquared() float64 { return 1 - t.DF2/(float64(t.F*t.DF1)+t.DF2) }

// Tests returns the tests of an effect and of its interactions with the between-subject terms.
func (m *Model) Tests(e Effect, rows [][]float64) ([]Test, error) {
	fit := m.NewFit(e.df)
	if err := fit.To(e.apply(rows)); err != nil {
		return nil, err
	}
	return lists.Map(m.Terms, func(t Term) Test {
		test := fit.F(t)
		test.Name = interaction(slices.Concat(t.names, []string{e.Name}))
		return test
	}), nil
}

// BetweenTests returns the tests of the between-subject terms, on each subject's mean over the columns.
func (m *Model) BetweenTests(rows [][]float64) ([]Test, error) {
	fit := m.NewFit(1)
	if fit.To(lists.Map(rows, mean)) != nil {
		return nil, errors.New("the subjects' means do not vary")
	}
	return lists.Map(m.Terms[1:], func(t Term) Test {
		test := fit.F(t)
		test.Name = interaction(t.names)
		return test
	}), nil
}

// Fit is a model's least-squares fit to q scores of each subject. It keeps its
// buffers from one sample to the next, so each goroutine needs its own.
//
// With B the coefficients, L a term's r weights and R the residuals on ν degrees of freedom,
//
//	H = (LB)ᵀ(L(XᵀX)⁻¹Lᵀ)⁻¹(LB),   E = RᵀR.
type Fit struct {
	model        *Model
	q            int
	coefficients []float64 // a row for each score
	residuals    []float64
	errorSS      float64 // tr E

	work                dense.Workspace
	root, errors, total []float64 // of H, as r × q; E; and H + E
}

// NewFit returns a fit that has yet to see its scores.
func (m *Model) NewFit(q int) *Fit {
	return &Fit{model: m, q: q, coefficients: make([]float64, q*m.width)}
}

// To fits the scores y, a row for each subject, and leaves the residuals in their place.
func (f *Fit) To(y []float64) error {
	m := f.model
	squares := num.Dot(y, y)
	clear(f.coefficients)
	for i := range m.n {
		for k, score := range y[i*f.q:][:f.q] {
			num.AddScaled(f.coefficients[k*m.width:], score, m.design[i*m.width:][:m.width])
		}
	}
	for own := range slices.Chunk(f.coefficients, m.width) {
		dense.Solve(own, m.factor)
	}
	for i := range m.n {
		for k := range f.q {
			y[i*f.q+k] -= num.Dot(m.design[i*m.width:][:m.width], f.coefficients[k*m.width:])
		}
	}
	f.residuals = y
	f.errorSS = num.Dot(y, y)
	if !(f.errorSS > 1e-22*squares) {
		return errors.New("its contrasts do not vary between subjects")
	}
	return nil
}

func (f *Fit) nu() int { return f.model.n - f.model.width }

// rootOfH returns an r × q matrix whose cross-products are H.
func (f *Fit) rootOfH(t Term) []float64 {
	f.root = slices.Grow(f.root[:0], t.df*f.q)[:t.df*f.q]
	f.work.Project(f.root, t.weights, f.coefficients, t.df, f.model.width, f.q)
	return f.root
}

// F returns the univariate test of a term, F = [tr H / rq] / [tr E / νq].
func (f *Fit) F(t Term) Test {
	root := f.rootOfH(t)
	df1, df2 := float64(t.df*f.q), float64(f.nu()*f.q)
	return Test{F: num.Dot(root, root) / df1 / (f.errorSS / df2), DF1: df1, DF2: df2}
}

// Pillai returns the multivariate test of a term, which needs ν ≥ q. With V = tr H(H + E)⁻¹ and s = min(r, q),
//
//	F = [V / rq] / [(s − V) / s(ν − q + s)].
//
// That law is exact if s is 1, where the test is Hotelling's.
func (f *Fit) Pillai(t Term) (Test, error) {
	q := f.q
	if f.errors == nil {
		f.errors = make([]float64, q*q)
		f.total = make([]float64, q*q)
	}
	root := f.rootOfH(t)
	f.work.GramOfColumns(f.errors, f.residuals, f.model.n, q)
	f.work.GramOfColumns(f.total, root, t.df, q)
	num.AddScaled(f.total, 1, f.errors)
	if !dense.Cholesky(f.errors, f.errors, q) {
		return Test{}, structure.ErrSingular
	}
	s := min(t.df, q)
	test := Test{DF1: float64(t.df * q), DF2: float64(s * (f.nu() - q + s))}
	if s == 1 { // V/(1 − V) is tr HE⁻¹, which keeps its digits however large the effect is
		dense.ForwardRows(root, f.errors, q)
		test.F = num.Dot(root, root) * test.DF2 / test.DF1
		return test, nil
	}
	if !dense.Cholesky(f.total, f.total, q) {
		return Test{}, errors.New("the means differ by too many standard deviations for Pillai's trace to be computed")
	}
	dense.ForwardRows(root, f.total, q)
	v := min(num.Dot(root, root), float64(s))
	test.F = v / (float64(s) - v) * test.DF2 / test.DF1
	return test, nil
}
