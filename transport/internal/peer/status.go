package peer

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// Status has the fields of transport.PeerStatus, which describes them.
type Status struct {
	Host      diameter.Identity
	URL       string
	State     actor.Behaviour
	Up        bool
	Since     time.Time
	LastError string

	Watchdog     string
	Realm        diameter.Identity
	Address      string
	Product      string
	Applications []diameter.AppID
	StateID      uint32
}

// Statuses returns the status of each peer that is configured or connected, sorted by host.
func (t *Table) Statuses() []Status {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.SortedFunc(maps.Values(t.statuses), func(a, b Status) int {
		return cmp.Or(cmp.Compare(a.Host, b.Host), cmp.Compare(a.URL, b.URL), cmp.Compare(a.Product, b.Product))
	})
}

// WaitUntilUp returns once a host is up, or ctx has ended.
func (t *Table) WaitUntilUp(ctx context.Context, host diameter.Identity) error {
	for {
		t.mu.Lock()
		up := t.instancesUp[host.Canonical()] > 0
		if t.changed == nil {
			t.changed = make(chan struct{})
		}
		changed := t.changed
		t.mu.Unlock()
		if up {
			return nil
		}
		if err := t.config.System.World().Wait(ctx, changed); err != nil {
			return err
		}
	}
}

// publish records an instance's status, and logs and announces what has changed.
func (t *Table) publish(i instance, status Status) {
	host := status.Host.Canonical()
	t.mu.Lock()
	was, known := t.statuses[i]
	if known && was.Up == status.Up {
		status.Since = was.Since
	}
	t.statuses[i] = status
	hostChanged := t.countUp(host, was.Up, status.Up)
	if t.changed != nil {
		close(t.changed)
		t.changed = nil
	}
	t.mu.Unlock()

	info := t.config.Log.Unlimited().Info
	if status.URL == "" { // a peer that dials in decides how often it comes and goes
		info = t.config.Log.Info
	}
	switch {
	case status.Up && !was.Up:
		info("peer up", "peer", status.Host, "address", status.Address)
	case was.Up && !status.Up:
		info("peer down", "peer", status.Host, "reason", status.LastError)
	}
	if hostChanged {
		t.config.OnChange(host, status.Up)
	}
}

// forget removes the status of an instance whose actor has ended.
func (t *Table) forget(i instance) {
	t.mu.Lock()
	t.countUp(i.host(), t.statuses[i].Up, false)
	delete(t.statuses, i)
	t.mu.Unlock()
	t.config.Lifecycle.WorkEnded()
}

// countUp counts an instance of host in or out. It reports whether that was the
// host's first to come up or its last to go down. The lock is held.
func (t *Table) countUp(host diameter.Identity, wasUp, isUp bool) (hostChanged bool) {
	switch {
	case isUp && !wasUp:
		t.instancesUp[host]++
		return t.instancesUp[host] == 1
	case wasUp && !isUp:
		t.instancesUp[host]--
		if t.instancesUp[host] == 0 {
			delete(t.instancesUp, host)
			return true
		}
	}
	return false
}
