package structure

import (
	"errors"
	"math"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/num"
)

// A packed matrix is the upper triangle of a symmetric one, row by row, with √2 on
// each entry off the diagonal. The dot product of two is then tr(AB).

// packer has the scratch space to whiten a symmetric matrix.
type packer struct {
	p          int
	half, full []float64
	dense      dense.Workspace
}

func newPacker(p int) *packer {
	return &packer{p: p, half: make([]float64, p*p), full: make([]float64, p*p)}
}

// whiten sets dst to WAWᵀ, packed.
func (pk *packer) whiten(dst, w, a []float64) {
	pk.dense.Sandwich(pk.full, pk.half, w, a, pk.p)
	Pack(dst, pk.full, pk.p)
}

// Pack sets dst to the packed form of the symmetric matrix a.
func Pack(dst, a []float64, p int) {
	for j := range p {
		dst[0] = a[j*p+j]
		for k := j + 1; k < p; k++ {
			dst[k-j] = math.Sqrt2 * a[j*p+k]
		}
		dst = dst[p-j:]
	}
}

// PackSquare sets dst to the packed form of xxᵀ.
func PackSquare(dst, x []float64) {
	for j, v := range x {
		dst[0] = v * v
		for k, other := range x[j+1:] {
			dst[1+k] = math.Sqrt2 * v * other
		}
		dst = dst[len(x)-j:]
	}
}

// Unpack undoes Pack.
func Unpack(dst, packed []float64, p int) {
	for j := range p {
		dst[j*p+j] = packed[0]
		for k := j + 1; k < p; k++ {
			dst[j*p+k] = packed[k-j] / math.Sqrt2
			dst[k*p+j] = dst[j*p+k]
		}
		packed = packed[p-j:]
	}
}

var errSingularFit = errors.New("the fitted matrix is singular")

// Tangent is the neighbourhood of a fit Σ̂₀, in coordinates that make it I.
type Tangent struct {
	// W is R^(−1/2)·diag(Σ̂₀)^(−1/2), with R the correlations of Σ̂₀ and its symmetric
	// root. So neither the order of the columns nor their units matter.
	W []float64
	// Directions are packed and orthonormal, and span the matrices WDₖWᵀ: the ways in
	// which the fit can move.
	Directions [][]float64

	p          int
	eigen      *num.Eigen
	derivative []float64
	work       []float64
	spare      [][]float64 // the memory of Directions
	packer     *packer
}

// NewTangent returns the space for fits of order p.
func NewTangent(p int) *Tangent {
	return &Tangent{
		W:          make([]float64, p*p),
		p:          p,
		eigen:      num.NewEigen(p),
		derivative: make([]float64, p*p),
		work:       make([]float64, p*p),
		packer:     newPacker(p),
	}
}

// At moves the tangent to fitted, which must be the model's last fit.
func (t *Tangent) At(model *Model, fitted []float64) error {
	if err := t.Whiten(fitted); err != nil {
		return err
	}
	t.AddDirections(model, fitted)
	return nil
}

// AddDirections is the rest of At, after Whiten.
func (t *Tangent) AddDirections(model *Model, fitted []float64) {
	for k := range model.Family.Parameters {
		model.Direction(t.derivative, fitted, k)
		direction := t.next()
		t.packer.whiten(direction, t.W, t.derivative)
		t.add(direction)
	}
}

// Whiten sets W for sigma, with no Directions.
func (t *Tangent) Whiten(sigma []float64) error {
	p := t.p
	t.Directions = t.Directions[:0]
	num.Correlation(t.work, sigma, p)
	if !num.IsFinite(num.Sum(t.work)) || !t.inverseRoot() {
		return errSingularFit
	}
	for j := range p {
		perUnit := 1 / math.Sqrt(sigma[j*p+j])
		for i := range p {
			t.W[i*p+j] *= perUnit
		}
	}
	return nil
}

// inverseRoot sets W to R^(−1/2) for the R in work, and reports whether there is one.
func (t *Tangent) inverseRoot() bool {
	p, vectors := t.p, t.eigen.Vectors
	if lists.Count(t.work, func(r float64) bool { return r != 0 }) == p { // R is I
		num.TwoValued(t.W, p, 1, 0)
		return true
	}
	if !t.eigen.Decompose(t.work) || !(t.eigen.Values[p-1] > 1e-13) {
		return false
	}
	for k, value := range t.eigen.Values {
		dense.Scale(vectors[k*p:k*p+p], 1/math.Sqrt(math.Sqrt(value)))
	}
	num.Transpose(t.work, vectors, p, p)
	t.packer.dense.GramOfRows(t.W, t.work, p, p)
	return true
}

// AddScale adds the direction in which Σ̂₀ is multiplied by a number, and reports
// whether the fit could not already move that way.
func (t *Tangent) AddScale() bool {
	direction := t.next()
	Pack(direction, num.TwoValued(t.work, t.p, 1, 0), t.p)
	return t.add(direction)
}

// Remove takes from a packed matrix its parts along the Directions.
func (t *Tangent) Remove(packed []float64) {
	for _, direction := range t.Directions {
		num.AddScaled(packed, -num.Dot(direction, packed), direction)
	}
}

// DiagonalWeight returns the sum of the Directions' squared diagonal entries.
func (t *Tangent) DiagonalWeight() (sum float64) {
	for _, direction := range t.Directions {
		for j := range t.p {
			sum += float64(direction[0] * direction[0])
			direction = direction[t.p-j:]
		}
	}
	return sum
}

// next returns the memory for one more direction.
func (t *Tangent) next() []float64 {
	if len(t.spare) == len(t.Directions) {
		t.spare = append(t.spare, make([]float64, Entries(t.p)))
	}
	return t.spare[len(t.Directions)]
}

// add keeps what is new in a direction, and reports whether that is more than the
// error of a numerical derivative. Where most of it cancels, a second pass of
// Gram–Schmidt removes the rounding error of the first.
func (t *Tangent) add(direction []float64) bool {
	before := num.Dot(direction, direction)
	t.Remove(direction)
	after := num.Dot(direction, direction)
	if after < before/100 {
		t.Remove(direction)
		after = num.Dot(direction, direction)
	}
	if !(after > 1e-14*before) {
		return false
	}
	dense.Scale(direction, 1/math.Sqrt(after))
	t.Directions = append(t.Directions, direction)
	return true
}
