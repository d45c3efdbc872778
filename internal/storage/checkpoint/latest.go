package checkpoint

import (
	"cmp"
	"errors"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
)

// A folder's study is the one that was last run in it, whole or as a shard.
//
// Shards write only their own files, and hosts' clocks may differ. So whenever
// the main checkpoint gets a study, it lists the shards' recordings of that
// moment as outdated. Any other recording is later, whatever its clock said.

// Started is a shard that has a study.
type Started struct {
	Shard
	Recording
}

// StartedShards returns the shards of a run folder that have a study, the last
// started first. It passes over one that cannot be read, which merging will name.
func StartedShards(dir string) []Started {
	var started []Started
	for _, shard := range Shards(dir) {
		store, err := Open(shard.Path(dir))
		if err != nil {
			continue
		}
		started = addStarted(started, shard, store)
		store.Close()
	}
	slices.SortStableFunc(started, lastFirst)
	return started
}

// addStarted adds the shard if its checkpoint has a study.
func addStarted(started []Started, shard Shard, store *Store) []Started {
	recording, err := store.Recording()
	if err != nil || recording.Fingerprint == "" {
		return started
	}
	return append(started, Started{shard, recording})
}

func lastFirst(a, b Started) int { return cmp.Compare(b.Stamp, a.Stamp) }

// Later returns those of the shards that started after this file got its study.
func (s *Store) Later(shards []Started) ([]Started, error) {
	var later []Started
	for _, shard := range shards {
		outdated, err := s.outdates(shard.Recording)
		if err != nil {
			return nil, err
		}
		if !outdated {
			later = append(later, shard)
		}
	}
	return later, nil
}

// LatestStudy returns the study of a run folder, merged or not.
func LatestStudy(dir string) (*study.Study, error) {
	main, err := Open(MainPath(dir))
	if err == nil {
		defer main.Close()
	} else if !errors.Is(err, ErrEmpty) {
		return nil, err
	}
	return latestStudy(dir, main, StartedShards(dir))
}

// latestStudy is given the folder's main checkpoint, or nil if it has none, and its started shards.
func latestStudy(dir string, main *Store, shards []Started) (plan *study.Study, err error) {
	if main != nil {
		shards, err = main.Later(shards)
	}
	switch {
	case err != nil:
		return nil, err
	case len(shards) > 0:
		return StudyAt(shards[0].Path(dir))
	case main != nil:
		plan, err = main.Study()
	}
	if plan == nil && err == nil {
		return nil, NoResults(dir)
	}
	return plan, err
}

// StudyAt returns the study of one checkpoint. If it has none, the error is ErrEmpty.
func StudyAt(path string) (*study.Study, error) {
	store, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	plan, err := store.Study()
	if err == nil && plan == nil {
		return nil, ErrEmpty
	}
	return plan, err
}

// NoResults returns the error for a folder that is not a run folder. It is ErrEmpty.
func NoResults(dir string) error {
	return fault.BadInputf("%s has %w; name the folder that covlab run or submit wrote, which is results/NAME unless --out was given",
		dir, ErrEmpty)
}
