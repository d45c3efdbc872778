package covtest

import (
	"context"
	"math"
	"testing"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/input/datafile"
	"github.com/covlab/covlab/internal/input/datafile/layout"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// The data of Morris's Table 5.1.1.
var worked = [][]float64{{6.4, 4.8, 1.8}, {3.6, 2.3, 0.2}, {5.7, 2.3, 1.2}}

func readRows(t *testing.T, path string) [][]float64 {
	t.Helper()
	data, err := datafile.Parse(path, []byte(testkit.Read(t, path)), layout.Options{})
	testkit.Check(t, err)
	return data.Rows
}

func mice(t *testing.T) [][]float64 {
	return readRows(t, "../../configs/published/hutson2014-mice.csv")
}

// find runs one test on data.
func find(t *testing.T, rows [][]float64, hypothesis, test string, settings setting.Values) Finding {
	t.Helper()
	a, err := Analyse(rows, Request{Hypothesis: hypothesis, Tests: []string{test}, Settings: settings})
	testkit.Check(t, err)
	return a.Findings[0]
}

func estimateOf(a Analysis, name string) float64 {
	for _, e := range a.Estimates {
		if e.Name == name {
			return e.Value
		}
	}
	return math.NaN()
}

func mapped(rows [][]float64, f func(row []float64) []float64) (out [][]float64) {
	for _, row := range rows {
		out = append(out, f(append([]float64(nil), row...)))
	}
	return out
}

// simulated returns a test's rejection rate at 5% on a scenario, its design, and Σ.
func simulated(t *testing.T, test string, v setting.Values, replicates int) (float64, Design, []float64) {
	t.Helper()
	v = setting.Values{"distribution": "normal", "sigma2": "1"}.With(v)
	law, err := population.New(v)
	testkit.Check(t, err)
	runner, err := new(Session).Prepare(test, Design{Hypothesis: v["hypothesis"], N: v.Int("n"), P: law.P, Settings: v}, []float64{0.05})
	testkit.Check(t, err)
	s := NewSample(v.Int("n"), law.P)
	out := make([]Outcome, 1)
	rejections := 0.0
	data := rng.NewKey(v.String())
	own := rng.NewKey(test)
	for i := range replicates {
		random := data.At(i, 0)
		testkit.Check(t, law.Fill(s.X, &random))
		s.Reset(i, 0)
		testkit.Check(t, runner.Run(context.Background(), own, []*Sample{s}, out))
		testkit.Check(t, out[0].Err)
		if out[0].P < 0.05 || out[0].P == 0.05 && !runner.Strict {
			rejections++
		}
	}
	return rejections / float64(replicates), runner.Design(), law.Sigma.Dense()
}

// requireRate allows four standard errors.
func requireRate(t *testing.T, what string, got, want float64, replicates int) {
	t.Helper()
	testkit.Near(t, what, got, want, 4*math.Sqrt(want*(1-want)/float64(replicates)))
}
