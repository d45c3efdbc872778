package covariance

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// triangle is a Cholesky factor L that takes far less than p×p memory.
type triangle interface {
	colour(x []float64) // replaces each row z with Lz
	solve(x []float64)  // replaces one row with Σ⁻¹ times it
}

// factoring is a form whose Cholesky factor is such.
type factoring interface {
	factor(variances []float64) (triangle, bool)
}

func rootOf(f factoring, variances []float64) (Root, bool) {
	l, ok := f.factor(variances)
	if !ok {
		return nil, false
	}
	return l.colour, true
}

// Symmetric returns the root Σ^(1/2) of a positive definite matrix. The work is
// left until it is first applied.
func (m *Matrix) Symmetric() (Root, error) {
	if linked := m.mostDecomposed(); linked > structure.MaxDenseColumns {
		return nil, fmt.Errorf("the symmetric root of this Σ needs the eigenvectors of %d columns, and the limit is %d",
			linked, structure.MaxDenseColumns)
	}
	root := sync.OnceValue(m.symmetric)
	return func(x []float64) { root()(x) }, nil
}

// mostDecomposed returns the order of the largest matrix whose eigenvectors the symmetric root needs.
func (m *Matrix) mostDecomposed() (order int) {
	switch f := m.form.(type) {
	case whole:
		return f.p
	case *sparse:
		for _, columns := range f.components() {
			order = max(order, len(columns))
		}
	}
	return order
}

func (m *Matrix) symmetric() (root Root) {
	p := m.Order()
	switch f := m.form.(type) {
	case whole:
		root = byEigenvectors(f)
	case *sparse:
		root, _ = f.byComponent(m.Variances, func(part *Matrix) (Root, bool) { return part.symmetric(), true })
	case factoring:
		root = byShifts(f, m.Variances, m.largestRowSum())
		if p <= structure.NarrowColumns { // a product with the whole root is then quicker
			entries := num.TwoValued(nil, p, 1, 0)
			root(entries)
			root = dense.Multiplier(entries, p)
		}
	default:
		root, _ = m.Cholesky()
	}
	return root
}

// byEigenvectors returns VΛ^(1/2)Vᵀ.
func byEigenvectors(w whole) Root {
	eigen := num.NewEigen(w.p)
	if !eigen.Decompose(w.entries) {
		panic("the eigenvectors of Σ were not found; use root: cholesky")
	}
	for k, value := range eigen.Values {
		dense.Scale(eigen.Vectors[k*w.p:][:w.p], math.Sqrt(math.Sqrt(max(value, 0))))
	}
	entries := make([]float64, w.p*w.p)
	new(dense.Workspace).GramOfColumns(entries, eigen.Vectors, w.p, w.p)
	return dense.Multiplier(entries, w.p)
}

// largestRowSum is Gershgorin's bound on the eigenvalues.
func (m *Matrix) largestRowSum() float64 {
	sums := slices.Clone(m.Variances)
	row := make([]float64, len(sums))
	for i := range sums {
		m.Row(row[:i])
		for j, entry := range row[:i] {
			sums[i] += math.Abs(entry)
			sums[j] += math.Abs(entry)
		}
	}
	return slices.Max(sums)
}

// byShifts takes Σ^(1/2)z as a sum of terms w·(z − s(Σ + sI)⁻¹z), each of which the
// form can solve in time and memory of the order of p. No eigenvalue is above high.
func byShifts(f factoring, variances []float64, high float64) Root {
	shifted := func(by float64) (triangle, bool) {
		return f.factor(lists.Map(variances, func(v float64) float64 { return v + by }))
	}
	low := slices.Min(variances) / 2
	for low > 1e-20*high {
		if _, isBelowAll := shifted(-low); isBelowAll {
			break
		}
		low /= 4
	}
	terms := squareRootTerms(low, high)
	factors := lists.Map(terms, func(t term) triangle {
		l, _ := shifted(t.shift) // positive definite, as Σ is
		return l
	})
	return func(x []float64) {
		solved := make([]float64, len(variances))
		z := make([]float64, len(variances))
		for row := range slices.Chunk(x, len(variances)) {
			copy(z, row)
			clear(row)
			for k, t := range terms {
				copy(solved, z)
				factors[k].solve(solved)
				for j := range row {
					row[j] += float64(t.weight * (z[j] - float64(t.shift*solved[j])))
				}
			}
		}
	}
}
