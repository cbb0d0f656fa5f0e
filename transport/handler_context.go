package transport

import (
	"context"
	"sync"
	"time"
)

// A handlerContext is that of one job, within its worker's. Few handlers look at
// theirs, so a real one is made only for those that do.
type handlerContext struct {
	job *job

	mu sync.Mutex
	context.Context
	cancel context.CancelCauseFunc // nil while Context is still the worker's
	err    error
}

func (c *handlerContext) end(why error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.err = why; c.cancel != nil {
		c.cancel(why)
	}
}

func (c *handlerContext) own() context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cancel == nil {
		if c.Context, c.cancel = context.WithCancelCause(c.Context); c.err != nil {
			c.cancel(c.err)
		}
	}
	return c.Context
}

func (c *handlerContext) Deadline() (time.Time, bool) {
	_, realTime := c.own().Deadline()
	return c.job.from.node.epoch.Add(c.job.deadline()), realTime
}

func (c *handlerContext) Done() <-chan struct{} { return c.own().Done() }
func (c *handlerContext) Err() error            { return context.Cause(c.own()) }
func (c *handlerContext) Value(key any) any     { return c.own().Value(key) }
