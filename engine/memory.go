package engine

import (
	"fmt"

	"github.com/covlab/covlab/experiments/covtest"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/memory"
	"github.com/covlab/covlab/internal/base/specs"
)

// ForecastMemory estimates the most memory, in bytes, that a run of the study holds
// from nothing to its report. It leaves out what users' programs and tests allocate themselves.
func ForecastMemory(s *study.Study, o Options) (int64, error) {
	// Measured as the resident set of whole runs: the program with a report's figures; a
	// cell's plan, rows and tables; and a stored p-value while its family's are adjusted.
	const base, perScenario, perRow, perPValue = 70 << 20, 3500, 1500, 20
	o.AllowCommands = true
	plan, o, err := prepare(s, o)
	if err != nil {
		return 0, err
	}
	var tasks []task
	var books, pValues, largest int64
	for _, e := range plan.Experiments {
		for _, scenario := range e.Scenarios {
			books += perScenario + int64(perRow*len(scenario.Cells)*max(1, len(e.Alphas)))
			if t := wholeTask(e, scenario, true); t.sites != nil {
				tasks = append(tasks, t)
				largest = max(largest, t.bytes())
			}
		}
		if e.KeepPValues {
			pValues = max(pValues, 3*perPValue*int64(plannedReplicates(e)))
		}
	}
	o.Progress = nil
	workers, err := o.workersFor(tasks)
	return base + books + max(pValues, int64(workers)*largest), err
}

// bytes returns the memory that a worker needs for the task, or 0 if that is little.
func (t task) bytes() int64 {
	scenario := t.sites[0].Scenario
	if t.span.Len() == 0 {
		return 0
	}
	n, _ := scenario.Subjects()
	values := n * scenario.Settings.Int("p")
	copies := 2 // the sample, as drawn and centred
	for _, site := range t.sites {
		copies += site.Cell.Copies
	}
	bytes := int64(8*values*copies) + scenario.Bytes
	if values < memory.Large && bytes < 32*memory.Large {
		return 0
	}
	const permutations = 8 << 20 // the kernel's buffers, whatever the sample
	for _, site := range t.sites {
		if shuffles(site.Cell) {
			bytes += permutations
		}
	}
	return bytes
}

func shuffles(cell *study.Cell) bool {
	test, err := covtest.Lookup(cell.Use)
	return err == nil && specs.Declares(test.Options, "permutations")
}

// workersFor returns how many workers memory allows for the tasks. That is all of
// them, or fewer if their number was left open, or else an error.
func (o Options) workersFor(tasks []task) (int, error) {
	var largest task
	var each int64
	pieces := 0 // that have a large sample; only so many workers can hold one at once
	for _, t := range tasks {
		bytes := t.bytes()
		if bytes > each {
			largest, each = t, bytes
		}
		if bytes > 0 {
			pieces += (t.span.Len() + t.pieceSize() - 1) / t.pieceSize()
		}
	}
	if each == 0 {
		return o.Workers, nil
	}
	room := memory.Room()
	fitting := int(min(room/each, int64(o.Workers)))
	if fitting >= min(o.Workers, pieces) {
		return o.Workers, nil
	}
	site := largest.sites[0]
	n, _ := site.Scenario.Subjects()
	need := fmt.Sprintf("experiment %q at n = %d and p = %s needs about %s of memory for each worker, and there is room for %s",
		site.Experiment.Name, n, site.Get("p"), memory.Megabytes(each), memory.Megabytes(room))
	switch {
	case fitting == 0:
		return 0, fault.BadInputf("%s; use a smaller n or p, or fewer tests, or allow more memory (ulimit -v, or --mem under Slurm)",
			need)
	case !o.anyWorkers:
		return 0, fault.BadInputf("%s; use --workers %d, or allow more memory (ulimit -v, or --mem under Slurm)",
			need, fitting)
	}
	o.say("%s; using %d of %d workers", need, fitting, o.Workers)
	return fitting, nil
}
