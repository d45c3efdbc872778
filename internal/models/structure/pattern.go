package structure

import (
	"errors"
	"slices"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Marks has a whole number for each entry of a symmetric matrix. Entries with equal
// marks are equal, and those with the mark 0 are 0.
type Marks []int

// BandMarks gives each entry up to that lag a mark of its own.
func BandMarks(p, bandwidth int) Marks {
	marks := make(Marks, p*p)
	next := 1
	for i := range p {
		for j := i; j <= min(i+bandwidth, p-1); j++ {
			marks[i*p+j] = next
			marks[j*p+i] = next
			next++
		}
	}
	return marks
}

// Distinct returns the marks other than 0, in rising order. They are the parameters of Pattern.
func (m Marks) Distinct() []int {
	return lists.Distinct(lists.Filter(m, func(mark int) bool { return mark != 0 }))
}

// pattern has, for each distinct mark, the places of its entries in the whole matrix.
type pattern struct {
	p      int
	places [][]int
}

func newPattern(p int, marks Marks) pattern {
	distinct := marks.Distinct()
	pt := pattern{p: p, places: make([][]int, len(distinct))}
	for at, mark := range marks {
		if k, found := slices.BinarySearch(distinct, mark); found {
			pt.places[k] = append(pt.places[k], at)
		}
	}
	return pt
}

// ErrNoMember reports a pattern that no covariance matrix has.
var ErrNoMember = errors.New("no positive definite matrix has this pattern")

// Pattern is the matrices with those marks. θ has the value of each mark.
func Pattern(p int, marks Marks) Family {
	pt := newPattern(p, marks)
	return Family{
		P:          p,
		Parameters: free(len(pt.places)),
		IsLinear:   true,
		Sigma:      pt.fill,
		Derivative: func(dst, _, _ []float64, k int) {
			clear(dst)
			for _, at := range pt.places[k] {
				dst[at] = 1
			}
		},
		Starts: pt.starts(),
	}
}

// HasMember reports whether some positive definite matrix has those marks.
func (m Marks) HasMember(p int) bool { return newPattern(p, m).member() != nil }

func (pt pattern) fill(dst, theta []float64) {
	clear(dst)
	for k, places := range pt.places {
		for _, at := range places {
			dst[at] = theta[k]
		}
	}
}

// means returns the θ that is nearest to a matrix in least squares.
func (pt pattern) means(a []float64) []float64 {
	return lists.Map(pt.places, func(places []int) (mean float64) {
		for _, at := range places {
			mean += a[at]
		}
		return mean / float64(len(places))
	})
}

func (pt pattern) isPositive(theta []float64) bool {
	sigma := make([]float64, pt.p*pt.p)
	pt.fill(sigma, theta)
	return dense.Cholesky(sigma, sigma, pt.p)
}

// starts returns the function for Family.Starts. Its guesses are the means of s, and those of
// its diagonal alone. That second one is positive definite unless a variance shares its
// mark with a covariance, and then a multiple of some member stands in for it.
func (pt pattern) starts() func(s []float64) ([][]float64, error) {
	var member []float64
	return func(s []float64) ([][]float64, error) {
		p := pt.p
		diagonal := make([]float64, p*p)
		for j := range p {
			diagonal[j*p+j] = s[j*p+j]
		}
		safe := pt.means(diagonal)
		if pt.isPositive(safe) {
			return [][]float64{pt.means(s), safe}, nil
		}
		if member == nil {
			member = pt.member()
		}
		if member == nil {
			return nil, ErrNoMember
		}
		pt.fill(diagonal, member)
		copy(safe, member)
		dense.Scale(safe, num.Trace(s, p)/num.Trace(diagonal, p))
		return [][]float64{pt.means(s), safe}, nil
	}
}

// member returns a θ whose Σ is positive definite, or nil. It projects in turn on the pattern and
// on the matrices whose eigenvalues are at least 1. Both sets are convex, so that finds a point
// that they share, if there is one. Going twice as far as the second set hastens it.
func (pt pattern) member() []float64 {
	const mostRounds = 2000
	p := pt.p
	a := num.TwoValued(nil, p, 1, 0)
	eigen := num.NewEigen(p)
	for range mostRounds {
		theta := pt.means(a)
		if pt.isPositive(theta) {
			return theta
		}
		pt.fill(a, theta)
		if !eigen.Decompose(slices.Clone(a)) {
			return nil
		}
		for m, value := range eigen.Values {
			vector := eigen.Vectors[m*p : m*p+p]
			for i := 0; value < 1 && i < p; i++ {
				num.AddScaled(a[i*p:i*p+p], 2*(1-value)*vector[i], vector)
			}
		}
	}
	return nil
}
