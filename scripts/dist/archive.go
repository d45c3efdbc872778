package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// archive adds the manual to a folder that has the program, and packs it. The folder is alone in its own.
func archive(t target, folder string) (name string, contents []byte, err error) {
	if err := copyManual(folder); err != nil {
		return "", nil, err
	}
	pack, extension := tarred, ".tar.gz"
	if t.system == "windows" {
		pack, extension = zipped, ".zip"
	}
	contents, err = pack(os.DirFS(filepath.Dir(folder)))
	return filepath.Base(folder) + extension, contents, err
}

func zipped(files fs.FS) ([]byte, error) {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	err := errors.Join(w.AddFS(files), w.Close())
	return out.Bytes(), err
}

func tarred(files fs.FS) ([]byte, error) {
	var out bytes.Buffer
	compressed := gzip.NewWriter(&out)
	w := tar.NewWriter(compressed)
	err := errors.Join(w.AddFS(files), w.Close(), compressed.Close())
	return out.Bytes(), err
}
