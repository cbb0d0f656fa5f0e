package main

import "time"

// An alarm sleeps until its run stops.
type alarm interface {
	// sleep reports whether the time has passed.
	sleep(time.Duration) bool
}

// A runtimeAlarm may be a millisecond late, which then counts as latency.
type runtimeAlarm <-chan struct{}

func (stop runtimeAlarm) sleep(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-stop:
		return false
	}
}
