package engine_test

// This file adds a procedure, and nothing else in covlab knows of it.

import (
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

var fisherCalls atomic.Int64

// fisher takes Fisher's z of the first correlation as normal with variance 1/(n − 3).
func init() {
	correlation := func(d covtest.Design, s []float64) float64 { return s[1] / math.Sqrt(s[0]*s[d.P+1]) }
	procedure.Register(procedure.Procedure{
		Name:    "fisher",
		Options: []setting.Spec{{Name: "fails-above", Default: "1"}},
		Outputs: []procedure.Output{
			{Name: "p", Type: study.PValueOutput},
			{Name: "z", Type: study.NumberOutput},
			{Name: "interval", Type: study.EstimateOutput,
				Target: func(d covtest.Design, truth procedure.Truth) float64 { return correlation(d, truth.Sigma) }},
			{Name: "sign", Type: study.ChoiceOutput, Choices: []string{"negative", "positive"}},
		},
		Prepare: func(d covtest.Design) (procedure.Func, error) {
			if d.N < 4 {
				return nil, covtest.NotApplicable("needs four subjects")
			}
			se := 1 / math.Sqrt(float64(d.N-3))
			return func(s *covtest.Sample, out []procedure.Outcome) error {
				fisherCalls.Add(1)
				r := correlation(d, s.Covariance())
				if r > d.Settings.Float("fails-above") {
					return errors.New("too close")
				}
				z := math.Atanh(r)
				out[0].P = 2 * num.Phi(-math.Abs(z)/se)
				out[1].Estimate = z
				out[2].Low, out[2].High = math.Tanh(z-1.959963985*se), math.Tanh(z+1.959963985*se)
				out[3].Choice = []string{"negative", "positive"}[int(math.Ceil(r))]
				return nil
			}, nil
		},
	})
}

const fisherStudy = `replicates: 4000
keep: p-values
experiments:
  - {name: z, hypothesis: diagonal, truth: ar1, rho: [0, 0.3], n: 28, p: 2, tests: [fisher, clrt]}
`

func TestAProcedureGivesEachOutputItsRowsFromOneCall(t *testing.T) {
	dir := t.TempDir()
	fisherCalls.Store(0)
	run(t, fisherStudy, dir, engine.Options{})
	numbers(t, dir)
	const probed = 4
	testkit.Near(t, "the calls", float64(fisherCalls.Load()), 2*(4000+probed), 0)

	got := map[string]float64{}
	for _, r := range testkit.ReadCSV(t, dir, "values.csv") {
		got[strings.TrimSpace(r["rho"]+" "+r["test"]+" "+r["quantity"]+" "+r["sign"])] = r.Float("value")
	}
	rates := testkit.ReadCSV(t, dir, "results.csv")
	if len(rates) != 4 || rates[0]["test"] != "fisher.p" || rates[0]["null"] != "true" || rates[2]["null"] != "false" {
		t.Fatalf("the rates are %v", rates)
	}
	// The interval leaves out 0 just when the test rejects. The rest is Fisher's theory, to three standard errors.
	testkit.Near(t, "the coverage of 0", got["0 fisher.interval coverage"], 1-rates[0].Float("rate"), 1e-12)
	testkit.Near(t, "the coverage of 0.3", got["0.3 fisher.interval coverage"], 0.95, 0.011)
	testkit.Near(t, "the width", got["0 fisher.interval width"], 2*math.Tanh(1.96/5)*(1-1.0/27), 0.01)
	testkit.Near(t, "the mean", got["0.3 fisher.z mean"], math.Atanh(0.3)+0.3/54, 0.01)
	testkit.Near(t, "the SD", got["0.3 fisher.z sd"], 0.2, 0.007)
	testkit.Near(t, "negative", got["0.3 fisher.sign chosen negative"], num.Phi(-5*(math.Atanh(0.3)+0.3/54)), 0.011)
	testkit.Near(t, "both signs", got["0.3 fisher.sign chosen negative"]+got["0.3 fisher.sign chosen positive"], 1, 1e-12)
	testkit.Contains(t, testkit.Read(t, dir, "README.md"), "fisher.p", "fisher.interval", "coverage", "positive")
}

func TestAProcedureResumesAndShards(t *testing.T) {
	want := fresh(t, fisherStudy, engine.Options{Workers: 1})

	dir := t.TempDir()
	_, err := engine.Run(t.Context(), load(t, fisherStudy, experiments.Overrides{Only: []string{"test=fisher.sign"}}), dir, engine.Options{})
	testkit.Check(t, err)
	run(t, strings.Replace(fisherStudy, "4000", "2000", 1), dir, engine.Options{})
	summary := run(t, fisherStudy, dir, engine.Options{})
	testkit.Near(t, "the results computed", float64(summary.Computed), 2*4*2000, 0)
	same(t, "resumed", numbers(t, dir), want)

	dir = t.TempDir()
	for shard := range 3 {
		run(t, fisherStudy, dir, engine.Options{Shard: shard + 1, Shards: 3})
	}
	_, err = engine.Merge(dir)
	testkit.Check(t, err)
	same(t, "merged", numbers(t, dir), want)
}

func TestAnEntrysNameStandsForAllItsOutputs(t *testing.T) {
	labelsOf := func(plan *study.Study) string {
		return strings.Join(lists.Map(plan.Experiments[0].Scenarios[0].Cells, func(c *study.Cell) string { return c.Label }), " ")
	}
	only := load(t, fisherStudy, experiments.Overrides{Only: []string{"test=fisher"}})
	same(t, "--only", labelsOf(only), "fisher.p fisher.z fisher.interval fisher.sign")
	same(t, "exclude", labelsOf(load(t, "exclude: [{test: fisher, rho: 0}]\n"+fisherStudy, experiments.Overrides{})), "clrt")
}

func TestEveryOutputCountsAFailureAndSaysWhyItIsNA(t *testing.T) {
	dir := t.TempDir()
	run(t, `experiments: [{hypothesis: diagonal, truth: sphericity, n: [3, 20], p: 2, tests: [{use: fisher, fails-above: 0}]}]`, dir, engine.Options{})
	numbers(t, dir)
	failures := testkit.ReadCSV(t, dir, "results.csv")[1]["failures"]
	for _, r := range testkit.ReadCSV(t, dir, "values.csv") {
		if r["n"] == "3" {
			testkit.Contains(t, r["note"], "needs four subjects")
			continue
		}
		testkit.Contains(t, r["note"], failures+" failed", "too close")
		if r["sign"] == "negative" {
			testkit.Near(t, "those that did not fail", r.Float("value"), 1-r.Float("failures")/1000, 1e-12)
		}
	}
}

func TestAProgramNamesAProcedureAndReplaysItsOutputs(t *testing.T) {
	settings := setting.Values{"hypothesis": "diagonal", "truth": "ar1", "rho": "0.9", "n": "28", "p": "2"}
	scenario := &study.Scenario{Settings: settings, Cells: []*study.Cell{{Use: "fisher"}}}
	plan := &study.Study{Experiments: []*study.Experiment{{Scenarios: []*study.Scenario{scenario}}}}
	_, cells, err := engine.Replay(t.Context(), plan, 7, engine.Options{})
	testkit.Check(t, err)
	testkit.Near(t, "the lower end", cells[2].Low, math.Tanh(cells[1].P-1.96/5), 1e-4)
	testkit.Contains(t, cells[3].Choice, "positive")

	scenario.Cells[0].Output = "q"
	_, _, err = engine.Replay(t.Context(), plan, 7, engine.Options{})
	testkit.Fails(t, err, `fisher has no output "q"`)
}

func TestTheOlderFeaturesKnowAnOutputsType(t *testing.T) {
	dir := t.TempDir()
	failing := strings.Replace(fisherStudy, "[fisher,", "[{use: fisher, fails-above: 0.7},", 1)
	run(t, failing+"  - {kind: average, of: z, quantity: chosen}", dir, engine.Options{})
	numbers(t, dir)
	averages := lists.Filter(testkit.ReadCSV(t, dir, "values.csv"), func(r testkit.Record) bool { return r["quantity"] == "average" })
	if len(averages) != 2 || averages[1]["sign"] != "positive" || averages[1].Float("value") < 0.7 {
		t.Errorf("the averages are %v", averages)
	}
	messages := lists.Filter(testkit.ReadCSV(t, dir, "messages.csv"), func(r testkit.Record) bool { return r["test"] == "fisher.sign" })
	if len(messages) != 1 || messages[0]["sign"] != "" {
		t.Errorf("the messages are %v", messages)
	}
	c, err := report.Compare(report.Side{Dir: dir}, report.Side{Dir: dir}, 0.01)
	testkit.Check(t, err)
	testkit.Contains(t, c.Text(), "fisher.z               mean", "fisher.interval        coverage", "No regression")

	for want, text := range map[string]string{
		`the choice "sign" of fisher needs a column`: strings.Replace(fisherStudy, "rho: [0, 0.3]", "sign: [1, 2], rho: sign/4", 1),
		`no "coverage"`: strings.Replace(fisherStudy, "[fisher, clrt]", "[clrt], table: {show: [coverage]}", 1),
	} {
		_, err := experiments.Load(testkit.Write(t, dir, "study.yaml", text), experiments.Overrides{})
		testkit.Fails(t, err, want)
	}
}

var isMended atomic.Bool

// careless spoils its sample, and panics on some until it is mended.
func init() {
	procedure.Register(procedure.Procedure{
		Name:     "careless",
		Citation: "Ours (2030). A careless mean.",
		Outputs: []procedure.Output{{Type: study.EstimateOutput,
			Target: func(_ covtest.Design, truth procedure.Truth) float64 { return truth.Means[0][0] }}},
		Prepare: func(covtest.Design) (procedure.Func, error) {
			return func(s *covtest.Sample, out []procedure.Outcome) error {
				out[0].Estimate, out[0].SE = s.X[0], 1
				if s.X[0] > 5 && !isMended.Load() {
					panic("too high")
				}
				clear(s.X)
				return nil
			}, nil
		},
	})
}

func TestAUsersEstimatesAreGuardedAndTheirFailuresTriedAgain(t *testing.T) {
	const text = `experiments: [{kind: estimate, replicates: 2500, truth: identity, mean: 3, n: 5, p: 2, estimators: [careless, variance]}]`
	dir := t.TempDir()
	isMended.Store(false)
	run(t, text, dir, engine.Options{})
	testkit.Contains(t, numbers(t, dir), "the function panicked: too high (procedure_test.go:")
	isMended.Store(true)
	if summary := run(t, text, dir, engine.Options{}); summary.Retried < 30 || summary.Retried > 90 {
		t.Errorf("about 57 had failed: %+v", summary)
	}
	same(t, "trying again", numbers(t, dir), fresh(t, text, engine.Options{}))
	got := quantities(t, dir)
	testkit.Near(t, "the coverage", got["careless coverage"].Float("value"), 0.95, 0.015)
	testkit.Near(t, "the variance of a sample that is not spoilt", got["variance mean"].Float("value"), 0.8, 0.04)
	testkit.Contains(t, testkit.Read(t, dir, "README.md"), "(Ours 2030)", "A careless mean.", "which adds the estimator careless")
}

// quantities returns the records of values.csv by their test, their quantity, and any of these columns.
func quantities(t *testing.T, dir string, columns ...string) map[string]testkit.Record {
	t.Helper()
	named := map[string]testkit.Record{}
	for _, r := range testkit.ReadCSV(t, dir, "values.csv") {
		keys := lists.Map(append([]string{"test", "quantity"}, columns...), func(column string) string { return r[column] })
		named[strings.Join(strings.Fields(strings.Join(keys, " ")), " ")] = r
	}
	return named
}

func TestAProcedureThatIsNotValidIsRefused(t *testing.T) {
	prepare := func(covtest.Design) (procedure.Func, error) { return nil, nil }
	for want, outputs := range map[string][]procedure.Output{
		"at least one output":   nil,
		"output 2 needs a name": {{Name: "a", Type: study.PValueOutput}, {Name: "a", Type: study.NumberOutput}},
		"needs a Type":          {{Name: "a"}},
		"distinct Choices":      {{Name: "a", Type: study.ChoiceOutput}},
	} {
		testkit.Panics(t, func() { procedure.Register(procedure.Procedure{Name: "bad", Outputs: outputs, Prepare: prepare}) }, want)
	}
}
