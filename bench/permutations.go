package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// job is a permutation test on some samples. All permutations are run: nothing stops early.
type job struct {
	test                        string // "TEST" for sphericity, or "TEST of HYPOTHESIS"
	n, p, samples, permutations int
}

func (j job) shape() string { return fmt.Sprintf("%d, %d", j.n, j.p) }

// design returns the test's name and its design. Where groups are compared, there are two of one size.
func (j job) design() (test string, d covtest.Design) {
	test, hypothesis, _ := strings.Cut(j.test, " of ")
	d = covtest.Design{Hypothesis: cmp.Or(hypothesis, "sphericity"), N: j.n, P: j.p}
	d.Settings = setting.Values{"permutations": strconv.Itoa(j.permutations)}
	if h, _ := covtest.LookupHypothesis(hypothesis); h.Usage.ComparesGroups {
		d.Groups = []int{j.n / 2, j.n / 2}
	}
	return test, d
}

// contender does a job on the samples in x, and returns the ns a permutation and the mean p-value.
type contender struct {
	name   string
	rounds int
	time   func(j job, x []float64) (nanos, meanP float64, err error)
	// thinning divides the permutations of one that is slow.
	thinning int
}

func covlabOn(name string, rounds int) contender {
	var runner *covtest.Runner
	var prepared job
	return contender{name, rounds, func(j job, x []float64) (nanos, meanP float64, err error) {
		test, design := j.design()
		if j != prepared {
			if runner, err = (&covtest.Session{Kernel: name}).Prepare(test, design, nil); err != nil {
				return 0, 0, err
			}
			prepared = j
		}
		sample := []*covtest.Sample{covtest.NewSample(j.n, j.p)}
		sample[0].Groups = design.Groups
		out := make([]covtest.Outcome, 1)
		done := 0
		started := time.Now()
		for time.Since(started) < 20*time.Millisecond && err == nil {
			for data := range slices.Chunk(x, j.n*j.p) {
				copy(sample[0].X, data)
				sample[0].Reset(done, 0)
				err = errors.Join(err, runner.Run(context.Background(), rng.Key{1, 2, 3, 4}, sample, out), out[0].Err)
				meanP += out[0].P
				done++
			}
		}
		return float64(time.Since(started)) / float64(done*j.permutations), meanP / float64(done), err
	}, 1}
}

// everyKernel returns covlab on each, the slowest first.
func everyKernel(rounds int) (contenders []contender) {
	for _, name := range slices.Backward(kernel.Available()) {
		contenders = append(contenders, covlabOn(name, rounds))
	}
	return contenders
}

func program(name string, rounds, thinning int, words ...string) contender {
	return contender{name, rounds, func(j job, x []float64) (nanos, meanP float64, err error) {
		sizes := strings.Fields(fmt.Sprint(j.n, j.p, j.samples, j.permutations))
		values := strings.NewReader(strings.Trim(fmt.Sprint(x), "[]"))
		err = runBaseline(slices.Concat(words, sizes), values, &nanos, &meanP)
		return nanos, meanP, err
	}, thinning}
}

// race keeps each contender's best time, and checks that all compute what the last one does.
func race(contenders []contender, j job, best map[string]float64) error {
	x := make([]float64, j.samples*j.n*j.p)
	random := rng.NewKey("bench").At(j.n, j.p)
	random.Normals(x)
	last, reference := contenders[len(contenders)-1], math.NaN()
	for round := range last.rounds {
		for _, c := range slices.Backward(contenders) {
			if round >= c.rounds {
				continue
			}
			own := j
			own.permutations /= c.thinning
			nanos, meanP, err := c.time(own, x)
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			if math.IsNaN(reference) {
				reference = meanP
			} else if math.Abs(meanP-reference) > 4/math.Sqrt(float64(j.samples*own.permutations)) {
				return fmt.Errorf("%s has a mean p-value of %g at %s, and %s has %g", c.name, meanP, j.shape(), last.name, reference)
			}
			if before, isTimed := best[c.name]; !isTimed || nanos < before {
				best[c.name] = nanos
			}
		}
	}
	return nil
}

// raceAll prints a row for each job, and returns their times.
func raceAll(title string, contenders []contender, jobs ...job) (times []map[string]float64, err error) {
	for range jobs {
		times = append(times, map[string]float64{})
	}
	const passes = 3 // a shared core is slow for seconds at a time
	for range passes {
		for i, j := range jobs {
			if err := race(contenders, j, times[i]); err != nil {
				return nil, err
			}
		}
	}
	heads := []string{"test", "n, p"}
	for _, c := range contenders {
		heads = append(heads, c.name)
	}
	var rows [][]string
	for i, j := range jobs {
		row := []string{j.test, j.shape()}
		for _, c := range contenders {
			row = append(row, figure(times[i][c.name]))
		}
		rows = append(rows, row)
	}
	printTable(title, heads, rows)
	return times, nil
}

// morrisShapes races all on her grid, with her number of permutations.
func morrisShapes(found baselines, goals *targets) error {
	const rounds = 12
	var contenders []contender
	if found.r != nil {
		contenders = append(contenders, program("R", 1, 10, append(found.r, baseline("rt.R"))...))
	}
	if found.python != nil {
		contenders = append(contenders, program("NumPy", 1, 1, append(found.python, baseline("rt.py"))...))
	}
	if found.c != nil {
		contenders = append(contenders, program("C", rounds, 1, found.c...))
	}
	jobs := []job{{"rt", 5, 3, 30, 1000}, {"rt", 10, 5, 30, 1000}, {"rt", 25, 5, 30, 1000}, {"rt", 25, 10, 30, 1000}}
	times, err := raceAll("ns a permutation, on one core", append(contenders, everyKernel(rounds)...), jobs...)
	if err != nil || found.c == nil {
		return err
	}
	largest := jobs[len(jobs)-1]
	for _, name := range kernel.Available() {
		least := math.Inf(1)
		for _, best := range times {
			least = min(least, best["C"]/best[name])
		}
		// NEON has a quarter of AVX-512's lanes.
		goal := map[string]float64{"avx512": 25, "avx2": 10, "neon": 5, "portable": 1}[name]
		goals.add("C over "+name+", at its least", least, atLeast, goal)
		if peak := found.peaks[name]; peak > 0 {
			floor := float64(largest.n*largest.p*(largest.p+1)/2) / peak
			what := fmt.Sprintf("%s over its FMA floor of %s ns, at %s", name, figure(floor), largest.shape())
			goals.add(what, times[len(jobs)-1][name]/floor, atMost, map[string]float64{"avx512": 2.5, "avx2": 3, "neon": 3}[name])
		}
	}
	return nil
}

// goStatistic stands for a user's: the sum of the squared covariances.
var goStatistic = covtest.Permutation("in-go", "", func(m []float64, p int) (sum float64) {
	for j := range p {
		for _, entry := range m[j*p:][:j] {
			sum += entry * entry
		}
	}
	return sum
})

// otherShapes races the kernels on larger data, on long lists, and on a statistic in Go.
func otherShapes(goals *targets) error {
	covtest.Register(goStatistic)
	inGo := job{goStatistic.Name, 25, 10, 10, 1000}
	growing := []job{
		{"residual-rt", 20, 200, 2, 1000}, {"residual-rt", 20, 1000, 1, 1000},
		{"residual-rt", 100, 200, 1, 200}, {"residual-rt", 100, 1000, 1, 100}, {"residual-rt", 400, 200, 1, 100},
	}
	jobs := slices.Concat([]job{inGo}, growing, []job{
		{"rt", 250, 10, 4, 1000}, {"rt", 250, 30, 1, 1000}, {"rt", 250, 100, 1, 512}, {"rt", 20, 200, 1, 400}, {"rt", 20, 1000, 1, 100},
		{"rt", 400, 200, 1, 100}, {"residual-rt of diagonal", 60, 200, 1, 200},
		{"residual-rt of equal-covariances", 40, 10, 10, 1000}, {"residual-rt of equal-covariances", 400, 10, 1, 1000},
		{"hutson", 40, 5, 10, 1000}, {"hutson", 500, 5, 2, 1000},
	})
	times, err := raceAll("ns a permutation, at other shapes", everyKernel(2), jobs...)
	if err != nil {
		return err
	}
	fastest := kernel.Available()[0]
	if fastest != "portable" {
		goals.add("portable over "+fastest+", for a statistic in Go", times[0]["portable"]/times[0][fastest], atLeast, 3)
	}
	perProduct := func(i int) float64 {
		j := growing[i]
		return times[1+i][fastest] / float64(j.n*j.p*min(j.n, j.p))
	}
	steepest := 0.0
	for i := range growing {
		steepest = max(steepest, perProduct(i)/perProduct(0))
	}
	goals.add("residual-rt's time over n·p·min(n, p), at most, over that at "+growing[0].shape(), steepest, atMost, 1.5)
	return nil
}
