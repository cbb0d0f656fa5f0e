package pebble

import (
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
)

// A database is Pebble from one opening until Close or the disk's next failure.
type database struct {
	*pebble.DB
	disk *disk

	mu        sync.Mutex
	snapshots map[*pebble.Iterator]bool
}

func openDatabase(c config, lock *pebble.Lock) (*database, error) {
	disk := newDisk(c.fs)
	log := &logger{log: c.log, disk: disk}
	options := &pebble.Options{
		FS: disk, Lock: lock, Logger: log,
		// The default for corruption is to exit. The read that met it fails anyway.
		EventListener: &pebble.EventListener{DataCorruption: func(info pebble.DataCorruptionInfo) {
			log.Errorf("%s is damaged: restore the folder from a backup", info.Path)
		}},
		// Named, so that upgrading Pebble does not change the files by itself.
		FormatMajorVersion: pebble.FormatTableFormatV6,

		CacheSize:                   c.cacheSize,
		MemTableSize:                c.memTableSize,
		MemTableStopWritesThreshold: 4,
		// An import must not stall behind compaction. Filters keep reads quick meanwhile.
		L0StopWritesThreshold:      1000,
		CompactionConcurrencyRange: func() (int, int) { return 1, max(1, runtime.GOMAXPROCS(0)/4) },
	}
	options.Levels[0].FilterPolicy = bloom.FilterPolicy(10) // the other levels inherit it
	db, err := pebble.Open(c.dir, options)
	if failure := disk.failure(); failure != nil {
		if err == nil {
			_ = db.Close() // it can only repeat the failure
		}
		return nil, failure
	}
	if err != nil {
		return nil, err
	}
	return &database{DB: db, disk: disk, snapshots: map[*pebble.Iterator]bool{}}, nil
}

// close also ends the snapshots in progress, rather than wait for their readers.
func (db *database) close() error {
	db.mu.Lock()
	defer db.mu.Unlock()
	for it := range db.snapshots {
		_ = it.Close() // its reader has had any error, or will get the store's
	}
	clear(db.snapshots)
	return errors.Join(db.Close(), db.disk.failure())
}

// logger passes Pebble's log to slog.
type logger struct {
	log        *slog.Logger
	disk       *disk
	quietUntil atomic.Int64
}

func (l *logger) Infof(format string, args ...any) {
	l.log.Debug("pebble", "detail", fmt.Sprintf(format, args...))
}

// Errorf logs once a second at most, as Pebble retries failed work without a pause.
func (l *logger) Errorf(format string, args ...any) {
	if now := time.Now(); now.UnixNano() >= l.quietUntil.Load() {
		l.quietUntil.Store(now.Add(time.Second).UnixNano())
		l.log.Error("pebble", "detail", fmt.Sprintf(format, args...))
	}
}

// Fatalf cuts Pebble off from the disk, where by default it would end the process.
func (l *logger) Fatalf(format string, args ...any) { l.disk.fail(fmt.Errorf(format, args...)) }
