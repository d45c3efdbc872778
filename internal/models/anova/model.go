package anova

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Grouping is a between-subject factor, with a label for each subject.
type Grouping struct {
	Name   string
	Labels []string
	Levels []string // the order in which to show the labels, if the user has given one; no number depends on it
}

// Covariate has a number for each subject. Neighbours of one name are tested together.
type Covariate struct {
	Name   string
	Values []float64
}

// Indicators returns a covariate for each label of a factor but the first. They share its name, and so make one term.
func (g Grouping) Indicators() (all []Covariate) {
	for _, level := range lists.Distinct(g.Labels)[1:] {
		values := make([]float64, len(g.Labels))
		for i, label := range g.Labels {
			if label == level {
				values[i] = 1
			}
		}
		all = append(all, Covariate{Name: g.Name, Values: values})
	}
	return all
}

// mostCells bounds the groups, since the work grows with the cube of their number.
const mostCells = 200

// Model is the between-subject design: a mean for each combination of the
// groupings, and a common slope on each covariate, which is centred at its mean.
type Model struct {
	// Merged says that some combination of the groupings has no subject. Their
	// separate effects are then undefined, and they are tested as one.
	Merged bool

	// Terms are the intercept, the groupings with their interactions, and the covariates, in that order.
	Terms []Term

	n, width int       // width counts the cells and the covariates
	design   []float64 // X, of n × width
	factor   []float64 // Cholesky's, of XᵀX
}

// Term is the hypothesis that L times the coefficients is 0.
type Term struct {
	names []string
	df    int
	// weights is (L(XᵀX)⁻¹Lᵀ)^(−½)·L, row by row. It is NaN if rounding hides that variance.
	weights []float64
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
		var names []string
		var weights []float64
		for row := range slices.Chunk(t.contrasts(levels), cells) {
			weights = slices.Concat(weights, row, make([]float64, len(covariates)))
		}
		for k, g := range groupings {
			if t.has(k) {
				names = append(names, g.Name)
			}
		}
		m.addTerm(names, weights)
	}
	var weights []float64
	for k, c := range covariates {
		weights = append(weights, make([]float64, m.width)...)
		weights[len(weights)-m.width+cells+k] = 1
		if k+1 == len(covariates) || covariates[k+1].Name != c.Name {
			m.addTerm([]string{c.Name}, weights)
			weights = nil
		}
	}
	return m, nil
}

// OneWay returns the design for groups of these sizes, whose subjects stand together.
func OneWay(sizes []int) (*Model, error) {
	labels := lists.Map(structure.BlockOf(sizes), strconv.Itoa)
	return NewModel(len(labels), []Grouping{{Name: "group", Labels: labels}}, nil)
}

func (m *Model) addTerm(names []string, l []float64) {
	r := len(l) / m.width
	root := slices.Clone(l)
	dense.ForwardRows(root, m.factor, m.width)
	variance := make([]float64, r*r)
	new(dense.Workspace).GramOfRows(variance, root, r, m.width)

	columns := make([]float64, len(l))
	num.Transpose(columns, l, r, m.width)
	if dense.Cholesky(variance, variance, r) {
		dense.ForwardRows(columns, variance, r)
	} else {
		dense.Scale(columns, math.NaN())
	}
	num.Transpose(l, columns, m.width, r)
	m.Terms = append(m.Terms, Term{names: names, df: r, weights: l})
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
