package pool

import (
	"context"
	"sync"
	"time"
)

// A handlerContext is the context of one request. Few handlers use theirs, so a
// real context, which costs allocations, is derived from the worker's only on first use.
type handlerContext struct {
	request *request

	mu     sync.Mutex
	ctx    context.Context         // the worker's, until the first use
	cancel context.CancelCauseFunc // nil until the first use
	cause  error                   // why it has ended
}

// end cancels the context, now or as soon as it is used.
func (c *handlerContext) end(why error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cause = why
	if c.cancel != nil {
		c.cancel(why)
	}
}

// derived returns the real context.
func (c *handlerContext) derived() context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cancel == nil {
		c.ctx, c.cancel = context.WithCancelCause(c.ctx)
		if c.cause != nil {
			c.cancel(c.cause)
		}
	}
	return c.ctx
}

// Deadline reports a deadline only if the worker's context does, which is when the node's clock is the real one.
func (c *handlerContext) Deadline() (time.Time, bool) {
	_, realTime := c.derived().Deadline()
	return c.request.pool.config.Clock.Epoch().Add(c.request.deadline()), realTime
}

func (c *handlerContext) Done() <-chan struct{} { return c.derived().Done() }
func (c *handlerContext) Err() error            { return context.Cause(c.derived()) }
func (c *handlerContext) Value(key any) any     { return c.derived().Value(key) }
