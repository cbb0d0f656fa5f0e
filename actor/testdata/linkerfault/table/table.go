// Package table stands for package actor, and for generic code that defines a kind.
package table

import "linkerfault/counter"

// A Handler has two closures, as an actor.Handler has.
type Handler struct{ Accepts, Run func() string }

// on stands for actor.OnTimer. A go:noinline directive here avoids the fault.
func on(name string) Handler {
	return Handler{
		Accepts: func() string { return "accepts " + name },
		Run:     func() string { return "runs " + name + ", and is the larger closure: " + name },
	}
}

// Define is compiled anew in each package that calls it. The directive keeps this
// small function from being inlined, as its size does for a real table.
//
//go:noinline
func Define[S any](name string) (func() int, Handler) {
	return counter.New(1), on(name)
}
