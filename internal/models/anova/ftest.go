package anova

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/law"
	"github.com/covlab/covlab/internal/numerics/num"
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

	n, width   int       // width counts the cells and the covariates
	design     []float64 // X, of n × width
	factor     []float64 // Cholesky's, of XᵀX
	hypotheses []hypothesis
}

// hypothesis says that L times the coefficients is 0.
type hypothesis struct {
	names   []string
	weights []float64 // L, row by row
}

// NewModel returns the design for n subjects.
func NewModel(n int, groupings []Grouping, covariates []Covariate) (*Model, error) {
	m := &Model{n: n}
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
	m.width = cells + len(covariates)
	m.design = make([]float64, n*m.width)
	for i := range n {
		m.design[i*m.width+cell[i]] = 1
	}
	for k, c := range covariates {
		centre := mean(c.Values)
		for i, x := range c.Values {
			m.design[i*m.width+cells+k] = x - centre
		}
	}
	m.factor = make([]float64, m.width*m.width)
	new(dense.Workspace).GramOfColumns(m.factor, m.design, n, m.width)
	if !dense.Cholesky(m.factor, m.factor, m.width) {
		return nil, errors.New("a covariate follows from the groups or from the other covariates")
	}

	for _, t := range terms(len(groupings)) {
		var h hypothesis
		for row := range slices.Chunk(t.contrasts(levels), cells) {
			h.weights = slices.Concat(h.weights, row, make([]float64, len(covariates)))
		}
		for k, g := range groupings {
			if t.has(k) {
				h.names = append(h.names, g.Name)
			}
		}
		m.hypotheses = append(m.hypotheses, h)
	}
	for k, c := range covariates {
		h := hypothesis{names: []string{c.Name}, weights: make([]float64, m.width)}
		h.weights[cells+k] = 1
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
	total := num.Dot(y, y)
	coefficients := m.regress(y, e.df)
	errorSS := num.Dot(y, y)
	if !(errorSS > 1e-22*total) {
		return nil, errors.New("its contrasts do not vary between subjects")
	}
	errorDF := float64((m.n - m.width) * e.df)
	return lists.Map(m.hypotheses, func(h hypothesis) Test {
		df := float64(len(h.weights) / m.width * e.df)
		return Test{
			Name: interaction(slices.Concat(h.names, []string{e.Name})),
			F:    m.squares(h, coefficients) / df / (errorSS / errorDF),
			DF1:  df,
			DF2:  errorDF,
		}
	}), nil
}

// regress replaces the q columns of y with their residuals, and returns a row of coefficients for each.
func (m *Model) regress(y []float64, q int) []float64 {
	coefficients := make([]float64, q*m.width)
	for at, v := range y {
		num.AddScaled(coefficients[at%q*m.width:], v, m.design[at/q*m.width:][:m.width])
	}
	for own := range slices.Chunk(coefficients, m.width) {
		dense.Solve(own, m.factor)
	}
	for at := range y {
		y[at] -= num.Dot(m.design[at/q*m.width:][:m.width], coefficients[at%q*m.width:])
	}
	return coefficients
}

// squares returns the hypothesis's sum of squares. It is NaN if rounding hides the variance of LB.
func (m *Model) squares(h hypothesis, coefficients []float64) float64 {
	var work dense.Workspace
	r, q := len(h.weights)/m.width, len(coefficients)/m.width
	root := slices.Clone(h.weights)
	dense.ForwardRows(root, m.factor, m.width)
	variance := make([]float64, r*r)
	work.GramOfRows(variance, root, r, m.width)
	if !dense.Cholesky(variance, variance, r) {
		return math.NaN()
	}
	estimates := make([]float64, q*r)
	work.Project(estimates, coefficients, h.weights, q, m.width, r)
	dense.ForwardRows(estimates, variance, r)
	return num.Dot(estimates, estimates)
}
