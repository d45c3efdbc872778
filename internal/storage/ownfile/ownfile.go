// Package ownfile writes a single file that a user has named, and never over one that covlab did not write.
//
// Such a file may stand anywhere, so no list is left beside it. The digest of what was last
// written to each path is kept in the user's cache. If that is lost, covlab only has to be told again.
package ownfile

import (
	"bytes"
	"os"
	"path/filepath"

	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/paths"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

// Write sets the contents of path. It refuses to replace a file that is not as covlab left it, unless told to overwrite.
func Write(path string, data []byte, overwrite bool) error {
	record := recordOf(path)
	if !overwrite && !mayReplace(path, data, record) {
		return fault.BadInputf("%s exists, and covlab did not write it or it has been edited since; name another file, or add --overwrite", path)
	}
	if err := atomicfile.Write(path, data); err != nil {
		return err
	}
	if record != "" {
		_ = atomicfile.Write(record, []byte(digest.Of(string(data)))) // The file itself is written, with or without its record.
	}
	return nil
}

// recordOf returns where a path's digest is kept, or "" if the user has no cache.
func recordOf(path string) string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(cache, "covlab", "written", digest.Of(paths.Whereabouts(path)))
}

// mayReplace reports whether writing data would lose nothing of a user's. A device, a pipe and an empty file hold nothing.
func mayReplace(path string, data []byte, record string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return true
	}
	old, err := os.ReadFile(path)
	if err != nil {
		return false
	}
	recorded, _ := os.ReadFile(record)
	return bytes.Equal(old, data) || string(recorded) == digest.Of(string(old))
}
