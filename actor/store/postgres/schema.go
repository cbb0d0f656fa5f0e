package postgres

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/troupe-nf/troupe/actor/store"
)

// migrations holds the step to each version of the tables. Steps are only ever added.
var migrations = []string{`
	CREATE TABLE troupe_spaces (
		id   int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
		name text NOT NULL UNIQUE);
	CREATE TABLE troupe_shards (
		space int, shard int,
		epoch bigint NOT NULL DEFAULT 0,
		owner text NOT NULL DEFAULT '',
		PRIMARY KEY (space, shard));
	-- Room in each page lets an update leave the index alone.
	CREATE TABLE troupe_state (
		space int, key bytea,
		value bytea NOT NULL,
		PRIMARY KEY (space, key)) WITH (fillfactor = 80)`,
}

// wholeSpace is the row of troupe_shards that fences plain writes. It has an
// owner while one process has the space to itself.
const wholeSpace = -1

// An advisory lock has two keys. These are the values of the first, and the second is a space.
const (
	openingLock int32 = 0x74726f00 + iota
	// Every connection holds one of these two in shared mode, to show which sort of process uses the space.
	singleNodeLock
	memberLock
)

// prepare brings the tables up to date and claims the space. Only one process does this at a time.
func (s *Store) prepare(ctx context.Context, conn *pgx.Conn, name string) error {
	return pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.ReadCommitted}, func(tx pgx.Tx) error {
		// A process that stalls here must not keep the others from starting.
		if _, err := tx.Exec(ctx, `SELECT set_config('idle_in_transaction_session_timeout', '10s', true), pg_advisory_xact_lock($1, 0)`, openingLock); err != nil {
			return err
		}
		if err := migrate(ctx, tx); err != nil {
			return err
		}
		err := tx.QueryRow(ctx, `
			WITH space AS (
				INSERT INTO troupe_spaces (name) VALUES ($1) ON CONFLICT (name) DO UPDATE SET name = $1 RETURNING id),
			shards AS (
				INSERT INTO troupe_shards (space, shard) SELECT id, generate_series($2::int, $3) FROM space ON CONFLICT DO NOTHING)
			SELECT id FROM space`, name, wholeSpace, store.Shards-1).Scan(&s.space)
		if err != nil {
			return err
		}
		if err := s.checkNotInUse(ctx, tx); err != nil {
			return err
		}
		return s.fenceOthers(ctx, tx)
	})
}

func migrate(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, `CREATE TABLE IF NOT EXISTS troupe_versions (version int PRIMARY KEY)`); err != nil {
		return err
	}
	var version int
	if err := tx.QueryRow(ctx, `SELECT coalesce(max(version), 0) FROM troupe_versions`).Scan(&version); err != nil {
		return err
	}
	if version > len(migrations) {
		return fmt.Errorf("the tables are of version %d and this program knows version %d: use a newer release", version, len(migrations))
	}
	for ; version < len(migrations); version++ {
		if _, err := tx.Exec(ctx, fmt.Sprintf("%s; INSERT INTO troupe_versions VALUES (%d)", migrations[version], version+1)); err != nil {
			return fmt.Errorf("migrating to version %d: %w", version+1, err)
		}
	}
	return nil
}

// checkNotInUse fails if a process that this one cannot share with is connected.
// It allows the server a second to notice that one has just ended.
func (s *Store) checkNotInUse(ctx context.Context, tx pgx.Tx) error {
	for range 20 {
		var free bool
		err := tx.QueryRow(ctx, `SELECT pg_try_advisory_xact_lock($2, $1) AND ($4 OR pg_try_advisory_xact_lock($3, $1))`,
			s.space, singleNodeLock, memberLock, s.owner == "").Scan(&free)
		if err != nil || free {
			return err
		}
		if _, err := tx.Exec(ctx, `SELECT pg_sleep(0.05)`); err != nil {
			return err
		}
	}
	return ErrLocked
}

// fenceOthers begins new epochs, in case a process that this one cannot share with is
// still alive and has only lost its connections.
func (s *Store) fenceOthers(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, `
		UPDATE troupe_shards SET epoch = epoch + 1, owner = CASE shard WHEN $2 THEN $3 ELSE '' END
		WHERE space = $1 AND ($3 <> '' OR shard = $2 AND owner <> '')`, s.space, wholeSpace, s.owner)
	if err != nil {
		return err
	}
	return tx.QueryRow(ctx, `SELECT epoch FROM troupe_shards WHERE space = $1 AND shard = $2`, s.space, wholeSpace).Scan(&s.epoch)
}

// setUpConnection configures a new connection, and takes its advisory lock. Scans are
// disabled because plans are cached, and a plan made while the table was small must
// still use the index. Keep-alives free the lock of a machine that has died.
func (s *Store) setUpConnection(ctx context.Context, conn *pgx.Conn) error {
	lock := singleNodeLock
	if s.owner == "" {
		lock = memberLock
	}
	_, err := conn.Exec(ctx, fmt.Sprintf(`
		SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; SET plan_cache_mode = force_generic_plan;
		SET default_transaction_isolation = 'read committed';
		SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3;
		SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
		SELECT pg_advisory_lock_shared(%d, %d)`, lock, s.space))
	return err
}
