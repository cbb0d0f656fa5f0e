package pebble

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/actor/store/storetest"
)

func TestMain(m *testing.M) {
	if dir := os.Getenv(childFolder); dir != "" {
		child(dir)
	}
	goleak.VerifyTestMain(m)
}

// small makes a few writes enough to roll logs over, flush and compact.
func small(c *config) { c.memTableSize, c.retryAfter, c.log = 64<<10, 0, slog.New(slog.DiscardHandler) }

func open(t testing.TB, dir string, options ...Option) *Store {
	t.Helper()
	s, err := Open(dir, options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rows returns n changes like those of an import.
func rows(from, n int) (changes []store.Change) {
	random := rand.NewChaCha8([32]byte{byte(from), byte(from >> 8), byte(from >> 16)})
	for i := range n {
		value := make([]byte, 150)
		_, _ = random.Read(value[:48])
		changes = append(changes, store.Change{Key: rowKey(from + i), Value: value})
	}
	return changes
}

func rowKey(i int) string { return fmt.Sprintf("subscriber/00101%010d", i) }

func TestConforms(t *testing.T) {
	storetest.Run(t, func(t *testing.T) store.Store { return open(t, t.TempDir()) })
}

func TestFolderAndFilesArePrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no permission bits")
	}
	existing := t.TempDir()
	must(t, os.Chmod(existing, 0o755))
	for _, dir := range []string{existing, filepath.Join(t.TempDir(), "new", "data")} {
		s := open(t, dir, small)
		must(t, s.Write(t.Context(), rows(0, 1000)))
		must(t, s.Close())
		paths, _ := filepath.Glob(filepath.Join(dir, "*"))
		for _, path := range append(paths, dir) {
			info, err := os.Stat(path)
			must(t, err)
			if info.Mode().Perm()&0o077 != 0 {
				t.Errorf("%s has mode %v", path, info.Mode())
			}
		}
	}
}

func TestOpenTwiceInOneProcess(t *testing.T) {
	dir := t.TempDir()
	open(t, dir)
	t.Chdir(dir)
	if _, err := Open("."); !errors.Is(err, ErrLocked) {
		t.Errorf("got %v", err)
	}
}

func TestCloseEndsASnapshotAndLaterCalls(t *testing.T) {
	s := open(t, t.TempDir())
	must(t, s.Write(t.Context(), rows(0, 2*snapshotPage)))
	var last error
	for _, last = range s.Snapshot(t.Context()) {
		must(t, s.Close())
	}
	for _, err := range []error{last, s.Write(t.Context(), rows(0, 1))} {
		if !errors.Is(err, ErrClosed) {
			t.Errorf("got %v", err)
		}
	}
}

// closer closes a store when it is read, as if the process had died there.
type closer struct{ *Store }

func (c closer) Read([]byte) (int, error) { return 0, errors.Join(c.Close(), io.ErrClosedPipe) }

func TestHalfRestoredFolderDoesNotOpen(t *testing.T) {
	source := store.NewMemory()
	must(t, source.Write(t.Context(), rows(0, 10_000)))
	var backup bytes.Buffer
	must(t, store.Backup(t.Context(), source, &backup))
	backup.Truncate(backup.Len() - 100)

	dir := t.TempDir()
	s := open(t, dir)
	if err := store.Restore(t.Context(), s, io.MultiReader(&backup, closer{s})); err == nil {
		t.Fatal("the restore succeeded")
	}
	if _, err := Open(dir); !errors.Is(err, store.ErrHalfRestored) {
		t.Errorf("got %v", err)
	}
}

func TestDamagedTableIsAnError(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir)
	must(t, s.Write(t.Context(), rows(0, 1000)))
	must(t, s.db.Flush())
	must(t, s.Close())
	tables, _ := filepath.Glob(filepath.Join(dir, "*.sst"))
	data, err := os.ReadFile(tables[0])
	must(t, err)
	data[100] ^= 0xff
	must(t, os.WriteFile(tables[0], data, privateFile))

	var log bytes.Buffer
	s = open(t, dir, WithLogger(slog.New(slog.NewTextHandler(&log, nil))))
	if _, err := s.Get(t.Context(), rowKey(0)); err == nil || errors.Is(err, store.ErrNotFound) {
		t.Errorf("Get: %v", err)
	}
	if err := store.Backup(t.Context(), s, io.Discard); err == nil {
		t.Error("a backup of damaged data succeeded")
	}
	must(t, s.Close())
	if !strings.Contains(log.String(), filepath.Base(tables[0])+" is damaged") {
		t.Errorf("the log says: %s", &log)
	}
}

func BenchmarkMillionRows(b *testing.B) {
	const total, batch = 1_000_000, 10_000
	var dir string
	root := b.TempDir()
	b.Run("import", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			dir = filepath.Join(root, fmt.Sprint(i))
			s := open(b, dir)
			for from := 0; from < total; from += batch {
				must(b, s.Write(b.Context(), rows(from, batch)))
			}
			must(b, s.Close())
		}
	})
	b.Run("open", func(b *testing.B) {
		for b.Loop() {
			must(b, open(b, dir).Close())
		}
	})
	b.Run("get", func(b *testing.B) {
		s := open(b, dir)
		for b.Loop() {
			_, err := s.Get(b.Context(), rowKey(rand.IntN(total)))
			must(b, err)
		}
	})
}
