package command

import (
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

//go:embed adapters/covlab.R adapters/covlab.py
var adapters embed.FS

// Program is a command line and where to run it.
type Program struct {
	Args    []string
	Dir     string
	Timeout time.Duration // for one replicate, and for starting
}

func (p Program) String() string { return strings.Join(p.Args, " ") }

func (p Program) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.Dir, name)
}

// Fingerprint hashes each argument that names a file, and the files in depends,
// so that editing one of them gives the test's results a new key.
func (p Program) Fingerprint(depends []string) (string, error) {
	if len(p.Args) == 0 {
		return "", errors.New("is empty; name a program, as in [Rscript, mine.R]")
	}
	hash := sha256.New()
	for i, name := range slices.Concat(p.Args, depends) {
		info, err := os.Stat(p.path(name))
		if err != nil || !info.Mode().IsRegular() {
			script := slices.Contains([]string{".r", ".py", ".jl"}, strings.ToLower(filepath.Ext(name)))
			if i < len(p.Args) && !script {
				continue
			}
			return "", fmt.Errorf("there is no file %s; paths start at the study file's folder, and each argument is its own entry of the list", p.path(name))
		}
		file, err := os.Open(p.path(name))
		if err != nil {
			return "", err
		}
		_, err = io.Copy(hash, file)
		if err = errors.Join(err, file.Close()); err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("files %x", hash.Sum(nil)), nil
}

// unpackAdapters writes the R and Python adapters to a new temporary folder.
func unpackAdapters() (string, error) {
	dir, err := os.MkdirTemp("", "covlab-adapters-")
	if err != nil {
		return "", err
	}
	files, err := fs.Sub(adapters, "adapters")
	if err != nil {
		return dir, err
	}
	return dir, os.CopyFS(dir, files)
}
