package callback

import (
	"fmt"
	"sync"
)

// Concurrent is how many calls to one application may be under way.
const Concurrent = 64

// A Gate keeps a slow application from using up the effects that all share. The zero value is ready.
type Gate struct {
	mu   sync.Mutex
	busy map[string]int
}

// ErrBusy means that the call was not made, and should be tried later.
var ErrBusy = fmt.Errorf("the application is busy with %d notifications", Concurrent)

// Do makes a call, unless the application has too many under way.
func (g *Gate) Do(application string, call func() error) error {
	defer g.add(application, -1)
	if g.add(application, 1) > Concurrent {
		return ErrBusy
	}
	return call()
}

func (g *Gate) add(application string, n int) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.busy == nil {
		g.busy = map[string]int{}
	}
	n += g.busy[application]
	if g.busy[application] = n; n == 0 {
		delete(g.busy, application)
	}
	return n
}
