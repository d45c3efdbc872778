package structure

import (
	"errors"
	"slices"

	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Separable is A ⊗ B, with A of order u between the blocks of columns, and B within them.
// θ is the upper triangle of A without A₁₁, which is 1, and then that of B.
func Separable(p, u int) Family {
	k := &kronecker{between: newSide(u, p/u), within: newSide(p/u, 1), p: p}
	ofBetween := Entries(u) - 1
	return Family{
		P:          p,
		Parameters: free(ofBetween + Entries(p/u)),
		Sigma: func(dst, theta []float64) {
			k.load(theta)
			k.fill(dst)
		},
		Derivative: func(dst, theta, _ []float64, at int) {
			k.load(theta)
			if at < ofBetween {
				k.between.keepOnly(at + 1)
			} else {
				k.within.keepOnly(at - ofBetween)
			}
			k.fill(dst)
		},
		Starts: k.starts,
	}
}

// kronecker is the two matrices.
type kronecker struct {
	between, within *side
	p               int
}

// side is one of them. Its row i belongs to columns of Σ that are i·step from the first.
type side struct {
	order, step    int
	matrix, factor []float64
	triangle       [][2]int
}

func newSide(order, step int) *side {
	s := &side{order: order, step: step, matrix: make([]float64, order*order), factor: make([]float64, order*order)}
	for i := range order {
		for j := i; j < order; j++ {
			s.triangle = append(s.triangle, [2]int{i, j})
		}
	}
	return s
}

// set gives a value to an entry of the upper triangle, and to its mirror image.
func (s *side) set(at int, value float64) {
	i, j := s.triangle[at][0], s.triangle[at][1]
	s.matrix[i*s.order+j] = value
	s.matrix[j*s.order+i] = value
}

// keepOnly makes the matrix its own derivative in one entry.
func (s *side) keepOnly(at int) {
	clear(s.matrix)
	s.set(at, 1)
}

func (s *side) entries() (values []float64) {
	for _, at := range s.triangle {
		values = append(values, s.matrix[at[0]*s.order+at[1]])
	}
	return values
}

func (k *kronecker) load(theta []float64) {
	k.between.set(0, 1)
	ofBetween := len(k.between.triangle) - 1
	for at, value := range theta[:ofBetween] {
		k.between.set(at+1, value)
	}
	for at, value := range theta[ofBetween:] {
		k.within.set(at, value)
	}
}

func (k *kronecker) fill(dst []float64) {
	u, m := k.between.order, k.within.order
	for i := range k.p {
		for block, a := range k.between.matrix[i/m*u:][:u] {
			for j, b := range k.within.matrix[i%m*m:][:m] {
				dst[i*k.p+block*m+j] = a * b
			}
		}
	}
}

var errSingularSide = errors.New("the estimate of the matrix between the blocks, or of that within them, is singular")

// starts estimates each matrix in turn, given the other (Dutilleul 1999). The likelihood has one
// peak, and a few rounds come near it. For a separable s the first is exact.
func (k *kronecker) starts(s []float64) ([][]float64, error) {
	const rounds = 5
	num.TwoValued(k.between.matrix, k.between.order, 1, 0)
	for range rounds {
		if !k.within.estimate(s, k.between) || !k.between.estimate(s, k.within) {
			return nil, errSingularSide
		}
	}
	first := k.between.matrix[0]
	dense.Scale(k.between.matrix, 1/first)
	dense.Scale(k.within.matrix, first)
	return [][]float64{slices.Concat(k.between.entries()[1:], k.within.entries())}, nil
}

// estimate sets the matrix to its maximum likelihood estimate given the other, and reports whether that has an inverse.
func (s *side) estimate(sigma []float64, other *side) bool {
	if !dense.Cholesky(other.factor, other.matrix, other.order) {
		return false
	}
	inverse := num.TwoValued(nil, other.order, 1, 0)
	for row := range slices.Chunk(inverse, other.order) {
		dense.Solve(row, other.factor)
	}
	p := s.order * other.order
	for at, entry := range s.triangle {
		sum := 0.0
		for place, weight := range inverse {
			row := entry[0]*s.step + place/other.order*other.step
			column := entry[1]*s.step + place%other.order*other.step
			sum += float64(weight * sigma[row*p+column])
		}
		s.set(at, sum/float64(other.order))
	}
	return true
}
