package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

const rFolder = "clients/r"

// canKnit succeeds if R has all that the package and its vignette need.
const canKnit = `needed <- c("cli", "generics", "globals", "jsonlite", "processx", "rmarkdown")
quit(status = !all(vapply(needed, requireNamespace, NA, quietly = TRUE)) || !rmarkdown::pandoc_available())`

// writeRPackage has R build the source package, which holds the Go source.
func (r *release) writeRPackage() error {
	if _, err := exec.LookPath("R"); err != nil {
		log.Print("R is not installed, so the R package is left out")
		return nil
	}
	stage, err := os.MkdirTemp("", "covlab-dist-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(stage)
	if err := stageRPackage(filepath.Join(stage, "covlab"), r.version); err != nil {
		return err
	}
	build := exec.Command("R", "CMD", "build", "--no-manual", "covlab")
	if exec.Command("Rscript", "-e", canKnit).Run() != nil {
		log.Print("R lacks rmarkdown, pandoc or a package that covlab imports, so the vignette is not built")
		build.Args = append(build.Args, "--no-build-vignettes")
	}
	build.Dir = stage
	said, err := build.CombinedOutput()
	built, _ := filepath.Glob(filepath.Join(stage, "*.tar.gz")) // the pattern is valid
	if err != nil || len(built) != 1 {
		return fmt.Errorf("running R CMD build (%v):\n%s", err, said)
	}
	contents, err := os.ReadFile(built[0])
	return r.save(filepath.Base(built[0]), contents, err)
}

// stageRPackage makes a folder of links to the package's files, which R follows. It adds the program's version and the notices.
func stageRPackage(folder, version string) error {
	const description = "DESCRIPTION"
	source, errSource := filepath.Abs(rFolder)
	entries, errEntries := os.ReadDir(source)
	fields, errFields := os.ReadFile(filepath.Join(source, description))
	installed := filepath.Join(folder, "inst")
	if err := errors.Join(errSource, errEntries, errFields, os.MkdirAll(installed, 0o777)); err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name() == description {
			continue
		}
		if err := os.Symlink(filepath.Join(source, entry.Name()), filepath.Join(folder, entry.Name())); err != nil {
			return err
		}
	}
	fields = fmt.Appendf(fields, "Config/covlab/version: %s\n", version)
	return errors.Join(os.WriteFile(filepath.Join(folder, description), fields, 0o666), writeNotices(installed, targetNamed("host").env()))
}
