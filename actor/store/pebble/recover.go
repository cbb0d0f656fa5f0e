package pebble

import (
	"context"
	"errors"
	"syscall"
	"time"
)

// use runs f on the open database. What f found or wrote counts only if the
// disk is still sound afterwards.
func (s *Store) use(ctx context.Context, f func(*database) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	db, err := s.try(f)
	if db == nil && s.reopen() {
		db, err = s.try(f)
	}
	if db != nil && db.disk.failure() != nil {
		s.closeFailed(db)
	}
	return inFolder(s.dir, err)
}

// try runs f if the database is open, and returns that database or nil.
func (s *Store) try(f func(*database) error) (*database, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.db == nil {
		return nil, s.err
	}
	if failure := s.db.disk.failure(); failure != nil {
		return s.db, failure
	}
	err := f(s.db)
	if failure := s.db.disk.failure(); failure != nil {
		return s.db, failure
	}
	return s.db, err
}

// closeFailed closes a database whose disk has failed.
func (s *Store) closeFailed(db *database) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.db != db {
		return
	}
	_ = db.close() // it can only repeat the failure
	s.db, s.err, s.retryAt = nil, db.disk.failure(), time.Now().Add(s.retryAfter)
	s.log.Error("store failed, and refuses reads and writes until it can be reopened", "error", s.err)
}

// reopen opens the database again if it is time to try, and reports whether it is open.
func (s *Store) reopen() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.db != nil || errors.Is(s.err, ErrClosed) || time.Now().Before(s.retryAt) {
		return s.db != nil
	}
	if !s.stillFull() {
		s.db, s.err = openDatabase(s.config, s.lock)
	}
	if s.db == nil {
		s.retryAt = time.Now().Add(s.retryAfter)
		return false
	}
	s.log.Info("store recovered")
	return true
}

// stillFull reports whether the disk still lacks the room to reopen, which turns up to
// two logs into tables. A failed attempt would only leave more files on it.
func (s *Store) stillFull() bool {
	usage, err := s.fs.GetDiskUsage(s.dir)
	return errors.Is(s.err, syscall.ENOSPC) && err == nil && usage.AvailBytes < 2*s.memTableSize
}
