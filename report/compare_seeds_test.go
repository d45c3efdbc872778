package report_test

import (
	"fmt"
	"testing"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/testkit"
	"github.com/covlab/covlab/report"
)

func init() {
	forgetHalf := func(s *covtest.Sample, r *covtest.Result) {
		if s.Rand().Float64() < 0.5 {
			r.P = 1
		}
	}
	for _, of := range []string{"exact-lrt", "lrt"} {
		altered("half-"+of, of, forgetHalf)
		altered("double-"+of, of, func(_ *covtest.Sample, r *covtest.Result) { r.P /= 3 })
		// Its p-values keep their order, so only a threshold above α could bring it to life.
		altered("dead-"+of, of, func(_ *covtest.Sample, r *covtest.Result) { r.P = 0.1 + 0.9*r.P })
	}
	// This one holds its level, and has about half the power: it sees the data in half of the replicates.
	altered("blind-half", "exact-lrt", func(s *covtest.Sample, r *covtest.Result) {
		if s.Rand().Float64() < 0.5 {
			r.P = s.Rand().Float64()
		}
	})
}

// altered registers a copy of a test whose results, with their p-values in full, pass through change.
func altered(name, of string, change func(*covtest.Sample, *covtest.Result)) {
	original, _ := covtest.Lookup(of)
	covtest.Register(covtest.Test{Name: name, Options: original.Options, Prepare: func(d covtest.Design) (covtest.Func, error) {
		test, err := original.Prepare(covtest.Design{Hypothesis: d.Hypothesis, N: d.N, P: d.P, Settings: d.Settings})
		return func(s *covtest.Sample) (covtest.Result, error) {
			result, err := test(s)
			change(s, &result)
			return result, err
		}, err
	}})
}

// At n = 14 the size of lrt is about 0.10. It has the statistic of exact-lrt, so at equal sizes they are one test.
const seededCourse = `{plot: none, table: none, replicates: 1000, hypothesis: sphericity, n: 14, p: 3, seed: %d, keep: %s,
  tests: [exact-lrt, lrt, blind-half, half-exact-lrt, half-lrt, double-exact-lrt, double-lrt, dead-exact-lrt, dead-lrt],
  experiments: [{name: size, truth: sphericity}, {name: power, truth: ar1, rho: [0.4, 0.6, 0.75]}]}`

func TestCompareOverManySeeds(t *testing.T) {
	t.Parallel()
	seeds := testkit.Effort(30)
	if testing.Short() {
		seeds = 3
	}
	type duel struct {
		baseline, candidate string
		sameSamples         bool
	}
	var harmless, faulty []duel
	for _, same := range []bool{true, false} {
		harmless = append(harmless, duel{"exact-lrt", "exact-lrt", same}, duel{"lrt", "lrt", same}, duel{"lrt", "exact-lrt", same})
		for _, baseline := range []string{"exact-lrt", "lrt"} {
			for _, candidate := range []string{"dead-" + baseline, "half-" + baseline, "double-" + baseline, "blind-half"} {
				faulty = append(faulty, duel{baseline, candidate, same})
			}
		}
	}
	for _, keep := range []string{"decisions", "p-values"} {
		alarms := map[duel]int{}
		for seed := 1; seed <= seeds; seed++ {
			dirs := map[bool]string{true: run(t, fmt.Sprintf(seededCourse, seed, keep)), false: run(t, fmt.Sprintf(seededCourse, 1000+seed, keep))}
			for _, d := range append(harmless, faulty...) {
				c, err := report.Compare(report.Side{Dir: dirs[true], Test: d.baseline}, report.Side{Dir: dirs[d.sameSamples], Test: d.candidate}, 0.01)
				testkit.Check(t, err)
				alarms[d] += min(c.Regressions, 1)
			}
		}
		t.Logf("keep: %s, alarms in %d seeds: %v", keep, seeds, alarms)
		// At a true rate of 1%, more than 2 of 30 has a chance of 0.3%.
		for _, d := range harmless {
			if alarms[d] > 2 {
				t.Errorf("keep: %s, %+v: %d false alarms in %d seeds", keep, d, alarms[d], seeds)
			}
		}
		for _, d := range faulty {
			if alarms[d] < seeds*9/10 {
				t.Errorf("keep: %s, %+v: caught in %d of %d seeds", keep, d, alarms[d], seeds)
			}
		}
	}
}
