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

	coming []packet // to this end
	bytes  int      // in coming
	alarm  actor.Alarm
}

// A packet without data says that the other end has closed.
type packet struct {
	at   time.Time // by the simulation's clock, not a host's
	data []byte
}

func (e *end) Start(r link.Receiver) {
	e.receiver = r
	e.expect()
}

func (e *end) Send(frame []byte) {
	if len(frame) > 0 {
		e.post(bytes.Clone(frame))
	}
}

func (e *end) post(data []byte) {
	if to := e.other; !e.closed && !to.closed {
		takes := e.net.trip() + e.net.between(e.host, to.host).delay
		to.coming, to.bytes = append(to.coming, packet{e.net.sim.Now().Add(takes), data}), to.bytes+len(data)
		to.expect()
	}
}

// expect sets the alarm for the first packet. None overtakes it.
func (e *end) expect() {
	if e.alarm == nil && e.receiver != nil && len(e.coming) > 0 {
		e.alarm = e.host.At(e.host.Now().Add(e.coming[0].at.Sub(e.net.sim.Now())), e.arrive)
	}
}

func (e *end) arrive() {
	e.alarm = nil
	// On a paused host the alarm may have rung before the end was closed.
	if e.closed || e.net.between(e.other.host, e.host).holds {
		return
	}
	p := e.coming[0]
	e.coming[0] = packet{}
	e.coming, e.bytes = e.coming[1:], e.bytes-len(p.data)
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
	e.expect()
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
	e.closed, e.coming, e.bytes, e.alarm = true, nil, 0, nil
	e.net.ends = slices.DeleteFunc(e.net.ends, func(other *end) bool { return other == e })
	e.host.Schedule(func() { e.receiver.Closed(why) })
}

func (e *end) Close() {
	e.post(nil)
	e.shut(io.ErrClosedPipe)
}

func (e *end) Abort() { e.Close() }

func (e *end) Queued() int { return e.other.bytes }

func (e *end) Info() link.Info {
	return link.Info{Addresses: []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1})}, Remote: e.remote}
}
