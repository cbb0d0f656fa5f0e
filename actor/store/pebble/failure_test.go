package pebble

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/troupe-nf/troupe/actor/store"
)

// count writes n to both of a writer's keys, padded so that logs soon roll over.
func count(s *Store, writer, n int) error {
	value := fmt.Appendf(nil, "%-8000d", n)
	return s.Write(context.Background(), []store.Change{
		{Key: fmt.Sprint("a", writer), Value: value}, {Key: fmt.Sprint("z", writer), Value: value},
	})
}

// counted returns the number under both of a writer's keys.
func counted(t *testing.T, s *Store, writer int) int {
	t.Helper()
	a, errA := s.Get(t.Context(), fmt.Sprint("a", writer))
	z, errZ := s.Get(t.Context(), fmt.Sprint("z", writer))
	if errors.Is(errA, store.ErrNotFound) && errors.Is(errZ, store.ErrNotFound) {
		return 0
	}
	n, err := strconv.Atoi(string(bytes.TrimSpace(a)))
	if err := errors.Join(errA, errZ, err); err != nil || !bytes.Equal(a, z) {
		t.Fatalf("a batch is torn: %.8s and %.8s, %v", a, z, err)
	}
	return n
}

// A filling disk takes so many more changes to files with a word in their names,
// and is then full for all.
type filling struct {
	word string
	room atomic.Int64
}

func (f *filling) over(memory *vfs.MemFS) Option {
	return func(c *config) { c.fs = errorfs.Wrap(memory, errorfs.InjectorFunc(f.inject)) }
}

func (f *filling) inject(op errorfs.Op) error {
	if op.Kind.ReadOrWrite() == errorfs.OpIsRead || op.Kind == errorfs.OpLock || op.Kind == errorfs.OpFileClose {
		return nil
	}
	if f.room.Load() < 0 || strings.Contains(op.Path, f.word) && f.room.Add(-1) < 0 {
		return &os.PathError{Op: "write", Path: op.Path, Err: syscall.ENOSPC}
	}
	return nil
}

const writers = 3

// countUntilFull returns the last number that each writer was told is stored.
func countUntilFull(t *testing.T, s *Store) (stored [writers]int) {
	var wg sync.WaitGroup
	for w := range writers {
		wg.Go(func() {
			var err error
			for err == nil {
				if err = count(s, w, stored[w]+1); err == nil {
					stored[w]++
				}
			}
			if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "the disk is full") {
				t.Errorf("Write: %v", err)
			}
		})
	}
	wg.Wait()
	return stored
}

func checkStored(t *testing.T, s *Store, stored [writers]int) {
	t.Helper()
	for w, want := range stored {
		if got := counted(t, s, w); got != want && got != want+1 {
			t.Errorf("writer %d was told that %d is stored, and finds %d", w, want, got)
		}
	}
}

// The disk fills at each step in turn of opening, logging, flushing and compacting.
func TestFullDisk(t *testing.T) {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	must(t, err)
	for word, steps := range map[string]int64{"": 50, ".log": 30, ".sst": 20, "MANIFEST": 20} {
		for room := range steps {
			t.Run(fmt.Sprint(word, "/", room), func(t *testing.T) {
				memory, disk := memoryWith(t, dir), &filling{word: word}
				disk.room.Store(room)
				var stored [writers]int
				s, err := Open(dir, small, disk.over(memory))
				if err == nil {
					stored = countUntilFull(t, s)
					if _, err := s.Get(t.Context(), "a0"); !errors.Is(err, syscall.ENOSPC) {
						t.Errorf("a read after the failure: %v", err)
					}
				} else if !errors.Is(err, syscall.ENOSPC) {
					t.Fatalf("Open: %v", err)
				}

				// A power cut now keeps only what was synced.
				afterCut := memory.CrashClone(vfs.CrashCloneCfg{})
				checkStored(t, open(t, dir, small, func(c *config) { c.fs = afterCut }), stored)

				if s != nil {
					disk.room.Store(1 << 60)
					checkStored(t, s, stored)
					must(t, count(s, 0, 1))
					must(t, s.Close())
				}
			})
		}
	}
}

// memoryWith returns a file system in memory that has a twin of a real folder.
func memoryWith(t *testing.T, dir string) *vfs.MemFS {
	memory := vfs.NewCrashableMem()
	must(t, memory.MkdirAll(dir, privateFolder))
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		parent, err := memory.OpenDir(filepath.Dir(dir))
		must(t, err)
		must(t, errors.Join(parent.Sync(), parent.Close()))
	}
	return memory
}

const childFolder = "TROUPE_TEST_CHILD_FOLDER"

// child counts on from its argument for ever, and prints each number once stored.
func child(dir string) {
	n, _ := strconv.Atoi(os.Args[1])
	s, err := Open(dir, small)
	for err == nil {
		n++
		if err = count(s, 0, n); err == nil {
			_, err = fmt.Println(n)
		}
	}
	panic(err)
}

func TestKilledProcessLosesNothing(t *testing.T) {
	dir, stored := t.TempDir(), 0
	for round := range 8 {
		cmd := exec.CommandContext(t.Context(), os.Args[0], fmt.Sprint(stored))
		cmd.Env, cmd.Stderr = append(os.Environ(), childFolder+"="+dir), os.Stderr
		pipe, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		out := bufio.NewReader(pipe)
		for range 1 + 7*round {
			_, err = fmt.Fscanln(out, &stored)
			must(t, err)
		}
		if _, err := Open(dir); !errors.Is(err, ErrLocked) {
			t.Errorf("opening the folder of another process: %v", err)
		}
		must(t, cmd.Process.Kill())
		for !errors.Is(err, io.EOF) {
			_, err = fmt.Fscanln(out, &stored)
		}
		_ = cmd.Wait() // it was killed

		s := open(t, dir, small)
		checkStored(t, s, [writers]int{stored})
		must(t, s.Close())
	}
}
