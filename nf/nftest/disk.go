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
	// onWrite, if set, is told of the changes that are kept.
	onWrite func([]store.Change)
}

var errDisk = errors.New("a failure planted by the test")

func (d *disk) Write(ctx context.Context, changes []store.Change) error {
	switch fault := d.fault.Load(); {
	case fault == nil:
		return d.keep(ctx, changes)
	case *fault == KeptWrites:
		return errors.Join(errDisk, d.keep(ctx, changes))
	}
	return errDisk
}

func (d *disk) keep(ctx context.Context, changes []store.Change) error {
	err := d.Store.Write(ctx, changes)
	if err == nil && d.onWrite != nil {
		d.onWrite(changes)
	}
	return err
}
