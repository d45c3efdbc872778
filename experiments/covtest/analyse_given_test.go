package covtest

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/testkit"
)

func TestAMatrixGivesWhatItsRowsGive(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	unbiased := mat.DenseCopyOf(covarianceOf(x))
	unbiased.Scale(30.0/29, unbiased)
	matrix := slices.Collect(slices.Chunk(unbiased.RawMatrix().Data, 6))
	for _, hypothesis := range append([]string{"factor"}, usual...) {
		fromRows := analyse(t, x, hypothesis)
		fromMatrix, err := AnalyseMatrix(matrix, 30, Request{Hypothesis: hypothesis})
		testkit.Check(t, err)
		testkit.Near(t, "fitted variance", fromMatrix.Fitted[0], fromRows.Fitted[0], 1e-6)
		recommended := 0
		for _, f := range fromMatrix.Findings {
			if want := finding(fromRows, f.Test); want.Draws > 0 || f.Test == satorraBentler {
				testkit.Contains(t, f.Undefined, "needs the subjects' rows")
			} else {
				testkit.Near(t, f.Test+" of "+hypothesis, f.P, want.P, 1e-8)
			}
			if f.Recommended {
				recommended++
			}
		}
		if recommended != 1 {
			t.Errorf("%s: %d tests are recommended", hypothesis, recommended)
		}
	}
	_, err := AnalyseMatrix([][]float64{{1, 2}, {2, 1}}, 30, Request{Hypothesis: diagonal})
	testkit.Fails(t, err, "not positive definite")
	_, err = AnalyseMatrix([][]float64{{1, 0.2}, {0.3, 1}}, 30, Request{Hypothesis: diagonal})
	testkit.Fails(t, err, "not symmetric at row 2, column 1")
}

// withCovariates returns type H data in two groups, on which two covariates act.
func withCovariates(n int, random *rand.Rand) ([][]float64, Request) {
	rows := draw(n, 4, false, random)
	r := Request{Hypothesis: typeH, Covariates: draw(n, 2, false, random), Settings: setting.Values{"permutations": "99"}}
	for i, row := range rows {
		r.Groups = append(r.Groups, []string{"a", "b"}[i%2])
		row[0] += 5 * r.Covariates[i][0]
		row[2] += 3*float64(i%2) - 4*r.Covariates[i][1]
	}
	return rows, r
}

func TestResidualsUnderCovariatesKeepTheCrossProducts(t *testing.T) {
	const n, p = 14, 4
	rows, request := withCovariates(n, rand.New(rand.NewPCG(1, 1)))
	design := mat.NewDense(n, 4, nil)
	y := mat.NewDense(n, p, slices.Concat(rows...))
	for i := range n {
		design.SetRow(i, append([]float64{1, float64(i % 2)}, request.Covariates[i]...))
	}
	var slopes, left, want mat.Dense
	testkit.Check(t, slopes.Solve(design, y))
	left.Mul(design, &slopes)
	left.Sub(y, &left)
	want.Mul(left.T(), &left)

	s, err := sampleOf(rows, request)
	testkit.Check(t, err)
	r := newResiduals(Design{Hypothesis: sphericity, N: n, P: p, Groups: s.Groups, covariates: 2})
	r.whiten(s)
	reduced := mat.NewDense(n-4, p, r.of(s, s.Centred()))
	var got mat.Dense
	got.Mul(reduced.T(), reduced)
	dense.Scale(s.Covariance(), n)
	if !mat.EqualApprox(&got, &want, 1e-10) || !mat.EqualApprox(mat.NewDense(p, p, s.cov), &want, 1e-10) {
		t.Errorf("residuals give\n%v\nand S\n%v\nwant\n%v", mat.Formatted(&got), s.cov, mat.Formatted(&want))
	}
}

func TestTestsHoldTheirLevelUnderCovariates(t *testing.T) {
	const replicates = 3000
	random := rand.New(rand.NewPCG(2, 2))
	rejections := map[string]float64{}
	for i := range replicates {
		rows, request := withCovariates(12, random)
		request.Tests = []string{"residual-rt", "exact-lrt"}
		request.Seed = int64(i)
		request.Settings = request.Settings.With(plain)
		a, err := Analyse(rows, request)
		testkit.Check(t, err)
		for _, f := range a.Findings {
			if f.P <= 0.05 {
				rejections[f.Test]++
			}
		}
	}
	requireRate(t, "size of residual-rt", rejections["residual-rt"]/replicates, 0.05, replicates)
	requireRate(t, "size of exact-lrt", rejections["exact-lrt"]/replicates, 0.05, replicates)
}

func TestTheOrderAndUnitsOfCovariatesChangeNothing(t *testing.T) {
	rows, request := withCovariates(20, rand.New(rand.NewPCG(3, 3)))
	before, err := Analyse(rows, request)
	testkit.Check(t, err)
	request.Covariates = mapped(request.Covariates, func(c []float64) []float64 { return []float64{7 - 1000*c[1], c[0]} })
	after, err := Analyse(rows, request)
	testkit.Check(t, err)
	testkit.Near(t, "p", finding(after, "residual-rt").P, finding(before, "residual-rt").P, 0)
	testkit.Contains(t, finding(after, "rt").Undefined, "does not allow")

	request.Covariates = mapped(request.Covariates, func(c []float64) []float64 { return []float64{c[0], 2 * c[0]} })
	_, err = Analyse(rows, request)
	testkit.Fails(t, err, "covariate 2")
}
