// Package paths names files and folders.
package paths

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/covlab/covlab/internal/base/digest"
)

// Whereabouts returns the one absolute path of a file or folder, with links followed.
func Whereabouts(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return path
}

// Moved returns where a path leads if it has moved along with a folder that stood
// at was, and now stands at is.
func Moved(path, was, is string) string {
	relative, err := filepath.Rel(was, path)
	if err != nil { // on another drive
		return path
	}
	return filepath.Join(is, relative)
}

var (
	unsafeInName = regexp.MustCompile(`(?:[^\pL\pN._-]|\.\.+)+`)
	deviceName   = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`) // reserved on Windows
)

// FileName turns a user's name into one that is safe as a file's, on any system.
func FileName(name string) string {
	safe := strings.Trim(unsafeInName.ReplaceAllString(name, "-"), "-.")
	stem, _, _ := strings.Cut(safe, ".")
	if safe == "" || len(safe) > 80 || deviceName.MatchString(stem) {
		return "x-" + digest.Of(name)[:8]
	}
	return safe
}

// DefaultDir returns the run folder of a study when none is given.
func DefaultDir(name string) string { return filepath.Join("results", FileName(name)) }
