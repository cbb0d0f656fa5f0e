package main

import "time"

// An alarm lets the pacer sleep, and wakes it early if the run stops.
type alarm interface {
	// sleep returns true when the time has passed, or false if the run has stopped.
	sleep(time.Duration) bool
}

// A runtimeAlarm uses Go's timers. It may be a millisecond late, which then counts as latency.
type runtimeAlarm <-chan struct{}

func (stop runtimeAlarm) sleep(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-stop:
		return false
	}
}
