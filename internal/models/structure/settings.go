package structure

import (
	"math"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/num"
)

// Limits on the size of a sample, simulated or read from a file.
const (
	MaxRows    = 2_000_000
	MaxColumns = 5000
	MaxCells   = 20_000_000
)

// Bounds on the columns for which p×p matrices are held.
const (
	// WholeColumns is the most for which Σ and S are taken whole, even where a compact
	// form or the rows' products would be quicker. Stored results rest on their last bits.
	WholeColumns = 127
	// NarrowColumns is the most for which they are held as a matter of course. Beyond
	// it, a sample is wide, and only what cannot do without one has one.
	NarrowColumns = 500
	// MaxDenseColumns is the most for work that goes through all entries many times.
	MaxDenseColumns = 1000
)

// Settings that a truth and a hypothesis can share.
var (
	Blocks = setting.Spec{
		Name:  "blocks",
		Kind:  setting.Integers,
		Doc:   "the sizes of the blocks of columns",
		Range: setting.Between(1, MaxColumns),
	}
	Positions = setting.Spec{
		Name: "positions",
		Kind: setting.Numbers,
		Doc:  "where each column was measured, on a line",
	}
	OptionalPositions = setting.Spec{
		Name:     Positions.Name,
		Kind:     Positions.Kind,
		Optional: true,
		Doc:      Positions.Doc + "; by default 0, 1, 2 and so on",
	}
	U = setting.Spec{
		Name:  "u",
		Kind:  setting.Integer,
		Doc:   "the number of equal blocks of columns",
		Range: setting.Between(2, MaxColumns),
	}
)

// CheckU refuses a number of blocks that does not divide p.
func CheckU(p, u int) error {
	if p%u != 0 {
		return setting.Errorf(U.Name, "must divide the %d columns into equal blocks", p)
	}
	return nil
}

// BlockOf returns the block of each column.
func BlockOf(sizes []int) []int {
	var of []int
	for block, size := range sizes {
		for range size {
			of = append(of, block)
		}
	}
	return of
}

// SpatialPower returns the entries ρ^distance, for ρ ≥ 0.
func SpatialPower(rho float64, positions []float64) func(i, j int) float64 {
	return func(i, j int) float64 {
		distance := math.Abs(positions[i] - positions[j])
		if distance == 0 {
			return 1
		}
		return num.Exp(distance * num.Log(rho))
	}
}

// MaxVariance, and its inverse, bound a column's variance. Statistics add up fourth
// powers, which beyond that would overflow or round to 0.
const MaxVariance = 1e140

// IsOfWorkableScale reports whether a variance is within those bounds.
func IsOfWorkableScale(variance float64) bool {
	return variance >= 1/MaxVariance && variance <= MaxVariance
}
