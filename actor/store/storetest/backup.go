package storetest

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/troupe-nf/troupe/actor/store"
)

func runBackup(t *testing.T, open func(t *testing.T) store.Store) {
	snapshotter := func(t *testing.T) store.Snapshotter {
		s, ok := open(t).(store.Snapshotter)
		if !ok {
			t.Skip("the store is not a Snapshotter")
		}
		return s
	}
	t.Run("BackupIsOfOneInstant", func(t *testing.T) { backupUnderWrites(t, snapshotter(t), snapshotter(t)) })
	t.Run("FailedRestoreLeavesNothing", func(t *testing.T) { failedRestore(t, snapshotter(t)) })
}

// An interferingWriter changes the store each time that its backup is written to.
type interferingWriter struct {
	io.Writer
	interfere func()
}

func (m interferingWriter) Write(p []byte) (int, error) {
	m.interfere()
	return m.Writer.Write(p)
}

func backupUnderWrites(t *testing.T, source, target store.Snapshotter) {
	want := populate(t, source)
	var backup bytes.Buffer
	err := store.Backup(t.Context(), source, interferingWriter{&backup, func() {
		write(t, source, set("row011000", "changed"), store.Change{Key: "row011001", Delete: true}, set("z", "new"))
	}})
	if err != nil {
		t.Fatal(err)
	}
	if err := store.Restore(t.Context(), source, bytes.NewReader(backup.Bytes())); !errors.Is(err, store.ErrNotEmpty) {
		t.Errorf("restoring over the source: %v", err)
	}
	expect(t, source, "z", "new", true)
	if err := store.Restore(t.Context(), target, &backup); err != nil {
		t.Fatal(err)
	}
	if got := everything(t, target); !same(got, want) {
		t.Errorf("backed up %d entries, and restored %d that differ", len(want), len(got))
	}
}

func failedRestore(t *testing.T, target store.Snapshotter) {
	source := store.NewMemory()
	populate(t, source)
	var backup bytes.Buffer
	if err := store.Backup(t.Context(), source, &backup); err != nil {
		t.Fatal(err)
	}
	backup.Truncate(backup.Len() - 1)
	if err := store.Restore(t.Context(), target, &backup); !errors.Is(err, store.ErrBadBackup) {
		t.Errorf("restoring all but the last byte: %v", err)
	}
	if left := everything(t, target); len(left) > 0 {
		t.Errorf("%d entries were left", len(left))
	}
}
