package atomicfile

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Write sets the contents of path, making its folder if need be. The caller must
// be the only writer of that path.
func Write(path string, data []byte) error {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() == int64(len(data)) {
		if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
			return nil
		}
	} else if err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return os.WriteFile(path, data, 0o666) // a device or a pipe cannot be replaced
	}
	// A fixed name, so that what a killed process leaves is reused and not piled up.
	partial := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".partial")
	err := os.MkdirAll(filepath.Dir(path), 0o777)
	if err == nil {
		err = write(partial, data)
	}
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		os.Remove(partial)
		return fmt.Errorf("cannot write %s, which is left as it was: %w; "+
			"check the space and permissions there, and run again", path, err)
	}
	return nil
}

func write(path string, data []byte) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}
