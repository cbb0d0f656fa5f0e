package postgres

import (
	"context"
	"iter"
	"sync"

	"github.com/jackc/pgx/v5"

	"github.com/troupe-nf/troupe/actor/store"
)

// A readBatcher combines calls of Get: those that arrive during one query go together
// in the next. This matters when a member gains a shard, and reads thousands of
// families.
type readBatcher struct {
	mu   sync.Mutex
	next *readBatch
	// running is held for the length of a query.
	running sync.Mutex
}

const maxReadBatch = 1024

// A readBatch is one query. The first caller to join it runs it for all of them.
type readBatch struct {
	keys   [][]byte
	done   chan struct{}
	values map[string][]byte
	err    error
}

// Get implements [store.Store].
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	s.reads.mu.Lock()
	r := s.reads.next
	first := r == nil || len(r.keys) == maxReadBatch
	if first {
		r = &readBatch{done: make(chan struct{}), values: map[string][]byte{}}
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

func (s *Store) read(ctx context.Context, r *readBatch) {
	defer close(r.done)
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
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
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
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

// entries yields the entries of the space that meet a condition, whose parameters begin at $2.
func (s *Store) entries(ctx context.Context, condition string, arguments ...any) iter.Seq2[store.Entry, error] {
	return func(yield func(store.Entry, error) bool) {
		_, err := s.currentEpoch(ctx)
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
