package postgres

import (
	"context"
	"iter"
	"sync"

	"github.com/jackc/pgx/v5"

	"github.com/troupe-nf/troupe/actor/store"
)

// reads gathers calls of Get, as package actor gathers writes: those that come
// during one query go in the next. A member that gains a shard reads thousands.
type reads struct {
	mu   sync.Mutex
	next *reading
	// running is held for the length of a query.
	running sync.Mutex
}

const maxReading = 1024

// A reading is one query. The caller that began it runs it, for all.
type reading struct {
	keys   [][]byte
	done   chan struct{}
	values map[string][]byte
	err    error
}

// Get implements [store.Store].
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	s.reads.mu.Lock()
	r := s.reads.next
	first := r == nil || len(r.keys) == maxReading
	if first {
		r = &reading{done: make(chan struct{}), values: map[string][]byte{}}
		s.reads.next = r
	}
	r.keys = append(r.keys, []byte(key))
	s.reads.mu.Unlock()
	if first {
		s.read(context.WithoutCancel(ctx), r)
	}
	select {
	case <-r.done:
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	value, found := r.values[key]
	if r.err == nil && !found {
		return nil, store.ErrNotFound
	}
	return value, r.err
}

func (s *Store) read(ctx context.Context, r *reading) {
	defer close(r.done)
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	s.reads.running.Lock()
	defer s.reads.running.Unlock()
	s.reads.mu.Lock()
	if s.reads.next == r {
		s.reads.next = nil
	}
	s.reads.mu.Unlock()
	for e, err := range s.entries(ctx, `key = ANY ($2)`, r.keys) {
		r.values[e.Key], r.err = e.Value, err
	}
}

// Scan implements [store.Store].
func (s *Store) Scan(ctx context.Context, from, to string, limit int) (entries []store.Entry, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	for e, err := range s.entries(ctx, `key >= $2 AND key < $3 ORDER BY key LIMIT $4`, []byte(from), []byte(to), max(limit, 0)) {
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// Snapshot implements [store.Snapshotter]. It takes one connection for as long as the loop runs.
func (s *Store) Snapshot(ctx context.Context) iter.Seq2[store.Entry, error] {
	return s.entries(ctx, `true ORDER BY key`)
}

// entries yields those of the space that meet a condition, whose parameters begin at $2.
func (s *Store) entries(ctx context.Context, condition string, arguments ...any) iter.Seq2[store.Entry, error] {
	return func(yield func(store.Entry, error) bool) {
		_, err := s.settle(ctx)
		var rows pgx.Rows
		if err == nil {
			rows, err = s.pool.Query(ctx, `SELECT key, value FROM troupe_state WHERE space = $1 AND `+condition, append([]any{s.space}, arguments...)...)
		}
		if err == nil {
			defer rows.Close()
			var key, value []byte
			for rows.Next() && rows.Scan(&key, &value) == nil {
				if !yield(store.Entry{Key: string(key), Value: value}, nil) {
					return
				}
			}
			err = rows.Err()
		}
		if err != nil {
			yield(store.Entry{}, err)
		}
	}
}
