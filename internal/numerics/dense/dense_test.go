package dense

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/numerics/rng"
)

// withEverySet runs body with each instruction set of this CPU, and then with none.
func withEverySet(body func(set int)) {
	defer func(best *instructionSet) { vectors = best }(vectors)
	for k, set := range append(instructionSets(), nil) {
		vectors = set
		body(k)
	}
}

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
	sizes := []int{1, 2, 3, 5, 8, 9, 13, 16, 31, 40, slab + 3}
	withEverySet(func(set int) {
		var w Workspace
		for _, n := range sizes {
			for _, p := range sizes {
				random := rng.NewKey("dense").At(n, p)
				x, aroundX := guarded(n*p, &random)
				same := func(what string, got, around, want []float64) {
					if !slices.Equal(got, want) || countNumbers(around) != len(want) {
						t.Errorf("set %d, n = %d, p = %d: %s differs, or spills over", set, n, p, what)
					}
				}
				dst, around := guarded(p*p, &random)
				w.GramOfColumns(dst, x, n, p)
				same("XᵀX", dst, around, plainly(p, p, n, func(i, j, t int) float64 { return x[t*p+i] * x[t*p+j] }))

				offDiagonal := plainly(p, p, 1, func(i, j, _ int) float64 { return math.Abs(dst[i*p+j]) * min(1, math.Abs(float64(i-j))) })
				if got, want := w.LargestBetweenColumns(x, n, p), slices.Max(offDiagonal); got != want {
					t.Errorf("set %d, n = %d, p = %d: the largest product is %g, not %g", set, n, p, want, got)
				}

				dst, around = guarded(n*n, &random)
				w.GramOfRows(dst, x, n, p)
				same("XXᵀ", dst, around, plainly(n, n, p, func(i, j, t int) float64 { return x[i*p+t] * x[j*p+t] }))

				dst, around = guarded(n*p, &random)
				w.Centre(dst, x, p)
				sums := plainly(1, p, n, func(_, j, t int) float64 { return x[t*p+j] - x[j] })
				same("X − x̄", dst, around, plainly(n, p, 1, func(i, j, _ int) float64 {
					return x[i*p+j] - x[j] - float64(sums[j]*(1/float64(n)))
				}))

				want := plainly(n, p, 1, func(i, j, _ int) float64 { return dst[i*p+j] * 0.3 })
				Scale(dst, 0.3)
				same("0.3X", dst, around, want)

				a, _ := guarded(p*p, &random)
				for i := 0; n%2 == 0 && i < p; i++ {
					clear(a[i*p+i+1 : (i+1)*p])     // a triangle
					clear(a[i*p : i*p+max(0, i-n)]) // or a band
				}
				want = plainly(n, p, p, func(i, j, t int) float64 { return x[i*p+t] * a[j*p+t] })
				w.Project(dst, x, a, n, p, p)
				same("XAᵀ, apart from X", dst, around, want)
				Multiplier(a, p)(x)
				same("XAᵀ", x, aroundX, want)
			}
		}
	})
}

func TestCholeskyGivesTheBitsOfTheScalarOne(t *testing.T) {
	withEverySet(func(set int) {
		var w Workspace
		for _, p := range []int{3, 5, 8, 12, 16, 21, 70} {
			for _, n := range []int{p - 2, p + 5} { // singular, and not
				random := rng.NewKey("dense").At(n, p)
				x, _ := guarded(n*p, &random)
				a, want := make([]float64, p*p), make([]float64, p*p)
				w.GramOfColumns(a, x, n, p)
				a[1] = math.NaN() // above the diagonal, where nothing is read
				isDefinite := Rank(want, a, p) == p
				got, _ := guarded(p*p, &random)
				colour, ok := Colouring(a, p)
				if ok != isDefinite || Cholesky(got, a, p) != isDefinite || n > p && !ok {
					t.Fatalf("set %d, n = %d, p = %d: positive definite is %t", set, n, p, ok)
				}
				if !ok {
					continue
				}
				rows := slices.Clone(x)
				Colour(rows, want, p)
				colour(x)
				if !slices.Equal(got, want) || !slices.Equal(x, rows) {
					t.Errorf("set %d, n = %d, p = %d: the factor or the rows differ", set, n, p)
				}
			}
		}
	})
}

func BenchmarkGram(b *testing.B) {
	withEverySet(func(set int) {
		for _, shape := range [][2]int{{10, 3}, {25, 5}, {100, 20}, {512, 480}} {
			n, p := shape[0], shape[1]
			b.Run(fmt.Sprintf("set %d, %d by %d", set, n, p), func(b *testing.B) {
				random := rng.NewKey("dense").At(n, p)
				x, _ := guarded(n*p, &random)
				dst := make([]float64, p*p)
				var w Workspace
				for b.Loop() {
					w.GramOfColumns(dst, x, n, p)
				}
			})
		}
	})
}
