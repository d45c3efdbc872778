package command

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// A program may list what it reads in the file COVLAB_SEEN, with a line for each. startup.R and
// startup.py do that for any script in those languages.

// Input is a file or a variable of the environment that a program was seen to read, as in "file
// helper.py" or "variable TRIM". A file's path starts at the program's folder. Checkpoints hold these names.
type Input string

// The first words of an Input.
const fileInput, variableInput = "file", "variable"

// State returns a digest of what the input holds now, for a program that runs in dir. It is "" if there is no such input.
func (in Input) State(dir string) string {
	kind, name, _ := strings.Cut(string(in), " ")
	if kind == fileInput {
		file, err := look(Program{Dir: dir}.path(filepath.FromSlash(name)))
		if err != nil {
			return ""
		}
		return shortDigest(file.digest)
	}
	value, isSet := os.LookupEnv(name)
	if !isSet {
		return ""
	}
	return shortDigest(sha256.Sum256([]byte(value)))
}

func shortDigest(sum [sha256.Size]byte) string { return hex.EncodeToString(sum[:8]) }

var (
	// placeVariable matches the variables that say where a process runs, and so differ between the shards of one study.
	placeVariable = regexp.MustCompile(`^((COVLAB|SLURM|PBS|SGE|LSB)_.*|HOME|HOSTNAME|USER|PATH|PWD|TMPDIR|TEMP|TMP|SCRATCH|DISPLAY|TERM)$`)
	// systemFile matches the paths of the system's files, and those of hidden settings and caches.
	systemFile = regexp.MustCompile(`^/(dev|etc|proc|sys|usr)/|/\.[^/]`)
)

// reading is what one program has been seen to read.
type reading struct {
	log    string // the path of its file COVLAB_SEEN
	taken  int64  // how many bytes of that have been read
	states map[Input]string
	files  Watch
}

// update takes in the new lines of the log. It returns an error if a file has changed since it was first seen.
func (r *reading) update(p Program, since time.Time) error {
	lines, err := r.newLines()
	if err != nil {
		return err
	}
	for line := range strings.Lines(lines) {
		kind, name, _ := strings.Cut(strings.TrimRight(line, "\r\n"), " ")
		switch {
		case kind == fileInput:
			r.addFile(p, p.path(name), since)
		case kind == variableInput && !placeVariable.MatchString(name):
			in := Input(variableInput + " " + name)
			r.states[in] = in.State(p.Dir)
		}
	}
	if _, err := r.files.Check(); err != nil {
		return fmt.Errorf("%w; if %q itself rewrites a file that it has read, have it write to another", err, p)
	}
	return nil
}

// newLines returns the whole lines that the log has gained.
func (r *reading) newLines() (string, error) {
	if info, err := os.Stat(r.log); err != nil || info.Size() <= r.taken {
		return "", nil
	}
	log, err := os.Open(r.log)
	if err != nil {
		return "", err
	}
	defer log.Close()
	text, err := io.ReadAll(io.NewSectionReader(log, r.taken, 1<<40))
	whole := strings.LastIndexByte(string(text), '\n') + 1
	r.taken += int64(whole)
	return string(text[:whole]), err
}

// addFile passes over a file that was written after since. That is the program's own log or scratch file.
func (r *reading) addFile(p Program, path string, since time.Time) {
	name, isInput := p.nameOfInput(path)
	in := Input(fileInput + " " + name)
	if !isInput || r.states[in] != "" || !isRegular(path) {
		return
	}
	file, err := look(path)
	if isNew := file.modified.After(since) && file.modified.Before(time.Now()); err != nil || isNew {
		return
	}
	r.states[in] = shortDigest(file.digest)
	r.files = append(r.files, file)
}

// nameOfInput returns the way from the program's folder to a file, so that a project can move.
func (p Program) nameOfInput(path string) (name string, isInput bool) {
	dir := resolved(p.Dir)
	path = resolved(path)
	name, err := filepath.Rel(dir, path)
	if err != nil { // it is on another drive
		name = path
	}
	name = filepath.ToSlash(name)
	// The packages name a saved function's folder by all that counts in it.
	isSaved := savedFolder.MatchString(filepath.ToSlash(path))
	isAdapter := strings.Contains(path, adaptersPrefix)
	isSystems := !filepath.IsLocal(name) && systemFile.MatchString(apartFrom(dir, path))
	return name, !isSaved && !isAdapter && !isSystems
}

var savedFolder = regexp.MustCompile(`/functions/[0-9a-f]{16}/[^/]+$`)

// apartFrom returns a path with a dot in place of the folders that it shares with dir, if there are any.
func apartFrom(dir, path string) string {
	for !strings.HasPrefix(path, dir+string(filepath.Separator)) {
		if filepath.Dir(dir) == dir {
			return filepath.ToSlash(path)
		}
		dir = filepath.Dir(dir)
	}
	return "." + filepath.ToSlash(strings.TrimPrefix(path, dir))
}

// resolved returns the absolute path, with the links among its folders followed. A file that is itself
// a link keeps its name, so that it changes when it is made to lead elsewhere.
func resolved(path string) string {
	path, _ = filepath.Abs(path) // it fails only without a working directory, where no program can start
	folder, name := path, ""
	if isRegular(path) {
		folder, name = filepath.Split(path)
	}
	if followed, err := filepath.EvalSymlinks(folder); err == nil {
		return filepath.Join(followed, name)
	}
	return path
}
