package callback

import (
	"fmt"
	"sync"
)

// MaxConcurrent is how many notifications may be in progress to one application.
const MaxConcurrent = 64

// A Limiter limits the notifications in progress to each application. Each one occupies one of
// the node's effects, so without a limit a slow application could take them all. The zero
// value is ready to use.
type Limiter struct {
	mu     sync.Mutex
	active map[string]int
}

// ErrBusy means that the call was not made, and should be tried later.
var ErrBusy = fmt.Errorf("the application is busy with %d notifications", MaxConcurrent)

// Do runs call, or returns [ErrBusy] if the application has MaxConcurrent calls in progress.
func (l *Limiter) Do(application string, call func() error) error {
	defer l.add(application, -1)
	if l.add(application, 1) > MaxConcurrent {
		return ErrBusy
	}
	return call()
}

// add changes an application's count of calls in progress, and returns the new count.
func (l *Limiter) add(application string, n int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.active == nil {
		l.active = map[string]int{}
	}
	n += l.active[application]
	l.active[application] = n
	if n == 0 {
		delete(l.active, application)
	}
	return n
}
