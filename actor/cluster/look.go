package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor/store"
)

var errNoLease = errors.New("its lease in etcd has lapsed")

// run looks at the cluster every so often, and whenever it is poked.
func (m *Member) run(ctx context.Context) {
	defer close(m.stopped)
	tick := time.NewTicker(lookEvery)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		case <-m.poked:
		}
		m.mu.Lock()
		waiting := m.afterLook
		m.afterLook = nil
		m.mu.Unlock()
		if err := m.look(ctx); err != nil && ctx.Err() == nil {
			m.withdraw(err)
		}
		m.reroute()
		for _, then := range waiting {
			then()
		}
		time.Sleep(lookPause)
	}
}

func (m *Member) poke() {
	select {
	case m.poked <- struct{}{}:
	default:
	}
}

// lookThen calls then after a look that has yet to begin.
func (m *Member) lookThen(then func()) {
	m.mu.Lock()
	m.afterLook = append(m.afterLook, then)
	m.mu.Unlock()
	m.poke()
}

// look reads who owns the shards and who is alive, and takes one step towards
// the placement that follows. It reads them in that order, so that an owner who
// is not among the members has gone, and has not just come.
func (m *Member) look(ctx context.Context) error {
	brief, cancel := context.WithTimeout(ctx, lease)
	tenures, storeErr := m.config.Store.Tenures(brief)
	if cancel(); ctx.Err() != nil {
		return ctx.Err()
	}
	if storeErr != nil {
		storeErr = fmt.Errorf("the store: %w", storeErr)
		m.withdraw(storeErr) // without waiting for etcd
	}
	members, err := m.registry.members(ctx, m.id, m.ownMark(storeErr == nil))
	if err != nil {
		return errors.Join(storeErr, err)
	}
	newcomers := m.keepFellows(members)
	if _, present := members[m.id]; !present || storeErr != nil {
		return cmp.Or(storeErr, errNoLease)
	}
	if newcomers || !m.Ready() {
		if err := m.readAliases(ctx); err != nil {
			return fmt.Errorf("the store: %w", err)
		}
	}
	var assigned []store.Tenure
	if wanted := m.plan(tenures); wanted != nil {
		if assigned, err = m.config.Store.Assign(ctx, wanted); err != nil {
			return fmt.Errorf("the store: %w", err)
		}
	}
	m.adopt(assigned)
	for _, f := range m.choose(func(f *fellow) bool { return f.reachable && len(assigned) > 0 || !f.reachable && !f.greeted }) {
		m.greet(f, func() {})
	}
	return nil
}

func (m *Member) ownMark(storeReplies bool) mark {
	m.mu.Lock()
	defer m.mu.Unlock()
	if storeReplies {
		m.storeSeen = time.Now()
	}
	switch {
	case time.Since(m.storeSeen) > lease:
		return away
	case m.leaving:
		return leaving
	}
	return serving
}

// keepFellows makes the fellows those among members, and reports whether any is new.
func (m *Member) keepFellows(members map[string]standing) (newcomers bool) {
	gone := map[*fellow]bool{}
	m.mu.Lock()
	m.standing = members
	for id, f := range m.fellows {
		if _, present := members[id]; !present {
			gone[f] = true
			delete(m.fellows, id)
		}
	}
	for id, s := range members {
		if id != m.id && m.fellows[id] == nil {
			m.fellows[id], newcomers = &fellow{id: id, address: s.address}, true
		}
	}
	m.mu.Unlock()
	if members != nil && (newcomers || len(gone) > 0) {
		m.log.Info("the members have changed", "members", len(members))
	}
	if len(gone) > 0 {
		m.abandon(func(f *fellow) bool { return gone[f] })
	}
	return newcomers
}

func (m *Member) readAliases(ctx context.Context) error {
	entries, err := m.config.Store.Scan(ctx, namePrefix, namePrefix+"\xff", maxNames)
	if err != nil {
		return err
	}
	aliases := map[string]bool{}
	for _, e := range entries {
		aliases[strings.TrimPrefix(e.Key, namePrefix)] = true
	}
	m.aliases.Store(&aliases)
	return nil
}

// plan notes the tenures, begins to release the shards that belong elsewhere, and
// returns the tenures that this member should begin, for itself or for another.
func (m *Member) plan(tenures [store.Shards]store.Tenure) (wanted []store.Tenure) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for shard, place := range placeShards(m.standing) {
		r, t := &m.routes[shard], tenures[shard]
		heir := m.fellows[place].isReachable()
		if r.state != elsewhere {
			if t != r.tenure {
				m.depose(shard)
			} else if r.state == held && heir {
				m.release(shard, true)
			}
			continue
		}
		r.tenure, r.doubted = t, false
		owner, alive := m.standing[t.Owner]
		switch {
		case t.Owner == m.id && heir:
			t.Owner = place
		case t.Owner == m.id, place == m.id && (!alive || owner.mark == away):
			t.Owner = m.id
		default:
			continue
		}
		wanted = append(wanted, t)
	}
	return wanted
}

// adopt acts on the tenures that the store has begun, and puts the member in service.
func (m *Member) adopt(tenures []store.Tenure) {
	var gained []int
	m.mu.Lock()
	for _, t := range tenures {
		r := &m.routes[t.Shard]
		if r.tenure = t; t.Owner == m.id {
			r.state, r.void, gained = held, false, append(gained, t.Shard)
		}
	}
	if gained != nil {
		m.shards.Gain(gained...)
	}
	was := m.trouble
	m.trouble = nil
	m.ready.Store(true)
	m.mu.Unlock()
	m.counts.gained.Add(int64(len(gained)))
	m.counts.handedOver.Add(int64(len(tenures) - len(gained)))
	if was != nil && !errors.Is(was, errNotJoined) {
		m.log.Info("back in service")
	}
	if len(tenures) > 0 {
		m.log.Info("shards have moved", "gained", len(gained), "handed_over", len(tenures)-len(gained))
	}
}

// withdraw stops serving until a look succeeds.
func (m *Member) withdraw(why error) {
	m.mu.Lock()
	news := m.trouble == nil && !errors.Is(why, errNotJoined)
	m.trouble = why
	m.ready.Store(false)
	for shard := range m.routes {
		m.depose(shard)
	}
	m.mu.Unlock()
	if news {
		m.log.Error("out of service", "error", why)
	}
}
