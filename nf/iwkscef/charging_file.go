package iwkscef

import (
	"errors"
	"os"
	"sync"
)

// A recordFile is the file of charging records. A billing system collects the records by
// renaming the file, and the next write then creates a new one at the same path.
type recordFile struct {
	path string

	mu   sync.Mutex
	file *os.File
	info os.FileInfo
}

func (f *recordFile) Write(lines []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if now, err := os.Stat(f.path); err != nil || f.file == nil || !os.SameFile(now, f.info) {
		if err := errors.Join(f.close(), f.open()); err != nil {
			return 0, err
		}
	}
	return f.file.Write(lines)
}

// open opens the file for appending. If a crash cut its last line short, open ends that line,
// so that the next record is not joined to it.
func (f *recordFile) open() (err error) {
	// Only the owner may read the file, since the records hold IMSIs.
	if f.file, err = os.OpenFile(f.path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600); err != nil {
		return err
	}
	if f.info, err = f.file.Stat(); err != nil || f.info.Size() == 0 {
		return err
	}
	var last [1]byte
	if _, err = f.file.ReadAt(last[:], f.info.Size()-1); err == nil && last[0] != '\n' {
		_, err = f.file.WriteString("\n")
	}
	return err
}

func (f *recordFile) Sync() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.sync()
}

// sync flushes a regular file to the disk. A pipe or a device cannot be synced, and is skipped.
func (f *recordFile) sync() error {
	if f.file == nil || f.info == nil || !f.info.Mode().IsRegular() {
		return nil
	}
	return f.file.Sync()
}

func (f *recordFile) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.close()
}

func (f *recordFile) close() error {
	if f.file == nil {
		return nil
	}
	err := errors.Join(f.sync(), f.file.Close())
	f.file = nil
	return err
}
