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

// files returns the path of each argument that names a file, and of those in depends.
func (p Program) files(depends []string) ([]string, error) {
	if len(p.Args) == 0 {
		return nil, errors.New("is empty; name a program, as in [Rscript, mine.R]")
	}
	var paths []string
	for i, name := range slices.Concat(p.Args, depends) {
		if option, value, has := strings.Cut(name, "="); has && strings.HasPrefix(option, "-") {
			name = value // as in --file=mine.R
		}
		info, err := os.Stat(p.path(name))
		if err == nil && info.Mode().IsRegular() {
			paths = append(paths, p.path(name))
			continue
		}
		script := slices.Contains([]string{".r", ".py", ".jl"}, strings.ToLower(filepath.Ext(name)))
		if script || i >= len(p.Args) {
			return nil, fmt.Errorf("there is no file %s; paths start at the study file's folder, and each argument is its own entry of the list",
				p.path(name))
		}
	}
	return paths, nil
}

// Fingerprint hashes the program's files, so that editing one of them gives the
// test's results a new key.
func (p Program) Fingerprint(depends []string) (string, error) {
	paths, err := p.files(depends)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	for _, path := range paths {
		if err := hashFile(hash, path); err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("files %x", hash.Sum(nil)), nil
}

func hashFile(hash io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(hash, file)
	return err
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
