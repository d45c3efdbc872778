package command

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// file is one whose contents decide a program's results.
type file struct {
	path string
	// found is its place within the folder or the pattern that gave it, and is "" if it was named.
	// It is part of the fingerprint, since a program may load all that it finds, in the order of their names.
	found string
}

func (p Program) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.Dir, name)
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// files returns each argument that names a file, and the files that depends stands for.
func (p Program) files(depends []string) ([]file, error) {
	if len(p.Args) == 0 {
		return nil, errors.New("is empty; name a program, as in [Rscript, mine.R]")
	}
	const advice = "paths start at the study file's folder, and each argument is its own entry of the list"
	var all []file
	for _, name := range p.Args {
		if option, value, has := strings.Cut(name, "="); has && strings.HasPrefix(option, "-") {
			name = value // as in --file=mine.R
		}
		isScript := slices.Contains([]string{".r", ".py", ".jl"}, strings.ToLower(filepath.Ext(name)))
		if isRegular(p.path(name)) {
			all = append(all, file{path: p.path(name)})
		} else if isScript {
			return nil, fmt.Errorf("there is no file %s; %s", p.path(name), advice)
		}
	}
	for _, entry := range depends {
		found, err := p.expand(entry)
		if err != nil {
			return nil, fmt.Errorf("depends: %s: %w", entry, err)
		}
		if found == nil {
			return nil, fmt.Errorf("depends: there is no file %s, nor any in such a folder or of such a pattern; %s", p.path(entry), advice)
		}
		all = append(all, found...)
	}
	return all, nil
}

// expand returns the files of an entry of depends: a file, a folder, or a pattern such as lib/**/*.R.
func (p Program) expand(entry string) (all []file, err error) {
	if isRegular(p.path(entry)) {
		return []file{{path: p.path(entry)}}, nil
	}
	base, pattern := doublestar.SplitPattern(filepath.ToSlash(entry))
	if info, err := os.Stat(p.path(entry)); err == nil && info.IsDir() {
		base, pattern = entry, "**"
	}
	root := p.path(filepath.FromSlash(base))
	// A folder that the pattern matches stands for all that is in it.
	names, err := doublestar.Glob(sourcesIn{os.DirFS(root), root}, "{"+pattern+","+pattern+"/**}", doublestar.WithFilesOnly())
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if path := filepath.Join(root, filepath.FromSlash(name)); isRegular(path) {
			all = append(all, file{path: path, found: name})
		}
	}
	return all, err
}

// sourcesIn lists a folder without what running a study or opening an editor changes:
// hidden files, Python's caches, and run folders.
type sourcesIn struct {
	fs.FS
	root string
}

func (s sourcesIn) ReadDir(dir string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(s.FS, dir)
	return slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		name := entry.Name()
		isByProduct := strings.HasPrefix(name, ".") || strings.HasSuffix(name, "~") || name == "__pycache__"
		return isByProduct || entry.IsDir() && isRunFolder(filepath.Join(s.root, dir, name))
	}), err
}

func isRunFolder(dir string) bool {
	shards, _ := fs.Glob(os.DirFS(dir), "shards/*.sqlite") // the pattern is valid
	return shards != nil || isRegular(filepath.Join(dir, "checkpoint.sqlite"))
}

// Fingerprint hashes the program's files, so that editing one of them gives the
// test's results a new key.
func (p Program) Fingerprint(depends []string) (string, error) {
	files, err := p.files(depends)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	for _, f := range files {
		if f.found != "" {
			fmt.Fprintf(hash, "\x00%s\x00", f.found)
		}
		if err := hashFile(hash, f.path); err != nil {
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
