package simnet

import (
	"bytes"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/internal/link"
)

// An end is one side of a connection.
type end struct {
	*Endpoint
	other    *end
	remote   string
	receiver link.Receiver
	closed   bool

	inbound []packet // on their way to this end, oldest first
	bytes   int      // the total size of inbound
	alarm   actor.Alarm
}

// A packet without data says that the other end has closed.
type packet struct {
	at   time.Time // by the simulation's clock, not a host's
	data []byte
}

func (e *end) Start(r link.Receiver) {
	e.receiver = r
	e.scheduleArrival()
}

func (e *end) Send(frame []byte) {
	if rewrite := e.net.rewrites[e.host]; rewrite != nil {
		frame = rewrite(frame)
	}
	if len(frame) > 0 {
		e.transmit(bytes.Clone(frame))
	}
}

// transmit sends data to the other end. Nil data tells it that this end has closed.
func (e *end) transmit(data []byte) {
	if to := e.other; !e.closed && !to.closed {
		delay := e.net.randomLatency() + e.net.faultsBetween(e.host, to.host).delay
		to.inbound, to.bytes = append(to.inbound, packet{e.net.sim.Now().Add(delay), data}), to.bytes+len(data)
		to.scheduleArrival()
	}
}

// scheduleArrival sets the alarm for the oldest packet. Packets arrive in order, even if a
// later one is due sooner.
func (e *end) scheduleArrival() {
	if e.alarm == nil && e.receiver != nil && len(e.inbound) > 0 {
		e.alarm = e.host.At(e.host.Now().Add(e.inbound[0].at.Sub(e.net.sim.Now())), e.arrive)
	}
}

func (e *end) arrive() {
	e.alarm = nil
	// On a paused host the alarm may have rung before the end was closed.
	if e.closed || e.net.faultsBetween(e.other.host, e.host).blocks {
		return
	}
	p := e.inbound[0]
	e.inbound[0] = packet{}
	e.inbound, e.bytes = e.inbound[1:], e.bytes-len(p.data)
	if p.data == nil {
		e.shut(io.EOF)
		return
	}
	if torn := e.net.takeTear(e.other.host, e.host); torn != nil {
		e.receiver.Receive(p.data[:e.net.sim.Rand().IntN(len(p.data))])
		e.shut(errReset)
		e.other.shut(errReset)
		torn()
		return
	}
	e.scheduleArrival()
	e.receiver.Receive(p.data)
	clear(p.data) // a socket would reuse its buffer
}

func (e *end) shut(why error) {
	if e.closed {
		return
	}
	if e.alarm != nil {
		e.alarm.Stop()
	}
	e.closed, e.inbound, e.bytes, e.alarm = true, nil, 0, nil
	e.net.ends = slices.DeleteFunc(e.net.ends, func(other *end) bool { return other == e })
	e.host.Schedule(func() { e.receiver.Closed(why) })
}

func (e *end) Close() {
	e.transmit(nil)
	e.shut(io.ErrClosedPipe)
}

func (e *end) Abort() { e.Close() }

func (e *end) Queued() int { return e.other.bytes }

func (e *end) Info() link.Info {
	return link.Info{Addresses: []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1})}, Remote: e.remote}
}
