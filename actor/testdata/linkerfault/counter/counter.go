// Package counter has a function that is small enough to inline, and makes a closure.
package counter

// New returns a function that returns n.
func New(n int) func() int { return func() int { return n } }
