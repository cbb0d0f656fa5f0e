package cluster

import (
	"errors"
	"fmt"

	"github.com/troupe-nf/troupe/actor"
)

// A Portable is an actor.Request that encodes itself for another member, as a Diameter
// request does.
type Portable interface {
	actor.Request
	// Pack returns what the named service needs to make a copy of the request at
	// another member, and the function that settles this one with the reply.
	Pack() (service string, data []byte, settle func(answer []byte, err error))
}

type service = func(to *actor.Address, data []byte, reply func(answer []byte, err error))

// Serve adds a service, and must be called before Join. For a [Portable], serve gets
// its data and the address of the actor that it is for. For an [Member.Offer], it gets
// the data and a nil address. serve must not block, and must call reply exactly once.
// It may reuse the answer's memory when reply returns.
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
	// The members come in a map's random order, which spreads the work.
	others := m.othersWhere(func(other *remoteMember) bool { return other.reachable && m.members[other.id].availability == serving })
	m.offer(others, append(appendText(nil, service), data...), done)
}

func (m *Member) offer(others []*remoteMember, body []byte, done func([]byte, error)) {
	if len(others) == 0 {
		done(nil, fmt.Errorf("%w by any other member", actor.ErrUnhandled))
		return
	}
	m.call(others[0], frameOffer, body, func(answer []byte, err error) {
		if errors.Is(err, actor.ErrUnhandled) || errors.Is(err, errUnsent) {
			m.offer(others[1:], body, done)
			return
		}
		m.counts.offered.Add(1)
		done(answer, err)
	})
}
