package cluster

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/cluster/internal/wire"
)

// Members exchange frames. Each begins with its type and the number of a call. A
// reply goes on with an error and any answer. Every other frame goes on with the
// caller's address and id, each after its length, and then a body.
const (
	frameReply   = iota
	frameHello   // has no body, and asks the receiver to refresh and then reply
	frameReset   // is a hello from a member whose earlier replies may have been lost
	frameMessage // has the body that pack makes
	frameOffer   // has the name of a service, and its data
)

var errMemberLost = fmt.Errorf("%w: the member that had it was lost, and may have acted on it", actor.ErrStopped)

// A remoteMember is another member of the cluster. Member.mu guards the fields that
// change.
type remoteMember struct {
	id, address  string
	reachable    bool // it has replied since its connection last broke
	needsReset   bool // it has yet to be told of that break
	helloPending bool // a hello is on its way
	calls        int  // that await its reply
}

func (other *remoteMember) isReachable() bool { return other != nil && other.reachable }

// A call awaits its reply for as long as the other member stays connected.
type call struct {
	to   *remoteMember
	done func(answer []byte, err error)
}

// errUnsent means that a call was not sent, because the other member was out of reach.
var errUnsent = errors.New("cluster: the member cannot be reached")

// call sends a frame to another member. It calls done exactly once, with no lock held.
func (m *Member) call(to *remoteMember, frameType uint64, body []byte, done func(answer []byte, err error)) {
	var refusal error
	m.mu.Lock()
	switch isHello := frameType == frameHello || frameType == frameReset; {
	case m.others[to.id] != to || !to.reachable && !isHello:
		refusal = errUnsent
	case to.calls >= maxCalls:
		refusal = fmt.Errorf("%w: member %s has %d messages to answer", actor.ErrBusy, to.id, maxCalls)
	default:
		m.lastCall++
		to.calls++
		m.calls[m.lastCall] = call{to, done}
	}
	number := m.lastCall
	m.mu.Unlock()
	if refusal != nil {
		done(nil, refusal)
		return
	}
	frame := binary.AppendUvarint(append(make([]byte, 0, 64+len(body)), byte(frameType)), number)
	frame = wire.AppendField(wire.AppendField(frame, m.network.address), m.id)
	m.network.send(to.address, to.id, append(frame, body...))
}

func (m *Member) receive(frame []byte) {
	r := &wire.Reader{Rest: frame}
	frameType, number := r.Number(), r.Number()
	if frameType == frameReply {
		m.onReply(number, r)
		return
	}
	address, id := string(r.Field()), string(r.Field())
	reply := func(answer []byte, err error) {
		frame := binary.AppendUvarint(append(make([]byte, 0, 16+len(answer)), frameReply), number)
		frame, _ = m.codec.Append(frame, &err) // any error can be described
		m.network.send(address, id, append(frame, answer...))
	}
	switch {
	case r.Err != nil:
	case frameType == frameHello || frameType == frameReset:
		if frameType == frameReset {
			m.failCalls(func(other *remoteMember) bool { return other.id == id })
		}
		m.refreshThen(func() { reply(nil, nil) })
	case frameType == frameMessage:
		m.onMessage(r, reply)
	case frameType == frameOffer:
		m.serve(string(r.Field()), nil, r.Rest, reply)
	default:
		reply(nil, fmt.Errorf("%w: a frame of type %d", actor.ErrUnhandled, frameType))
	}
}

func (m *Member) onReply(number uint64, r *wire.Reader) {
	m.mu.Lock()
	c, awaited := m.calls[number]
	if awaited {
		delete(m.calls, number)
		c.to.calls--
	}
	m.mu.Unlock()
	if !awaited {
		return
	}
	var err error
	m.codec.Read(r, &err)
	if r.Err != nil {
		err = fmt.Errorf("cluster: the reply of member %s: %w", c.to.id, r.Err)
	}
	m.recovering(func() { c.done(r.Rest, err) })
}

// recovering logs a panic in a sender's callback, which would otherwise end the process.
func (m *Member) recovering(run func()) {
	defer func() {
		if cause := recover(); cause != nil {
			m.log.Error("panic outside a turn", "panic", fmt.Sprint(cause))
		}
	}()
	run()
}

// onDisconnected handles the end of the stream to an address.
func (m *Member) onDisconnected(address string) {
	m.mu.Lock()
	for _, other := range m.others {
		if other.address == address {
			other.reachable, other.needsReset = false, other.needsReset || other.reachable
		}
	}
	m.mu.Unlock()
	m.failCalls(func(other *remoteMember) bool { return other.address == address })
}

// failCalls ends, with an error, the calls to the members that match.
func (m *Member) failCalls(match func(*remoteMember) bool) {
	var lost []call
	m.mu.Lock()
	for number, c := range m.calls {
		if match(c.to) {
			delete(m.calls, number)
			c.to.calls--
			lost = append(lost, c)
		}
	}
	m.mu.Unlock()
	for _, c := range lost {
		m.recovering(func() { c.done(nil, errMemberLost) })
	}
}

// sendHello asks another member to refresh. Its reply shows that it can be reached.
func (m *Member) sendHello(other *remoteMember, done func()) {
	m.mu.Lock()
	frameType := uint64(frameHello)
	other.helloPending = true
	if other.needsReset {
		frameType = frameReset
	}
	m.mu.Unlock()
	m.call(other, frameType, nil, func(_ []byte, err error) {
		m.mu.Lock()
		found := err == nil && !other.reachable
		other.helloPending = false
		if found {
			other.reachable, other.needsReset = true, false
		}
		m.mu.Unlock()
		if found {
			m.requestRefresh()
		}
		done()
	})
}

// helloAll sends a hello to each reachable member, and waits until all have replied or
// been lost, or for the length of a lease.
func (m *Member) helloAll(ctx context.Context) {
	var replies sync.WaitGroup
	for _, other := range m.othersWhere((*remoteMember).isReachable) {
		replies.Add(1)
		m.sendHello(other, replies.Done)
	}
	ctx, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	go func() {
		replies.Wait() // Close fails any call that is left, so this ends
		cancel()
	}()
	<-ctx.Done()
}

func (m *Member) othersWhere(match func(*remoteMember) bool) (others []*remoteMember) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, other := range m.others {
		if match(other) {
			others = append(others, other)
		}
	}
	return others
}
