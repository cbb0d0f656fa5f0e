package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store"
)

// A route is what a member knows of one shard.
type route struct {
	state  state
	tenure store.Tenure // as the store last had it, or as this member holds it
	// doubted means that the owner has disowned the shard since the last look.
	doubted bool
	// void means that this member may write no more in its epoch.
	void   bool
	grace  *time.Timer // while it is releasing in good order
	parked []parcel
}

type state uint8

const (
	elsewhere state = iota
	held
	releasing
)

// A parcel is a message on its way to the owner of its shard.
type parcel struct {
	shard   int
	to      actor.Address
	message actor.Message
	until   time.Time // set when it first has to wait
}

// Send implements actor.Cluster.
func (m *Member) Send(shard int, to actor.Address, message actor.Message) {
	m.send(parcel{shard: shard, to: to, message: message})
}

func (m *Member) send(p parcel) {
	var refusal error
	m.mu.Lock()
	r := &m.routes[p.shard]
	local, owner := r.state == held, m.fellows[r.tenure.Owner]
	switch {
	case local:
	case m.trouble != nil:
		// Its cause may be a timeout, which would say that something might have been done.
		refusal = fmt.Errorf("%w: out of service: %s", actor.ErrBusy, m.trouble.Error())
	case !p.until.IsZero() && time.Now().After(p.until) || len(r.parked) >= maxParked:
		refusal = fmt.Errorf("%w: shard %d has no owner within reach", actor.ErrBusy, p.shard)
	case r.doubted || !owner.isReachable():
		if p.until.IsZero() {
			p.until = time.Now().Add(parkTime)
		}
		r.parked = append(r.parked, p)
		m.mu.Unlock()
		return
	}
	m.mu.Unlock()
	switch {
	case refusal != nil:
		m.shards.Refuse(p.to, p.message, refusal)
	case !local:
		m.forward(p, owner)
	case !p.to.Deliver(p.message): // it has been admitted once
		m.shards.Refuse(p.to, p.message, actor.ErrStopped)
	}
}

func (m *Member) forward(p parcel, owner *fellow) {
	body, settle, err := []byte(nil), func([]byte, error) {}, actor.ErrCrashed
	if m.guard(func() { body, settle, err = m.pack(p) }); err != nil {
		m.shards.Refuse(p.to, p.message, err)
		return
	}
	m.call(owner, sortMessage, body, func(answer []byte, err error) {
		if !errors.Is(err, errMoved) && !errors.Is(err, errUnsent) {
			m.counts.forwarded.Add(1)
			settle(answer, err)
			return
		}
		m.mu.Lock()
		if r := &m.routes[p.shard]; r.tenure.Owner == owner.id {
			r.doubted = true
		}
		m.mu.Unlock()
		m.send(p)
		m.poke()
	})
}

// reroute tries the parked messages again.
func (m *Member) reroute() {
	for shard := range m.routes {
		m.mu.Lock()
		parked := m.routes[shard].parked
		m.routes[shard].parked = nil
		m.mu.Unlock()
		for _, p := range parked {
			m.send(p)
		}
	}
}

func (m *Member) holds(shard uint64) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return shard < store.Shards && m.routes[shard].state == held
}

var errDeposed = fmt.Errorf("%w: %w", actor.ErrBusy, store.ErrFenced)

// Write implements actor.Cluster. A shard whose write fails is given up, and
// gained again in a new epoch, so that the write cannot take effect later.
func (m *Member) Write(ctx context.Context, batches []store.Batch) {
	var live []store.Batch
	var places []int
	m.mu.Lock()
	for i := range batches {
		if r := &m.routes[batches[i].Shard]; r.void {
			batches[i].Err = errDeposed
		} else {
			batches[i].Epoch = r.tenure.Epoch
			live, places = append(live, batches[i]), append(places, i)
		}
	}
	m.mu.Unlock()
	if live == nil {
		return
	}
	err := m.config.Store.WriteFenced(ctx, live)
	m.counts.wrote(live)
	for i, b := range live {
		switch {
		case err != nil:
			batches[places[i]].Err = fmt.Errorf("%w: %w", actor.ErrStore, err)
		case b.Err != nil:
			batches[places[i]].Err = errDeposed
			m.counts.fenced.Add(1)
		default:
			continue
		}
		m.mu.Lock()
		m.depose(b.Shard)
		m.mu.Unlock()
	}
}

// release begins to give up a shard that is held. The lock is held.
func (m *Member) release(shard int, patient bool) {
	r := &m.routes[shard]
	r.state = releasing
	if patient {
		r.grace = time.AfterFunc(graceTime, func() { m.shards.Hurry(shard) })
	}
	// A system that has stopped calls this at once, and so under the lock.
	m.shards.Release(shard, patient, func() { go m.released(r) })
}

func (m *Member) released(r *route) {
	m.mu.Lock()
	if r.grace != nil {
		r.grace.Stop()
	}
	r.state, r.grace = elsewhere, nil
	m.mu.Unlock()
	m.poke()
}

// depose gives up a shard at once, if the member has it. The lock is held.
func (m *Member) depose(shard int) {
	r := &m.routes[shard]
	if r.state == elsewhere || r.void {
		return
	}
	r.void = true
	m.counts.lost.Add(1)
	if r.state == held {
		m.release(shard, false)
	} else {
		m.shards.Hurry(shard)
	}
}
