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

// A frame is a sort, the number of a call, and then:
//
//	a call:  field(address) field(id) of the caller, and what the sort says
//	a reply: an error, and any answer
const (
	sortReply   = iota
	sortHello   // look again, and then reply
	sortReset   // the same, from a member whose replies may have been lost
	sortMessage // see pack
	sortOffer   // field(service), and its data
)

var errCutOff = fmt.Errorf("%w: the member that had it was lost, and may have acted on it", actor.ErrStopped)

// A fellow is another member. The lock guards what changes.
type fellow struct {
	id, address string
	reachable   bool // it has replied since the last break
	broken      bool // it has yet to be told of that
	greeted     bool // a hello is on its way
	calls       int
}

func (f *fellow) isReachable() bool { return f != nil && f.reachable }

// A call awaits its reply for as long as the fellow stays in touch.
type call struct {
	to   *fellow
	done func(answer []byte, err error)
}

// errUnsent means that a fellow went out of reach before a call began.
var errUnsent = errors.New("cluster: the member cannot be reached")

// call calls done exactly once, with no lock held.
func (m *Member) call(to *fellow, sort uint64, body []byte, done func(answer []byte, err error)) {
	var refusal error
	m.mu.Lock()
	switch greeting := sort == sortHello || sort == sortReset; {
	case m.fellows[to.id] != to || !to.reachable && !greeting:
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
	frame := binary.AppendUvarint(append(make([]byte, 0, 64+len(body)), byte(sort)), number)
	frame = wire.AppendField(wire.AppendField(frame, m.network.address), m.id)
	m.network.send(to.address, to.id, append(frame, body...))
}

func (m *Member) receive(frame []byte) {
	r := &wire.Reader{Rest: frame}
	sort, number := r.Number(), r.Number()
	if sort == sortReply {
		m.takeReply(number, r)
		return
	}
	address, id := string(r.Field()), string(r.Field())
	reply := func(answer []byte, err error) {
		frame := binary.AppendUvarint(append(make([]byte, 0, 16+len(answer)), sortReply), number)
		frame, _ = m.codec.Append(frame, &err) // any error can be described
		m.network.send(address, id, append(frame, answer...))
	}
	switch {
	case r.Err != nil:
	case sort == sortHello || sort == sortReset:
		if sort == sortReset {
			m.abandon(func(f *fellow) bool { return f.id == id })
		}
		m.lookThen(func() { reply(nil, nil) })
	case sort == sortMessage:
		m.takeMessage(r, reply)
	case sort == sortOffer:
		m.serve(string(r.Field()), nil, r.Rest, reply)
	default:
		reply(nil, fmt.Errorf("%w: a frame of sort %d", actor.ErrUnhandled, sort))
	}
}

func (m *Member) takeReply(number uint64, r *wire.Reader) {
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
	if m.codec.Read(r, &err); r.Err != nil {
		err = fmt.Errorf("cluster: the reply of member %s: %w", c.to.id, r.Err)
	}
	m.guard(func() { c.done(r.Rest, err) })
}

// guard keeps the panic of a sender's callback local, as a system does.
func (m *Member) guard(run func()) {
	defer func() {
		if cause := recover(); cause != nil {
			m.log.Error("panic outside a turn", "panic", fmt.Sprint(cause))
		}
	}()
	run()
}

// cutOff takes the end of the stream to an address.
func (m *Member) cutOff(address string) {
	m.mu.Lock()
	for _, f := range m.fellows {
		if f.address == address {
			f.reachable, f.broken = false, f.broken || f.reachable
		}
	}
	m.mu.Unlock()
	m.abandon(func(f *fellow) bool { return f.address == address })
}

// abandon ends the calls to the chosen fellows.
func (m *Member) abandon(chosen func(*fellow) bool) {
	var lost []call
	m.mu.Lock()
	for number, c := range m.calls {
		if chosen(c.to) {
			delete(m.calls, number)
			c.to.calls--
			lost = append(lost, c)
		}
	}
	m.mu.Unlock()
	for _, c := range lost {
		m.guard(func() { c.done(nil, errCutOff) })
	}
}

// greet has a fellow look again. Its reply shows that it can be reached.
func (m *Member) greet(f *fellow, done func()) {
	m.mu.Lock()
	sort := uint64(sortHello)
	if f.greeted = true; f.broken {
		sort = sortReset
	}
	m.mu.Unlock()
	m.call(f, sort, nil, func(_ []byte, err error) {
		m.mu.Lock()
		found := err == nil && !f.reachable
		if f.greeted = false; found {
			f.reachable, f.broken = true, false
		}
		m.mu.Unlock()
		if found {
			m.poke()
		}
		done()
	})
}

// greetAll returns when every fellow within reach has looked again, or is out of reach.
func (m *Member) greetAll(ctx context.Context) {
	var replies sync.WaitGroup
	for _, f := range m.choose((*fellow).isReachable) {
		replies.Add(1)
		m.greet(f, replies.Done)
	}
	ctx, cancel := context.WithTimeout(ctx, lease)
	defer cancel()
	go func() {
		replies.Wait() // at the latest until Close abandons the calls
		cancel()
	}()
	<-ctx.Done()
}

func (m *Member) choose(chosen func(*fellow) bool) (fellows []*fellow) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, f := range m.fellows {
		if chosen(f) {
			fellows = append(fellows, f)
		}
	}
	return fellows
}
