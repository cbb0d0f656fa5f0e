package actor

import "sync/atomic"

// storeHealth tells a single failure of the store from a store that is down.
// Reads and writes each have their own, since a full disk still reads.
type storeHealth struct{ failing atomic.Bool }

// observe takes the outcome of an operation. It returns nil for a success, and
// otherwise the error with which to refuse: [ErrStoreDown] if the last one failed too.
func (h *storeHealth) observe(err error) error {
	failed, failedBefore := err != nil, h.failing.Load()
	if failed != failedBefore {
		h.failing.Store(failed)
	}
	switch {
	case !failed:
		return nil
	case failedBefore:
		return ErrStoreDown
	}
	return ErrStore
}
