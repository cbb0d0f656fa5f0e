package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"
)

// A bundle is what goes into one archive. It holds nothing that depends on the machine that packs it.
type bundle struct {
	name    string    // of the archive, and of the one folder in it
	time    time.Time // of the commit
	windows bool
	files   []file
}

type file struct {
	name    string
	mode    fs.FileMode
	content []byte
}

func (b *bundle) addFiles(dir string, mode fs.FileMode, patterns ...string) error {
	for _, pattern := range patterns {
		names, _ := fs.Glob(os.DirFS(dir), pattern)
		for _, name := range names {
			content, err := fs.ReadFile(os.DirFS(dir), name)
			if err != nil {
				return err
			}
			b.files = append(b.files, file{name, mode, content})
		}
	}
	return nil
}

// pack returns a zip archive for Windows, and a tar archive for the other systems.
func (b *bundle) pack() (name string, archive []byte, err error) {
	var out bytes.Buffer
	if b.windows {
		name, err = b.name+".zip", b.writeZip(&out)
	} else {
		name, err = b.name+".tar.gz", b.writeTar(&out)
	}
	return name, out.Bytes(), err
}

func (b *bundle) writeTar(out io.Writer) error {
	compressed := gzip.NewWriter(out)
	w := tar.NewWriter(compressed)
	for _, f := range b.files {
		if err := w.WriteHeader(&tar.Header{Name: b.name + "/" + f.name, Mode: int64(f.mode), Size: int64(len(f.content)), ModTime: b.time}); err != nil {
			return err
		}
		if _, err := w.Write(f.content); err != nil {
			return err
		}
	}
	return errors.Join(w.Close(), compressed.Close())
}

func (b *bundle) writeZip(out io.Writer) error {
	w := zip.NewWriter(out)
	for _, f := range b.files {
		header := &zip.FileHeader{Name: b.name + "/" + f.name, Method: zip.Deflate, Modified: b.time}
		header.SetMode(f.mode)
		entry, err := w.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := entry.Write(f.content); err != nil {
			return err
		}
	}
	return w.Close()
}
