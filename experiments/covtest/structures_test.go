package covtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/testkit"
)

const (
	heterogeneousSymmetry = "heterogeneous-compound-symmetry"
	heterogeneousAR1      = "heterogeneous-ar1"
	satorraBentler        = "satorra-bentler"
)

var (
	uneven = setting.Values{"positions": "0 1 2 4 5 8"}
	// With these options the residuals have the cross-products of S, and are independent for normal data.
	plain        = setting.Values{"residual-centre": "plain"}
	plainAndLast = plain.With(setting.Values{"pivot": "last"})
)

// The wanted values are the output of testdata/reference.R: the likelihood ratios of
// nlme where it has the model, and the scaled ones of lavaan.
func TestStructuresAgreeWithNlmeAndLavaan(t *testing.T) {
	x := readRows(t, "testdata/ar1.csv")
	for _, c := range []struct {
		hypothesis        string
		settings          setting.Values
		ratio, scaled, df float64
	}{
		{"toeplitz", nil, 16.71203696, 17.52694221, 15},
		{heterogeneousSymmetry, nil, 37.68743254, math.NaN(), 14},
		{heterogeneousAR1, nil, 8.578439505, 9.577960524, 14},
		{"antedependence", nil, 3.519780296, 3.63256809, 10},
		{"spatial-power", uneven, 21.48188665, math.NaN(), 19},
		{"random-slope", uneven, 40.59159569, 45.57054677, 17},
		{"identity", nil, 75.43105789, 110.057631, 21},
		{"factor", nil, 17.89139989, 18.57401694, 9},
		{sphericity, nil, 74.4225123, 88.14075506, 20},
		{compoundSymmetry, nil, 45.2890064, 53.16621389, 19},
		{diagonal, nil, 64.79794987, 72.52183251, 15},
	} {
		f := find(t, x, c.hypothesis, "lrt", c.settings)
		testkit.Near(t, "lrt of "+c.hypothesis, f.Statistic/c.ratio, 1, 1e-8)
		testkit.Near(t, "df of "+c.hypothesis, f.DF, c.df, 0)
		if !math.IsNaN(c.scaled) { // lavaan stops its search sooner
			f = find(t, x, c.hypothesis, satorraBentler, c.settings)
			testkit.Near(t, "the scaled test of "+c.hypothesis, f.Statistic/c.scaled, 1, 1e-5)
		}
	}
	spatial, err := Analyse(x, Request{Hypothesis: "spatial-power", Tests: []string{"lrt"}, Settings: uneven})
	testkit.Check(t, err)
	testkit.Near(t, "ρ", estimateOf(spatial, "correlation"), 0.6329702122, 1e-7)
	testkit.Near(t, "AIC", spatial.Likelihood.AIC, 454.4804848, 1e-6)
	testkit.Near(t, "BIC", spatial.Likelihood.BIC, 454.4804848+8*(math.Log(30)-2), 1e-6)
	slope, err := Analyse(x, Request{Hypothesis: "random-slope", Tests: []string{"lrt"}, Settings: uneven})
	testkit.Check(t, err)
	testkit.Near(t, "the intercept's variance", estimateOf(slope, "intercept-variance"), 0.3064103476, 1e-8)
	testkit.Near(t, "the slope's", estimateOf(slope, "slope-variance"), 0.008958561197, 1e-9)
	testkit.Near(t, "their covariance", estimateOf(slope, "covariance"), -0.01589677792, 1e-9)
}

// These are from nlme::gls and lavaan's MLM too.
func TestStructuresOfTheMice(t *testing.T) {
	for _, c := range []struct {
		hypothesis, test string
		want, tolerance  float64
	}{
		{compoundSymmetry, "lrt", 51.537392, 5e-7},
		{compoundSymmetry, satorraBentler, 52.337006, 5e-7},
		{"toeplitz", "lrt", 22.70697, 5e-6},
		{"toeplitz", satorraBentler, 29.215, 5e-4},
		{heterogeneousSymmetry, "lrt", 45.008961, 5e-7},
		{heterogeneousAR1, "lrt", 22.907094, 5e-7},
	} {
		testkit.Near(t, c.test+" of "+c.hypothesis, find(t, mice(t), c.hypothesis, c.test, nil).Statistic, c.want, c.tolerance)
	}
}

func TestEachLikelihoodGivesItsRatio(t *testing.T) {
	for _, hypothesis := range []string{typeH, serial, "toeplitz", "identity", "factor"} {
		a, err := Analyse(mice(t), Request{Hypothesis: hypothesis, Tests: []string{"lrt"}})
		testkit.Check(t, err)
		testkit.Near(t, hypothesis, 2*(a.Unstructured.Log-a.Likelihood.Log), a.Findings[0].Statistic, 1e-8)
		testkit.Near(t, "its df", float64(a.Unstructured.Parameters-a.Likelihood.Parameters), a.Findings[0].DF, 0)
	}
}

func TestEachTruthIsNullOfItsOwnHypothesisAndOfNoNarrowerOne(t *testing.T) {
	given := setting.Values{
		"p": "6", "rho": "0.4", "rho-last": "0.7", "d": "2", "lag-correlations": "0.4 0.3", "slope-variance": "0.2",
	}.With(uneven)
	names := []string{"identity", "toeplitz", heterogeneousSymmetry, heterogeneousAR1, "antedependence", "random-slope", "spatial-power"}
	for _, truth := range names {
		law, err := population.New(given.With(setting.Values{"truth": truth}))
		testkit.Check(t, err)
		for _, hypothesis := range names {
			isChain := truth == heterogeneousAR1 || truth == "spatial-power"
			want := truth == hypothesis || truth == "identity" || isChain && hypothesis == "antedependence"
			if got := (Design{Hypothesis: hypothesis, P: 6, Settings: uneven}).Holds(law.Sigma.Dense()); got != want {
				t.Errorf("%s holds of truth %s: %v", hypothesis, truth, got)
			}
		}
	}
}

// literalSerial is residual-rt of serial correlation with gonum's matrices, and every permutation written out.
type literalSerial struct {
	rows       [][]float64
	directions []*mat.Dense
}

func inner(a, b mat.Matrix) float64 {
	var product mat.Dense
	product.MulElem(a, b)
	return mat.Sum(&product)
}

func newLiteralSerial(x [][]float64, variance, rho float64) literalSerial {
	n, p := len(x), len(x[0])
	r, slope, identity := mat.NewSymDense(p, nil), mat.NewSymDense(p, nil), mat.NewDense(p, p, nil)
	for i := range p {
		identity.Set(i, i, 1)
		for j := range i + 1 {
			lag := float64(i - j)
			r.SetSym(i, j, math.Pow(rho, lag))
			slope.SetSym(i, j, lag*math.Pow(rho, lag-1))
		}
	}
	var w mat.SymDense
	_ = w.PowPSD(r, -0.5)
	var second, part mat.Dense
	second.Product(&w, slope, &w)
	part.Scale(mat.Trace(&second)/float64(p), identity)
	second.Sub(&second, &part)
	second.Scale(1/mat.Norm(&second, 2), &second)
	identity.Scale(1/math.Sqrt(float64(p)), identity)

	var z mat.Dense
	z.Mul(mat.NewDense(n, p, slices.Concat(x...)), &w)
	z.Scale(1/math.Sqrt(variance), &z)
	l := literalSerial{directions: []*mat.Dense{identity, &second}}
	for i := range n - 1 {
		row := make([]float64, p)
		for j := range row {
			root := math.Sqrt(float64(n))
			row[j] = z.At(i, j) - (mat.Sum(z.ColView(j))/root+z.At(n-1, j))/(root+1)
		}
		l.rows = append(l.rows, row)
	}
	return l
}

func square(row []float64) *mat.Dense {
	var out mat.Dense
	v := mat.NewVecDense(len(row), row)
	out.Outer(1, v, v)
	return &out
}

func (l literalSerial) statistic(squares ...*mat.Dense) float64 {
	p := len(l.rows[0])
	e := mat.NewDense(p, p, nil)
	for _, s := range squares {
		e.Add(e, s)
	}
	e.Scale(1/float64(len(squares)), e)
	for j := range p {
		e.Set(j, j, e.At(j, j)-1)
	}
	total := inner(e, e)
	for _, b := range l.directions {
		total -= inner(e, b) * inner(e, b)
	}
	return total
}

// shuffledSquares returns yyᵀ for each order and signs of a row. The first sign changes nothing.
func shuffledSquares(row []float64) (squares []*mat.Dense) {
	for _, order := range combin.Permutations(len(row), len(row)) {
		for signs := range 1 << (len(row) - 1) {
			y := make([]float64, len(row))
			for j, k := range order {
				y[j] = row[k] * float64(1-2*(signs>>j&1))
			}
			squares = append(squares, square(y))
		}
	}
	return squares
}

func TestTheProjectedTestEqualsALiteralOne(t *testing.T) {
	const nu = 3
	for seed := range uint64(4) {
		x := draw(nu+1, 3, false, rand.New(rand.NewPCG(seed, 5)))
		a, err := Analyse(x, Request{Hypothesis: serial, Tests: []string{"residual-rt"}, Settings: plainAndLast})
		testkit.Check(t, err)
		l := newLiteralSerial(x, estimateOf(a, "variance")*(nu+1)/nu, estimateOf(a, "correlation"))
		var observed [nu]*mat.Dense
		var shuffled [nu][]*mat.Dense
		shift := 0.0
		for i, row := range l.rows {
			observed[i], shuffled[i] = square(row), shuffledSquares(row)
			shift += math.Pow(inner(observed[i], l.directions[1]), 2) / (nu * (nu - 1))
			for _, s := range shuffled[i] {
				shift -= math.Pow(inner(s, l.directions[1]), 2) / (nu * nu) / float64(len(shuffled[i]))
			}
		}
		statistic := l.statistic(observed[:]...)
		count := 0.0
		all := combin.Cartesian([]int{24, 24, 24})
		for _, k := range all {
			if l.statistic(shuffled[0][k[0]], shuffled[1][k[1]], shuffled[2][k[2]]) >= statistic+shift {
				count++
			}
		}
		testkit.Near(t, "the statistic", a.Findings[0].Statistic, statistic, 1e-9)
		testkit.Near(t, "p", a.Findings[0].P, count/float64(len(all)), 1e-12)
	}
}

func TestResidualRTKeepsNearItsLevelForEachStructure(t *testing.T) {
	const replicates = 1500
	for _, name := range []string{
		serial, "identity", "toeplitz", heterogeneousSymmetry, heterogeneousAR1,
		"antedependence", "random-slope", "spatial-power",
	} {
		size, _, _ := simulated(t, "residual-rt", uneven.With(setting.Values{
			"hypothesis": name, "truth": name, "distribution": "double-exponential", "n": "20", "p": "6", "permutations": "199",
			"rho": "0.5", "rho-last": "0.7", "d": "2", "lag-correlations": "0.4 0.3", "slope-variance": "0.2",
		}), replicates)
		requireRate(t, name, size, 0.05, replicates)
	}
}

// No shuffle can see the scale, which a given matrix fixes.
func TestAGivenMatrixIsRejectedForItsScaleAlone(t *testing.T) {
	for _, sigma2 := range []string{"0.3", "3"} {
		v := setting.Values{"hypothesis": "identity", "truth": "sphericity", "n": "25", "p": "4", "sigma2": sigma2, "permutations": "199"}
		if power, _, _ := simulated(t, "residual-rt", v, 200); power < 0.9 {
			t.Errorf("the power at σ² = %s is %v", sigma2, power)
		}
	}
	tiny := mapped(draw(10, 2, false, rand.New(rand.NewPCG(1, 1))), func(row []float64) []float64 {
		return []float64{row[0] / 1000, row[1] / 1000}
	})
	f := find(t, tiny, "identity", "residual-rt", nil)
	testkit.Contains(t, f.Remark, "the overall scale departs")
	if f.P > 0.05 {
		t.Errorf("p = %v for variances near a millionth", f.P)
	}
}

func TestABoundaryOrAFailureIsReported(t *testing.T) {
	alternating := mapped(mice(t), func(row []float64) []float64 {
		row[1], row[3] = -row[1], -row[3]
		return row
	})
	a, err := Analyse(alternating, Request{Hypothesis: "spatial-power", Settings: setting.Values{"positions": "0 1 2 3 4", "resamples": "9"}})
	testkit.Check(t, err)
	testkit.Contains(t, a.FitRemark, "boundary, where the correlation is 0")
	for _, f := range a.Findings {
		testkit.Contains(t, f.Remark, "boundary")
	}
	constant := mapped(mice(t), func(row []float64) []float64 { return append(row, 1) })
	a, err = Analyse(constant, Request{Hypothesis: heterogeneousAR1})
	testkit.Check(t, err)
	testkit.Contains(t, a.FitRemark+a.Findings[0].Undefined, "needs every column to vary", "column 6 is constant")
	if a.Fitted != nil || !math.IsNaN(a.Likelihood.AIC) {
		t.Errorf("a fit that failed gives %v, and AIC %v", a.Fitted, a.Likelihood.AIC)
	}
}
