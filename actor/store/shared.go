package store

import (
	"context"
	"errors"
)

// Shards is how many shards the actors are hashed to. All members of a cluster must agree on it.
const Shards = 64

// ErrFenced means that a shard has a later epoch than its writer knew. Nothing was written.
var ErrFenced = errors.New("store: the shard has a new owner")

// A Shared store is one that the members of a cluster use together. It records
// who owns each shard, and keeps a former owner from writing.
type Shared interface {
	Store

	// Tenures returns the tenure of every shard, by its number.
	Tenures(ctx context.Context) ([Shards]Tenure, error)

	// Assign gives shards new owners. Each tenure names a shard, the epoch that the caller
	// last saw, and the new owner. If the shard is still in that epoch, Assign begins the
	// next one under the new owner. It returns the tenures that it began. Once it has
	// returned, no write of an earlier epoch can take effect.
	Assign(ctx context.Context, tenures []Tenure) ([]Tenure, error)

	// WriteFenced is Write for each batch whose shard is still in the batch's epoch. In
	// the others it sets Err to ErrFenced. A batch with no changes only checks the epoch.
	WriteFenced(ctx context.Context, batches []Batch) error

	// Create sets key to value unless the key already exists, and returns the value that
	// the key then has.
	Create(ctx context.Context, key string, value []byte) ([]byte, error)
}

// A Tenure records who owns a shard, and in which epoch. The epoch rises with each
// assignment. Owner is empty if the shard has no owner.
type Tenure struct {
	Shard int
	Epoch int64
	Owner string
}

// A Batch is one shard's part of a write.
type Batch struct {
	Shard int
	// Epoch is that of the tenure in which the changes were made.
	Epoch   int64
	Changes []Change
	// Err is for the store to set.
	Err error
}
