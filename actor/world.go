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
