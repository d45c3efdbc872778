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
	Bandwidth = setting.Spec{
		Name:    "bandwidth",
		Kind:    setting.Integer,
		Default: "1",
		Doc:     "the last lag with a correlation",
		Range:   setting.Between(0, MaxColumns),
	}
	EntryMarks = setting.Spec{
		Name: "entries",
		Kind: setting.Matrix,
		Doc:  "a whole number for each entry of Σ: equal ones mark equal entries, and 0 marks a zero",
	}
)

// MarksOf reads EntryMarks, and also returns the order of the matrix.
func MarksOf(v setting.Values) (marks Marks, p int, err error) {
	entries := v.Floats(EntryMarks.Name)
	p = num.Order(entries)
	for at, entry := range entries {
		i, j := at/p, at%p
		switch {
		case entry < 0 || entry > math.MaxInt32 || entry != math.Trunc(entry):
			return nil, 0, setting.Errorf(EntryMarks.Name, "row %d, column %d is %s; "+
				"mark equal entries with equal whole numbers from 1 up, and a zero with 0", i+1, j+1, setting.Format(entry))
		case entry == 0 && i == j:
			return nil, 0, setting.Errorf(EntryMarks.Name, "row %d has 0 on the diagonal, and a variance cannot be 0; give it a mark", i+1)
		}
		marks = append(marks, int(entry))
	}
	return marks, p, nil
}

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
