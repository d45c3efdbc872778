package engine

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// Merged says what Merge did.
type Merged struct {
	Joined int
	Busy   []string // shards that are still running, and were left out
	// Outdated counts the joined shards that are of another study than the folder's.
	// Their results are kept, and reported only where that study has the same cells.
	Outdated int
}

// Merge copies the results of a run folder's shards into its checkpoint, which
// takes the study that was last run in the folder. It changes no shard, and doing
// it twice changes nothing. It writes nothing if a shard is damaged, if the latest
// shards disagree on their study, or if one was brought in from another study or seed.
func Merge(dir string) (Merged, error) {
	if _, err := os.Stat(checkpoint.MainPath(dir)); err != nil && len(checkpoint.Shards(dir)) == 0 {
		return Merged{}, fault.BadInputf("%s has no shards; name the folder that covlab run --shard or covlab submit wrote",
			dir)
	}
	main, err := checkpoint.Create(checkpoint.MainPath(dir))
	if err != nil {
		return Merged{}, err
	}
	defer main.Close()
	started := checkpoint.StartedShards(dir)
	later, err := main.Later(started)
	if err != nil {
		return Merged{}, err
	}
	plan, err := studyOfShards(dir, later)
	if plan != nil && err == nil {
		err = checkPrograms(dir, plan, later)
	}
	if err != nil {
		return Merged{}, err
	}
	joined, busy, err := copyShards(main, dir)
	if err == nil && plan != nil {
		err = main.SetStudy(plan, started)
	}
	if err != nil {
		return Merged{}, err
	}
	current, err := main.Recording()
	outdated := lists.Filter(started, func(s checkpoint.Started) bool {
		return s.Fingerprint != current.Fingerprint && slices.Contains(joined, s.Shard)
	})

	return Merged{Joined: len(joined), Busy: busy, Outdated: len(outdated)}, err
}

// studyOfShards returns the study of the last started of the shards, or nil if there are none.
func studyOfShards(dir string, shards []checkpoint.Started) (*study.Study, error) {
	if len(shards) == 0 {
		return nil, nil
	}
	last := shards[0]
	plan, err := checkpoint.StudyAt(last.Path(dir))
	if err != nil {
		return nil, err
	}
	// Whoever ran it in this very folder meant it to follow what was there.
	ranHere := plan.Origin.Folder == paths.Whereabouts(dir)
	check := func(path string, sameRun bool) error {
		other, err := checkpoint.StudyAt(path)
		if errors.Is(err, checkpoint.ErrEmpty) {
			return nil
		}
		if err != nil {
			return err
		}
		ranTogether := plan.Origin.Folder != "" && plan.Origin.Folder == other.Origin.Folder
		how := difference(plan, other)
		if sameRun && how == "" {
			how = "different studies with one name: the grid, the tests, their scripts or program, or the replicates differ"
		}
		meantToFollow := !sameRun && (ranHere || ranTogether)
		if how == "" || meantToFollow {
			return nil
		}
		return fault.BadInputf("%s and %s are of %s; nothing was merged. Move one away, or run the shards again from one study",
			last.Path(dir), path, how)
	}
	for _, shard := range shards[1:] {
		if shard.Name == last.Name && shard.Fingerprint == last.Fingerprint {
			continue
		}
		// Shares of one split are one run. Format 1 cannot tell which split came last.
		sameRun := shard.Of == last.Of || last.Stamp == 0
		if err := check(shard.Path(dir), sameRun); err != nil {
			return nil, err
		}
	}
	return plan, check(checkpoint.MainPath(dir), false)
}

// difference says what makes two studies more than versions of one, if anything does.
func difference(a, b *study.Study) string {
	switch {
	case a.Name != b.Name:
		return fmt.Sprintf("different studies, %q and %q", a.Name, b.Name)
	case a.Seed != b.Seed:
		return fmt.Sprintf("different seeds, %d and %d", a.Seed, b.Seed)
	}
	return ""
}

// copyShards copies the results of all shards that are not running. It copies none if one is damaged.
func copyShards(main *checkpoint.Store, dir string) (joined []checkpoint.Shard, busy []string, err error) {
	for _, shard := range checkpoint.Shards(dir) {
		err := withShard(shard.Path(dir), (*checkpoint.Store).Check)
		switch {
		case errors.Is(err, checkpoint.ErrBusy):
			busy = append(busy, shard.String())
		case err == nil:
			joined = append(joined, shard)
		case !errors.Is(err, checkpoint.ErrEmpty):
			return nil, nil, err
		}
	}
	for _, shard := range joined {
		err := withShard(shard.Path(dir), func(s *checkpoint.Store) error { return copyChunks(main, s, nil) })
		if err != nil {
			return nil, nil, err
		}
	}
	return joined, busy, nil
}

func withShard(path string, use func(*checkpoint.Store) error) error {
	unlock, err := checkpoint.Lock(path)
	if err != nil {
		return err
	}
	defer unlock()
	store, err := checkpoint.Open(path)
	if err != nil {
		return err
	}
	defer store.Close()
	return use(store)
}

// copyChunks copies the chunks whose keys keep accepts, or all if it is nil.
func copyChunks(to, from *checkpoint.Store, keep func(key string) bool) error {
	var batch []checkpoint.Chunk
	err := from.Each(func(c checkpoint.Chunk) error {
		if keep == nil || keep(c.Key) {
			batch = append(batch, c)
		}
		if len(batch) < 2000 {
			return nil
		}
		err := to.Put(batch)
		batch = batch[:0]
		return err
	})
	if err != nil {
		return err
	}
	return to.Put(batch)
}
