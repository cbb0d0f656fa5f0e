package actor

import (
	"context"
	"crypto/rand"
	"runtime"
	"sync"
	"time"
)

// pool is the production world: a worker for each processor, and as many more
// as there is blocking work.
type pool struct {
	Clock
	goroutines sync.WaitGroup
	offloaded  offloader

	mu     sync.Mutex
	work   sync.Cond
	tasks  fifo[func()]
	closed bool
}

func newPool(c Clock) *pool {
	p := &pool{Clock: c}
	p.work.L, p.offloaded.work.L, p.offloaded.goroutines = &p.mu, &p.offloaded.mu, &p.goroutines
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
	for p.tasks.empty() {
		if p.closed {
			return nil
		}
		p.work.Wait()
	}
	return p.tasks.pop()
}

// close ends the workers once they run out of tasks, and waits for them.
func (p *pool) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.work.Broadcast()
	p.offloaded.close()
	p.goroutines.Wait()
}

func (p *pool) Schedule(task func()) {
	p.mu.Lock()
	p.tasks.push(task)
	p.mu.Unlock()
	p.work.Signal()
}

func (p *pool) Offload(_ Work, job Job) { p.offloaded.add(job) }

// Since is a cheaper Now().Sub(t). In real time it reads only the monotonic clock,
// where Now reads the wall clock too.
func (p *pool) Since(t time.Time) time.Duration {
	if p.Clock == (realClock{}) {
		return time.Since(t)
	}
	return p.Now().Sub(t)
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

// An offloader runs jobs as a go statement would, but reuses goroutines. Most jobs are
// short, so one goroutine, whose stack has already grown, usually runs a whole burst.
// While any job is queued, one more goroutine is always starting, in case those that
// are running block.
type offloader struct {
	goroutines *sync.WaitGroup

	mu       sync.Mutex
	work     sync.Cond
	jobs     fifo[Job]
	parked   int
	starting bool
	closed   bool
}

const maxParked = 32

func (o *offloader) add(j Job) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.jobs.push(j)
	o.ensureGoroutine()
}

// ensureGoroutine wakes or starts a goroutine if a job is queued and none is starting.
// The caller holds o.mu.
func (o *offloader) ensureGoroutine() {
	if o.starting || o.jobs.empty() {
		return
	}
	o.starting = true
	if o.parked > 0 {
		o.parked--
		o.work.Signal()
	} else {
		o.goroutines.Go(o.run)
	}
}

func (o *offloader) run() {
	o.mu.Lock()
	for {
		o.starting = false
		for !o.jobs.empty() {
			j := o.jobs.pop()
			o.ensureGoroutine()
			o.mu.Unlock()
			j.Run()
			j.Done()
			o.mu.Lock()
		}
		if o.closed || o.parked >= maxParked {
			o.mu.Unlock()
			return
		}
		o.parked++
		o.work.Wait()
	}
}

func (o *offloader) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closed, o.parked = true, 0
	o.work.Broadcast()
}

// fifo is a queue that reuses its memory.
type fifo[T any] struct {
	items []T
	next  int // the first not yet taken
}

func (q *fifo[T]) empty() bool { return q.next == len(q.items) }

func (q *fifo[T]) push(item T) { q.items = append(q.items, item) }

func (q *fifo[T]) pop() T {
	item := q.items[q.next]
	q.next++
	if q.next*2 >= len(q.items) {
		left := copy(q.items, q.items[q.next:])
		clear(q.items[left:])
		q.items, q.next = q.items[:left], 0
	}
	return item
}
