package covtest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

func labels(sizes ...int) (groups []string) {
	for g, size := range sizes {
		groups = append(groups, slices.Repeat([]string{string(rune('a' + g))}, size)...)
	}
	return groups
}

func compareGroups(t *testing.T, rows [][]float64, test string, sizes ...int) Finding {
	t.Helper()
	a, err := Analyse(rows, Request{Hypothesis: equalCovariances, Tests: []string{test}, Groups: labels(sizes...)})
	testkit.Check(t, err)
	return a.Findings[0]
}

// The values are those of the R packages MVTests, SHT and PEtests.
func TestTheFirstSevenMiceAgainstTheRest(t *testing.T) {
	for test, want := range map[string]float64{
		"box-m": 19.643458, "schott": -0.5131835, "li-chen": -0.2087560, "cai-liu-xia": 2.4418593,
	} {
		testkit.Near(t, test, compareGroups(t, mice(t), test, 7, 9).Statistic, want, 5e-7)
	}
	testkit.Near(t, "Box's df", compareGroups(t, mice(t), "box-m", 7, 9).DF, 15, 0)
	y := 2.4418593 - 4*math.Log(5) + math.Log(math.Log(5))
	gumbel := 1 - math.Exp(-math.Exp(-y/2)/math.Sqrt(8*math.Pi))
	testkit.Near(t, "the Gumbel tail", compareGroups(t, mice(t), "cai-liu-xia", 7, 9).P, gumbel, 1e-7)
}

func TestLiAndChensEstimateIsTheUStatistic(t *testing.T) {
	const n, p = 7, 4
	rows := draw(n, p, false, rand.New(rand.NewPCG(1, 6)))
	want := 0.0
	quadruples := combin.Permutations(n, 4)
	for _, q := range quadruples {
		product := 0.0
		for j := range p {
			product += (rows[q[0]][j] - rows[q[1]][j]) * (rows[q[2]][j] - rows[q[3]][j])
		}
		want += product * product / 4 / float64(len(quadruples))
	}
	s := NewSample(n, p)
	s.X, s.Groups = slices.Concat(rows...), []int{n}
	got := unbiasedSquareTrace(s.traces().times(n/(n-1.0)), s.Centred(), p)
	testkit.Near(t, "A", got, want, 1e-10)
}

// eachReplicate draws groups, of which the last has other settings too.
func eachReplicate(t *testing.T, v, last setting.Values, sizes []int, replicates int, visit func(Design, *Sample)) {
	t.Helper()
	v = setting.Values{"truth": "ar1", "rho": "0.5", "permutations": "199"}.With(v)
	from := population.Population{Groups: sizes, P: v.Int("p")}
	for g, size := range sizes {
		if g == len(sizes)-1 {
			v = v.With(last)
		}
		law, err := population.New(v)
		testkit.Check(t, err)
		from.Laws = append(from.Laws, law)
		from.N += size
	}
	s := NewSample(from.N, from.P)
	s.Groups = sizes
	for i := range replicates {
		random := rng.NewKey(v.String()).At(i, 0)
		testkit.Check(t, from.FillAll(t.Context(), population.Programs{}, []population.Draw{{X: s.X, Random: random}}))
		s.Reset(i, 0)
		visit(Design{Hypothesis: equalCovariances, N: from.N, P: from.P, Groups: sizes, Settings: v}, s)
	}
}

func pValues(t *testing.T, test string, levels []float64, v, last setting.Values, sizes []int, replicates int) (ps []float64) {
	t.Helper()
	var runner *Runner
	eachReplicate(t, v, last, sizes, replicates, func(d Design, s *Sample) {
		if runner == nil {
			var err error
			runner, err = new(Session).Prepare(test, d, levels)
			testkit.Check(t, err)
		}
		out := make([]Outcome, 1)
		testkit.Check(t, runner.Run(context.Background(), rng.NewKey(test), []*Sample{s}, out))
		testkit.Check(t, out[0].Err)
		ps = append(ps, out[0].P)
	})
	return ps
}

func groupRate(t *testing.T, test string, v, last setting.Values, sizes []int, replicates int) (rate float64) {
	t.Helper()
	for _, p := range pValues(t, test, []float64{0.05}, v, last, sizes, replicates) {
		if p <= 0.05 {
			rate += 1 / float64(replicates)
		}
	}
	return rate
}

func TestGroupTestsHoldTheirLevelWhereTheirTheoryDoes(t *testing.T) {
	const replicates = 1500
	requireRate(t, "box-m", groupRate(t, "box-m", setting.Values{"p": "3"}, nil, []int{15, 20, 30}, replicates), 0.05, replicates)
	wide := setting.Values{"p": "30", "rho": "0.1"}
	requireRate(t, "schott", groupRate(t, "schott", wide, nil, []int{15, 20, 30}, replicates), 0.05, replicates)
	requireRate(t, "li-chen", groupRate(t, "li-chen", wide, nil, []int{25, 35}, replicates), 0.05, replicates)
	heavy := setting.Values{"p": "40", "distribution": "t", "df": "5"}
	requireRate(t, "residual-rt", groupRate(t, "residual-rt", heavy, nil, []int{10, 12}, replicates), 0.05, replicates)
}

func TestDealingFindsEitherGroupsDeparture(t *testing.T) {
	for _, last := range []setting.Values{{"sigma2": "3"}, {"rho": "-0.4"}} {
		for _, sizes := range [][]int{{13, 27}, {27, 13}} {
			if power := groupRate(t, "residual-rt", setting.Values{"p": "6"}, last, sizes, 200); power < 0.6 {
				t.Errorf("%v in the last of %v: power %v", last, sizes, power)
			}
		}
	}
}

func TestStoppingEarlyChangesNoDecisionAboutGroups(t *testing.T) {
	v, last := setting.Values{"p": "3", "distribution": "norta", "margins": "likert"}, setting.Values{"sigma2": "2"}
	full := pValues(t, "residual-rt", nil, v, last, []int{6, 9}, 300)
	for i, p := range pValues(t, "residual-rt", []float64{0.05, 0.1}, v, last, []int{6, 9}, 300) {
		if (p <= 0.05) != (full[i] <= 0.05) || (p <= 0.1) != (full[i] <= 0.1) {
			t.Errorf("replicate %d: %v, and in full %v", i, p, full[i])
		}
	}
}

// With orthogonal rows, whose products are all leak, the correction is exact.
func TestLeaksAreTheProductsThatCentringMakes(t *testing.T) {
	const n = 6
	s := NewSample(n, n)
	s.Groups = []int{n}
	for i := range n {
		s.X[i*n+i] = float64(1 + i*i)
	}
	d := &dealing{residuals: newResiduals(Design{Hypothesis: equalCovariances, N: n, P: n, Groups: s.Groups})}
	d.whitenBy(s, num.TwoValued(nil, n, 1, 0))
	y := d.of(s, d.white)
	var leaks []float64
	d.eachKept(s, func(_, i int) { leaks = append(leaks, d.leaks(s)[0].of(d.distance[i])) })
	for i := range leaks {
		for j := range i {
			testkit.Near(t, "a product", num.Dot(y[i*n:i*n+n], y[j*n:]), leaks[i]+leaks[j], 1e-10)
		}
	}
}

func TestDealingCountsByTippettsRule(t *testing.T) {
	rows := draw(14, 3, true, rand.New(rand.NewPCG(2, 7)))
	a, err := Analyse(rows, Request{Hypothesis: equalCovariances, Groups: labels(5, 9), KeepPermuted: "residual-rt"})
	testkit.Check(t, err)
	f, count := a.Findings[0], 0
	for _, statistic := range f.Permuted {
		if statistic >= f.Statistic {
			count++
		}
	}
	if len(f.Permuted) != f.Draws || count != f.Count {
		t.Errorf("%d of %d deals reach the statistic, but the result is %+v", count, len(f.Permuted), f.Result)
	}
}

func TestGroupsAreComparedInAnyUnitsAndOrder(t *testing.T) {
	for _, p := range []int{3, 12} {
		random := rand.New(rand.NewPCG(3, 8))
		rows := draw(20, p, false, random)
		before := compareGroups(t, rows, "residual-rt", 8, 12)
		for _, c := range []change{columnMeans, columnUnits, columnSigns, columnOrder} {
			testkit.Near(t, c.name, compareGroups(t, c.apply(rows, random), "residual-rt", 8, 12).P, before.P, 0)
		}
		slices.Reverse(rows)
		testkit.Near(t, "the order of the rows", compareGroups(t, rows, "residual-rt", 12, 8).P, before.P, 0.03)
	}
}

func TestAGroupTestThatDoesNotApplySaysWhy(t *testing.T) {
	testkit.Contains(t, compareGroups(t, mice(t), "box-m", 5, 11).Undefined, "at least 6 subjects in each group, and one has 5")
	testkit.Contains(t, compareGroups(t, mice(t), "li-chen", 5, 5, 6).Undefined, "two groups, and there are 3")
	testkit.Contains(t, compareGroups(t, mice(t), "residual-rt", 1, 15).Undefined, "at least 2 subjects")
	_, err := Analyse(mice(t), Request{Hypothesis: equalCovariances})
	testkit.Fails(t, err, "--group")
	covariates := draw(16, 2, false, rand.New(rand.NewPCG(1, 9)))
	a, err := Analyse(mice(t), Request{Hypothesis: equalCovariances, Groups: labels(7, 9), Covariates: covariates})
	testkit.Check(t, err)
	for _, f := range a.Findings {
		if strings.Contains(f.Undefined, "covariates") == (f.Test == "residual-rt" || f.Test == "box-m") {
			t.Errorf("with covariates: %+v", f)
		}
	}
}

func TestAGroupsDeparturesAreItsOwnCovariances(t *testing.T) {
	rows := mice(t)
	a, err := Analyse(rows, Request{Hypothesis: equalCovariances, Groups: labels(7, 9), Departures: true})
	testkit.Check(t, err)
	var own [2]mat.SymDense
	stat.CovarianceMatrix(&own[0], mat.NewDense(7, 5, slices.Concat(rows[:7]...)), nil)
	stat.CovarianceMatrix(&own[1], mat.NewDense(9, 5, slices.Concat(rows[7:]...)), nil)
	testkit.Near(t, "the entries", float64(len(a.Departures)), 30, 0)
	for _, d := range a.Departures {
		testkit.Near(t, "observed", d.Observed, own[d.Group].At(d.Row, d.Column), 1e-12)
		testkit.Near(t, "pooled", d.Fitted, (6*own[0].At(d.Row, d.Column)+8*own[1].At(d.Row, d.Column))/14, 1e-12)
	}
}

func TestDistinctDeals(t *testing.T) {
	for want, groups := range map[float64][]int{10: {4, 4}, 35: {5, 5}, 56: {6, 4}, 15: {3, 3, 3}, 3: {2, 3}} {
		testkit.Near(t, "deals", distinctDeals(groups), want, 0)
	}
}
