package anova

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/law"
)

// Grouping is a between-subject factor, with a label for each subject.
type Grouping struct {
	Name   string
	Labels []string
}

// Covariate has a number for each subject.
type Covariate struct {
	Name   string
	Values []float64
}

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

// mostCells bounds the groups, since the work grows with the cube of their number.
const mostCells = 200

// Model is the between-subject design: a mean for each combination of the
// groupings, and a common slope on each covariate, which is centred at its mean.
type Model struct {
	// Merged says that some combination of the groupings has no subject. Their
	// separate effects are then undefined, and they are tested as one.
	Merged bool

	design     *mat.Dense // n × (cells + covariates)
	inverse    mat.Dense  // of designᵀ·design
	hypotheses []hypothesis
}

// hypothesis says that weights times the coefficients is 0.
type hypothesis struct {
	names   []string
	weights *mat.Dense
}

// NewModel returns the design for n subjects.
func NewModel(n int, groupings []Grouping, covariates []Covariate) (*Model, error) {
	m := new(Model)
	groupings = slices.DeleteFunc(slices.Clone(groupings), func(g Grouping) bool {
		return len(lists.Distinct(g.Labels)) < 2
	})
	cell, levels, complete := cellsOf(n, groupings)
	if !complete {
		m.Merged = true
		groupings = []Grouping{merged(n, groupings)}
		cell, levels, _ = cellsOf(n, groupings)
	}
	cells := slices.Max(cell) + 1
	if cells > mostCells {
		return nil, fmt.Errorf("there are more than %d groups", mostCells)
	}
	width := cells + len(covariates)
	m.design = mat.NewDense(n, width, nil)
	for i := range n {
		m.design.Set(i, cell[i], 1)
	}
	for k, c := range covariates {
		mean, sd := stat.MeanStdDev(c.Values, nil)
		for i, x := range c.Values {
			m.design.Set(i, cells+k, (x-mean)/sd)
		}
	}
	var gram mat.Dense
	gram.Mul(m.design.T(), m.design)
	if err := m.inverse.Inverse(&gram); err != nil {
		return nil, errors.New("a covariate follows from the groups or from the other covariates")
	}

	for _, t := range terms(len(groupings)) {
		contrasts := t.contrasts(levels)
		h := hypothesis{weights: mat.NewDense(contrasts.RawMatrix().Rows, width, nil)}
		h.weights.Copy(contrasts)
		for k, g := range groupings {
			if t.has(k) {
				h.names = append(h.names, g.Name)
			}
		}
		m.hypotheses = append(m.hypotheses, h)
	}
	for k, c := range covariates {
		h := hypothesis{names: []string{c.Name}, weights: mat.NewDense(1, width, nil)}
		h.weights.Set(0, cells+k, 1)
		m.hypotheses = append(m.hypotheses, h)
	}
	return m, nil
}

// cellsOf numbers each subject's combination of the groupings, the last changing fastest.
func cellsOf(n int, groupings []Grouping) (cell, levels []int, complete bool) {
	cell = make([]int, n)
	cells := 1
	for _, g := range groupings {
		names := lists.Distinct(g.Labels)
		levels = append(levels, len(names))
		cells *= len(names)
		if cells > n {
			return nil, nil, false
		}
		for i, label := range g.Labels {
			level, _ := slices.BinarySearch(names, label)
			cell[i] = cell[i]*len(names) + level
		}
	}
	filled := lists.Distinct(cell)
	return cell, levels, len(filled) == cells
}

func merged(n int, groupings []Grouping) Grouping {
	all := Grouping{Labels: make([]string, n)}
	for k, g := range groupings {
		if k > 0 {
			all.Name += "/"
		}
		all.Name += g.Name
		for i, label := range g.Labels {
			all.Labels[i] += label + "\x00"
		}
	}
	return all
}

// Tests returns the tests of an effect and of its interactions with the
// between-subject terms. With B the coefficients of the effect's q contrasts, L a
// term's r weights and E the residuals on ν degrees of freedom,
//
//	F = [tr (LB)ᵀ(L(XᵀX)⁻¹Lᵀ)⁻¹(LB) / rq] / [tr EᵀE / νq].
func (m *Model) Tests(e Effect, rows [][]float64) ([]Test, error) {
	y := e.apply(rows)
	var moments, coefficients, residuals mat.Dense
	moments.Mul(m.design.T(), y)
	coefficients.Mul(&m.inverse, &moments)
	residuals.Mul(m.design, &coefficients)
	residuals.Sub(y, &residuals)
	errorSS := innerProduct(&residuals, &residuals)
	if !(errorSS > 1e-22*innerProduct(y, y)) {
		return nil, errors.New("its contrasts do not vary between subjects")
	}
	n, width := m.design.Dims()
	errorDF := float64((n - width) * e.DF())

	var tests []Test
	for _, h := range m.hypotheses {
		var estimate, variance, scaled mat.Dense
		estimate.Mul(h.weights, &coefficients)
		variance.Product(h.weights, &m.inverse, h.weights.T())
		if err := scaled.Solve(&variance, &estimate); err != nil {
			return nil, err
		}
		df := float64(h.weights.RawMatrix().Rows * e.DF())
		tests = append(tests, Test{
			Name: interaction(slices.Concat(h.names, []string{e.Name})),
			F:    innerProduct(&estimate, &scaled) / df / (errorSS / errorDF),
			DF1:  df,
			DF2:  errorDF,
		})
	}
	return tests, nil
}

// innerProduct returns tr AᵀB.
func innerProduct(a, b *mat.Dense) float64 {
	var products mat.Dense
	products.MulElem(a, b)
	return mat.Sum(&products)
}
