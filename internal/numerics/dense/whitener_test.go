package dense

import (
	"math"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// The second variable has no variance, and the fourth is the sum of the first and the third.
func TestAWhitenerLeavesOutWhatIsNotNew(t *testing.T) {
	a := []float64{
		4, 0, 2, 6,
		0, 0, 0, 0,
		2, 0, 3, 5,
		6, 0, 5, 11,
	}
	rank, logDet := Whitener(a, a, 4, 0)
	testkit.Near(t, "the rank", float64(rank), 2, 0)
	testkit.Near(t, "the determinant", logDet, math.Log(8), 1e-14)
	inverse := make([]float64, 16)
	InverseFrom(inverse, a, 4)
	for at, want := range []float64{3, 0, -2, 0, 0, 0, 0, 0, -2, 0, 4, 0, 0, 0, 0, 0} {
		testkit.Near(t, "an entry of the inverse", inverse[at], want/8, 1e-15)
	}
	for share, want := range map[float64]int{0.1: 2, 0.2: 1} { // the first leaves 0.19 of the second
		rank, _ = Whitener(a, []float64{1, 0.9, 0.9, 1}, 2, share)
		testkit.Near(t, "the rank at a share", float64(rank), float64(want), 0)
	}
}
