package engine

import (
	"errors"
	"fmt"
	"os"

	"github.com/covlab/covlab/internal/checkpoint"
	"github.com/covlab/covlab/internal/plan"
)

// Merged says what Merge did.
type Merged struct {
	Joined int
	Busy   []string // shards that are still running, and were left out
}

// Merge copies the results of a run folder's shards into its checkpoint. It
// changes no shard, and doing it twice changes nothing. It writes nothing if a
// shard is damaged or belongs to another study or seed.
func Merge(dir string) (Merged, error) {
	if _, err := os.Stat(checkpoint.MainPath(dir)); err != nil && len(checkpoint.Shards(dir)) == 0 {
		return Merged{}, plan.BadInput(fmt.Errorf("%s has no shards; name the folder that covlab run --shard or covlab submit wrote", dir))
	}
	main, err := checkpoint.Create(checkpoint.MainPath(dir))
	if err != nil {
		return Merged{}, err
	}
	defer main.Close()
	merged, _, err := mergeInto(main, dir)
	return merged, err
}

func mergeInto(main *checkpoint.Store, dir string) (m Merged, joined []checkpoint.Shard, err error) {
	current, err := main.Study()
	if err != nil {
		return m, nil, err
	}
	vet := vetting{main: main, study: current, path: checkpoint.MainPath(dir)}
	for _, shard := range checkpoint.Shards(dir) {
		err := withShard(shard.Path(dir), func(s *checkpoint.Store) error { return vet.admit(s, shard.Path(dir)) })
		switch {
		case errors.Is(err, checkpoint.ErrBusy):
			m.Busy = append(m.Busy, shard.String())
		case err == nil:
			joined = append(joined, shard)
		case !errors.Is(err, checkpoint.ErrEmpty):
			return m, nil, err
		}
	}
	for _, shard := range joined {
		if err := withShard(shard.Path(dir), func(s *checkpoint.Store) error { return copyChunks(main, s, nil) }); err != nil {
			return m, nil, err
		}
	}
	if m.Joined = len(joined); vet.adopted {
		err = main.SetStudy(vet.study)
	}
	return m, joined, err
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

// vetting decides which study a folder's shards are of.
type vetting struct {
	main    *checkpoint.Store
	study   *plan.Study
	path    string // of the file that study came from
	adopted bool   // study is an edit that the main checkpoint has not seen
}

func (v *vetting) admit(shard *checkpoint.Store, path string) error {
	if err := shard.Check(); err != nil {
		return err
	}
	study, err := shard.Study()
	if err != nil {
		return err
	} else if study == nil {
		return checkpoint.ErrEmpty
	}
	refuse := func(format string, a ...any) error {
		return plan.BadInput(fmt.Errorf("%s and %s are of %s; nothing was merged. Move one away, or run the shards again from one study", path, v.path, fmt.Sprintf(format, a...)))
	}
	fingerprint := study.Fingerprint()
	known, err := v.main.HasHeld(fingerprint)
	switch {
	case err != nil:
		return err
	case v.study != nil && study.Name != v.study.Name:
		return refuse("different studies, %q and %q", study.Name, v.study.Name)
	case v.study != nil && study.Seed != v.study.Seed:
		return refuse("different seeds, %d and %d", study.Seed, v.study.Seed)
	case known:
	case !v.adopted:
		v.study, v.path, v.adopted = study, path, true
	case fingerprint != v.study.Fingerprint():
		return refuse("different studies with one name: the grid, the tests or the replicates differ")
	}
	return nil
}

// copyChunks copies the chunks whose keys keep accepts, or all if it is nil.
func copyChunks(to, from *checkpoint.Store, keep func(key string) bool) error {
	var batch []checkpoint.Chunk
	err := from.Each(func(c checkpoint.Chunk) (err error) {
		if keep == nil || keep(c.Key) {
			batch = append(batch, c)
		}
		if len(batch) >= 2000 {
			err, batch = to.Put(batch), batch[:0]
		}
		return err
	})
	if err != nil {
		return err
	}
	return to.Put(batch)
}
