package analysis

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// series returns n rows of five steps of an autoregression with ρ = 0.8.
func series(n int) *datafile.Data {
	random := rng.NewKey("series").At(0, 0)
	data := &datafile.Data{Columns: strings.Fields("a b c d e")}
	for range n {
		row := make([]float64, 5)
		random.Normals(row)
		for j := 1; j < len(row); j++ {
			row[j] = 0.8*row[j-1] + 0.6*row[j]
		}
		data.Rows = append(data.Rows, row)
		data.Lines = append(data.Lines, len(data.Rows))
		data.Names = append(data.Names, strconv.Itoa(len(data.Rows)))
	}
	return data
}

func ask(ctx context.Context, r covtest.Request, data *datafile.Data, progress func(Step)) (*Answer, error) {
	q, err := NewQuestion(r, Options{Alpha: 0.05})
	if err != nil {
		return nil, err
	}
	return q.Answer(ctx, data, progress)
}

func TestTheOverviewFindsTheTrueStructureAndTellsItsProgress(t *testing.T) {
	var done []float64
	request := covtest.Request{Settings: setting.Values{"permutations": "199"}}
	a, err := ask(t.Context(), request, series(150), func(s Step) {
		if s.Test != "" {
			done = append(done, s.Done)
		}
	})
	testkit.Check(t, err)
	if r := a.Ranking; r.Simplest[0].Name != "serial" || ByBIC(r.ByAIC)[0].Name != "serial" || r.AllRejected {
		t.Errorf("the ranking is %+v", r)
	}
	if a.Parts[0].Hypothesis != TypeH || a.Parts[0].Verdict != Rejected {
		t.Errorf("the first part is %+v", a.Parts[0])
	}
	if last := done[len(done)-1]; done[0] != 0 || !slices.IsSorted(done) || last < 0.9 || last >= 1 {
		t.Errorf("the shares done are %v", done)
	}
}

// It would take hours, and the test's own time limit would end it.
func TestACancelledAnalysisReturnsInTheMiddleOfATest(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r := covtest.Request{Hypothesis: "sphericity", Tests: []string{"residual-rt"}, Settings: setting.Values{"permutations": "1e9"}}
	if _, err := ask(ctx, r, series(4000), func(Step) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("it ends with %v", err)
	}
}

func TestTheLeadDecidesTheVerdict(t *testing.T) {
	finding := func(test string, p float64, reliable bool) covtest.Finding {
		return covtest.Finding{Test: test, Result: covtest.Result{P: p}, Reliable: reliable}
	}
	starred, near := finding("residual-rt", 0.05, true), finding("residual-rt", 0.053, true)
	starred.Recommended = true
	near.Draws = 9999
	for _, c := range []struct {
		part    Part
		verdict Verdict
		dissent int
		fragile bool
	}{
		{partWith("", covtest.Finding{Test: "lrt", Undefined: "singular"}), NoTest, 0, false},
		{partWith("", finding("lrt", 0.01, false)), Unreliable, 0, false},
		{partWith("", finding("lrt", 0.01, false), finding("clrt", 0.2, true)), Stands, 1, false},
		{partWith("", finding("clrt", 0.2, true), starred), Rejected, 1, false},
		{partWith("", near), Stands, 0, true},
		{partWith("0.5", finding("clrt", 0.2, true), finding("hutson", 0.01, true)), Rejected, 0, false},
	} {
		c.part.conclude(0.05)
		if got := c.part.Conclusion; got.Verdict != c.verdict || len(got.Dissent) != c.dissent || got.Fragile != c.fragile {
			t.Errorf("%+v come to %+v", c.part.Findings, got)
		}
	}
}

func partWith(rho0 string, findings ...covtest.Finding) Part {
	return Part{Rho0: rho0, Analysis: covtest.Analysis{Findings: findings}}
}

func TestACorrectionScalesBothDegreesOfFreedom(t *testing.T) {
	a, err := ask(t.Context(), covtest.Request{Hypothesis: "Mauchly", Tests: []string{"clrt"}}, series(21), func(Step) {})
	testkit.Check(t, err)
	f := a.Parts[0].FTests[0]
	testkit.Near(t, "the plain df", f.Plain.DF2, 80, 0)
	// At the lower bound F is the square of a t on 20 degrees of freedom.
	testkit.Near(t, "the lower bound's p", f.Corrected[2].P, 2*distuv.StudentsT{Sigma: 1, Nu: 20}.CDF(-math.Sqrt(f.F)), 1e-10)
}

func TestAUsersAliasShadowsABundledName(t *testing.T) {
	if _, err := covtest.LookupHypothesis("mine"); err != nil { // it is there if this test runs twice
		always := func(covtest.Design, []float64) bool { return true }
		covtest.RegisterHypothesis(covtest.Hypothesis{Name: "mine", Holds: always, Usage: covtest.Usage{Aliases: []string{"cs"}}})
	}
	for word, want := range map[string]string{"cs": "mine", "bartlett": "diagonal", "serial": "serial", "": ""} {
		if got := properName(word); got != want {
			t.Errorf("%q stands for %q", word, got)
		}
	}
}

// Rounding puts qε on either side of 1, where Huynh and Feldt's formula is 0/0.
func TestTwoSubjectsHaveNoHuynhFeldtCorrection(t *testing.T) {
	all := series(20)
	for pair := range slices.Chunk(all.Rows, 2) {
		data := &datafile.Data{Columns: all.Columns, Sample: datafile.Sample{Names: all.Names[:2], Rows: pair}}
		a, err := ask(t.Context(), covtest.Request{Hypothesis: TypeH, Tests: []string{"clrt"}}, data, func(Step) {})
		testkit.Check(t, err)
		if f := a.Parts[0].FTests[0]; !math.IsNaN(f.Corrected[1].P) || math.IsNaN(f.Corrected[0].P) {
			t.Errorf("%v give %+v", pair, f)
		}
	}
}

func TestAStructureWithoutAReliableTestIsNotRejected(t *testing.T) {
	part := func(v Verdict) *Part {
		fit := &covtest.Likelihood{}
		return &Part{Analysis: covtest.Analysis{Likelihood: fit, Unstructured: fit}, Conclusion: Conclusion{Verdict: v}}
	}
	for v, want := range map[Verdict]bool{Rejected: true, Trivial: true, Unreliable: false, NoTest: false, Stands: false} {
		a := analyst{Answer: &Answer{Data: new(datafile.Data), Parts: []*Part{part(Rejected), part(v)}}}
		if got := a.rank().AllRejected; got != want {
			t.Errorf("with verdict %d, all are rejected: %t", v, got)
		}
	}
}
