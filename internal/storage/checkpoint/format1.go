package checkpoint

import (
	"database/sql"
	"slices"
	"strconv"

	"github.com/covlab/covlab/experiments/study"
)

// A file of format 1 is read as it is, so that a read-only folder opens. The
// first writer brings it to the current format, in one transaction.

const selectFormat1Chunks = "SELECT rowid, key, first, count, 0, data, events, nanos, checksum FROM chunks"

func (s *Store) migrateFormat1() error {
	plan, err := s.Study()
	if err != nil {
		return err
	}
	err = s.transact(func(tx *sql.Tx) error {
		_, err := tx.Exec(`ALTER TABLE chunks RENAME TO format1;` + chunksTable + recordingTable + `
			INSERT INTO chunks SELECT key, first, count, 0, data, events, nanos, checksum FROM format1;
			DROP TABLE format1;
			PRAGMA user_version = 2;`)
		if err != nil || plan == nil {
			return err
		}
		return record(tx, plan, format1Recording(plan))
	})
	if err != nil {
		return err
	}
	s.format = 2
	return nil
}

// format1Recording has no stamp, since format 1 kept no order.
func format1Recording(plan *study.Study) Recording {
	return Recording{Name: plan.Name, Fingerprint: plan.Fingerprint()}
}

// upgradeFormat1 adds to a study what format 1 did not record.
func upgradeFormat1(plan *study.Study) {
	for i := range plan.Printed {
		plan.Printed[i].Inherited = plan.Parents != nil
	}
	unscale(plan)
}

// unscale recovers the study as it was before --scale. Format 1 kept only the
// outcome of flags, and their words. The other flags cannot be undone, but
// neither do they pile up.
func unscale(plan *study.Study) {
	if len(plan.Command) == 0 {
		return
	}
	scale := 1
	written := &study.Written{Command: []string{plan.Command[0]}, Seed: plan.Seed, Filtered: plan.Filtered}
	for flag := range slices.Chunk(plan.Command[1:], 2) {
		switch flag[0] {
		case "--scale":
			factor, _ := strconv.Atoi(flag[len(flag)-1])
			scale *= max(factor, 1)
			continue
		case "--replicates":
			scale = 1
		}
		written.Command = append(written.Command, flag...)
	}
	if scale == 1 {
		return
	}
	for _, e := range plan.Experiments {
		before := *e
		before.Replicates /= scale
		written.Experiments = append(written.Experiments, &before)
	}
	plan.Origin.Written = written
	plan.Origin.Flags = study.Flags{Scale: scale}
	plan.Origin.FileFlags = plan.Origin.Flags
}
