package covtest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/dense"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
)

var weighted = setting.Values{"residual-centre": "weighted"}

// withHeavyTails makes normal rows those of a t law with 3 degrees of freedom.
func withHeavyTails(rows [][]float64, random *rand.Rand) [][]float64 {
	return mapped(rows, func(row []float64) []float64 {
		z := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		dense.Scale(row, 1/math.Sqrt(num.Dot(z, z)))
		return row
	})
}

func requireInBand(t *testing.T, what string, size float64) {
	t.Helper()
	testkit.Near(t, "the size of "+what, size, 0.05, 0.025)
}

// Each of these is far above the band with the plain centre.
func TestTheWeightedCentreHoldsTheLevelWhereThePlainOneDoesNot(t *testing.T) {
	t.Parallel()
	heavy := setting.Values{"distribution": "t", "df": "3", "n": "12", "p": "40", "rho": "0.6", "permutations": "99"}
	for _, v := range []setting.Values{
		heavy.With(setting.Values{"hypothesis": sphericity, "truth": "sphericity"}),
		heavy.With(setting.Values{"hypothesis": typeH, "truth": "compound-symmetry", "p": "150"}),
		heavy.With(setting.Values{"hypothesis": compoundSymmetry, "truth": "compound-symmetry", "distribution": "norta", "margins": "exponential"}),
		heavy.With(setting.Values{"hypothesis": diagonal, "truth": "heteroscedastic", "d": "3", "n": "20"}),
		heavy.With(setting.Values{"hypothesis": serial, "truth": "ar1", "p": "20"}),
		// Here it is the weighted fit that does it.
		heavy.With(setting.Values{"hypothesis": heterogeneousSymmetry, "truth": "compound-symmetry", "rho": "0.9", "n": "25", "p": "10"}),
	} {
		size, _, _ := simulated(t, "residual-rt", v, 1500)
		requireInBand(t, v["hypothesis"], size)
		if before, _, _ := simulated(t, "residual-rt", v.With(plain), 500); before < 0.1 {
			t.Errorf("with the plain centre %s has a size of %v, so this scenario shows nothing", v["hypothesis"], before)
		}
	}
}

func TestTheWeightedCentreHoldsTheLevelWithGroupsAndCovariates(t *testing.T) {
	t.Parallel()
	const n, replicates = 16, 1000
	random := rand.New(rand.NewPCG(4, 2))
	for hypothesis, p := range map[string]int{typeH: 30, equalCovariances: 100} {
		size := 0.0
		for i := range replicates {
			_, request := withCovariates(2*n, random)
			request.Hypothesis, request.Tests, request.Seed = hypothesis, []string{"residual-rt"}, int64(i)
			rows := withHeavyTails(draw(2*n, p, false, random), random)
			for k, row := range rows {
				row[0] += 5*request.Covariates[k][0] + float64(k%2)
			}
			s, err := sampleOf(rows, request)
			testkit.Check(t, err)
			d := Design{Hypothesis: hypothesis, N: 2 * n, P: p, Groups: s.Groups, Settings: request.Settings, covariates: 2}
			runner, err := new(Session).Prepare("residual-rt", d, []float64{0.05})
			testkit.Check(t, err)
			out := make([]Outcome, 1)
			testkit.Check(t, runner.Run(context.Background(), request.streams(hypothesis), []*Sample{s}, out))
			if out[0].P <= 0.05 {
				size += 1. / replicates
			}
		}
		requireInBand(t, hypothesis, size)
	}
}

// The residuals are AX for some matrix A. If row i has the variance 1/wᵢ, they are uncorrelated and keep
// their variances when AW⁻¹Aᵀ is the diagonal matrix of those. And they have lost the design when AD = 0.
func TestWeightedResidualsAreUncorrelatedAndFreeOfTheDesign(t *testing.T) {
	for seed := range uint64(20) { // which put the pivots in many places
		requireUncorrelatedResiduals(t, rand.New(rand.NewPCG(seed, 1)))
	}
}

func requireUncorrelatedResiduals(t *testing.T, random *rand.Rand) {
	const n = 11
	_, request := withCovariates(n, random)
	rows := withHeavyTails(draw(n, n, false, random), random)
	dense.Scale(rows[0], 20)
	s, err := sampleOf(rows, request)
	testkit.Check(t, err)
	r := newResiduals(Design{Hypothesis: sphericity, N: n, P: n, Groups: s.Groups, covariates: 2, Settings: weighted})
	r.whiten(s)
	weights := r.centre.Weights
	if slices.Max(weights) < 3*slices.Min(weights) {
		t.Fatalf("the weights %v are too even to show anything", weights)
	}
	identity := num.TwoValued(nil, n, 1, 0)
	r.centre.Remove(identity)
	a := mat.NewDense(n-4, n, slices.Clone(r.of(s, identity)))
	variances, want := mat.NewDiagDense(n, nil), mat.NewDense(n-4, n-4, nil)
	design := mat.NewDense(n, 4, nil)
	for i, w := range weights {
		variances.SetDiag(i, 1/w)
		design.SetRow(i, []float64{1, float64(min(i/s.Groups[0], 1)), s.basis[2*i], s.basis[2*i+1]})
	}
	kept := 0
	r.eachKept(s, func(_, i int) {
		want.Set(kept, kept, 1/weights[i])
		kept++
	})
	var got, left, fromRows mat.Dense
	got.Product(a, variances, a.T())
	left.Mul(a, design)
	fromRows.Mul(a, mat.NewDense(n, n, s.X))
	if !mat.EqualApprox(&got, want, 1e-10) || mat.Norm(&left, 2) > 1e-10 {
		t.Errorf("AW⁻¹Aᵀ is\n%.3f\nand AD is\n%.3f", mat.Formatted(&got), mat.Formatted(&left))
	}
	if !mat.EqualApprox(&fromRows, mat.NewDense(n-4, n, r.unwhitened(s)), 1e-10) {
		t.Error("the residuals of the data are not AX")
	}
}

func TestTheStatisticIsThatOfTheFitToTheWeightedResiduals(t *testing.T) {
	const n, p = 9, 5
	random := rand.New(rand.NewPCG(6, 3))
	rows := draw(n, p, false, random)
	dense.Scale(rows[2], 8)
	for _, hypothesis := range []string{sphericity, compoundSymmetry, typeH} {
		s, err := sampleOf(rows, Request{})
		testkit.Check(t, err)
		d := Design{Hypothesis: hypothesis, N: n, P: p, Settings: weighted}
		r := newResiduals(d)
		r.whiten(s)
		if r.centre.IsPlain {
			t.Fatal("the rows are too even to show anything")
		}
		y := mat.NewDense(n-1, p, r.unwhitened(s))
		var m, ratio, square mat.Dense
		m.Mul(y.T(), y)
		v := mat.Trace(&m) / p
		c := (mat.Sum(&m) - p*v) / (p * (p - 1))
		if hypothesis == sphericity {
			c = 0
		}
		testkit.Check(t, ratio.Solve(mat.NewDense(p, p, num.TwoValued(nil, p, v, c)), &m))
		if hypothesis == typeH {
			within := mat.NewDense(p, p, num.TwoValued(nil, p, 1-1./p, -1./p))
			ratio.Product(within, &m, within)
			ratio.Scale((p-1)/mat.Trace(&ratio), &ratio)
		}
		square.Mul(&ratio, &ratio)
		testkit.Near(t, hypothesis, find(t, rows, hypothesis, "residual-rt", nil).Statistic, mat.Trace(&square)-float64(d.width()), 1e-10)
	}
}

// The statistic depends on no draw, so it shows a change that a p-value would hide in its error.
func TestTheWeightedCentreKeepsEveryInvariance(t *testing.T) {
	for _, h := range invariances {
		if !testNamed("residual-rt").appliesTo(h.hypothesis) {
			continue
		}
		for seed := range uint64(6) {
			random := rand.New(rand.NewPCG(seed, 9))
			rows := withHeavyTails(draw(14, h.p, false, random), random)
			settings := h.settings.With(setting.Values{"permutations": "1"})
			before := find(t, rows, h.hypothesis, "residual-rt", settings)
			for _, c := range append([]change{subjectOrder}, h.changes...) {
				after := find(t, c.apply(rows, random), h.hypothesis, "residual-rt", settings)
				if c.name != rotation.name && after.Remark == before.Remark { // which says when the statistic is the scale's
					testkit.Near(t, h.hypothesis+" under "+c.name, after.Statistic, before.Statistic, 1e-5)
				}
			}
		}
	}
}

// Blocks need no directions, and must give what those would.
func TestBlocksHaveTheFreedomOfTheirTangent(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 1))
	s, err := sampleOf(withHeavyTails(draw(15, 6, false, random), random), Request{})
	testkit.Check(t, err)
	for hypothesis, blocks := range map[string]string{diagonal: "", independence: "2 1 3"} {
		d := Design{Hypothesis: hypothesis, N: 15, P: 6, Settings: weighted.With(setting.Values{"blocks": blocks})}
		outcome := func(byTangent bool) []float64 {
			p, err := newProjected(d)
			testkit.Check(t, err)
			if byTangent {
				p.freedom = newTangentFreedom(p.model, p.tangent)
			}
			y, err := p.rows(s)
			testkit.Check(t, err)
			distance := p.freedom.statistic(d)
			p.freedom.aim(distance)
			statistic, _ := kernel.New("portable", p.scheme(), distance).Count(y, kernel.Request{})
			m := slices.Clone(s.Covariance())
			p.freedom.remove(m)
			return append(m, statistic, p.shift(y))
		}
		requireNearAll(t, "the figures of "+hypothesis, outcome(false), outcome(true), 1e-10)
	}
}

func TestDeparturesShowSAndItsFitWhateverTheCentre(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 1))
	rows := withHeavyTails(draw(20, 4, false, random), random)
	for _, hypothesis := range []string{compoundSymmetry, "toeplitz", diagonal, equalCovariances} {
		request := Request{Hypothesis: hypothesis, Tests: []string{"residual-rt"}, Departures: true, Groups: labels(9, 11)}
		a, err := Analyse(rows, request)
		testkit.Check(t, err)
		for _, d := range a.Departures {
			at := d.Row*4 + d.Column
			observed, fitted := a.Observed[at], a.Fitted[at]
			if hypothesis == equalCovariances {
				own := [][][]float64{rows[:9], rows[9:]}[d.Group]
				observed = covarianceOf(own).At(d.Row, d.Column) * float64(len(own)) / float64(len(own)-1)
				fitted *= 20. / 18
			}
			testkit.Near(t, "observed under "+hypothesis, d.Observed, observed, 1e-10)
			testkit.Near(t, "fitted under "+hypothesis, d.Fitted, fitted, 1e-5)
		}
		if len(a.Departures) < 10 {
			t.Errorf("%s has %d departures", hypothesis, len(a.Departures))
		}
	}
}

// The wanted values are those that the test gave before it had the weighted centre.
func TestThePlainCentreGivesTheEarlierNumbers(t *testing.T) {
	rows := mapped(readRows(t, "testdata/factors.csv"), func(x []float64) []float64 { return []float64{x[0], x[3], x[6], x[4]} })
	for _, c := range []struct {
		hypothesis string
		settings   setting.Values
		statistic  float64
		count      int
	}{
		{typeH, nil, 1.038336749, 0},
		{"toeplitz", nil, 1.341588827, 0},
		{independence, setting.Values{"blocks": "1 3"}, 0.2465283758, 1416},
		{equalCovariances, nil, 1.467504417, 4120},
	} {
		a, err := Analyse(rows, Request{Hypothesis: c.hypothesis, Tests: []string{"residual-rt"}, Settings: plain.With(c.settings), Groups: labels(25, 35)})
		testkit.Check(t, err)
		testkit.Near(t, "the statistic of "+c.hypothesis, a.Findings[0].Statistic, c.statistic, 1e-8)
		testkit.Near(t, "its count", float64(a.Findings[0].Count), float64(c.count), 0)
	}
}

// A diagonal fit is the diagonal of the matrix that it is given.
func TestTheFitIsToTheWeightedProductsOnTheScaleOfThePlainOnes(t *testing.T) {
	const n, p = 30, 4
	random := rand.New(rand.NewPCG(9, 1))
	s, err := sampleOf(withHeavyTails(draw(n, p, false, random), random), Request{})
	testkit.Check(t, err)
	fit, err := newProjected(Design{Hypothesis: diagonal, N: n, P: p, Settings: weighted})
	testkit.Check(t, err)
	_, err = fit.rows(s)
	testkit.Check(t, err)
	y := fit.unwhitened(s)
	want := make([]float64, p)
	var plainLengths, weightedLengths float64
	fit.eachKept(s, func(_, i int) {
		weight := fit.centre.Precision(i, 16./(16+29))
		for j, v := range y[:p] {
			want[j] += weight * v * v / (n - 1)
		}
		y = y[p:]
		plainLengths += fit.distance[i]
		weightedLengths += weight * fit.distance[i]
	})
	if plainLengths < 1.2*weightedLengths {
		t.Fatal("the rows are too even to show anything")
	}
	for j, variance := range want {
		testkit.Near(t, "a fitted variance", fit.fitted[j*p+j], variance*plainLengths/weightedLengths, 1e-10)
	}
}

func TestTheScaleIsTestedByTheUnbiasedVariances(t *testing.T) {
	random := rand.New(rand.NewPCG(10, 1))
	rows := mapped(withHeavyTails(draw(20, 5, false, random), random), func(row []float64) []float64 {
		dense.Scale(row, 30)
		return row
	})
	f := find(t, rows, "identity", "residual-rt", nil)
	testkit.Contains(t, f.Remark, "the overall scale departs")
	testkit.Near(t, "the statistic", f.Statistic/(mat.Trace(covarianceOf(rows))/5*20/19), 1, 1e-12)
}

func TestTheScaleOfThreeGroupsIsWelchsStatistic(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 1))
	s, err := sampleOf(withHeavyTails(draw(30, 4, false, random), random), Request{Groups: labels(6, 9, 15)})
	testkit.Check(t, err)
	d, err := newDealing(Design{Hypothesis: equalCovariances, N: 30, P: 4, Groups: s.Groups, Settings: weighted})
	testkit.Check(t, err)
	d.load(s)
	d.sum()
	d.measure(1)
	var logs, weights []float64
	for _, hand := range d.deck.Hands {
		spreads := lists.Map(hand, func(i int) float64 { return d.terms[i].spread })
		mean, variance := stat.PopMeanVariance(spreads, nil)
		nu := float64(len(hand))
		logs = append(logs, math.Log(mean))
		weights = append(weights, nu*nu/(nu*variance/(mean*mean)+d.pooledVariation))
	}
	testkit.Near(t, "the scale", d.scales[0], stat.PopVariance(logs, weights)*num.Sum(weights), 1e-10)
}
