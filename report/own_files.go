package report

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/covlab/covlab/internal/base/digest"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/storage/atomicfile"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// A run folder may be one that holds a user's files too, and a user may edit what covlab wrote. So the
// folder has a list of the report's files, each with a digest of its contents, and a report replaces or removes no other.

// manifest is that list. A line has a file's name, a tab and the digest.
const manifest = ".files"

// These stand in place of a digest: for a file that is about to be replaced, and for one that no contents can match.
const anyContents, edited = "any", "edited"

// ownFiles is what covlab knows that it wrote in a run folder.
type ownFiles struct {
	dir     string
	names   []string // in the order in which they were written
	digests map[string]string
	// isUnlisted marks a folder that holds a report and has lost its list, as one does in git or when copied without hidden files.
	isUnlisted bool
}

func ownFilesOf(dir string) *ownFiles {
	files := &ownFiles{dir: dir, digests: map[string]string{}}
	text, err := os.ReadFile(filepath.Join(dir, manifest))
	files.isUnlisted = err != nil && holdsAReport(dir)
	for line := range strings.Lines(string(text)) {
		name, sum, _ := strings.Cut(strings.TrimRight(line, "\r\n"), "\t")
		if sum == "" {
			sum = digestByTime(dir, name)
		}
		files.set(name, sum)
	}
	return files
}

// digestByTime is for the list of release 3287dac or earlier, which has names alone. That list was
// written after its files, so one that is newer has been edited. Copying a folder may take a moment.
func digestByTime(dir, name string) string {
	const moment = 2 * time.Second
	list, errOfList := os.Stat(filepath.Join(dir, manifest))
	file, err := os.Stat(filepath.Join(dir, name))
	if cmp.Or(err, errOfList) == nil && file.ModTime().After(list.ModTime().Add(moment)) {
		return edited
	}
	contents, _ := os.ReadFile(filepath.Join(dir, name))
	return digest.Of(string(contents))
}

// holdsAReport knows one by its README, or by its results.csv beside a checkpoint.
func holdsAReport(dir string) bool {
	readme, _ := os.ReadFile(filepath.Join(dir, "README.md"))
	results, _ := os.ReadFile(filepath.Join(dir, resultsFile))
	_, err := os.Stat(checkpoint.MainPath(dir))
	return bytes.Contains(readme, []byte(madeWith)) || err == nil && bytes.HasPrefix(results, []byte("experiment,hypothesis,truth,"))
}

func (o *ownFiles) set(name, sum string) {
	if _, isListed := o.digests[name]; !isListed {
		o.names = append(o.names, name)
	}
	o.digests[name] = sum
}

func (o *ownFiles) save() error {
	var text strings.Builder
	for _, name := range o.names {
		fmt.Fprintln(&text, name+"\t"+o.digests[name])
	}
	return atomicfile.Write(filepath.Join(o.dir, manifest), []byte(text.String()))
}

// mayReplace reports whether nothing of a user's has that name.
func (o *ownFiles) mayReplace(name string) bool {
	contents, err := os.ReadFile(filepath.Join(o.dir, name))
	sum, isListed := o.digests[name]
	return errors.Is(err, fs.ErrNotExist) || o.isUnlisted || isListed && (sum == anyContents || sum == digest.Of(string(contents)))
}

// check refuses to go on if a user's file has one of the names.
func (o *ownFiles) check(names []string) error {
	theirs := lists.Filter(names, func(name string) bool { return !o.mayReplace(name) })
	if theirs == nil {
		return nil
	}
	return fault.BadInputf("%s: the report would replace %s, and covlab did not write what is there now; "+
		"move your work elsewhere, or use another folder", o.dir, spelling.Shortened(theirs, 8))
}

// claim lists files that are about to be replaced, so that an interrupted report still knows them as its own.
func (o *ownFiles) claim(names []string) error {
	for _, name := range names {
		o.set(name, anyContents)
	}
	return o.save()
}

// keepOnly removes the last report's files that are not among those just written, whose digests it takes.
func (o *ownFiles) keepOnly(names []string, digests map[string]string) error {
	for _, name := range o.names {
		isOptional := strings.HasPrefix(name, "tables/") || strings.HasPrefix(name, "figures/") ||
			slices.Contains([]string{valuesFile, verificationFile, messagesFile}, name)
		if isOptional && filepath.IsLocal(name) && digests[name] == "" && o.mayReplace(name) {
			os.Remove(filepath.Join(o.dir, name))
		}
	}
	o.names = names
	o.digests = digests
	return o.save()
}

// add writes one file outside a report, and lists it with the last report's.
func (o *ownFiles) add(name string, data []byte) error {
	path := filepath.Join(o.dir, name)
	if o.isUnlisted { // A list of this file alone would disown the others.
		return atomicfile.Write(path, data)
	}
	if err := o.claim([]string{name}); err != nil {
		return err
	}
	if err := atomicfile.Write(path, data); err != nil {
		return err
	}
	o.set(name, digest.Of(string(data)))
	return o.save()
}

// CheckFolder returns an error if a file that every report has would replace one of a user's in dir. Write
// checks that too, and its tables and figures; this is for before a run, so that the work is not done in vain.
func CheckFolder(dir string) error {
	return ownFilesOf(dir).check([]string{resultsFile, pageFile, methodsFile})
}
