package engine

import (
	"fmt"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/memory"
)

// bytes returns the memory that a worker needs for the task, or 0 if its sample is small.
func (t task) bytes() int64 {
	scenario := t.sites[0].Scenario
	n, _ := scenario.Subjects()
	values := n * scenario.Settings.Int("p")
	if t.span.Len() == 0 || values < memory.Large {
		return 0
	}
	copies := 2 // the sample, as drawn and centred
	for _, site := range t.sites {
		copies += site.Cell.Copies
	}
	const permutations = 8 << 20 // the kernel's buffers, whatever the sample
	return int64(8*values*copies + permutations*len(t.sites))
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
		return 0, fault.BadInputf("%s; use a smaller n or fewer tests, or allow more memory (ulimit -v, or --mem under Slurm)",
			need)
	case !o.anyWorkers:
		return 0, fault.BadInputf("%s; use --workers %d, or allow more memory (ulimit -v, or --mem under Slurm)",
			need, fitting)
	}
	o.say("%s; using %d of %d workers", need, fitting, o.Workers)
	return fitting, nil
}
