package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const noticesFile = "THIRD-PARTY-NOTICES.txt"

// legal matches the name of a file of terms, or of a folder of them.
var legal = regexp.MustCompile(`(?i)^(third_party_)?(licen[cs]es?|notice|copying|patents)([-._].*)?$`)

// writeNotices puts into a folder the terms of Go and of every module that is linked in for the target that env names.
func writeNotices(folder string, env []string) error {
	linked, err := linkedFolders(env)
	if err != nil {
		return err
	}
	text := []byte("covlab is linked with the following software. These are its licences and notices.\n")
	for _, name := range slices.Sorted(maps.Keys(linked)) {
		terms, err := termsOf(name, linked)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if len(terms) == 0 {
			return fmt.Errorf("%s has no licence file, so it cannot be passed on", name)
		}
		for _, file := range slices.Sorted(maps.Keys(terms)) {
			text = fmt.Appendf(text, "\n==== %s: %s ====\n\n%s\n", name, file, bytes.TrimSpace(terms[file]))
		}
	}
	return os.WriteFile(filepath.Join(folder, noticesFile), text, 0o644)
}

// linkedFolders returns the folder of Go and of each module in the program, by name and version.
func linkedFolders(env []string) (map[string]string, error) {
	const format = "{{if .Standard}}Go\t{{.Root}}{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Version}}\t{{.Module.Dir}}{{end}}"
	list := exec.Command("go", "list", "-deps", "-f", format, "./cmd/covlab")
	list.Env = env
	list.Stderr = os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, err
	}
	folders := map[string]string{}
	for line := range strings.Lines(string(out)) {
		if name, folder, found := strings.Cut(strings.TrimSpace(line), "\t"); found {
			folders[name] = folder
		}
	}
	return folders, nil
}

// termsOf returns those of one of the linked folders. Debian keeps Go's licence outside GOROOT. It is then
// taken from golang.org/x/sys, which is part of the Go project and has the same terms.
func termsOf(name string, linked map[string]string) (map[string][]byte, error) {
	terms, err := termsIn(os.DirFS(linked[name]))
	if err != nil || len(terms) > 0 || name != "Go" {
		return terms, err
	}
	for module, folder := range linked {
		if strings.HasPrefix(module, "golang.org/x/sys ") {
			return termsIn(os.DirFS(folder))
		}
	}
	return nil, nil
}

// termsIn returns the files of terms at the top of a module, and those in folders of terms there.
func termsIn(module fs.FS) (map[string][]byte, error) {
	terms := map[string][]byte{}
	err := fs.WalkDir(module, ".", func(file string, entry fs.DirEntry, err error) error {
		top, _, _ := strings.Cut(file, "/")
		isTerms := legal.MatchString(top) && path.Ext(file) != ".go"
		switch {
		case err != nil || file == ".":
			return err
		case entry.IsDir() && !isTerms:
			return fs.SkipDir
		case !entry.IsDir() && isTerms:
			terms[file], err = fs.ReadFile(module, file)
		}
		return err
	})
	return terms, err
}
