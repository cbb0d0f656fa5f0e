package cluster

import (
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
)

// A Portable is an actor.Request that has its own way to cross, as a Diameter request has.
type Portable interface {
	actor.Request
	// Pack returns what the named service needs to make a copy of the request at
	// another member, and the function that settles this one with the reply.
	Pack() (service string, data []byte, settle func(answer []byte, err error))
}

type service = func(to *actor.Address, data []byte, reply func(answer []byte, err error))

// Serve adds a service, before Join. It is given the data of a [Portable] and
// the actor that this is for, or that of an Offer and nil. It must not block,
// and calls reply exactly once, which does not keep the answer.
func (m *Member) Serve(name string, serve func(to *actor.Address, data []byte, reply func(answer []byte, err error))) {
	m.services[name] = serve
}

func (m *Member) serve(name string, to *actor.Address, data []byte, reply func([]byte, error)) {
	if serve := m.services[name]; serve != nil {
		serve(to, data, reply)
	} else {
		reply(nil, fmt.Errorf("%w: member %s has no service %.80q", actor.ErrUnhandled, m.id, name))
	}
}

// Offer gives data to the named service of each other member in turn, until one
// replies with anything but actor.ErrUnhandled. It does not block, and calls
// done exactly once.
func (m *Member) Offer(service string, data []byte, done func(answer []byte, err error)) {
	// The order of a map spreads the work.
	fellows := m.choose(func(f *fellow) bool { return f.reachable && m.standing[f.id].mark == serving })
	m.offer(fellows, append(appendText(nil, service), data...), done)
}

func (m *Member) offer(fellows []*fellow, body []byte, done func([]byte, error)) {
	if len(fellows) == 0 {
		done(nil, fmt.Errorf("%w by any other member", actor.ErrUnhandled))
		return
	}
	m.call(fellows[0], sortOffer, body, func(answer []byte, err error) {
		if errors.Is(err, actor.ErrUnhandled) || errors.Is(err, errUnsent) {
			m.offer(fellows[1:], body, done)
			return
		}
		m.counts.offered.Add(1)
		done(answer, err)
	})
}
