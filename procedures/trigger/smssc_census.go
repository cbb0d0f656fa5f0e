package trigger

import (
	"context"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// A census bounds the devices that have triggers, with no counter for every
// write to contend for. It adds each arrival to its last count of the store, and
// counts again only when that sum says that the centre is full.
type census struct {
	mu               sync.Mutex
	counted, arrived int
	counting         bool
	countedAt        time.Time
}

const (
	recountAfter = 10 * time.Second
	countTime    = 10 * time.Minute
)

// admitDevice reports whether there is room for another device.
func (sc *centre) admitDevice(c *actor.Context) bool {
	n := &sc.census
	n.mu.Lock()
	defer n.mu.Unlock()
	// The count is begun early, so that devices long gone are not held against a new one.
	sum := n.counted + n.arrived
	if !n.counting && (n.countedAt.IsZero() || 2*sum >= sc.MaxDevices && c.Now().Sub(n.countedAt) >= recountAfter) {
		c.Afterwards(sc.count)
	}
	if sum >= sc.MaxDevices {
		return false
	}
	n.arrived++
	return true
}

func (sc *centre) count() {
	n := &sc.census
	n.mu.Lock()
	busy, before := n.counting, n.arrived
	n.counting = true
	n.mu.Unlock()
	if busy {
		return
	}
	actor.Go(sc.node.System(), countTime, func(ctx context.Context) (devices int, err error) {
		for _, err = range sc.couriers.Keys(ctx, "") {
			devices++
		}
		return devices, err
	}, func(devices int, err error) {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.counting, n.countedAt = false, sc.node.System().World().Now()
		if err == nil {
			n.counted, n.arrived = devices, n.arrived-before
		}
	})
}
