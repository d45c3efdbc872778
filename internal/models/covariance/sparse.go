package covariance

import (
	"slices"
	"sync"

	"github.com/covlab/covlab/internal/base/lists"
)

// Pair is the place of an entry below the diagonal.
type Pair struct{ Row, Column int }

// sparse has a few entries at any places. Columns that no chain of entries links are
// uncorrelated, so each set of linked ones has a root of its own.
type sparse struct {
	columns [][]int     // of the entries of each row
	entries [][]float64 // likewise
	// components returns the sets of two or more linked columns, each in order.
	components func() [][]int
}

// Sparse returns the matrix with these variances, and one covariance at each of the pairs.
func Sparse(variances []float64, pairs []Pair, covariance float64) *Matrix {
	p := len(variances)
	s := &sparse{columns: make([][]int, p), entries: make([][]float64, p)}
	for _, pair := range pairs {
		s.columns[pair.Row] = append(s.columns[pair.Row], pair.Column)
		s.entries[pair.Row] = append(s.entries[pair.Row], covariance)
	}
	s.components = sync.OnceValue(func() [][]int { return linked(pairs, p) })
	return &Matrix{Variances: variances, form: s}
}

func linked(pairs []Pair, p int) [][]int {
	parent := make([]int, p)
	for j := range parent {
		parent[j] = j
	}
	leader := func(j int) int {
		for parent[j] != j {
			parent[j] = parent[parent[j]]
			j = parent[j]
		}
		return j
	}
	for _, pair := range pairs {
		parent[leader(pair.Row)] = leader(pair.Column)
	}
	sets := make([][]int, p)
	for j := range p {
		sets[leader(j)] = append(sets[leader(j)], j)
	}
	return lists.Filter(sets, func(set []int) bool { return len(set) > 1 })
}

func (s *sparse) row(dst []float64) {
	clear(dst)
	for k, j := range s.columns[len(dst)] {
		dst[j] = s.entries[len(dst)][k]
	}
}

func (s *sparse) stored() [][]float64 { return slices.Clip(s.entries) }

// mapped returns the form whose entries are f of these.
func (s *sparse) mapped(f func(i, j int, entry float64) float64) form {
	out := *s
	out.entries = lists.Map(s.entries, slices.Clone)
	for i, entries := range out.entries {
		for k, entry := range entries {
			entries[k] = f(i, s.columns[i][k], entry)
		}
	}
	return &out
}

func (s *sparse) scaled(sd []float64) form { return s.mapped(scaling(sd)) }

func (s *sparse) cholesky(variances []float64) (Root, bool) {
	return s.byComponent(variances, (*Matrix).Cholesky)
}

// part returns the matrix of a set of linked columns.
func (s *sparse) part(columns []int, variances []float64) *Matrix {
	size := len(columns)
	entries := make([]float64, size*size)
	for a, i := range columns {
		entries[a*size+a] = variances[i]
		for k, j := range s.columns[i] {
			b, _ := slices.BinarySearch(columns, j)
			entries[a*size+b] = s.entries[i][k]
			entries[b*size+a] = s.entries[i][k]
		}
	}
	return Whole(entries, size)
}

// byComponent returns the root that is rootOfPart on each set of linked columns.
func (s *sparse) byComponent(variances []float64, rootOfPart func(*Matrix) (Root, bool)) (Root, bool) {
	alone := slices.Clone(variances)
	var roots []Root
	widest := 0
	for _, columns := range s.components() {
		root, ok := rootOfPart(s.part(columns, variances))
		if !ok {
			return nil, false
		}
		roots = append(roots, root)
		widest = max(widest, len(columns))
		for _, j := range columns {
			alone[j] = 1
		}
	}
	scaleTheRest, ok := diagonalRoot(alone)
	return func(x []float64) {
		scaleTheRest(x)
		buffer := make([]float64, len(x)/len(variances)*widest)
		for k, columns := range s.components() {
			applyToColumns(roots[k], x, len(variances), columns, buffer)
		}
	}, ok
}

// applyToColumns applies a root to some of the p columns of x, which it gathers in buffer.
func applyToColumns(root Root, x []float64, p int, columns []int, buffer []float64) {
	part := buffer[:0]
	for first := 0; first < len(x); first += p {
		for _, j := range columns {
			part = append(part, x[first+j])
		}
	}
	root(part)
	for first := 0; first < len(x); first += p {
		for k, j := range columns {
			x[first+j] = part[k]
		}
		part = part[len(columns):]
	}
}
