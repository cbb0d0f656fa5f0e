package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/troupe-nf/troupe/actor/store"
)

// Tenures implements [store.Shared].
func (s *Store) Tenures(ctx context.Context) (all [store.Shards]store.Tenure, err error) {
	tenures, err := s.tenures(ctx, `SELECT shard, epoch, owner FROM troupe_shards WHERE space = $1 AND shard < $2`, s.space, store.Shards)
	for _, t := range tenures {
		if t.Shard != wholeSpace {
			all[t.Shard] = t
		} else if t.Owner != s.owner {
			return all, ErrLocked
		}
	}
	return all, err
}

// Assign implements [store.Shared].
func (s *Store) Assign(ctx context.Context, tenures []store.Tenure) ([]store.Tenure, error) {
	shards, epochs, owners := make([]int32, len(tenures)), make([]int64, len(tenures)), make([]string, len(tenures))
	for i, t := range tenures {
		shards[i], epochs[i], owners[i] = int32(t.Shard), t.Epoch, t.Owner
	}
	return s.tenures(ctx, `
		WITH held AS (`+currentShards+` ORDER BY shard FOR UPDATE OF s)
		UPDATE troupe_shards s SET epoch = epoch + 1, owner = next.owner
		FROM held JOIN unnest($2::int[], $4::text[]) AS next (shard, owner) USING (shard)
		WHERE space = $1 AND s.shard = held.shard
		RETURNING s.shard, s.epoch, s.owner`, s.space, shards, epochs, owners)
}

func (s *Store) tenures(ctx context.Context, statement string, arguments ...any) ([]store.Tenure, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	rows, _ := s.pool.Query(ctx, statement, arguments...) // rows has the error too
	return pgx.CollectRows(rows, pgx.RowToStructByPos[store.Tenure])
}
