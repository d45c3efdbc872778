package dense

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func TestFactorsAgreeWithGonum(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		p := rapid.IntRange(1, 20).Draw(r, "p")
		random := rng.NewKey("factors").At(rapid.IntRange(0, 1e6).Draw(r, "seed"), 0)
		rows := make([]float64, (p+3)*p)
		random.Normals(rows)
		var s mat.SymDense
		s.SymOuterK(1, mat.NewDense(p, p+3, rows))
		a, l, back := num.Fill(nil, p, s.At), make([]float64, p*p), make([]float64, p*p)
		if !Cholesky(l, a, p) {
			r.Fatal("not positive definite")
		}
		logDet, _ := mat.LogDet(&s)
		testkit.Near(t, "log determinant", LogDet(l, p), logDet, 1e-9)

		plainGram(back, l, p, p)
		identity := num.TwoValued(nil, p, 1, 0)
		Colour(identity, l, p)
		for at := range a {
			testkit.Near(t, "LLᵀ", back[at], a[at], 1e-11)
			testkit.Near(t, "coloured identity", identity[at], l[at%p*p+at/p], 0)
		}
		x := slices.Clone(a[:p])
		Solve(x, l)
		testkit.Near(t, "A⁻¹ times its first column", x[0], 1, 1e-8)
	})
}

func TestRankFindsTheDependentColumn(t *testing.T) {
	a := []float64{2, 1, 3, 1, 2, 3, 3, 3, 6} // the third is the sum of the first two
	if got := Rank(make([]float64, 9), a, 3); got != 2 {
		t.Errorf("rank %d, want 2", got)
	}
}
