package covariance

import (
	"math"
	"slices"
	"sync"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Matrix is a symmetric matrix. Once it is in use nothing changes it, and it is safe for concurrent use.
type Matrix struct {
	Variances []float64
	// Model is set if the matrix comes from a model with a root of its own.
	Model *Model
	// Drawn says that some of it is random, and so depends on a seed.
	Drawn bool

	form form // nil if it is diagonal

	cholesky struct {
		once sync.Once
		root Root
		ok   bool
	}
}

// form holds the entries below the diagonal.
type form interface {
	// row sets dst[j] to Σᵢⱼ for each j < i, where i is the length of dst.
	row(dst []float64)
	// scaled returns the form of the entries Σᵢⱼ·sdᵢ·sdⱼ.
	scaled(sd []float64) form
	// cholesky reports whether the matrix with these variances is positive definite.
	cholesky(variances []float64) (Root, bool)
	// stored returns the lists of numbers that it holds.
	stored() [][]float64
}

// Root replaces each row z of x with Γz, for a square Γ with ΓΓᵀ = Σ.
type Root func(x []float64)

// Model is a Γ with ΓΓᵀ = Σ and more columns than rows.
type Model struct {
	Width int                  // its columns
	Row   func(x, z []float64) // sets x to Γz
}

// Diagonal returns the matrix with these variances and no correlation.
func Diagonal(variances []float64) *Matrix { return &Matrix{Variances: variances} }

// Order returns p.
func (m *Matrix) Order() int { return len(m.Variances) }

// IsDiagonal reports whether that is its form. Another form can have zeros too.
func (m *Matrix) IsDiagonal() bool { return m.form == nil }

// IsWhole reports whether it holds all p×p entries.
func (m *Matrix) IsWhole() bool {
	_, isWhole := m.form.(whole)
	return isWhole
}

// KeepsZeros reports whether its form lists the entries that are not 0, so that MapCorrelations keeps that form.
func (m *Matrix) KeepsZeros() bool {
	switch m.form.(type) {
	case nil, band, *sparse:
		return true
	}
	return false
}

// IsFinite reports whether it is free of NaN and infinities.
func (m *Matrix) IsFinite() bool {
	return lists.Every(m.stored(), func(list []float64) bool { return lists.Every(list, num.IsFinite) })
}

func (m *Matrix) stored() [][]float64 {
	if m.form == nil {
		return [][]float64{m.Variances}
	}
	return append(m.form.stored(), m.Variances)
}

// Bytes returns about how much memory it holds, with one root.
func (m *Matrix) Bytes() int64 {
	numbers := 0
	for _, list := range m.stored() {
		numbers += 2 * len(list)
	}
	if s, isSparse := m.form.(*sparse); isSparse {
		for _, columns := range s.components() {
			numbers += len(columns) * len(columns)
		}
	}
	return 8 * int64(numbers)
}

// Row sets dst[j] to Σᵢⱼ for each j < i, where i is the length of dst.
func (m *Matrix) Row(dst []float64) {
	if m.form == nil {
		clear(dst)
		return
	}
	m.form.row(dst)
}

// At returns Σᵢⱼ. To go through many entries, use Row.
func (m *Matrix) At(i, j int) float64 {
	if i == j {
		return m.Variances[i]
	}
	row := make([]float64, max(i, j))
	m.Row(row)
	return row[min(i, j)]
}

// Dense returns a new p×p copy, row by row.
func (m *Matrix) Dense() []float64 {
	if w, isWhole := m.form.(whole); isWhole {
		return slices.Clone(w.entries)
	}
	p := m.Order()
	out := make([]float64, p*p)
	for i, variance := range m.Variances {
		m.Row(out[i*p:][:i])
		out[i*p+i] = variance
		for j := range i {
			out[j*p+i] = out[i*p+j]
		}
	}
	return out
}

// Scaled returns the matrix with the same correlations, and each variance times its multiplier.
func (m *Matrix) Scaled(multipliers []float64) *Matrix {
	sd := lists.Map(multipliers, math.Sqrt)
	out := &Matrix{Variances: make([]float64, len(sd)), Drawn: m.Drawn}
	if m.form != nil {
		out.form = m.form.scaled(sd)
	}
	for i, variance := range m.Variances {
		out.Variances[i] = variance * multipliers[i]
	}
	if w, isWhole := out.form.(whole); isWhole {
		w.setDiagonal(out.Variances)
	}
	if model := m.Model; model != nil {
		out.Model = &Model{Width: model.Width, Row: func(x, z []float64) {
			model.Row(x, z)
			scaleColumns(x, sd)
		}}
	}
	return out
}

// scaleColumns multiplies each column of x by its number.
func scaleColumns(x, by []float64) {
	for row := range slices.Chunk(x, len(by)) {
		for j, f := range by {
			row[j] *= f
		}
	}
}

// Cholesky returns the lower triangular root, and whether the matrix is positive definite.
func (m *Matrix) Cholesky() (Root, bool) {
	c := &m.cholesky
	c.once.Do(func() {
		if m.form == nil {
			c.root, c.ok = diagonalRoot(m.Variances)
		} else {
			c.root, c.ok = m.form.cholesky(m.Variances)
		}
	})
	return c.root, c.ok
}

func diagonalRoot(variances []float64) (Root, bool) {
	if lists.Every(variances, func(v float64) bool { return v == 1 }) {
		return func([]float64) {}, true
	}
	sd := lists.Map(variances, math.Sqrt)
	isPositive := func(v float64) bool { return dense.IsPivot(v, v) }
	return func(x []float64) { scaleColumns(x, sd) }, lists.Every(variances, isPositive)
}
