package checkpoint

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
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
		return nil, fmt.Errorf("cannot lock %s: %w; use a folder that you can write to, on a file system with locks", path, err)
	} else if !got {
		return nil, fmt.Errorf("%s %w; wait for it to end, or choose another folder with --out", path, ErrBusy)
	}
	return func() { lock.Close() }, nil
}
