package covtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/generators"
	"github.com/covlab/covlab/internal/models/covariance"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/numerics/spatial"
	"github.com/covlab/covlab/internal/testkit"
)

// literal computes the tests for large p as their papers write them, from p×p matrices and plain loops.
type literal struct {
	rows [][]float64
	x    *mat.Dense
	n, p float64
}

func newLiteral(rows [][]float64) literal {
	n, p := len(rows), len(rows[0])
	return literal{rows, mat.NewDense(n, p, slices.Concat(rows...)), float64(n), float64(p)}
}

func (l literal) covariance() *mat.Dense {
	var s mat.SymDense
	stat.CovarianceMatrix(&s, l.x, nil)
	return mat.DenseCopyOf(&s)
}

// distance returns tr (s/scale − I)²/p.
func (l literal) distance(s *mat.Dense, scale float64) float64 {
	var d, square mat.Dense
	d.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return v/scale - 1
		}
		return v / scale
	}, s)
	square.Mul(&d, &d)
	return mat.Trace(&square) / l.p
}

func (l literal) ledoitWolf() (ofSphericity, ofIdentity float64) {
	s, nu := l.covariance(), l.n-1
	a1 := mat.Trace(s) / l.p
	w := l.distance(s, 1) - l.p/nu*a1*a1 + l.p/nu
	return nu * l.p * l.distance(s, a1) / 2, nu * l.p * w / 2
}

func (l literal) srivastava() (ofSphericity, ofIdentity float64) {
	s, nu := l.covariance(), l.n-1
	var square mat.Dense
	square.Mul(s, s)
	a1 := mat.Trace(s) / l.p
	a2 := nu * nu / ((nu - 1) * (nu + 2) * l.p) * (mat.Trace(&square) - mat.Trace(s)*mat.Trace(s)/nu)
	return nu / 2 * (a2/(a1*a1) - 1), nu / 2 * (a2 - 2*a1 + 1)
}

// chenZhangZhong takes the five U-statistics of the paper, on the raw rows.
func (l literal) chenZhangZhong() (ofSphericity, ofIdentity float64) {
	dot := func(i, j int) float64 { return floats.Dot(l.rows[i], l.rows[j]) }
	mean := func(order int, kernel func(at []int) float64) float64 {
		all, sum := combin.Permutations(len(l.rows), order), 0.0
		for _, at := range all {
			sum += kernel(at)
		}
		return sum / float64(len(all))
	}
	y1 := mean(1, func(at []int) float64 { return dot(at[0], at[0]) })
	y2 := mean(2, func(at []int) float64 { return dot(at[0], at[1]) * dot(at[0], at[1]) })
	y3 := mean(2, func(at []int) float64 { return dot(at[0], at[1]) })
	y4 := mean(3, func(at []int) float64 { return dot(at[0], at[1]) * dot(at[1], at[2]) })
	y5 := mean(4, func(at []int) float64 { return dot(at[0], at[1]) * dot(at[2], at[3]) })
	t1, t2 := y1-y3, y2-2*y4+y5
	return l.n / 2 * (l.p*t2/(t1*t1) - 1), l.n / 2 * (t2/l.p - 2*t1/l.p + 1)
}

func (l literal) wangYao() (estimated, known float64) {
	var centred []float64
	for j := range l.rows[0] {
		column := mat.Col(nil, j, l.x)
		floats.AddConst(-stat.Mean(column, nil), column)
		centred = append(centred, column...)
	}
	beta := stat.Moment(4, centred, nil)/math.Pow(stat.Moment(2, centred, nil), 2) - 3
	s := l.covariance()
	var raw mat.Dense
	raw.Mul(l.x.T(), l.x)
	return ((l.n-1)*l.distance(s, mat.Trace(s)/l.p) - l.p - 1 - beta) / 2,
		(l.n*l.distance(&raw, mat.Trace(&raw)/l.p) - l.p - 1 - 1.5) / 2
}

func sign(row, centre []float64) []float64 {
	u := floats.SubTo(make([]float64, len(row)), row, centre)
	floats.Scale(1/floats.Norm(u, 2), u)
	return u
}

// spatialMedian takes half steps of Newton's method.
func (l literal) spatialMedian() []float64 {
	p := int(l.p)
	median := make([]float64, p)
	for range 100 {
		pull, hessian := mat.NewVecDense(p, nil), mat.NewSymDense(p, nil)
		for _, row := range l.rows {
			u, inverse := mat.NewVecDense(p, sign(row, median)), 1/floats.Distance(row, median, 2)
			pull.AddVec(pull, u)
			hessian.SymRankOne(hessian, -inverse, u)
			for j := range p {
				hessian.SetSym(j, j, hessian.At(j, j)+inverse)
			}
		}
		var step mat.VecDense
		_ = step.SolveVec(hessian, pull)
		floats.AddScaled(median, 0.5, step.RawVector().Data)
	}
	return median
}

func (l literal) spatialSign() float64 {
	median := l.spatialMedian()
	sum := 0.0
	for _, at := range combin.Permutations(len(l.rows), 2) {
		sum += math.Pow(floats.Dot(sign(l.rows[at[0]], median), sign(l.rows[at[1]], median)), 2)
	}
	n, p := l.n, l.p
	q := p*sum/(n*(n-1)) - 1
	return (q - p*(math.Pow(n, -2)+2*math.Pow(n, -3))) / math.Sqrt(4*(p-1)/(n*(n-1)*(p+2)))
}

func (l literal) ofCorrelations() (schott, caiJiang float64) {
	sum, largest, nu := 0.0, 0.0, l.n-1
	for _, pair := range combin.Combinations(len(l.rows[0]), 2) {
		r := stat.Correlation(mat.Col(nil, pair[0], l.x), mat.Col(nil, pair[1], l.x), nil)
		sum += r * r
		largest = max(largest, r*r)
	}
	pairs := l.p * (l.p - 1)
	return (sum - pairs/(2*nu)) / math.Sqrt(pairs*(nu-1)/(nu*nu*(nu+2))), l.n * largest
}

func TestTestsForLargePEqualTheirLiteralForms(t *testing.T) {
	normal := func(z float64) float64 { return distuv.UnitNormal.CDF(-z) }
	for _, shape := range [][2]int{{9, 4}, {8, 8}, {14, 13}, {7, 30}, {13, 41}} {
		rows := draw(shape[0], shape[1], false, rand.New(rand.NewPCG(uint64(shape[1]), 16)))
		l := newLiteral(rows)
		check := func(test, hypothesis string, v setting.Values, want float64, tail func(float64) float64) {
			t.Helper()
			what := fmt.Sprint(test, " of ", hypothesis, " at ", shape)
			got := find(t, rows, hypothesis, test, v)
			tolerance := 1e-10 * (1 + math.Abs(want))
			if test == "spatial-sign" {
				tolerance *= 100
			}
			testkit.Near(t, what, got.Statistic, want, tolerance)
			testkit.Near(t, what+", p-value", got.P, tail(want), 10*tolerance)
		}
		df := l.p * (l.p + 1) / 2
		a, b := l.ledoitWolf()
		check("ledoit-wolf", sphericity, nil, a, distuv.ChiSquared{K: df - 1}.Survival)
		check("ledoit-wolf", identityMatrix, nil, b, distuv.ChiSquared{K: df}.Survival)
		a, b = l.srivastava()
		check("srivastava", sphericity, nil, a, normal)
		check("srivastava", identityMatrix, nil, b, normal)
		a, b = l.chenZhangZhong()
		check("chen-zhang-zhong", sphericity, nil, a, normal)
		check("chen-zhang-zhong", identityMatrix, nil, b, normal)
		a, b = l.wangYao()
		check("wang-yao", sphericity, nil, a, normal)
		check("wang-yao", sphericity, setting.Values{"known": "mean", "beta": "1.5"}, b, normal)
		check("spatial-sign", sphericity, nil, l.spatialSign(), normal)
		a, b = l.ofCorrelations()
		check("schott", diagonal, nil, a, normal)
		check("cai-jiang", diagonal, nil, b, func(m float64) float64 {
			y := m - 4*math.Log(l.p) + math.Log(math.Log(l.p))
			return 1 - math.Exp(-math.Exp(-y/2)/math.Sqrt(8*math.Pi))
		})
	}
}

func TestTypeHIsSphericityOfAnyContrasts(t *testing.T) {
	const n, p = 8, 20
	random := rand.New(rand.NewPCG(2, 16))
	rows := draw(n, p, false, random)
	basis := mat.NewDense(p, p, slices.Concat(draw(p, p, false, random)...))
	basis.SetCol(0, slices.Repeat([]float64{1}, p))
	var qr mat.QR
	var q, projected mat.Dense
	qr.Factorize(basis)
	qr.QTo(&q)
	projected.Mul(newLiteral(rows).x, q.Slice(0, p, 1, p))
	contrasts := slices.Collect(slices.Chunk(projected.RawMatrix().Data, p-1))
	for _, test := range []string{"ledoit-wolf", "srivastava", "chen-zhang-zhong", "spatial-sign"} {
		testkit.Near(t, test, find(t, rows, typeH, test, nil).Statistic, find(t, contrasts, sphericity, test, nil).Statistic, 1e-7)
	}
}

func TestASpatialMedianAtARowGivesThatRowNoSign(t *testing.T) {
	rows := [][]float64{{0, 0}, {5, 0}, {-1, 0.1}, {0, 2}, {0.1, -9}} // the others' signs nearly cancel at the first
	s, err := sampleOf(rows, Request{})
	testkit.Check(t, err)
	signs, err := spatial.NewSigns(5, 2).Of(s.Centred())
	testkit.Check(t, err)
	if !floats.EqualApprox(signs[:4], []float64{0, 0, 1, 0}, 1e-12) {
		t.Errorf("the signs are %v", signs)
	}
}

func TestTestsForLargePSayWhyTheyAreUndefined(t *testing.T) {
	constant := [][]float64{{1, 2, 3}, {1, 2, 3}, {1, 2, 3}, {1, 2, 3}}
	for _, test := range []string{"ledoit-wolf", "srivastava", "chen-zhang-zhong", "wang-yao", "spatial-sign"} {
		testkit.Contains(t, find(t, constant, sphericity, test, nil).Undefined, "do not vary")
		testkit.Contains(t, find(t, worked[:2], sphericity, test, nil).Undefined, "needs at least")
	}
	for _, n := range []int{3, 12} {
		rows := mapped(draw(n, 6, false, rand.New(rand.NewPCG(3, 16))), func(row []float64) []float64 { return append(row, 7) })
		for _, test := range []string{"schott", "cai-jiang"} {
			testkit.Contains(t, find(t, rows, diagonal, test, nil).Undefined, "a column does not vary")
		}
	}
}

func TestAWideSampleGetsTheSameAnswersWithoutItsMatrix(t *testing.T) {
	const n, p = 12, 502
	rows := draw(n, p, false, rand.New(rand.NewPCG(4, 16)))
	l := newLiteral(rows)
	s, err := sampleOf(rows, Request{})
	testkit.Check(t, err)
	for _, hypothesis := range []string{sphericity, identityMatrix, diagonal, compoundSymmetry, typeH} {
		a, err := analyseSample(t.Context(), s, Request{Hypothesis: hypothesis, Settings: setting.Values{"permutations": "19"}})
		testkit.Check(t, err)
		if !slices.ContainsFunc(a.Findings, func(f Finding) bool { return f.Undefined == "" }) {
			t.Errorf("no test of %s: %+v", hypothesis, a.Findings)
		}
	}
	if s.cov != nil || s.contrasts.cov != nil {
		t.Error("S was formed")
	}
	ledoitWolf, _ := l.ledoitWolf()
	testkit.Near(t, "john", find(t, rows, sphericity, "john", nil).Statistic, ledoitWolf*n/(n-1), 1e-6)
	variance, covariance := s.exchangeable()
	testkit.Near(t, "the mean entry", (variance+(p-1)*covariance)*p, mat.Sum(l.covariance())*(n-1)/n, 1e-6)

	first, second := newLiteral(rows[:5]).covariance(), newLiteral(rows[5:]).covariance()
	var product mat.Dense
	product.MulElem(first, second)
	s.Groups = []int{5, 7}
	s.Reset(0, 0)
	split := newTraceSplitter(Design{N: n, P: p, Groups: s.Groups})
	groups := split.of(s)
	testkit.Near(t, "tr S₁", split.trace(groups[0]), mat.Trace(first), 1e-9)
	testkit.Near(t, "tr S₁S₂", split.productTrace(groups[0], groups[1]), mat.Sum(&product), 1e-7)
}

func TestResidualRTByRowsCountsWhatItsTermsCount(t *testing.T) {
	const n, p = 6, 130
	for _, hypothesis := range []string{sphericity, compoundSymmetry, typeH} {
		d := Design{Hypothesis: hypothesis, N: n, P: p}
		s := NewSample(n, p)
		random := rng.NewKey(hypothesis).At(0, 0)
		random.Normals(s.X)
		r := newResiduals(d)
		y, _ := r.symmetric(s)
		count := func(stat *kernel.Statistic) (float64, int) {
			stream := random
			return kernel.New("portable", r.scheme(), stat).Count(y, kernel.Request{Random: &stream, Total: 200})
		}
		byTerms := distanceFromWhite(Design{Hypothesis: hypothesis, N: 1000, P: p})
		byTerms.Divisor = n - 1
		want, wantCount := count(byTerms)
		got, gotCount := count(distanceFromWhite(d))
		testkit.Near(t, hypothesis, got, want, 1e-9)
		if !d.shufflesByRows() || gotCount != wantCount || gotCount == 0 {
			t.Errorf("%s: counts of %d and %d", hypothesis, gotCount, wantCount)
		}
	}
}

func TestACompactMatrixSatisfiesWhatItsWholeDoes(t *testing.T) {
	const p = 600
	given := setting.Values{
		"p": "600", "sigma2": "2", "rho": "0.3", "d": "0.001", "gamma": "0.5",
		"share": "0.01", "level": "1.001", "pairs": "1",
	}
	for _, truth := range []string{"identity", "sphericity", "two-level", "compound-symmetry", "type-h", "ar1", "sparse"} {
		m, err := population.Matrix(given.With(setting.Values{"truth": truth}))
		testkit.Check(t, err)
		whole := covariance.Whole(m.Dense(), p)
		for _, h := range Hypotheses() {
			d := Design{Hypothesis: h.Name, P: p}
			if h.compactFit == nil {
				continue
			}
			want := d.Holds(m.Dense())
			if m.IsWhole() || d.HoldsFor((*generators.Covariance)(m)) != want || d.HoldsFor((*generators.Covariance)(whole)) != want {
				t.Errorf("%s under %s: want %t", h.Name, truth, want)
			}
		}
	}
}
