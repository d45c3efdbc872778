package covtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// This file turns what a user gives, rows or their covariance matrix, into a Sample.

// sampleOf copies the rows into a sample, with each group's rows together.
func sampleOf(rows [][]float64, r Request) (*Sample, error) {
	n, p := len(rows), 0
	if n > 0 {
		p = len(rows[0])
	}
	switch {
	case n < 2 || p < 2:
		return nil, fmt.Errorf("the data have %d subjects and %d variables; a test needs at least two of each",
			n, p)
	case n > structure.MaxRows || p > structure.MaxColumns || n*p > structure.MaxCells:
		return nil, fmt.Errorf("%d subjects by %d variables is beyond the limits of %d subjects, %d variables and %d values; choose fewer",
			n, p, structure.MaxRows, structure.MaxColumns, structure.MaxCells)
	case r.Groups != nil && len(r.Groups) != n:
		return nil, fmt.Errorf("there are %d group labels for %d rows; give one a row", len(r.Groups), n)
	case r.Covariates != nil && len(r.Covariates) != n:
		return nil, fmt.Errorf("there are %d rows of covariates for %d rows; give one a row",
			len(r.Covariates), n)
	}
	s := NewSample(n, p)
	order, sizes := orderByGroup(n, r.Groups)
	s.Groups = sizes
	s.origins = order
	if err := gather(s.X, rows, order, r.Missing); err != nil {
		return nil, err
	}
	if r.Covariates == nil || len(r.Covariates[0]) == 0 {
		return s, nil
	}
	covariates := NewSample(n, len(r.Covariates[0]))
	covariates.Groups = sizes
	if err := gather(covariates.X, r.Covariates, order, false); err != nil {
		return nil, fmt.Errorf("covariates: %w", err)
	}
	s.covariates = covariates.X
	var err error
	s.basis, err = orthonormal(covariates)
	return s, err
}

// orderByGroup returns the rows' indices group by group, and the sizes of the groups if there are several.
func orderByGroup(n int, groups []string) (order, sizes []int) {
	order = make([]int, n)
	for i := range order {
		order[i] = i
	}
	if groups == nil {
		return order, nil
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(groups[a], groups[b]) })
	for at, i := range order {
		if at == 0 || groups[i] != groups[order[at-1]] {
			sizes = append(sizes, 0)
		}
		sizes[len(sizes)-1]++
	}
	if len(sizes) == 1 {
		return order, nil
	}
	return order, sizes
}

// gather fills dst with the rows in the given order.
func gather(dst []float64, rows [][]float64, order []int, allowsMissing bool) error {
	width := len(dst) / len(order)
	isAllowed := func(x float64) bool { return num.IsFinite(x) || allowsMissing && math.IsNaN(x) }
	for at, i := range order {
		if len(rows[i]) != width || !lists.Every(rows[i], isAllowed) {
			return fmt.Errorf("row %d does not hold %d finite numbers; complete it or leave it out",
				i+1, width)
		}
		copy(dst[at*width:], rows[i])
	}
	return nil
}

// orthonormal returns a basis of the covariates' deviations from their groups' means.
func orthonormal(covariates *Sample) ([]float64, error) {
	c := covariates.P
	factor := make([]float64, c*c)
	rank := dense.Rank(factor, covariates.Covariance(), c)
	if rank < c {
		return nil, fmt.Errorf("covariate %d is constant within the groups, or follows from those before it; leave it out",
			rank+1)
	}
	basis := covariates.Centred()
	for row := range slices.Chunk(basis, c) {
		dense.Forward(row, factor)
	}
	dense.Scale(basis, 1/math.Sqrt(float64(covariates.N)))
	return basis, nil
}

// removeCovariates replaces the centred rows with their residuals on the basis.
func (s *Sample) removeCovariates() {
	c := len(s.basis) / s.N
	for j := range s.P {
		before := sumOfSquares(s.centred, s.P, j)
		for k := range c {
			slope := 0.0
			for i := range s.N {
				slope += float64(s.basis[i*c+k] * s.centred[i*s.P+j])
			}
			for i := range s.N {
				s.centred[i*s.P+j] -= float64(slope * s.basis[i*c+k])
			}
		}
		// A column that the covariates explain in full leaves rounding error, which must not be tested.
		if sumOfSquares(s.centred, s.P, j) < 1e-22*before {
			for i := range s.N {
				s.centred[i*s.P+j] = 0
			}
		}
	}
}

// sumOfSquares returns that of column j of x, which has p columns.
func sumOfSquares(x []float64, p, j int) (sum float64) {
	for at := j; at < len(x); at += p {
		sum += float64(x[at] * x[at])
	}
	return sum
}

// summaryOf returns a sample without rows, from the covariance matrix of n subjects with divisor n − 1.
func summaryOf(matrix [][]float64, n int) (*Sample, error) {
	p := len(matrix)
	if n < 2 || p < 2 || p > structure.MaxColumns {
		return nil, fmt.Errorf("the matrix is of %d subjects and %d variables; "+
			"a test needs at least two of each, and at most %d variables", n, p, structure.MaxColumns)
	}
	s := summary(n, p, make([]float64, p*p))
	order, _ := orderByGroup(p, nil)
	if err := gather(s.cov, matrix, order, false); err != nil {
		return nil, err
	}
	if j, k, found := structure.Asymmetry(s.cov, p); found {
		return nil, fmt.Errorf("the matrix is not symmetric at row %d, column %d; correct it", j+1, k+1)
	}
	if !dense.Cholesky(s.factor, s.cov, p) {
		return nil, errors.New("the matrix is not positive definite, so its tests are undefined; " +
			"check its entries, give more digits, or leave out a variable that follows from the others")
	}
	dense.Scale(s.cov, float64(n-1)/float64(n))
	return s, nil
}

// summary returns a sample of which only S is known.
func summary(n, p int, cov []float64) *Sample {
	return &Sample{N: n, P: p, cov: cov, factor: make([]float64, p*p), known: covariancePart}
}
