package experiments

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/covlab/covlab/configs"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/input/textfile"
)

// maxMegabytes bounds a study file and each file that it names.
const maxMegabytes = 16

// A study from a stream has no files beside it, and so may hold its matrices, of up to about 2,000 columns.
const (
	maxPipedMegabytes = 128
	maxPipedNodes     = 5_000_000
)

// pipedName is what messages call a study from a stream. As a path it is in the working directory, where its files are then sought.
const pipedName = "standard input"

// source is a file on disk or in the binary, or a stream.
type source struct {
	path    string
	bundled bool
	piped   []byte // all of the stream, if it is one
	// generated says that it is a stream of JSON, and so most likely written by a program.
	generated bool
	text      string // once it has been parsed
	guessed   bool   // its encoding
	// matrices are the files on disk that its settings name, as far as they have been read.
	matrices []study.Input
}

// Bundled returns the names of the studies in the binary.
func Bundled() []string {
	names, _ := fs.Glob(configs.Files, "*.yaml") // the pattern is valid
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	slices.Sort(names)
	return names
}

// locate finds a study: a file under dir, or else a bundled one.
func locate(name, dir string) (*source, error) {
	file := source{path: filepath.Join(dir, "study.yaml")}.beside(name)
	if info, err := os.Stat(file.path); err == nil && !info.IsDir() {
		return file, nil
	}
	if lower := strings.ToLower(name); slices.Contains(Bundled(), lower) {
		return &source{path: lower + ".yaml", bundled: true}, nil
	}
	return nil, fmt.Errorf("%s is neither a file nor a bundled study; check the path, or %s",
		name, suggest.Among(name, Bundled()))
}

// piped reads a stream to its end.
func piped(r io.Reader) (*source, error) {
	data, err := textfile.ReadStream(pipedName, r, maxPipedMegabytes)
	if err != nil {
		return nil, err
	}
	return &source{path: pipedName, piped: data, generated: json.Valid(data)}, nil
}

func (s source) isPiped() bool { return s.piped != nil }

func (s source) mostNodes() int {
	if s.isPiped() {
		return maxPipedNodes
	}
	return maxNodes
}

// beside returns a file that s names.
func (s source) beside(name string) *source {
	switch {
	case s.bundled:
		return &source{path: path.Join(path.Dir(s.path), name), bundled: true}
	case filepath.IsAbs(name):
		return &source{path: name}
	}
	return &source{path: filepath.Join(filepath.Dir(s.path), name)}
}

// matricesUnder returns the matrix files of all the sources that some nodes come from.
func matricesUnder(nodes []*node) (all []study.Input) {
	for _, n := range nodes {
		if n.source != nil {
			all = append(all, n.source.matrices...)
		}
		all = lists.Once(append(all, matricesUnder(n.items)...))
	}
	return all
}

func (s source) read() ([]byte, error) { return s.readUpTo(maxMegabytes) }

func (s source) readUpTo(megabytes int64) ([]byte, error) {
	switch {
	case s.bundled:
		return configs.Files.ReadFile(s.path)
	case s.isPiped():
		return s.piped, nil
	}
	return textfile.Read(s.path, megabytes)
}

// stem returns the file's name without folder or extension.
func (s source) stem() string {
	if s.isPiped() {
		return "study"
	}
	return strings.TrimSuffix(filepath.Base(s.path), filepath.Ext(s.path))
}

// BundledTitle returns the title of a bundled study.
func BundledTitle(name string) string {
	top, err := (&source{path: name + ".yaml", bundled: true}).tree()
	if err != nil || top.get("title") == nil {
		return ""
	}
	return top.get("title").text
}
