package mobility

import (
	"sync"

	"github.com/troupe-nf/troupe/actor"
)

// toRestore is the devices that are "Subscriber to be restored in HSS" because a change
// to their data could not be stored (TS 29.272 5.2.2.1.2). Their next contact sends a
// ULR. The mark is kept in memory, since it is needed just when a write has failed.
type toRestore struct{ imsis sync.Map }

// unlessStored marks the caller's device, and takes the mark back if this turn is stored.
func (t *toRestore) unlessStored(c *actor.Context) {
	if _, marked := t.imsis.LoadOrStore(c.Key(), nil); !marked {
		t.clear(c)
	}
}

// clear removes the mark of the caller's device, once this turn is stored.
func (t *toRestore) clear(c *actor.Context) {
	if t.has(c) {
		imsi := c.Key()
		c.Afterwards(func() { t.imsis.Delete(imsi) })
	}
}

func (t *toRestore) has(c *actor.Context) bool {
	_, marked := t.imsis.Load(c.Key())
	return marked
}
