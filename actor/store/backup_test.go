package store_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/actor/store"
)

// format1 is a backup of {"a": "1", "bb": ""}. Every release must read it.
const format1 = "troupe backup\n\x01" + "\x00\x00\x00\x08\x01a\x011\x02bb\x00" + "\xc7\x9b\x5d\x7a" + "\x00\x00\x00\x00" + "\x5a\x18\x26\x75"

func TestBackupFormat1(t *testing.T) {
	s := store.NewMemory()
	if err := store.Restore(t.Context(), s, strings.NewReader(format1)); err != nil {
		t.Fatal(err)
	}
	if value, err := s.Get(t.Context(), "a"); err != nil || string(value) != "1" {
		t.Errorf("a = %q, %v", value, err)
	}
	var again bytes.Buffer
	if err := store.Backup(t.Context(), s, &again); err != nil || again.String() != format1 {
		t.Errorf("backed up as %q, %v", &again, err)
	}
}

func TestRestoreRefusesAnyDamage(t *testing.T) {
	bad := []string{format1 + "\n"}
	for i := range len(format1) {
		bad = append(bad, format1[:i])
		for bit := range 8 {
			flipped := []byte(format1)
			flipped[i] ^= 1 << bit
			bad = append(bad, string(flipped))
		}
	}
	s := store.NewMemory()
	for _, backup := range bad {
		if err := store.Restore(t.Context(), s, strings.NewReader(backup)); !errors.Is(err, store.ErrBadBackup) {
			t.Fatalf("%q: %v", backup, err)
		}
	}
}

// dying fails every write after the first few.
type dying struct {
	*store.Memory
	writes int
}

func (d *dying) Write(ctx context.Context, changes []store.Change) error {
	if d.writes--; d.writes < 0 {
		return io.ErrClosedPipe
	}
	return d.Memory.Write(ctx, changes)
}

func TestInterruptedRestoreDoesNotLookWhole(t *testing.T) {
	s := &dying{store.NewMemory(), 2}
	if err := store.Restore(t.Context(), s, strings.NewReader(format1)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("Restore: %v", err)
	}
	if err := store.CheckWhole(t.Context(), s); !errors.Is(err, store.ErrHalfRestored) {
		t.Errorf("CheckWhole: %v", err)
	}
	if err := store.Backup(t.Context(), s, io.Discard); !errors.Is(err, store.ErrHalfRestored) {
		t.Errorf("Backup: %v", err)
	}
}
