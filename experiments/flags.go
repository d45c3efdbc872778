package experiments

import (
	"slices"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/specs"
	"github.com/covlab/covlab/internal/pipeline/kind"
)

// Overrides are the flags of a run that change its study. The zero value changes nothing.
type Overrides struct {
	Seed       *int64
	Replicates int      // for every experiment, in place of its replicates and precision
	Scale      int      // multiplies every experiment's replicates
	Only       []string // KEY=VALUE filters
}

// asWritten returns the parts of a study that flags change, as its file has them.
func asWritten(plan *study.Study) study.Written {
	if plan.Origin.Written != nil {
		return *plan.Origin.Written
	}
	return study.Written{
		Command:     plan.Command,
		Seed:        plan.Seed,
		Filtered:    plan.Filtered,
		Experiments: plan.Experiments,
	}
}

func seedUnder(flags study.Flags, written study.Written) int64 {
	if flags.Seed != nil {
		return *flags.Seed
	}
	return written.Seed
}

// applyFlags makes the study what the flags make of the study as written, which
// it leaves as it is. The seed is already in the keys.
func applyFlags(plan *study.Study, flags study.Flags) error {
	written := asWritten(plan)
	plan.Origin.Flags = flags
	plan.Origin.Written = nil
	if flags.Args() != nil {
		plan.Origin.Written = &written
	}
	plan.Command = slices.Concat(written.Command, flags.Args())
	plan.Filtered = written.Filtered || len(flags.Only) > 0
	plan.Experiments = nil
	for _, original := range written.Experiments {
		e := *original
		if err := setReplicates(&e, flags); err != nil {
			return err
		}
		plan.Experiments = append(plan.Experiments, &e)
	}
	return narrow(plan, flags.Only)
}

func setReplicates(e *study.Experiment, flags study.Flags) error {
	if !e.Simulated() {
		return nil
	}
	if flags.Replicates != 0 {
		e.Replicates = flags.Replicates
		e.Precision = 0
	}
	total := float64(e.Replicates) * float64(max(flags.Scale, 1))
	if _, err := specs.Canonical(kind.ReplicatesKey, setting.Format(total)); err != nil {
		return err
	}
	e.Replicates = int(total)
	hasOwnCap := e.MaxReplicates != e.DefaultCap
	e.MaxReplicates = max(e.MaxReplicates, e.Replicates)
	if !hasOwnCap {
		e.DefaultCap = e.MaxReplicates
	}
	return nil
}
