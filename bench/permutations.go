package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/numerics/rng"
	"github.com/covlab/covlab/internal/render/table"
)

// perSample is Morris's number of permutations. All are run: nothing stops early.
const perSample = 1000

// timer tests the samples in x, and returns the ns a permutation and the mean p-value.
type timer func(n, p int, x []float64) (nanos, meanP float64, err error)

type contender struct {
	name   string
	rounds int
	time   timer
}

func covlabOn(name string) contender {
	return contender{name, 15, func(n, p int, x []float64) (nanos, meanP float64, err error) {
		runner, err := (&covtest.Session{Kernel: name}).Prepare("rt", covtest.Design{Hypothesis: "sphericity", N: n, P: p}, nil)
		if err != nil {
			return 0, 0, err
		}
		sample := []*covtest.Sample{covtest.NewSample(n, p)}
		out := make([]covtest.Outcome, 1)
		done := 0
		started := time.Now()
		for time.Since(started) < 20*time.Millisecond && err == nil {
			for data := range slices.Chunk(x, n*p) {
				copy(sample[0].X, data)
				sample[0].Reset(done, 0)
				err = errors.Join(err, runner.Run(context.Background(), rng.Key{1, 2, 3, 4}, sample, out), out[0].Err)
				meanP, done = meanP+out[0].P, done+1
			}
		}
		return float64(time.Since(started)) / float64(done*perSample), meanP / float64(done), err
	}}
}

func program(words ...string) timer {
	return func(n, p int, x []float64) (nanos, meanP float64, err error) {
		cmd := exec.Command(words[0], slices.Concat(words[1:], strings.Fields(fmt.Sprint(n, p, len(x)/(n*p), perSample)))...)
		// One thread, and freed arrays kept by malloc: otherwise NumPy spends most of its time on page faults.
		cmd.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "MALLOC_TRIM_THRESHOLD_=1000000000", "MALLOC_MMAP_THRESHOLD_=30000000")
		cmd.Stdin = strings.NewReader(strings.Trim(fmt.Sprint(x), "[]"))
		cmd.Stderr = os.Stderr
		out, err := cmd.Output()
		if err == nil {
			_, err = fmt.Sscan(string(out), &nanos, &meanP)
		}
		return nanos, meanP, err
	}
}

func baseline(name string) string { return filepath.Join("bench", "baselines", name) }

// baselines returns those that can run here, and the program that measures the FMA peak, or nil.
func baselines(work string) (found []contender, peak timer) {
	works := func(words ...string) bool { return exec.Command(words[0], words[1:]...).Run() == nil }
	if works("Rscript", "-e", "0") {
		found = append(found, contender{"R", 1, program("Rscript", baseline("rt.R"))})
	} else {
		fmt.Println("R is skipped: Rscript is not installed (Debian: r-base-core).")
	}
	pythons := []string{"/usr/bin/python3", "python3"}
	if i := slices.IndexFunc(pythons, func(python string) bool { return works(python, "-c", "import numpy") }); i >= 0 {
		found = append(found, contender{"NumPy", 3, program(pythons[i], baseline("rt.py"))})
	} else {
		fmt.Println("NumPy is skipped: it is not installed (Debian: python3-numpy).")
	}
	compile := func(name string) bool {
		return works("cc", "-O3", "-march=native", "-o", filepath.Join(work, name), baseline(name+".c"), "-lm")
	}
	if !compile("rt") || !compile("peak") {
		fmt.Println("C and the FMA peak are skipped: cc -O3 -march=native does not work here (Debian: gcc).")
		return found, nil
	}
	return append(found, contender{"C", 15, program(filepath.Join(work, "rt"))}), program(filepath.Join(work, "peak"))
}

// race returns each contender's best time, and checks that all compute one test.
func race(contenders []contender, n, p, samples int) (map[string]float64, error) {
	x := make([]float64, samples*n*p)
	random := rng.NewKey("bench").At(n, p)
	random.Normals(x)
	best := map[string]float64{}
	reference := math.NaN()
	for round := range 15 {
		for _, c := range contenders {
			if round >= c.rounds {
				continue
			}
			nanos, meanP, err := c.time(n, p, x)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", c.name, err)
			}
			if math.IsNaN(reference) {
				reference = meanP
			} else if math.Abs(meanP-reference) > 4/math.Sqrt(float64(samples*perSample)) {
				return nil, fmt.Errorf("%s has a mean p-value of %g at n = %d, p = %d, and %s has %g",
					c.name, meanP, n, p, contenders[0].name, reference)
			}
			if round == 0 || nanos < best[c.name] {
				best[c.name] = nanos
			}
		}
	}
	return best, nil
}

func permutations(work string) error {
	contenders, measurePeak := baselines(work)
	for _, name := range slices.Backward(kernel.Available()) {
		contenders = append(contenders, covlabOn(name))
	}
	peak := math.NaN()
	for round := 0; measurePeak != nil && round < 9; round++ {
		rate, _, err := measurePeak(1, 1, nil)
		if err != nil {
			return err
		}
		if !(rate < peak) {
			peak = rate
		}
	}
	floor := func(n, p int) float64 { return float64(n*p*(p+1)/2) / peak }
	heads := []string{"n, p"}
	for _, c := range contenders {
		heads = append(heads, c.name)
	}
	var rows [][]string
	var goals targets
	for _, shape := range [][2]int{{5, 3}, {10, 5}, {25, 5}, {25, 10}} {
		n, p := shape[0], shape[1]
		best, err := race(contenders, n, p, 30)
		if err != nil {
			return err
		}
		row := []string{fmt.Sprintf("%d, %d", n, p)}
		for _, c := range contenders {
			row = append(row, fmt.Sprintf("%.1f", best[c.name]))
			if goal := map[string]float64{"avx512": 25, "avx2": 10, "portable": 1}[c.name]; goal > 0 && measurePeak != nil {
				goals.add(fmt.Sprintf("C over %s at %s", c.name, row[0]), best["C"]/best[c.name], "≥", goal)
			}
		}
		rows = append(rows, append(row, fmt.Sprintf("%.2f", floor(n, p))))
		if p == 10 && best["avx512"] > 0 && measurePeak != nil {
			goals.add("avx512 over the floor at "+row[0], best["avx512"]/floor(n, p), "≤", 2.5)
		}
	}
	fmt.Println(table.List(fmt.Sprintf("ns a permutation of rt, on one core; the FMA peak is %.0f a ns",
		peak), append(heads, "FMA floor"), rows).Terminal())
	goals.print()
	return largeShapes()
}

func largeShapes() error {
	fastest := covlabOn(kernel.Available()[0])
	fastest.rounds = 3
	var rows [][]string
	for _, shape := range [][2]int{{25, 10}, {250, 10}, {25, 30}, {250, 30}, {25, 100}, {250, 100}} {
		n, p := shape[0], shape[1]
		best, err := race([]contender{fastest}, n, p, 10)
		if err != nil {
			return err
		}
		rows = append(rows, []string{
			fmt.Sprintf("%d, %d", n, p),
			fmt.Sprintf("%.0f", best[fastest.name]),
			fmt.Sprintf("%.1f", 1000*best[fastest.name]/float64(n*p*p)),
		})
	}
	fmt.Println(table.List("Larger shapes on "+fastest.name, []string{"n, p", "ns a permutation", "ps over n·p²"}, rows).Terminal())
	return nil
}
