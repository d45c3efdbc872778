package version

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"sync"
)

// Program identifies the running executable by its contents. Results of code
// that a user has added are keyed on it, since that code can change without a
// word. If the executable cannot be read, no other process has the same identity.
func Program() string { return program() }

var program = sync.OnceValue(func() string {
	digest, err := hashExecutable()
	if err != nil {
		return "process " + rand.Text()
	}
	return fmt.Sprintf("program %x", digest)
})

func hashExecutable() ([]byte, error) {
	// On Linux this is the running file, even after a new build has taken its name.
	file, err := os.Open("/proc/self/exe")
	if err != nil {
		path, _ := os.Executable() // an empty path fails to open
		file, err = os.Open(path)
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hash.Sum(nil), err
}
