package actor

import (
	"context"
	"crypto/rand"
	"runtime"
	"sync"
)

// A World is all that a [System] takes from outside itself, other than its
// store. Left to itself a system uses goroutines and crypto/rand; package sim
// has a world with neither.
type World interface {
	Clock
	// Random fills p.
	Random(p []byte)
	// Schedule runs a task that does not block, soon, and never from within
	// Schedule.
	Schedule(task func())
	// Offload runs a job that may block, and then done, which does not.
	Offload(work Work, job, done func())
	// Wait blocks a caller that is not an actor until done is closed.
	Wait(ctx context.Context, done <-chan struct{}) error
}

// Work says what an offloaded job does, so that a simulation can treat it accordingly.
type Work uint8

// The kinds of blocking work.
const (
	Effect Work = iota
	StoreRead
	StoreWrite
)

// pool is the production world: a worker for each processor.
type pool struct {
	Clock
	goroutines sync.WaitGroup

	mu     sync.Mutex
	work   sync.Cond
	tasks  []func()
	next   int // the first task not yet taken
	closed bool
}

func newPool(c Clock) *pool {
	p := &pool{Clock: c}
	p.work.L = &p.mu
	return p
}

func (p *pool) start() {
	for range runtime.GOMAXPROCS(0) {
		p.goroutines.Go(func() {
			for task := p.take(); task != nil; task = p.take() {
				task()
			}
		})
	}
}

func (p *pool) take() func() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.next == len(p.tasks) {
		if p.closed {
			return nil
		}
		p.work.Wait()
	}
	task := p.tasks[p.next]
	p.next++
	if p.next*2 >= len(p.tasks) {
		left := copy(p.tasks, p.tasks[p.next:])
		clear(p.tasks[left:])
		p.tasks, p.next = p.tasks[:left], 0
	}
	return task
}

// close ends the workers once they run out of tasks, and waits for them.
func (p *pool) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.work.Broadcast()
	p.goroutines.Wait()
}

func (p *pool) Schedule(task func()) {
	p.mu.Lock()
	p.tasks = append(p.tasks, task)
	p.mu.Unlock()
	p.work.Signal()
}

func (p *pool) Offload(_ Work, job, done func()) {
	go func() {
		job()
		done()
	}()
}

func (p *pool) Random(b []byte) {
	_, _ = rand.Read(b) // documented never to fail
}

func (p *pool) Wait(ctx context.Context, done <-chan struct{}) error {
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
