//go:build unix

package main

import (
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// The module's path is not an address of ours, so nothing may send a user or a tool there.
func TestNothingFetchesFromTheModulesPath(t *testing.T) {
	t.Parallel()
	fetching := regexp.MustCompile(`(?i)(//|www\.|git@|go (install|get|run) (-\S+ )*|pkg\.go\.dev/)github\.com[/:]covlab|` +
		`(install_github|pak|pkg_install)\("(github::)?covlab/|githubusercontent\.com/covlab|covlab\.github\.io`)
	textual := []string{".md", ".go", ".R", ".Rd", ".Rmd", ".py", ".toml", ".yaml", ".json", ".html", ".tmpl", ".sh", ".cff", ""}
	read := 0
	err := filepath.WalkDir(checkout, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && slices.Contains([]string{".git", "bin", "dist", "testdata"}, entry.Name()) && !strings.Contains(path, "scripts") {
			return fs.SkipDir
		}
		if !entry.Type().IsRegular() || strings.HasSuffix(path, "_test.go") || !slices.Contains(textual, filepath.Ext(path)) {
			return nil
		}
		read++
		if found := fetching.FindString(testkit.Read(t, path)); found != "" {
			t.Errorf("%s has %q; install from the clone", path, found)
		}
		return nil
	})
	if err != nil || read == 0 {
		t.Errorf("%d files were read: %v", read, err)
	}
}

// With the proxy off, any attempt to fetch the module would be an error.
func TestTheManualsGoModuleFindsCovlabInTheClone(t *testing.T) {
	t.Parallel()
	s := newShell(t)
	s.env = append(s.env, "GOPROXY=off", "GOSUMDB=off", "GOPRIVATE=", "GONOPROXY=")
	setUp := blocksOf(testkit.Read(t, checkout, "docs", "go.md"))[0].body
	s.write("main.go", "package main\n\nimport _ \""+module+"configs\"\n\nfunc main() {}\n")
	s.expect(0, strings.ReplaceAll(setUp, "/path/to/covlab", checkout)+"go mod tidy; cat go.mod", "require "+strings.TrimSuffix(module, "/"))
}
