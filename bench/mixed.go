package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/covlab/covlab/engine"
	"github.com/covlab/covlab/experiments"
)

// trial is a study of the test mixed, with 100 subjects and five visits.
type trial struct{ structure, inR, losses string }

var trials = []trial{
	{"unstructured", "us", "dropout: 0.3"},
	{"unstructured", "us", "dropout: 0.3, missed: 0.1"},
	{"heterogeneous-ar1", "ar1h", "dropout: 0.3"},
}

const trialStudy = `experiments:
  - {hypothesis: equal-at-last, truth: heterogeneous-ar1, rho: 0.6, d: 1, p: 5, groups: [{n: 50}, {n: 50}], %s,
     plot: none, tests: [{use: mixed, structure: %s}]}
`

const trialReplicates = 10_000

// run returns what a whole run takes on one worker.
func (t trial) run(covlab, file string, replicates int) (use, error) {
	out, err := os.MkdirTemp(filepath.Dir(file), "")
	if err != nil {
		return use{}, err
	}
	u, _, err := measure(covlab, "run", file, "--brief", "--workers", "1", "--replicates", strconv.Itoa(replicates), "--out", out)
	return u, err
}

// inMMRM returns the seconds that mmrm takes for a sample of the study, and checks its p-value on the first.
func (t trial) inMMRM(covlab, file string, r []string) (seconds float64, err error) {
	samples := filepath.Join(filepath.Dir(file), "samples.csv")
	if _, _, err := measure(covlab, "generate", file, "--samples", "30", "--out", samples); err != nil {
		return 0, err
	}
	var p float64
	if err := runBaseline(slices.Concat(r, []string{baseline("mmrm.R"), samples, t.inR}), nil, &seconds, &p); err != nil {
		return 0, err
	}
	plan, err := experiments.Load(file, experiments.Overrides{})
	if err != nil {
		return 0, err
	}
	_, cells, err := engine.Replay(context.Background(), plan, 1, engine.Options{})
	if err == nil && math.Abs(cells[0].P-p) > 1e-3 {
		err = fmt.Errorf("with %s the first p-value is %g in mmrm, and %g here", t.structure, p, cells[0].P)
	}
	return seconds, err
}

// mixedModels sets whole replicates against mmrm's fit and test alone.
func mixedModels(covlab, work string, found baselines, goals *targets) error {
	hasMMRM := found.r != nil && works(slices.Concat(found.r, []string{"-e", "library(mmrm)"})...)
	if !hasMMRM {
		fmt.Println("The mixed model is not set against mmrm: R lacks that package.")
	}
	var rows [][]string
	for i, t := range trials {
		file := filepath.Join(work, "trial.yaml")
		errOfFile := os.WriteFile(file, fmt.Appendf(nil, trialStudy, t.losses, t.structure), 0o666)
		first, errOfFirst := t.run(covlab, file, trialReplicates)
		second, err := t.run(covlab, file, trialReplicates)
		if err := cmp.Or(errOfFile, errOfFirst, err); err != nil {
			return err
		}
		ours := quicker(first, second).seconds / trialReplicates
		row := []string{t.structure, strings.ReplaceAll(t.losses, ":", ""), figure(1e6 * ours), "", ""}
		if hasMMRM {
			theirs, err := t.inMMRM(covlab, file, found.r)
			if err != nil {
				return err
			}
			copy(row[3:], []string{figure(1e6 * theirs), figure(theirs / ours)})
			goals.add(fmt.Sprintf("mmrm over covlab, %s with %s", row[0], row[1]), theirs/ours, atLeast, 300)
		}
		rows = append(rows, row)
		if i > 0 {
			continue
		}
		many, err := t.run(covlab, file, 10*trialReplicates)
		if err != nil {
			return err
		}
		goals.add("the memory of mixed for ten times the replicates", many.megabytes/first.megabytes, atMost, 1.2)
	}
	heads := []string{"structure", "losses", "covlab", "mmrm", "ratio"}
	printTable("Kenward and Roger's test at n = 100 and p = 5: µs of CPU a replicate", heads, rows)
	return nil
}
