package main

import (
	"os"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

// Debian's GOROOT has no licence file. Any other folder without one is still refused.
func TestGoNeedsNoLicenceFileOfItsOwn(t *testing.T) {
	t.Chdir("../..")
	linked, err := linkedFolders(os.Environ())
	testkit.Check(t, err)
	linked["Go"] = t.TempDir()
	terms, err := termsOf("Go", linked)
	testkit.Check(t, err)
	testkit.Contains(t, string(terms["LICENSE"]), "The Go Authors", "Redistributions in binary form")
	testkit.Contains(t, string(terms["PATENTS"]), "as part of the Go project")

	linked["other v1"] = t.TempDir()
	if terms, err := termsOf("other v1", linked); len(terms) > 0 || err != nil {
		t.Errorf("a module without terms got %d files, and %v", len(terms), err)
	}
}
