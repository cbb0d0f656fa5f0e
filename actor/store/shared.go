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

	// Assign begins the next epoch of each of these shards that is still in the
	// one given, under the owner given, and returns the tenures so begun. Once it
	// has returned, no write of an earlier epoch can take effect.
	Assign(ctx context.Context, tenures []Tenure) ([]Tenure, error)

	// WriteFenced is Write for those batches whose shard is still in their
	// epoch. It sets Err to ErrFenced in the others. A batch with no changes
	// only asks which it is.
	WriteFenced(ctx context.Context, batches []Batch) error

	// Create gives key this value unless it has one, and returns the one that it then has.
	Create(ctx context.Context, key string, value []byte) ([]byte, error)
}

// A Tenure is one owner's time with a shard. The Owner is empty if there is none.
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
