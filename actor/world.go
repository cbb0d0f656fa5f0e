package actor

import "context"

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
	// Offload runs a job.
	Offload(work Work, job Job)
	// Wait blocks a caller that is not an actor until done is closed.
	Wait(ctx context.Context, done <-chan struct{}) error
}

// A Job is work for [World.Offload].
type Job interface {
	// Run may block.
	Run()
	// Done follows, and does not.
	Done()
}

// steps is a Job of two functions.
type steps struct{ run, done func() }

func (s steps) Run()  { s.run() }
func (s steps) Done() { s.done() }

// Work says what an offloaded job does, so that a simulation can treat it accordingly.
type Work uint8

// The kinds of blocking work.
const (
	Effect Work = iota
	StoreRead
	StoreWrite
)
