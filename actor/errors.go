package actor

import (
	"errors"
	"fmt"
)

// The reasons for which the runtime refuses a [Request].
var (
	// ErrBusy means that a queue or another limit is full. Nothing was done.
	ErrBusy = errors.New("actor: too busy")
	// ErrCrashed means that the turn or effect panicked.
	ErrCrashed = errors.New("actor: crashed")
	// ErrStore means that state could not be read or written. After a failed
	// write, the change may or may not have been kept.
	ErrStore = errors.New("actor: store failed")
	// ErrStoreDown is an ErrStore that follows another, with no success in between.
	// The fault is then with the store, and not with the request.
	ErrStoreDown = fmt.Errorf("%w again", ErrStore)
	// ErrUnhandled means that the actor's behaviour has no handler for the message.
	ErrUnhandled = errors.New("actor: message not handled")
	// ErrStopped means that the actor or its system stopped before it answered.
	ErrStopped = errors.New("actor: stopped")
)
