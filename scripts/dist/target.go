package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
)

// target is a platform, by Go's names.
type target struct{ system, arch string }

func targetNamed(name string) target {
	if name == "host" {
		return target{runtime.GOOS, runtime.GOARCH}
	}
	system, arch, _ := strings.Cut(name, "/")
	return target{system, arch}
}

func (t target) env() []string {
	return append(os.Environ(), "GOOS="+t.system, "GOARCH="+t.arch, "CGO_ENABLED=0")
}

func (t target) executable() string {
	if t.system == "windows" {
		return "covlab.exe"
	}
	return "covlab"
}

const licenceFile = "LICENSE"

// build puts the program into a folder, with its licence and those of what is linked in.
func (t target) build(version, folder string) error {
	flags := "-s -w -X github.com/covlab/covlab/internal/base/version.stamped=" + version
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-ldflags", flags,
		"-o", filepath.Join(folder, t.executable()), "./cmd/covlab")
	build.Env = t.env()
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return err
	}
	_, err := copyFile(folder, licenceFile)
	return errors.Join(err, writeNotices(folder, t.env()))
}
