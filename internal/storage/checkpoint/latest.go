package checkpoint

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/covlab/covlab/internal/plan"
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
		recording, err := store.Recording()
		store.Close()
		if err == nil && recording.Fingerprint != "" {
			started = append(started, Started{shard, recording})
		}
	}
	slices.SortStableFunc(started, func(a, b Started) int { return cmp.Compare(b.Stamp, a.Stamp) })
	return started
}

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
func LatestStudy(dir string) (*plan.Study, error) {
	later := StartedShards(dir)
	main, err := Open(MainPath(dir))
	if err == nil {
		later, err = main.Later(later)
		main.Close()
	}
	if err != nil && !errors.Is(err, ErrEmpty) {
		return nil, err
	}
	if len(later) > 0 {
		return StudyAt(later[0].Path(dir))
	}
	study, err := StudyAt(MainPath(dir))
	if errors.Is(err, ErrEmpty) {
		return nil, NoResults(dir)
	}
	return study, err
}

// StudyAt returns the study of one checkpoint. If it has none, the error is ErrEmpty.
func StudyAt(path string) (*plan.Study, error) {
	store, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	study, err := store.Study()
	if err == nil && study == nil {
		return nil, ErrEmpty
	}
	return study, err
}

// NoResults returns the error for a folder that is not a run folder. It is ErrEmpty.
func NoResults(dir string) error {
	return plan.BadInput(fmt.Errorf("%s has %w; name the folder that covlab run or submit wrote, which is results/NAME unless --out was given", dir, ErrEmpty))
}
