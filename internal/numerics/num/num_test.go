package num

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	lapack "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/testkit"
	"gonum.org/v1/gonum/mathext"
)

func TestElementaryFunctionsAgreeWithPackageMath(t *testing.T) {
	for x := -30.0; x < 30; x += 0.0137 {
		testkit.Near(t, "Exp", Exp(20*x)/math.Exp(20*x), 1, 1e-15)
		testkit.Near(t, "Log", Log(math.Exp(x)), x, 1e-14)
		testkit.Near(t, "Phi", Phi(x)/(math.Erfc(-x/math.Sqrt2)/2), 1, 1e-11)
		testkit.Near(t, "Sin", Sin(x/30), math.Sin(x/30), 3e-16)
	}
}

func TestPhisGivesTheBitsOfPhi(t *testing.T) {
	x := []float64{0, math.Inf(1), math.Inf(-1), 1e300, -phiReach, phiReach, math.Nextafter(phiReach, 0)}
	for z := -12.0; z < 12; z += 0.0137 {
		x = append(x, z)
	}
	all := slices.Clone(x)
	Phis(all)
	for i, z := range x {
		if math.Float64bits(all[i]) != math.Float64bits(Phi(z)) {
			t.Errorf("at %g Phis gives %g, and Phi %g", z, all[i], Phi(z))
		}
	}
}

// randomCovariance returns a positive definite matrix, through gonum.
func randomCovariance(seed uint64, p int) *mat.SymDense {
	random, x := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(p, p+3, nil)
	x.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, x)
	var s mat.SymDense
	s.SymOuterK(1, x)
	return &s
}

func TestLinearAlgebraAgreesWithGonum(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		p := rapid.IntRange(1, 13).Draw(r, "p")
		s := randomCovariance(rapid.Uint64().Draw(r, "seed"), p)
		a := Fill(nil, p, s.At)
		x := slices.Clone(a[:p])
		SolveGeneral(x, slices.Clone(a))
		testkit.Near(t, "A⁻¹ times its first column", x[0], 1, 1e-8)

		var reference mat.EigenSym
		reference.Factorize(s, false)
		eigen := NewEigen(p)
		if !eigen.Decompose(a) {
			r.Fatal("no convergence")
		}
		for k, want := range reference.Values(nil) {
			testkit.Near(t, "eigenvalue", eigen.Values[p-1-k], want, 1e-11)
		}
		for at := range a {
			testkit.Near(t, "Av − λv", Dot(eigen.Vectors[at/p*p:][:p], a[at%p*p:]), eigen.Values[at/p]*eigen.Vectors[at], 1e-11)
		}
	})
}

func TestEigenvectorSignsFollowLAPACKsTridiagonalForm(t *testing.T) {
	const p = 6
	for seed := range uint64(20) {
		a, eigen := Fill(nil, p, randomCovariance(seed, p).At), NewEigen(p)
		eigen.Decompose(a)
		d, e, tau := make([]float64, p), make([]float64, p-1), make([]float64, p-1)
		lapack.Implementation{}.Dsytd2(blas.Lower, p, a, p, d, e, tau)
		lapack.Implementation{}.Dorgtr(blas.Lower, p, a, p, tau, make([]float64, 64*p), 64*p)
		for k := range p {
			var z mat.VecDense // the eigenvector of the tridiagonal matrix
			z.MulVec(mat.NewDense(p, p, a).T(), mat.NewVecDense(p, eigen.Vectors[k*p:k*p+p]))
			if mat.Max(&z) < -mat.Min(&z) {
				t.Errorf("seed %d, vector %d: the largest component is negative", seed, k)
			}
		}
	}
}

func TestRootAndPeak(t *testing.T) {
	testkit.Near(t, "cube root", Root(func(x float64) float64 { return x*x*x - 2 }, 0, 100), math.Cbrt(2), 1e-13)
	testkit.Near(t, "peak", Peak(func(x float64) float64 { return -math.Abs(x - 0.3) }, -5, 5), 0.3, 1e-10)
}

// The compiler fuses x*y+z on arm64 and with GOAMD64=v3, which changes the last bit.
func TestNoFusedMultiplyAddBetweenStreamAndStatistic(t *testing.T) {
	build := exec.Command("go", "build", "-gcflags=-S", ".", "../rng", "../kernel", "../centre", "../deal", "../dense", "../formula", "../search", "../spatial",
		"../../models/covariance", "../../models/population", "../../models/anova", "../../models/mixed",
		"../../models/structure", "../../models/runner", "../../../generators", "../../../experiments/covtest")
	build.Env = append(os.Environ(), "GOARCH=arm64")
	listing, err := build.CombinedOutput()
	if err != nil || !regexp.MustCompile(`\sFMULD\s`).Match(listing) {
		t.Fatalf("no listing: %v\n%.500s", err, listing)
	}
	for _, m := range regexp.MustCompile(`\((\S+\.go:\d+)\)\s+FN?M(?:ADD|SUB)[DS]\s`).FindAllSubmatch(listing, -1) {
		if !regexp.MustCompile(`/internal/numerics/law/`).Match(m[1]) { // tail probabilities only meet a comparison with α
			t.Errorf("%s: wrap the product in float64()", m[1])
		}
	}
}

func TestFTailEqualsTheLibrarys(t *testing.T) {
	for _, df1 := range []float64{1, 2, 3.7, 45} {
		for _, df2 := range []float64{0.3, 1, 2, 9.4, 31, 1000, 1e5} {
			for _, x := range []float64{0, 1e-6, 0.3, 1, 2.5, 12, 200} {
				want := mathext.RegIncBeta(df2/2, df1/2, df2/(df2+df1*x))
				testkit.Near(t, fmt.Sprint("the tail at ", x, df1, df2), FTail(x, df1, df2), want, 1e-7*want+1e-300)
			}
		}
	}
	testkit.Near(t, "the tail at ∞", FTail(math.Inf(1), 1, 5), 0, 0)
}
