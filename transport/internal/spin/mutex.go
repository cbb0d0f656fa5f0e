// Package spin has a lock for critical sections that last about a microsecond.
package spin

import (
	"runtime"
	"sync"
)

// tries is how often Lock tries before it sleeps. So many take a few microseconds.
const tries = 4000

// With one processor the lock's holder cannot be running, so spinning is useless.
var parallel = runtime.NumCPU() > 1

// A Mutex spins for a moment before it sleeps. A sync.Mutex sleeps at once when
// other goroutines are ready to run, as they are under overload, and a link's
// reader then loses its processor for a whole time slice.
type Mutex struct{ sync.Mutex }

// Lock takes the lock.
func (m *Mutex) Lock() {
	for i := 0; parallel && i < tries; i++ {
		if m.TryLock() {
			return
		}
	}
	m.Mutex.Lock()
}
