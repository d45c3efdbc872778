package main

import (
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// The kinds of thing that it writes. A program is the bare executable with its licences, for one target.
const (
	archiveKind = "archive"
	wheelKind   = "wheel"
	rKind       = "r"
	programKind = "program"
)

func main() {
	version := flag.String("version", "", "the version that the program reports (default from git)")
	out := flag.String("out", "dist", "the folder to write to")
	targets := flag.String("targets", "linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64",
		"the systems to build for, or host")
	kinds := flag.String("kinds", "archive wheel r", "what to write: any of those, or program")
	flag.Parse()
	r := &release{version: cmp.Or(*version, versionInGit(), "devel"), out: *out, kinds: strings.Fields(*kinds)}
	if err := r.write(strings.Fields(*targets)); err != nil {
		log.Fatal(err)
	}
}

// versionInGit returns "" unless the working directory is the top of a clone.
func versionInGit() string {
	if _, err := os.Stat(".git"); err != nil {
		return ""
	}
	described, _ := exec.Command("git", "describe", "--tags", "--always", "--dirty").Output()
	return strings.TrimSpace(string(described))
}

// release is one run of the tool.
type release struct {
	version, out string
	kinds        []string
	sums         []byte // of the files so far
}

func (r *release) wants(kind string) bool { return slices.Contains(r.kinds, kind) }

func (r *release) write(targets []string) error {
	if err := os.MkdirAll(r.out, 0o777); err != nil {
		return err
	}
	for _, name := range targets {
		if err := r.writeFor(targetNamed(name)); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	if r.wants(rKind) {
		if err := r.writeRPackage(); err != nil {
			return fmt.Errorf("the R package: %w", err)
		}
	}
	if !r.wants(archiveKind) {
		return nil
	}
	return os.WriteFile(filepath.Join(r.out, "SHA256SUMS"), r.sums, 0o666)
}

func (r *release) writeFor(t target) error {
	if r.wants(programKind) {
		return t.build(r.version, r.out)
	}
	if !r.wants(wheelKind) && !r.wants(archiveKind) {
		return nil
	}
	stage, err := os.MkdirTemp("", "covlab-dist-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(stage)
	folder := filepath.Join(stage, fmt.Sprintf("covlab-%s-%s-%s", r.version, t.system, t.arch))
	if err := t.build(r.version, folder); err != nil {
		return err
	}
	if r.wants(wheelKind) {
		if err := r.save(wheel(t, folder)); err != nil {
			return err
		}
	}
	if !r.wants(archiveKind) {
		return nil
	}
	return r.save(archive(t, folder))
}

// save writes a file that has just been made, unless that failed.
func (r *release) save(name string, contents []byte, err error) error {
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(r.out, name), contents, 0o666); err != nil {
		return err
	}
	fmt.Println(filepath.Join(r.out, name))
	r.sums = fmt.Appendf(r.sums, "%x  %s\n", sha256.Sum256(contents), name)
	return nil
}
