package postgres

import (
	"context"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/troupe-nf/troupe/actor/store"
)

// current selects those of the shards $2 that are still in the epochs $3.
const current = `
	SELECT shard FROM troupe_shards s JOIN unnest($2::int[], $3::bigint[]) AS fence (shard, epoch) USING (shard, epoch)
	WHERE space = $1`

// fencedWrite holds the rows of its shards until it commits, so an Assign comes
// wholly before or after it. Both lock in order. A null value deletes.
const fencedWrite = `
	WITH held AS (` + current + ` ORDER BY shard FOR SHARE OF s),
	changes AS (
		SELECT key, value FROM unnest($4::int[], $5::bytea[], $6::bytea[]) AS change (shard, key, value)
		WHERE shard = ANY (ARRAY (SELECT shard FROM held))),
	deleted AS (
		DELETE FROM troupe_state WHERE space = $1 AND key = ANY (ARRAY (SELECT key FROM changes WHERE value IS NULL))),
	stored AS (
		INSERT INTO troupe_state SELECT $1, key, value FROM changes WHERE value IS NOT NULL
		ON CONFLICT (space, key) DO UPDATE SET value = excluded.value)
	SELECT shard FROM held`

// Write implements [store.Store].
func (s *Store) Write(ctx context.Context, changes []store.Change) error {
	epoch, err := s.settle(ctx)
	if err != nil {
		return err
	}
	batches := []store.Batch{{Shard: wholeSpace, Epoch: epoch, Changes: changes}}
	if err := s.WriteFenced(ctx, batches); err != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.doubt = s.owner != ""
		return err
	}
	if batches[0].Err != nil {
		return ErrLocked
	}
	return nil
}

// settle returns the epoch of the whole space. After a failed write it first
// begins a new one: the statement may still be on its way, or running, and must
// not take effect once the caller has read again. A cluster does that by shard.
func (s *Store) settle(ctx context.Context) (int64, error) {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.doubt {
		return s.epoch, nil
	}
	err := s.pool.QueryRow(ctx, `
		WITH next AS (UPDATE troupe_shards SET epoch = epoch + 1 WHERE space = $1 AND shard = $2 AND owner = $3 RETURNING epoch)
		SELECT coalesce((SELECT epoch FROM next), $4)`, s.space, wholeSpace, s.owner, s.epoch).Scan(&s.epoch)
	s.doubt = err != nil
	return s.epoch, err
}

// WriteFenced implements [store.Shared].
func (s *Store) WriteFenced(ctx context.Context, batches []store.Batch) error {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	shards, epochs := make([]int32, len(batches)), make([]int64, len(batches))
	for i, b := range batches {
		shards[i], epochs[i] = int32(b.Shard), b.Epoch
	}
	// With nothing to write, the question takes no lock and no sync.
	statement, arguments := current, []any{s.space, shards, epochs}
	if owners, keys, values := columns(batches); len(keys) > 0 {
		statement, arguments = fencedWrite, append(arguments, owners, keys, values)
	}
	rows, _ := s.pool.Query(ctx, statement, arguments...) // rows has the error too
	held, err := pgx.CollectRows(rows, pgx.RowTo[int])
	if err != nil {
		return err
	}
	for i := range batches {
		if !slices.Contains(held, batches[i].Shard) {
			batches[i].Err = store.ErrFenced
		}
	}
	return nil
}

// columns returns the last change to each key, since a statement may touch a
// row only once, and in order of key, so that two writes cannot deadlock.
func columns(batches []store.Batch) (shards []int32, keys, values [][]byte) {
	type row struct {
		*store.Change
		shard int
	}
	var rows []row
	for _, b := range batches {
		for i := range b.Changes {
			rows = append(rows, row{&b.Changes[i], b.Shard})
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return strings.Compare(a.Key, b.Key) })
	for i, r := range rows {
		if i+1 < len(rows) && rows[i+1].Key == r.Key {
			continue
		}
		var value []byte
		if !r.Delete {
			value = notNull(r.Value)
		}
		shards, keys, values = append(shards, int32(r.shard)), append(keys, []byte(r.Key)), append(values, value)
	}
	return shards, keys, values
}

func notNull(value []byte) []byte {
	if value == nil {
		return []byte{}
	}
	return value
}

// Create implements [store.Shared].
func (s *Store) Create(ctx context.Context, key string, value []byte) (kept []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	err = s.pool.QueryRow(ctx, `
		INSERT INTO troupe_state AS old VALUES ($1, $2, $3)
		ON CONFLICT (space, key) DO UPDATE SET value = old.value RETURNING value`, s.space, []byte(key), notNull(value)).Scan(&kept)
	return kept, err
}
