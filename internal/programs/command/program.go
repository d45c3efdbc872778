package command

import (
	"embed"
	"io/fs"
	"os"
	"strings"
	"time"
)

//go:embed adapters/covlab.R adapters/covlab.py
var adapters embed.FS

// Program is a command line and where to run it.
type Program struct {
	Args    []string
	Dir     string
	Timeout time.Duration // for one replicate, and for starting
}

func (p Program) String() string { return strings.Join(p.Args, " ") }

// unpackAdapters writes the R and Python adapters to a new temporary folder.
func unpackAdapters() (string, error) {
	dir, err := os.MkdirTemp("", "covlab-adapters-")
	if err != nil {
		return "", err
	}
	files, err := fs.Sub(adapters, "adapters")
	if err != nil {
		return dir, err
	}
	return dir, os.CopyFS(dir, files)
}
