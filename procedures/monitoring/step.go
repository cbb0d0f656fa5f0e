package monitoring

import "github.com/troupe-nf/troupe/actor"

// A step is one event's share of a request that concerns several families. It
// does not block, and calls next once, when what it changed is stored.
type step func(next func(error))

// done is the answer to a query that can only fail.
type done struct{}

func asking[Q actor.Query[done]](event actor.Address, q Q) step {
	return func(next func(error)) { actor.Post(event, q, func(_ done, err error) { next(err) }) }
}

func refusing(err error) step { return func(next func(error)) { next(err) } }

// inOrder takes steps one after another, and gives conclude the error of each.
func inOrder(steps []step, conclude func([]error)) {
	errs := make([]error, 0, len(steps))
	var proceed func()
	proceed = func() {
		if len(errs) == len(steps) {
			conclude(errs)
			return
		}
		steps[len(errs)](func(err error) {
			errs = append(errs, err)
			proceed()
		})
	}
	proceed()
}
