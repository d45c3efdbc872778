package dense

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
)

func init() { tiles = true } // even where only the portable routine can run

// guarded returns normal numbers in a buffer that has NaN on both sides of them.
func guarded(count int, random *rng.Stream) (values, whole []float64) {
	const guard = 64
	whole = slices.Repeat([]float64{math.NaN()}, count+2*guard)
	values = whole[guard : guard+count]
	random.Normals(values)
	return values, whole
}

func countNumbers(values []float64) (count int) {
	for _, v := range values {
		if !math.IsNaN(v) {
			count++
		}
	}
	return count
}

// plainly returns the matrix of sums over t of term(i, j, t), in order.
func plainly(rows, columns, length int, term func(i, j, t int) float64) (out []float64) {
	for i := range rows {
		for j := range columns {
			sum := 0.0
			for t := range length {
				sum += float64(term(i, j, t))
			}
			out = append(out, sum)
		}
	}
	return out
}

func TestEveryRoutineGivesTheBitsOfThePlainLoop(t *testing.T) {
	defer func(best tileFunc) { addTile = best }(addTile)
	sizes := []int{1, 5, 8, 12, 13, 16, 31, 40, slab + 3}
	for k, tile := range append(vectorTiles(), portableTile) {
		addTile = tile
		var g Gram
		for _, n := range sizes {
			for _, p := range sizes {
				random := rng.NewKey("dense").At(n, p)
				x, aroundX := guarded(n*p, &random)
				same := func(what string, got, around, want []float64) {
					if !slices.Equal(got, want) || countNumbers(around) != len(want) {
						t.Errorf("routine %d, n = %d, p = %d: %s differs, or spills over", k, n, p, what)
					}
				}
				dst, around := guarded(p*p, &random)
				g.OfColumns(dst, x, n, p)
				same("XᵀX", dst, around, plainly(p, p, n, func(i, j, t int) float64 { return x[t*p+i] * x[t*p+j] }))

				dst, around = guarded(n*n, &random)
				g.OfRows(dst, x, n, p)
				same("XXᵀ", dst, around, plainly(n, n, p, func(i, j, t int) float64 { return x[i*p+t] * x[j*p+t] }))

				a, _ := guarded(p*p, &random)
				for i := 0; n%2 == 0 && i < p; i++ {
					clear(a[i*p+i+1 : (i+1)*p]) // a triangle
				}
				want := plainly(n, p, p, func(i, j, t int) float64 { return x[i*p+t] * a[j*p+t] })
				NewMap(a, p).Apply(x)
				same("XAᵀ", x, aroundX, want)
			}
		}
	}
}

func TestCholeskyGivesTheBitsOfTheScalarOne(t *testing.T) {
	for _, p := range []int{3, 12, 16, 21, 70} {
		for _, n := range []int{p - 2, p + 5} { // singular, and not
			random := rng.NewKey("dense").At(n, p)
			x, _ := guarded(n*p, &random)
			a, factor := make([]float64, p*p), make([]float64, p*p)
			new(Gram).OfColumns(a, x, n, p)
			colour, ok := Cholesky(a, p)
			if ok != num.Cholesky(factor, a, p) || n > p && !ok {
				t.Fatalf("n = %d, p = %d: positive definite is %t", n, p, ok)
			}
			if !ok {
				continue
			}
			want := slices.Clone(x)
			num.Colour(want, factor, p)
			colour(x)
			if !slices.Equal(x, want) {
				t.Errorf("n = %d, p = %d: the rows differ", n, p)
			}
		}
	}
}

func BenchmarkGram(b *testing.B) {
	defer func(best tileFunc) { addTile = best }(addTile)
	for k, tile := range append(vectorTiles(), portableTile) {
		for _, shape := range [][2]int{{25, 12}, {100, 20}, {512, 480}} {
			n, p := shape[0], shape[1]
			b.Run(fmt.Sprintf("routine %d, %d by %d", k, n, p), func(b *testing.B) {
				addTile = tile
				random := rng.NewKey("dense").At(n, p)
				x, _ := guarded(n*p, &random)
				dst := make([]float64, p*p)
				var g Gram
				for b.Loop() {
					g.OfColumns(dst, x, n, p)
				}
			})
		}
	}
}
