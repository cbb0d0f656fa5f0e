// Package capture writes a running node's traffic to a file that can be read meanwhile.
package capture

import (
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/pcap"
)

// flushAfter is how long a message may wait for others to be written with.
const flushAfter = 50 * time.Millisecond

// A File is a capture being written.
type File struct {
	file    *os.File
	writer  *pcap.Writer
	written chan struct{}
	ended   chan struct{}
}

// Create begins a capture that only the user can read, since traffic holds keys.
// If the file later cannot be written, that is logged and the node goes on.
func Create(path string, log *slog.Logger) (*File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	f := &File{file: file, writer: pcap.NewWriter(file), written: make(chan struct{}, 1), ended: make(chan struct{})}
	if err := errors.Join(makePrivate(file), f.writer.Flush()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	go f.flush(log)
	return f, nil
}

// makePrivate is for a file that was there already. A pipe or a device is left as it is.
func makePrivate(file *os.File) error {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return err
	}
	return file.Chmod(0o600)
}

// Tap is a transport.Config.Tap.
func (f *File) Tap(at time.Time, from, to diameter.Identity, frame []byte) {
	_ = f.writer.Write(at, string(from), string(to), frame) // Flush returns it too
	select {
	case f.written <- struct{}{}:
	default:
	}
}

func (f *File) flush(log *slog.Logger) {
	defer close(f.ended)
	for range f.written {
		time.Sleep(flushAfter)
		if err := f.writer.Flush(); err != nil {
			log.Error("the capture has ended early", "error", err)
			return
		}
	}
}

// Close completes the capture. Tap must not be called any more.
func (f *File) Close() error {
	close(f.written)
	<-f.ended
	return f.file.Close()
}
