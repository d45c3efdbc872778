package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/models/population"
	"github.com/covlab/covlab/internal/numerics/rng"
)

// replicate is one sample of AR(1) data, drawn and tested for sphericity.
type replicate struct {
	n, p int
	test string
}

const rho = "0.5"

var replicateShapes = []replicate{{25, 5, "clrt"}, {100, 20, "clrt"}, {200, 100, "clrt"}, {128, 256, "john"}, {60, 500, "john"}}

func (r replicate) shape() string { return fmt.Sprintf("%d, %d", r.n, r.p) }

// stopwatch runs a round of replicates, as a worker of the engine does, and keeps the best.
type stopwatch struct {
	law        population.Law
	runner     *covtest.Runner
	sample     []*covtest.Sample
	nanos      float64
	statistics []float64
}

func (r replicate) stopwatch(law setting.Values) (w *stopwatch, err error) {
	w = &stopwatch{sample: []*covtest.Sample{covtest.NewSample(r.n, r.p)}, nanos: math.Inf(1)}
	w.law, err = population.New(law.With(setting.Values{"truth": "ar1", "rho": rho, "p": strconv.Itoa(r.p)}))
	if err != nil {
		return nil, err
	}
	design := covtest.Design{Hypothesis: "sphericity", N: r.n, P: r.p}
	w.runner, err = new(covtest.Session).Prepare(r.test, design, []float64{0.05})
	return w, err
}

func (w *stopwatch) round() (err error) {
	const betweenLooks = 16 // at the clock
	key, out := rng.NewKey("bench"), make([]covtest.Outcome, 1)
	before, started := len(w.statistics), time.Now()
	for time.Since(started) < 10*time.Millisecond && err == nil {
		for range betweenLooks {
			s := w.sample[0]
			s.Reset(len(w.statistics), 0)
			random := (*rng.Stream)(s.Rand())
			*random = key.At(len(w.statistics), 0)
			err = errors.Join(err, w.law.Fill(s.X, random), w.runner.Run(context.Background(), key, w.sample, out), out[0].Err)
			w.statistics = append(w.statistics, out[0].Statistic)
		}
	}
	w.nanos = min(w.nanos, float64(time.Since(started))/float64(len(w.statistics)-before))
	return err
}

// againstNumPy returns the best time of each, and checks that both compute one statistic.
func (r replicate) againstNumPy(python []string) (ours, theirs float64, err error) {
	w, err := r.stopwatch(nil)
	if err != nil {
		return 0, 0, err
	}
	theirs = math.Inf(1)
	for range 3 {
		for range 10 {
			if err := w.round(); err != nil {
				return 0, 0, err
			}
		}
		if python == nil {
			continue
		}
		var nanos, mean, standardError float64
		words := append(python, baseline("replicate.py"), strconv.Itoa(r.n), strconv.Itoa(r.p), r.test, rho)
		if err := runBaseline(words, nil, &nanos, &mean, &standardError); err != nil {
			return 0, 0, err
		}
		own, sd := stat.MeanStdDev(w.statistics, nil)
		if math.Abs(own-mean) > 5*math.Hypot(standardError, stat.StdErr(sd, float64(len(w.statistics)))) {
			return 0, 0, fmt.Errorf("at %s the mean of %s is %g in NumPy, and %g here", r.shape(), r.test, mean, own)
		}
		theirs = min(theirs, nanos)
	}
	return w.nanos, theirs, nil
}

func replicates(found baselines, goals *targets) error {
	var rows [][]string
	for _, r := range replicateShapes {
		ours, theirs, err := r.againstNumPy(found.python)
		if err != nil {
			return err
		}
		row := []string{r.shape(), r.test, figure(ours / 1000), ""}
		if found.python != nil {
			row[3] = figure(theirs / 1000)
			goals.add(fmt.Sprintf("NumPy over covlab, a replicate at %s", r.shape()), theirs/ours, atLeast, 1.5)
		}
		rows = append(rows, row)
	}
	printTable("µs a whole replicate of AR(1) normal data, on one core", []string{"n, p", "test", "covlab", "NumPy"}, rows)
	return margins(goals)
}

var marginWords = []string{"uniform", "laplace", "exponential", "chi-square(3)", "t(5)", "gamma(0.5)", "beta(2,5)",
	"lognormal(1)", "skew-normal(4)", "likert(7)"}

// margins times each against a normal replicate, under a copula and as independent components.
func margins(goals *targets) error {
	laws := []setting.Values{{"distribution": "norta"}, {"distribution": "independent", "root": "cholesky"}}
	var rows [][]string
	for _, law := range laws {
		row, worst := []string{law["distribution"]}, 0.0
		for _, r := range replicateShapes {
			ratios, err := r.overNormal(law)
			if err != nil {
				return err
			}
			row = append(row, fmt.Sprintf("%.1f to %.1f", slices.Min(ratios), slices.Max(ratios)))
			worst = max(worst, slices.Max(ratios))
		}
		rows = append(rows, row)
		goals.add("the slowest margin of "+law["distribution"]+" over normal data", worst, atMost, 3)
	}
	heads := []string{"distribution"}
	for _, r := range replicateShapes {
		heads = append(heads, r.shape())
	}
	printTable("The same replicates with each of ten margins, over those of normal data", heads, rows)
	return nil
}

func (r replicate) overNormal(law setting.Values) (ratios []float64, err error) {
	normal, err := r.stopwatch(nil)
	watches := []*stopwatch{normal}
	for i := 0; err == nil && i < len(marginWords); i++ {
		var w *stopwatch
		w, err = r.stopwatch(law.With(setting.Values{"margins": marginWords[i]}))
		watches = append(watches, w)
	}
	const rounds = 12
	for i := 0; err == nil && i < rounds*len(watches); i++ {
		err = watches[i%len(watches)].round()
	}
	if err != nil {
		return nil, err
	}
	for _, w := range watches[1:] {
		ratios = append(ratios, w.nanos/normal.nanos)
	}
	return ratios, nil
}
