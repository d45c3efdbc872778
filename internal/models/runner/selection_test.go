package runner

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/procedure"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/models/structure"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/testkit"
)

// drawn returns a sample of these groups from a Σ that is near several structures.
func drawn(t *testing.T, replicate, p int, groups ...int) (*covtest.Sample, covtest.Design) {
	t.Helper()
	law, err := population.New(setting.Values{"truth": "heterogeneous-ar1", "rho": "0.5", "d": "1.5", "p": strconv.Itoa(p)})
	testkit.Check(t, err)
	s := covtest.NewSample(len(structure.BlockOf(groups)), p)
	random := rng.NewKey("selection").At(replicate, 0)
	testkit.Check(t, law.Fill(s.X, &random))
	if len(groups) > 1 {
		s.Groups = groups
	}
	return s, covtest.Design{N: s.N, P: p, Groups: s.Groups}
}

func outcomesOn(t *testing.T, name string, s *covtest.Sample, d covtest.Design) []procedure.Outcome {
	t.Helper()
	m, err := Of(&study.Cell{Use: name, Estimator: true})
	testkit.Check(t, err)
	ready, err := m.Ready(nil, d, nil)
	testkit.Check(t, err)
	out := make([]procedure.Outcome, len(m.Outputs))
	testkit.Check(t, ready.Run(t.Context(), Batch{Samples: []*covtest.Sample{s}}, out))
	testkit.Check(t, out[0].Err)
	return out
}

func inR(s *covtest.Sample, groups []int) string {
	sizes := strings.Join(lists.Map(groups, strconv.Itoa), ", ")
	return fmt.Sprintf("y <- %s\ng <- factor(rep(1:%d, c(%s)))\n", testkit.RMatrix(s.X, s.P), len(groups), sizes)
}

const structures = "compound-symmetry serial heterogeneous-compound-symmetry heterogeneous-ar1 toeplitz unstructured"

// glsCriteria prints four numbers for each of those. nlme's criteria count the means' parameters
// too, which is the same for every structure, so that is taken off.
const glsCriteria = `
p <- ncol(y)
d <- data.frame(y = c(t(y)), id = rep(seq_len(nrow(y)), each = p), time = 1:p)
d$cell <- interaction(rep(g, each = p), d$time)
each <- nlme::varIdent(form = ~ 1 | time)
form <- ~ time | id
models <- list(list(nlme::corCompSymm(form = form), NULL), list(nlme::corAR1(form = form), NULL),
  list(nlme::corCompSymm(form = form), each), list(nlme::corAR1(form = form), each),
  list(nlme::corARMA(form = form, p = p - 1), NULL), list(nlme::corSymm(form = form), each))
for (m in models) {
  fit <- nlme::gls(y ~ 0 + cell, d, correlation = m[[1]], weights = m[[2]], method = method)
  b <- length(coef(fit))
  cat(-2 * logLik(fit), attr(logLik(fit), "df") - b, AIC(fit) - 2 * b, BIC(fit) - b * log(attr(logLik(fit), "nobs")), "")
}
`

func TestTheCriteriaEqualGLS(t *testing.T) {
	t.Parallel()
	var script string
	var got []structure.Fitted
	var chosen [][]procedure.Outcome
	for i, groups := range [][]int{{14}, {9, 12}, {6, 8, 7}} {
		for _, likelihood := range []string{"reml", "ml"} {
			s, d := drawn(t, i, 4, groups...)
			d.Settings = setting.Values{"among": structures, "likelihood": likelihood}
			candidates, err := candidatesOf(d)
			testkit.Check(t, err)
			for _, c := range candidates {
				fit, err := c.deviance(s)
				testkit.Check(t, err)
				got = append(got, structure.Fitted(fit))
			}
			chosen = append(chosen, outcomesOn(t, Selection, s, d))
			script += inR(s, groups) + fmt.Sprintf("method <- %q\n", strings.ToUpper(likelihood)) + glsCriteria
		}
	}
	want := slices.Collect(slices.Chunk(testkit.R(t, script, "nlme"), 4))
	for i, c := range got {
		for k, value := range []float64{c.Deviance, float64(c.Parameters), c.AIC(), c.BICOfValues()} {
			testkit.Near(t, fmt.Sprint("number ", k, " of fit ", i), value, want[i][k], 1e-5)
		}
	}
	names := strings.Fields(structures)
	for i, out := range chosen {
		fits := want[i*len(names):][:len(names)]
		n := float64(got[i*len(names)].Subjects)
		m := 4 * (n - float64(1+i/2))
		for k, criterion := range []func(v []float64) float64{
			func(v []float64) float64 { return v[2] },
			func(v []float64) float64 { return v[0] + 2*v[1]*m/(m-v[1]-1) },
			func(v []float64) float64 { return v[0] + v[1]*math.Log(n) },
			func(v []float64) float64 { return v[3] },
		} {
			values := lists.Map(fits, criterion)
			testkit.Near(t, structure.Criteria[k].Name, structure.Criteria[k].Of(got[i*len(names)+5]), values[5], 1e-5)
			if best := names[slices.Index(values, slices.Min(values))]; out[k].Choice != best {
				t.Errorf("sample %d: %s chooses %s, and not %s", i, structure.Criteria[k].Name, out[k].Choice, best)
			}
		}
	}
}

// Type H is fitted to the contrasts alone. Its deviance exceeds the unstructured one by the likelihood ratio statistic.
func TestTheDevianceOfTypeH(t *testing.T) {
	s, d := drawn(t, 0, 4, 12)
	d.Settings = setting.Values{"among": "type-h unstructured", "likelihood": "ml"}
	candidates, err := candidatesOf(d)
	testkit.Check(t, err)
	deviances := lists.Map(candidates, func(c candidate) float64 {
		fit, err := c.deviance(s)
		testkit.Check(t, err)
		return fit.Deviance
	})
	a, err := covtest.Analyse(slices.Collect(slices.Chunk(s.X, 4)), covtest.Request{Hypothesis: "type-h", Tests: []string{"lrt"}})
	testkit.Check(t, err)
	testkit.Near(t, "the difference", deviances[0]-deviances[1], a.Findings[0].Statistic, 1e-9)
	testkit.Near(t, "covlab test's", deviances[0], -2*a.Likelihood.Log, 1e-9)
	testkit.Near(t, "the parameters", float64(candidates[0].parameters), 5, 0)
}

func TestAICcStaysFiniteWithFewValues(t *testing.T) {
	testkit.Near(t, "AICc", structure.Fitted{Deviance: 1, Parameters: 10, Residuals: 8}.AICc(), 1+2*10*12, 0)
}

func TestTheTrueStructureIsTheSimplestThatHolds(t *testing.T) {
	for want, sigma := range map[string][]float64{
		"compound-symmetry serial": {2, 0, 0, 0, 2, 0, 0, 0, 2},
		"serial":                   {4, 2, 1, 2, 4, 2, 1, 2, 4},
		"toeplitz":                 {4, 2, 0, 2, 4, 2, 0, 2, 4},
		"heterogeneous-ar1":        {16, 4, 2, 4, 4, 2, 2, 2, 4},
		"unstructured":             {4, 1, -1, 1, 3, 0, -1, 0, 9},
		"":                         nil, // the groups differ
	} {
		d := covtest.Design{N: 20, P: 3, Settings: setting.Values{"among": structures}}
		if got := strings.Join(trueStructures(d, procedure.Truth{Sigma: sigma}), " "); got != want {
			t.Errorf("%v has %q, want %q", sigma, got, want)
		}
	}
}

func TestATieAndAFailedFitAreFlagged(t *testing.T) {
	s, d := drawn(t, 0, 2, 12)
	d.Settings = setting.Values{"among": "ar1 compound-symmetry"}
	first := outcomesOn(t, Selection, s, d)[0]
	testkit.Contains(t, first.Choice+first.Remark, "serialseveral structures fit equally well")

	s, d = drawn(t, 0, 3, 12)
	for row := range slices.Chunk(s.X, 3) {
		row[2] = row[1]
	}
	d.Settings = setting.Values{"among": "unstructured compound-symmetry"}
	first = outcomesOn(t, Selection, s, d)[0]
	testkit.Contains(t, first.Choice+first.Remark, "compound-symmetryunstructured could not be fitted")
}

func TestTheIntervalsEqualRs(t *testing.T) {
	t.Parallel()
	s, d := drawn(t, 0, 3, 11)
	d.Settings = setting.Values{"confidence": "0.9"}
	out := slices.Concat(outcomesOn(t, "correlation", s, d), outcomesOn(t, "variance", s, d))
	d.Settings["estimate"] = "unbiased"
	out = append(out, outcomesOn(t, "variance", s, d)...)
	script := inR(s, []int{11}) + `cat(cor.test(y[, 1], y[, 2], conf.level = 0.9)$conf.int, rep(10 * var(y[, 1]) / qchisq(c(0.95, 0.05), 10), 2), "")` + "\n"
	for _, groups := range [][]int{{5, 8}, {4, 7, 6}} {
		s, d = drawn(t, 1, 3, groups...)
		out = append(out, outcomesOn(t, "difference-at-last", s, d)...)
		d.Settings = setting.Values{"confidence": "0.9", "estimate": "unbiased"}
		out = append(out, outcomesOn(t, "variance", s, d)...)
		script += inR(s, groups) + `cat(confint(lm(y[, 3] ~ g))[2, ], deviance(lm(y[, 1] ~ g)) / qchisq(c(0.95, 0.05), nrow(y) - nlevels(g)), "")` + "\n"
	}
	want := testkit.R(t, script)
	for i, o := range out {
		testkit.Near(t, fmt.Sprint("lower end ", i), o.Low, want[2*i], 1e-9)
		testkit.Near(t, fmt.Sprint("upper end ", i), o.High, want[2*i+1], 1e-9)
	}
}
