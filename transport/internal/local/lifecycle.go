package local

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// A Phase is a part of a node's life.
type Phase int32

// The phases, in their order.
const (
	Configuring   Phase = iota // handlers are being added
	Running                    // the node takes requests
	Draining                   // it refuses new requests, and finishes those in flight
	Disconnecting              // it closes its connections, or has closed them
)

// A Lifecycle holds a node's phase, and lets the node wait for its parts to finish their work.
type Lifecycle struct {
	world actor.World
	phase atomic.Int32
	check atomic.Pointer[func()] // set during WaitUntil
}

// NewLifecycle returns a Lifecycle in phase Configuring.
func NewLifecycle(world actor.World) *Lifecycle { return &Lifecycle{world: world} }

// In reports whether the node is in a phase.
func (l *Lifecycle) In(p Phase) bool { return Phase(l.phase.Load()) == p }

// Move changes the phase if it is from, and reports whether it was.
func (l *Lifecycle) Move(from, to Phase) bool {
	return l.phase.CompareAndSwap(int32(from), int32(to))
}

// WaitUntil waits until finished reports true or the timeout passes. It returns an
// error only if ctx ends first. It calls finished again at each [Lifecycle.WorkEnded].
func (l *Lifecycle) WaitUntil(ctx context.Context, timeout time.Duration, finished func() bool) error {
	if finished() {
		return nil
	}
	done := make(chan struct{})
	end := sync.OnceFunc(func() { close(done) })
	check := func() {
		if finished() {
			end()
		}
	}
	l.check.Store(&check)
	defer l.check.Store(nil)
	alarm := l.world.At(l.world.Now().Add(timeout), end)
	defer alarm.Stop()
	check()
	return l.world.Wait(ctx, done)
}

// WorkEnded tells a node that is stopping that a request, a connection or a peer has ended.
func (l *Lifecycle) WorkEnded() {
	if check := l.check.Load(); check != nil {
		(*check)()
	}
}
