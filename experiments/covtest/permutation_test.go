package covtest

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func TestWorkedExamples(t *testing.T) {
	for hypothesis, want := range map[string]Result{
		compoundSymmetry: {Statistic: 1.659259, Count: 96, Draws: 216},
		typeH:            {Statistic: 0.3626011, Count: 6, Draws: 8},
		serial:           {Statistic: 2.36214, Count: 132, Draws: 216},
	} {
		got := find(t, worked, hypothesis, "pt", nil)
		testkit.Near(t, "D of "+hypothesis, got.Statistic, want.Statistic, 5e-7)
		if got.Count != want.Count || got.Draws != want.Draws || !got.Exact || got.P != float64(want.Count)/float64(want.Draws) {
			t.Errorf("%s: %+v", hypothesis, got.Result)
		}
	}
}

func covarianceOf(rows [][]float64) *mat.SymDense {
	x := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		x.SetRow(i, row)
	}
	var s mat.SymDense
	stat.CovarianceMatrix(&s, x, nil)
	s.ScaleSym(float64(len(rows)-1)/float64(len(rows)), &s)
	return &s
}

func TestVariantsAgainstTheirFormulas(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	s := covarianceOf(x)
	v := mat.Trace(s) / 6
	c := (mat.Sum(s) - 6*v) / 30
	var squares, mixed float64
	for j := range 6 {
		squares, mixed = squares+math.Pow(s.At(j, j)-v, 2), mixed+math.Abs(s.At(j, j)/v-1)
		for k := range j {
			squares, mixed = squares+math.Pow(s.At(j, k)-c, 2), mixed+math.Abs(s.At(j, k)/math.Sqrt(s.At(j, j)*s.At(k, k))-c/v)
		}
	}
	testkit.Near(t, "rt-squared", find(t, x, compoundSymmetry, "rt-squared", nil).Statistic, squares, 1e-11)
	testkit.Near(t, "rt-correlation", find(t, x, compoundSymmetry, "rt-correlation", nil).Statistic, mixed, 1e-11)

	var ratio, square mat.Dense
	testkit.Check(t, ratio.Solve(mat.NewDense(6, 6, num.TwoValued(nil, 6, v, c)), s))
	square.Mul(&ratio, &ratio)
	testkit.Near(t, "residual-rt", find(t, x, compoundSymmetry, "residual-rt", plain).Statistic, mat.Trace(&square)-6, 1e-11)

	// With single columns for blocks, whitening does nothing.
	pair := mapped(x, func(r []float64) []float64 { return r[:2] })
	r := math.Abs(s.At(0, 1)) / math.Sqrt(s.At(0, 0)*s.At(1, 1))
	testkit.Near(t, "rt of independence", find(t, pair, independence, "rt", setting.Values{"blocks": "1 1"}).Statistic, r, 1e-12)
	testkit.Near(t, "rt-squared of independence", find(t, pair, independence, "rt-squared", setting.Values{"blocks": "1 1"}).Statistic, r*r, 1e-12)
}

var likert = [][]float64{{1, 2, 2}, {4, 4, 5}, {3, 3, 1}, {2, 5, 4}, {5, 1, 3}}

// n times the centred data are whole numbers, so D can be had without rounding.
func TestLikertTiesAgreeWithExactArithmetic(t *testing.T) {
	const n, p = 5, 3
	var centred [n][p]int
	for j := range p {
		sum := 0
		for _, row := range likert {
			sum += int(row[j])
		}
		for i, row := range likert {
			centred[i][j] = n*int(row[j]) - sum
		}
	}
	scatter := func(y [n][p]int) (m [p][p]int) {
		for at := range p * p {
			var sj, sk, sjk int
			for _, row := range y {
				sj = sj + row[at/p]
				sk = sk + row[at%p]
				sjk = sjk + row[at/p]*row[at%p]
			}
			m[at/p][at%p] = n*sjk - sj*sk
		}
		return m
	}
	o := scatter(centred)
	distance := func(m [p][p]int) (d int) {
		for j := range p {
			onDiagonal := 3*m[j][j] - o[0][0] - o[1][1] - o[2][2]
			off := 3*m[j][(j+1)%p] - o[0][1] - o[0][2] - o[1][2]
			d += max(onDiagonal, -onDiagonal) + max(off, -off)
		}
		return d
	}
	orders := combin.Permutations(p, p)
	want := 0
	ties := 0
	for _, choice := range combin.Cartesian([]int{6, 6, 6, 6, 6}) {
		var y [n][p]int
		for at := range n * p {
			y[at/p][at%p] = centred[at/p][orders[choice[at/p]][at%p]]
		}
		if d := distance(scatter(y)); d >= distance(o) {
			want++
			if d == distance(o) {
				ties++
			}
		}
	}
	for _, f := range []func(float64) float64{math.Abs, func(x float64) float64 { return x * 1e-6 }, func(x float64) float64 { return x + 1e9 }} {
		x := mapped(likert, func(r []float64) []float64 { return []float64{f(r[0]), f(r[1]), f(r[2])} })
		if got := find(t, x, compoundSymmetry, "rt", nil); got.Count != want || ties < 6 {
			t.Errorf("count %d, want %d, of which %d tie", got.Count, want, ties)
		}
	}
}

func TestCustomStatisticGetsThePermutationsOfResidualRT(t *testing.T) {
	Register(Permutation("frobenius", "", func(m []float64, p int) float64 { return num.Dot(m, m) }))
	x := mapped(readRows(t, "testdata/ar1.csv")[:5], func(r []float64) []float64 { return r[:3] })
	// Under sphericity the two statistics order the permutations alike, and all are listed.
	for _, options := range [][2]setting.Values{{nil, plain}, {{"residual-centre": "weighted"}, nil}} {
		custom := find(t, x, typeH, "frobenius", options[0])
		builtin := find(t, x, typeH, "residual-rt", options[1])
		if custom.Count != builtin.Count || custom.Draws != 6*6*6*6 || custom.Count == custom.Draws {
			t.Errorf("custom %+v, built in %+v", custom.Result, builtin.Result)
		}
	}
	rate, _, _ := simulated(t, "frobenius", setting.Values{"hypothesis": diagonal, "truth": "heteroscedastic", "d": "2", "p": "3", "n": "9", "permutations": "39"}, 5000)
	requireRate(t, "size for diagonal", rate, 0.05, 5000)
}

// outcomeOfDiagonal tests one sample of p columns, as a study would.
func outcomeOfDiagonal(t *testing.T, kernelName, test string, x []float64, p int) Outcome {
	t.Helper()
	s, out := NewSample(len(x)/p, p), make([]Outcome, 1)
	copy(s.X, x)
	s.Reset(0, 0)
	runner, err := (&Session{Kernel: kernelName}).Prepare(test, Design{Hypothesis: diagonal, N: s.N, P: p}, nil)
	testkit.Check(t, err)
	testkit.Check(t, runner.Run(context.Background(), rng.Key{1}, []*Sample{s}, out))
	return out[0]
}

func TestCustomStatisticThatIsNaNSaysSo(t *testing.T) {
	Register(Permutation("root", "", func(m []float64, _ int) float64 { return math.Sqrt(m[1]) }))
	Register(Permutation("size", "", func(m []float64, _ int) float64 { return math.Abs(m[1]) }))
	for _, name := range kernel.Available() {
		for _, n := range []int{12, 130} { // short lists and long ones
			run := func(test string, slope float64) Outcome {
				var x []float64
				for i := range n {
					x = append(x, float64(i), slope*float64(i))
				}
				return outcomeOfDiagonal(t, name, test, x, 2)
			}
			// Only the permutations with a negative covariance count, and they are half.
			if got := run("root", 1); got.Remark != undefinedDrawsRemark || math.Abs(got.P-0.5) > 0.07 {
				t.Errorf("%s at n = %d: %+v", name, n, got)
			}
			if got := run("root", -1); !errors.Is(got.Err, errUndefinedFunc) {
				t.Errorf("%s at n = %d, NaN on the data: %+v", name, n, got)
			}
			if got := run("size", 1); got.Remark != "" || got.Err != nil {
				t.Errorf("%s at n = %d, never NaN: %+v", name, n, got)
			}
		}
	}
}

func TestResidualRTOfDiagonalBlamesAConstantColumn(t *testing.T) {
	got := outcomeOfDiagonal(t, "", "residual-rt", []float64{1, 7, 2, 5, 3, 7, 1, 4, 2, 7, 6, 9}, 4)
	if got.Err == nil || !strings.Contains(got.Err.Error(), "a column does not vary") {
		t.Errorf("got %+v", got)
	}
}

func TestResidualRTHoldsItsLevelWhereRTDoesNot(t *testing.T) {
	v := setting.Values{"hypothesis": compoundSymmetry, "truth": "compound-symmetry", "rho": "0.6", "p": "10", "n": "5", "distribution": "double-exponential", "permutations": "199"}
	ours, _, _ := simulated(t, "residual-rt", v, 5000)
	hers, _, _ := simulated(t, "rt", v, 5000)
	if ours < 0.025 || ours > 0.075 || hers < 0.2 {
		t.Errorf("sizes %g and %g", ours, hers)
	}
}

func TestAReplicateAllocatesNothing(t *testing.T) {
	s := NewSample(12, 5)
	out := make([]Outcome, 1)
	random := rng.NewKey("allocations").At(0, 0)
	samples := []*Sample{s}
	for _, hypothesis := range []string{sphericity, compoundSymmetry, typeH, serial, independence} {
		for _, name := range []string{"rt", "clrt", "residual-rt", "hutson"} {
			d := Design{Hypothesis: hypothesis, N: 12, P: 5, Settings: setting.Values{"blocks": "2 3", "rho0": "0.5"}}
			runner, err := new(Session).Prepare(name, d, []float64{0.05})
			if err != nil {
				continue
			}
			if allocations := testing.AllocsPerRun(5, func() {
				random.Normals(s.X)
				s.Reset(0, 0)
				testkit.Check(t, runner.Run(context.Background(), rng.Key{1}, samples, out))
			}); allocations > 0 {
				t.Errorf("%s of %s: %v allocations", name, hypothesis, allocations)
			}
		}
	}
}
