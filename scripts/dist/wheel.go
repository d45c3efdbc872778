package main

import (
	"archive/zip"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/BurntSushi/toml"
)

// A wheel is a zip file of the package and a folder of metadata; see the Python Packaging User Guide, "Binary distribution format".

const pythonFolder = "clients/python"

// platformTags say where a wheel installs. The program is static, so any C library will do.
var platformTags = map[target]string{
	{"linux", "amd64"}:   "manylinux2014_x86_64.musllinux_1_1_x86_64",
	{"linux", "arm64"}:   "manylinux2014_aarch64.musllinux_1_1_aarch64",
	{"darwin", "amd64"}:  "macosx_12_0_x86_64",
	{"darwin", "arm64"}:  "macosx_12_0_arm64",
	{"windows", "amd64"}: "win_amd64",
	{"windows", "arm64"}: "win_arm64",
}

// project is that table of pyproject.toml.
type project struct {
	Name, Version, Description, License string
	RequiresPython                      string `toml:"requires-python"`
	Dependencies                        []string
	Scripts                             map[string]string
}

func (p project) metadata() string {
	text := fmt.Sprintf("Metadata-Version: 2.1\nName: %s\nVersion: %s\nSummary: %s\nLicense: %s\nRequires-Python: %s\n",
		p.Name, p.Version, p.Description, p.License, p.RequiresPython)
	for _, dependency := range p.Dependencies {
		text += "Requires-Dist: " + dependency + "\n"
	}
	return text
}

func (p project) entryPoints() string {
	return fmt.Sprintf("[console_scripts]\n%s = %s\n", p.Name, p.Scripts[p.Name])
}

// wheel packs the Python package with the program and the licences that are in a folder.
func wheel(t target, folder string) (name string, contents []byte, err error) {
	var file struct{ Project project }
	if _, err := toml.DecodeFile(filepath.Join(pythonFolder, "pyproject.toml"), &file); err != nil {
		return "", nil, err
	}
	p := file.Project
	platforms := cmp.Or(platformTags[t], "any") // any other is built only where it is installed
	info := fmt.Sprintf("%s-%s.dist-info/", p.Name, p.Version)

	w := newWheelWriter()
	sources, _ := filepath.Glob(filepath.Join(pythonFolder, "src", p.Name, "*.*")) // the pattern is valid
	for _, source := range sources {
		w.copy(p.Name+"/"+filepath.Base(source), source, 0o644)
	}
	w.copy(p.Name+"/bin/"+t.executable(), filepath.Join(folder, t.executable()), 0o755)
	for _, licence := range []string{licenceFile, noticesFile} {
		w.copy(info+"licenses/"+licence, filepath.Join(folder, licence), 0o644)
	}
	w.add(info+"METADATA", []byte(p.metadata()), 0o644)
	w.add(info+"entry_points.txt", []byte(p.entryPoints()), 0o644)
	w.add(info+"WHEEL", []byte(describeWheel(platforms)), 0o644)
	contents, err = w.finish(info + "RECORD")
	return fmt.Sprintf("%s-%s-py3-none-%s.whl", p.Name, p.Version, platforms), contents, err
}

func describeWheel(platforms string) string {
	text := "Wheel-Version: 1.0\nGenerator: covlab\nRoot-Is-Purelib: false\n"
	for platform := range strings.SplitSeq(platforms, ".") {
		text += "Tag: py3-none-" + platform + "\n"
	}
	return text
}

// wheelWriter writes the files, and keeps the record of their hashes and the errors.
type wheelWriter struct {
	out    bytes.Buffer
	zip    *zip.Writer
	record []byte
	err    error
}

func newWheelWriter() *wheelWriter {
	w := new(wheelWriter)
	w.zip = zip.NewWriter(&w.out)
	return w
}

func (w *wheelWriter) copy(name, path string, mode fs.FileMode) {
	contents, err := os.ReadFile(path)
	w.err = errors.Join(w.err, err)
	w.add(name, contents, mode)
}

func (w *wheelWriter) add(name string, contents []byte, mode fs.FileMode) {
	hash := sha256.Sum256(contents)
	w.record = fmt.Appendf(w.record, "%s,sha256=%s,%d\n", name, base64.RawURLEncoding.EncodeToString(hash[:]), len(contents))
	earliest := time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC) // of a zip file; the same source then gives the same wheel
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: earliest}
	header.SetMode(mode)
	file, err := w.zip.CreateHeader(header)
	if err == nil {
		_, err = file.Write(contents)
	}
	w.err = errors.Join(w.err, err)
}

// finish adds the record, which lists itself without a hash.
func (w *wheelWriter) finish(recordName string) ([]byte, error) {
	w.add(recordName, fmt.Appendf(bytes.Clone(w.record), "%s,,\n", recordName), 0o644)
	err := errors.Join(w.err, w.zip.Close())
	return w.out.Bytes(), err
}
