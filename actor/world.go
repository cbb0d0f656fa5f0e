package actor

import "context"

// A World is everything that a [System] takes from outside itself, other than its
// store. By default a system uses goroutines and crypto/rand. Package sim has a World
// that uses neither.
type World interface {
	Clock
	// Random fills p.
	Random(p []byte)
	// Schedule arranges for a task to run soon, but never from within Schedule. The task
	// must not block.
	Schedule(task func())
	// Offload runs a job that may block, without waiting for it.
	Offload(work Work, job Job)
	// Wait blocks a caller that is not an actor until done is closed.
	Wait(ctx context.Context, done <-chan struct{}) error
}

// A Job is work for [World.Offload].
type Job interface {
	// Run may block.
	Run()
	// Done is called after Run, and must not block.
	Done()
}

// funcJob is a Job of two functions.
type funcJob struct{ run, done func() }

func (s funcJob) Run()  { s.run() }
func (s funcJob) Done() { s.done() }

// Work says what an offloaded job does, so that a simulation can treat it accordingly.
type Work uint8

// The kinds of blocking work.
const (
	Effect Work = iota
	StoreRead
	StoreWrite
)
