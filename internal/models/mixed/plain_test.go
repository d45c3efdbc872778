package mixed

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// plain is the textbook's model, with one long vector of all values and its N×N matrices.
type plain struct {
	subject, column []int
	y               *mat.VecDense
	x               *mat.Dense
	p               int
}

func plainOf(s sample) (m plain) {
	m.p = s.P
	var y, x []float64
	for i, g := range structure.BlockOf(s.Groups) {
		for j, v := range s.x[i*s.P:][:s.P] {
			if math.IsNaN(v) {
				continue
			}
			row := make([]float64, s.order())
			row[g*s.P+j] = 1
			for k := range s.Covariates {
				row[(len(s.Groups)+k)*s.P+j] = s.covariates[i*s.Covariates+k]
			}
			m.subject = append(m.subject, i)
			m.column = append(m.column, j)
			y = append(y, v)
			x = append(x, row...)
		}
	}
	m.y = mat.NewVecDense(len(y), y)
	m.x = mat.NewDense(len(y), s.order(), x)
	return m
}

// spread returns a p×p matrix for all values: a block for each subject.
func (m plain) spread(a []float64) *mat.Dense {
	n := len(m.subject)
	return mat.NewDense(n, n, num.Fill(nil, n, func(k, l int) float64 {
		if m.subject[k] != m.subject[l] {
			return 0
		}
		return a[m.column[k]*m.p+m.column[l]]
	}))
}

func product(factors ...mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Product(factors...)
	return &out
}

func inverted(a mat.Matrix) *mat.Dense {
	var out mat.Dense
	if err := out.Inverse(a); err != nil {
		panic(err)
	}
	return &out
}

// projection returns P = V⁻¹ − V⁻¹X(XᵀV⁻¹X)⁻¹XᵀV⁻¹, and the ML and the REML deviance.
func (m plain) projection(sigma []float64) (p *mat.Dense, ml, reml float64) {
	v := m.spread(sigma)
	k := inverted(v)
	normal := product(m.x.T(), k, m.x)
	p = product(k, m.x, inverted(normal), m.x.T(), k)
	p.Sub(k, p)
	n, b := m.x.Dims()
	ofV, _ := mat.LogDet(v)
	ofNormal, _ := mat.LogDet(normal)
	ml = ofV + mat.Inner(m.y, p, m.y) + float64(n)*math.Log(2*math.Pi)
	return p, ml, ml + ofNormal - float64(b)*math.Log(2*math.Pi)
}

// scoreAlong returns gᵀH⁻¹g for some directions.
func (m plain) scoreAlong(sigma []float64, directions [][]float64) float64 {
	p, _, _ := m.projection(sigma)
	count := len(directions)
	var moved []*mat.Dense
	g := mat.NewVecDense(count, nil)
	for j, d := range directions {
		moved = append(moved, product(p, m.spread(d)))
		g.SetVec(j, mat.Inner(m.y, product(moved[j], p), m.y)-mat.Trace(moved[j]))
	}
	h := num.Fill(nil, count, func(j, l int) float64 { return mat.Trace(product(moved[j], moved[l])) })
	return mat.Inner(g, inverted(mat.NewDense(count, count, h)), g)
}

func derivatives(family structure.Family, theta []float64) (all [][]float64) {
	sigma := make([]float64, family.P*family.P)
	family.Sigma(sigma, theta)
	for k := range theta {
		all = append(all, make([]float64, len(sigma)))
		family.Derivative(all[k], theta, sigma, k)
	}
	return all
}

func anySample(t *rapid.T) sample {
	d := Design{
		Groups:     rapid.SliceOfN(rapid.IntRange(12, 16), 1, 3).Draw(t, "groups"),
		P:          rapid.IntRange(3, 4).Draw(t, "p"),
		Covariates: rapid.IntRange(0, 1).Draw(t, "covariates"),
	}
	chance := rapid.SampledFrom([]float64{0, 0.08})
	return drawn(rapid.IntRange(0, 1e6).Draw(t, "sample"), d, chance.Draw(t, "leaves"), chance.Draw(t, "misses"))
}

func TestAFitIsAPeakOfTheTextbooksLikelihood(t *testing.T) {
	testkit.DefaultFlag(t, "rapid.checks", "40")
	testkit.Property(t, func(r *rapid.T) {
		s := anySample(r)
		name := rapid.SampledFrom([]string{"us", "cs", "ar1", "csh", "toep", "adh"}).Draw(r, "structure")
		restricted := rapid.Bool().Draw(r, "restricted")
		f, fit := fitted(t, s, name, restricted)
		m := plainOf(s)
		deviance := func(theta []float64) float64 {
			sigma := make([]float64, s.P*s.P)
			f.family.Sigma(sigma, theta)
			_, ml, reml := m.projection(sigma)
			if restricted {
				return reml
			}
			return ml
		}
		theta := f.peaks.Theta
		testkit.Near(t, name+": the deviance", fit.Deviance, deviance(theta), 1e-8)
		k := rapid.IntRange(0, len(theta)-1).Draw(r, "parameter")
		for _, move := range []float64{1e-4, -2e-4} {
			theta[k] += move
			if deviance(theta) < fit.Deviance {
				r.Fatalf("%s: parameter %d is not at a peak", name, k)
			}
		}
	})
}

func shufflerOf(t *testing.T, f *Fitter) *Shuffler {
	t.Helper()
	shuffler := new(Shuffler)
	testkit.Check(t, shuffler.At(f))
	return shuffler
}

func TestTheScoreStatisticIsTheTextbooks(t *testing.T) {
	for i, name := range []string{"cs", "ar1h", "toep"} {
		s := drawn(i, Design{Groups: []int{9, 8, 10}[:i+1], P: 4, Covariates: i % 2}, 0.1, 0.1)
		f, _ := fitted(t, s, name, true)
		m := plainOf(s)
		anyMatrix := derivatives(structure.AnyMatrix(s.P), make([]float64, structure.Entries(s.P)))
		want := m.scoreAlong(f.sigma, anyMatrix) - m.scoreAlong(f.sigma, derivatives(f.family, f.peaks.Theta))
		shuffler := shufflerOf(t, f)
		testkit.Near(t, name, shuffler.Observed(), want, 1e-4)
		testkit.Near(t, "its degrees of freedom", float64(shuffler.Degrees), float64(10-len(f.peaks.Theta)), 0)
		shuffler.Recentre()
		testkit.Near(t, name+" about another centre", shuffler.Observed(), want, 1e-4)
	}
}

// One subject far out drags the plain means, which is most of the others' residuals. It gets about half of their weight.
func TestRecentringLeavesAnOutlierItsOwnResidual(t *testing.T) {
	s := drawn(0, Design{Groups: []int{10}, P: 8}, 0, 0.1)
	for j := range s.P {
		s.x[j] += float64(400 * (j%2*2 - 1))
	}
	f, _ := fitted(t, s, "cs", true)
	shuffler := shufflerOf(t, f)
	ofOthers := func() float64 { return num.Dot(shuffler.white[s.P:], shuffler.white[s.P:]) }
	before := ofOthers()
	shuffler.Recentre()
	if after := ofOthers(); after > before/2 {
		t.Errorf("the others' squares go from %g to %g", before, after)
	}
	testkit.Near(t, "the sum of squares", shuffler.squares, num.Dot(shuffler.white, shuffler.white), 1e-9)
}

func TestTheMeanOfASubjectsOwnTermIsThatOfItsShuffles(t *testing.T) {
	const draws = 40_000
	s := drawn(3, Design{Groups: []int{14}, P: 4}, 0.2, 0.2)
	f, _ := fitted(t, s, "csh", true)
	shuffler := shufflerOf(t, f)
	random := rng.NewKey("shuffles").At(0, 0)
	sums := make([]float64, len(f.data.patternOf))
	for range draws {
		shuffler.Draw(&random)
		for i, pt := range f.data.patternOf {
			pulled, departure := make([]float64, s.P), make([]float64, s.P*s.P)
			addRows(pulled, 1, shuffler.shuffled[i*s.P:][:s.P], shuffler.root(pt))
			addOuter(departure, pulled, pulled)
			num.AddScaled(departure, -1, f.inverse(pt))
			sums[i] += shuffler.length(departure, s.P) / draws
		}
	}
	for i, pt := range f.data.patternOf {
		got := shuffler.reachOf(pt).shuffled(shuffler.white[i*s.P:][:s.P], float64(len(pt.columns)))
		testkit.Near(t, "a subject's mean term", got, sums[i], 0.02*sums[i])
	}
}
