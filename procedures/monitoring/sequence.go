package monitoring

import "github.com/troupe-nf/troupe/actor"

// One request may concern several events, and at the SCEF and the IWK-SCEF those
// are in different families. The request is then served in steps, one for each event.

// A step gives one event its part of a request. It does not block. It calls next
// once, when what the event changed is stored.
type step func(next func(error))

// done is the answer to a query that returns only an error.
type done struct{}

// askStep returns a step that puts a query to an event.
func askStep[Q actor.Query[done]](event actor.Address, q Q) step {
	return func(next func(error)) { actor.Post(event, q, func(_ done, err error) { next(err) }) }
}

// failStep returns a step that fails with err.
func failStep(err error) step { return func(next func(error)) { next(err) } }

// runInOrder runs steps one after another, and then calls finish with the error of each.
func runInOrder(steps []step, finish func([]error)) {
	errs := make([]error, 0, len(steps))
	var runNext func()
	runNext = func() {
		if len(errs) == len(steps) {
			finish(errs)
			return
		}
		steps[len(errs)](func(err error) {
			errs = append(errs, err)
			runNext()
		})
	}
	runNext()
}
