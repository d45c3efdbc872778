package mixed

import (
	"math"
	"slices"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// trial returns testdata/trial.csv, with placebo as the first group.
func trial(t *testing.T, covariates int) sample {
	s := sample{Design: Design{Groups: []int{0, 0}, P: 4, Covariates: covariates}}
	records := testkit.ReadCSV(t, "testdata", "trial.csv")
	var ids []string
	for g, arm := range []string{"placebo", "active"} {
		for _, r := range records {
			if r["arm"] != arm || r["y"] == "" || r["y"] == "NA" {
				continue
			}
			if !slices.Contains(ids, r["id"]) {
				ids = append(ids, r["id"])
				s.Groups[g]++
				s.x = append(s.x, slices.Repeat([]float64{math.NaN()}, s.P)...)
				s.covariates = append(s.covariates, []float64{r.Float("baseline")}[:covariates]...)
			}
			s.x[slices.Index(ids, r["id"])*s.P+int(r.Float("visit"))-1] = r.Float("y")
		}
	}
	return s
}

// The values are mmrm's, and for ARMA those of nlme's gls, as far as their searches converge. 0 stands for none.
func TestTheTrialEqualsR(t *testing.T) {
	t.Parallel()
	for _, want := range []struct {
		structure                            string
		covariates                           int
		ml, reml, difference, se, df, f, df2 float64
	}{
		{"us", 0, 539.2176, 537.0733, -2.5297, 1.2013, 31.23, 1.7002, 29.04},
		{"cs", 0, 568.9841, 565.2988, -2.5306, 0.9948, 78.32, 2.6608, 89.86},
		{"csh", 0, 560.1645, 556.7854, -2.5296, 1.2182, 31.19, 2.4497, 60.66},
		{"ar1", 0, 556.6666, 553.7518, -2.7151, 1.0137, 77.91, 1.5862, 89.47},
		{"ar1h", 0, 547.5872, 544.9455, -2.7885, 1.2482, 31.30, 1.5071, 59.95},
		{"toep", 0, 556.4105, 553.5046, -2.6994, 1.0165, 76.57, 1.6666, 56.44},
		{"toeph", 0, 547.5222, 544.8863, -2.7782, 1.2508, 30.10, 1.5373, 41.88},
		{"adh", 0, 542.7351, 540.3107, -2.7571, 1.2056, 30.28, 1.9632, 42.19},
		{"arma", 0, 556.4248, 553.5184, 0, 0, 0, 0, 0},
		{"us", 1, 0, 529.9541, -2.0539, 1.1886, 29.07, 1.7025, 28.20},
	} {
		near := func(what string, got, want, tolerance float64) {
			t.Helper()
			if want != 0 {
				testkit.Near(t, what, got, want, tolerance)
			}
		}
		s := trial(t, want.covariates)
		_, byML := fitted(t, s, want.structure, false)
		f, byREML := fitted(t, s, want.structure, true)
		lone, several := tested(t, f, KenwardRoger, atLast(s.Design)), tested(t, f, KenwardRoger, interaction(s.Design))
		near(want.structure+": subjects", float64(byML.Subjects), 40, 0)
		near(want.structure+": values", float64(byML.Values), 133, 0)
		near(want.structure+": ML", byML.Deviance, want.ml, 1e-4)
		near(want.structure+": REML", byREML.Deviance, want.reml, 1e-4)
		near(want.structure+": difference", lone.Estimate, want.difference, 2e-4)
		near(want.structure+": its error", lone.SE, want.se, 2e-4)
		near(want.structure+": df", lone.DF2, want.df, 0.01)
		near(want.structure+": F", several.F, want.f, 2e-4)
		near(want.structure+": df₂", several.DF2, want.df2, 0.01)
	}
}
