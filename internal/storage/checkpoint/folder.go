package checkpoint

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/covlab/covlab/experiments/study"
)

// MainPath returns the checkpoint of a run folder.
func MainPath(dir string) string { return filepath.Join(dir, "checkpoint.sqlite") }

const shardName = "%d-of-%d.sqlite"

// Shard is one of the equal shares of a run, from 1 to Of.
type Shard struct{ Index, Of int }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Of) }

// Path returns the shard's checkpoint in a run folder.
func (s Shard) Path(dir string) string {
	return filepath.Join(dir, "shards", fmt.Sprintf(shardName, s.Index, s.Of))
}

// Shards lists the shards that have a file in a run folder.
func Shards(dir string) []Shard {
	entries, _ := os.ReadDir(filepath.Join(dir, "shards")) // no folder, no shards
	var shards []Shard
	for _, entry := range entries {
		var s Shard
		if _, err := fmt.Sscanf(entry.Name(), shardName, &s.Index, &s.Of); err == nil && filepath.Base(s.Path(dir)) == entry.Name() {
			shards = append(shards, s)
		}
	}
	return shards
}

// ErrBusy reports that another process holds a checkpoint's lock.
var ErrBusy = errors.New("is in use by another covlab process")

// Lock takes the right to write the checkpoint at path, or the reports beside it.
// The system gives it up when the process ends, however it ends.
func Lock(path string) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, fmt.Errorf("%w; choose another folder with --out", err)
	}
	lock := flock.New(path+".lock", flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	if got, err := lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w; use a folder that you can write to, on a file system with locks",
			path, err)
	} else if !got {
		return nil, fmt.Errorf("%s %w; wait for it to end, or choose another folder with --out",
			path, ErrBusy)
	}
	return func() { lock.Close() }, nil
}

// Folder is all checkpoints of a run folder, open for reading.
type Folder struct {
	Main    *Store // nil if there is none
	All     Union
	Started []Started // the shards that have a study, the last started first

	dir    string
	stores []*Store
}

// OpenFolder opens each checkpoint of a run folder once. It has none if the folder does not exist.
func OpenFolder(dir string) (*Folder, error) {
	f := &Folder{dir: dir}
	if err := f.openAll(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *Folder) openAll() (err error) {
	f.Main, err = f.open(MainPath(f.dir))
	if err != nil {
		return err
	}
	for _, shard := range Shards(f.dir) {
		store, err := f.open(shard.Path(f.dir))
		if err != nil {
			return err
		}
		if store != nil {
			f.Started = addStarted(f.Started, shard, store)
		}
	}
	slices.SortStableFunc(f.Started, lastFirst)
	return nil
}

// open returns nil for a checkpoint that is not there yet.
func (f *Folder) open(path string) (*Store, error) {
	store, err := Open(path)
	if errors.Is(err, ErrEmpty) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	f.stores = append(f.stores, store)
	f.All = append(f.All, store)
	return store, nil
}

// Study returns the folder's study, merged or not.
func (f *Folder) Study() (*study.Study, error) { return latestStudy(f.dir, f.Main, f.Started) }

// Close closes all its checkpoints.
func (f *Folder) Close() {
	for _, store := range f.stores {
		store.Close()
	}
}
