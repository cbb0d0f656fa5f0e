package nftest

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor/store"
)

// A disk is a machine's store, whose writes can be made to fail.
type disk struct {
	store.Store
	fault atomic.Pointer[Fault] // nil, FailedWrites or KeptWrites
}

var errDisk = errors.New("a failure planted by the test")

func (d *disk) Write(ctx context.Context, changes []store.Change) error {
	switch fault := d.fault.Load(); {
	case fault == nil:
		return d.Store.Write(ctx, changes)
	case *fault == KeptWrites:
		return errors.Join(errDisk, d.Store.Write(ctx, changes))
	}
	return errDisk
}
