package command

import (
	_ "embed"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/covlab/covlab/clients"
)

//go:embed stand_in.py
var pythonStandIn []byte

//go:embed startup.py
var pythonStartup []byte

//go:embed startup.R
var rStartup []byte

// A script in R sources rAdapter, and R itself runs rStartupFile.
const rAdapter, rStartupFile = "covlab.R", "startup.R"

// adaptersPrefix starts the name of their folder. The files in Python know it by that.
const adaptersPrefix = "covlab-adapters-"

// unpackAdapters writes the adapters to a new temporary folder: that of R as one file, and that of Python as a package.
func unpackAdapters() (string, error) {
	dir, err := os.MkdirTemp("", adaptersPrefix)
	if err != nil {
		return "", err
	}
	python, errPython := fs.Sub(clients.Adapters, "python/src")
	r, errR := joined("r/R")
	if err := errors.Join(errPython, errR); err != nil {
		return dir, err
	}
	return dir, errors.Join(
		os.CopyFS(dir, python),
		os.WriteFile(filepath.Join(dir, "covlab", "__init__.py"), pythonStandIn, 0o666),
		os.WriteFile(filepath.Join(dir, "sitecustomize.py"), pythonStartup, 0o666),
		os.WriteFile(filepath.Join(dir, rStartupFile), rStartup, 0o666),
		os.WriteFile(filepath.Join(dir, rAdapter), r, 0o666))
}

// joined returns the adapter's files in a folder, one after the other.
func joined(folder string) (all []byte, err error) {
	entries, err := clients.Adapters.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		text, err := clients.Adapters.ReadFile(path.Join(folder, entry.Name()))
		if err != nil {
			return nil, err
		}
		all = append(all, text...)
	}
	return all, nil
}
