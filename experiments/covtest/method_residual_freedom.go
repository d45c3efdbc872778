package covtest

import (
	"math"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
)

// freedom is the directions Bₖ of method_residual_projected.go: the ways in which a whitened fit can move.
type freedom interface {
	// statistic returns T, for aim to complete.
	statistic(Design) *kernel.Statistic
	// moveTo takes the model's last fit, after the tangent has been whitened by it.
	moveTo(fitted []float64)
	// addScale adds the direction I, and reports whether the fit could not already move that way.
	addScale() bool
	aim(*kernel.Statistic)
	// size returns the number of directions, and the sum of their squared diagonal entries.
	size() (directions int, diagonalWeight float64)
	// along returns Σₖ(yᵀBₖy)².
	along(y []float64) float64
	// remove takes from a symmetric matrix its parts along the directions.
	remove(m []float64)
}

// tangentFreedom holds each direction as a matrix, which serves any Σ(θ).
type tangentFreedom struct {
	model   *structure.Model
	tangent *structure.Tangent
	packed  []float64
}

func newTangentFreedom(model *structure.Model, tangent *structure.Tangent) tangentFreedom {
	return tangentFreedom{model, tangent, make([]float64, structure.Entries(model.Family.P))}
}

func (f tangentFreedom) statistic(d Design) *kernel.Statistic {
	stat := distanceFromWhite(d)
	for range len(f.model.Family.Parameters) + 1 {
		stat.Directions = append(stat.Directions, make([]float64, len(stat.Terms)))
	}
	return stat
}

func (f tangentFreedom) moveTo(fitted []float64) { f.tangent.AddDirections(f.model, fitted) }

func (f tangentFreedom) addScale() bool { return f.tangent.AddScale() }

// aim gives the statistic the tangent's directions, and zeros for the rest.
func (f tangentFreedom) aim(stat *kernel.Statistic) {
	for k, direction := range stat.Directions {
		if k >= len(f.tangent.Directions) {
			clear(direction)
			continue
		}
		for i, term := range stat.Terms {
			direction[i] = f.tangent.Directions[k][i] / math.Sqrt(term.Weight)
		}
	}
}

func (f tangentFreedom) size() (directions int, diagonalWeight float64) {
	return len(f.tangent.Directions), f.tangent.DiagonalWeight()
}

func (f tangentFreedom) along(y []float64) (sum float64) {
	structure.PackSquare(f.packed, y)
	for _, direction := range f.tangent.Directions {
		part := num.Dot(direction, f.packed)
		sum += float64(part * part)
	}
	return sum
}

func (f tangentFreedom) remove(m []float64) {
	structure.Pack(f.packed, m, f.model.Family.P)
	f.tangent.Remove(f.packed)
	structure.Unpack(m, f.packed, f.model.Family.P)
}

// blockFreedom is that of a block-diagonal Σ, by the blocks' sizes. Whitening keeps the blocks, so the
// directions are the entries inside them, whatever the fit. T sums the others, and no direction need be held.
type blockFreedom []int

func (f blockFreedom) statistic(d Design) *kernel.Statistic {
	block := structure.BlockOf(f)
	terms := upperTriangle(d.P, func(j, k int) bool { return block[j] != block[k] })
	for i := range terms {
		terms[i].Weight = 2
	}
	return &kernel.Statistic{Divisor: float64(d.nu()), Squares: true, Terms: terms}
}

func (blockFreedom) moveTo([]float64)      {}
func (blockFreedom) addScale() bool        { return false }
func (blockFreedom) aim(*kernel.Statistic) {}

func (f blockFreedom) size() (directions int, diagonalWeight float64) {
	for _, size := range f {
		directions += structure.Entries(size)
		diagonalWeight += float64(size)
	}
	return directions, diagonalWeight
}

func (f blockFreedom) along(y []float64) (sum float64) {
	for _, size := range f {
		squares := num.Dot(y[:size], y)
		sum += float64(squares * squares)
		y = y[size:]
	}
	return sum
}

func (f blockFreedom) remove(m []float64) {
	p, first := num.Order(m), 0
	for _, size := range f {
		for j := first; j < first+size; j++ {
			clear(m[j*p+first:][:size])
		}
		first += size
	}
}
