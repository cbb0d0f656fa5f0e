package simnet_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/simnet"
)

// A pair is two hosts, and the ends of a connection between them.
type pair struct {
	*sim.Sim
	net       *simnet.Net
	a, b      *sim.Host
	near, far *simnet.Raw
}

var frame = diameter.Header{Length: diameter.HeaderLen}.Append(nil)

func newPair(t *testing.T) *pair {
	s := sim.New(1)
	p := &pair{Sim: s, net: simnet.New(s), a: s.NewHost(), b: s.NewHost()}
	_, err := p.net.Endpoint(p.b).ListenRaw("sim://b", func(r *simnet.Raw) { p.far = r })
	if err == nil {
		p.near, err = p.net.Endpoint(p.a).DialRaw("sim://b")
	}
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestPartitionOneWay(t *testing.T) {
	p := newPair(t)
	mend := p.net.PartitionOneWay(p.a, p.b)
	p.near.Write(frame)
	p.far.Write(frame)
	if p.Advance(time.Hour); p.far.Read() != nil || p.near.Read() == nil {
		t.Fatal("the wrong way is cut")
	}
	mend()
	if p.Advance(time.Second); p.far.Read() == nil {
		t.Error("what was held back is lost")
	}
}

func TestTear(t *testing.T) {
	p, torn := newPair(t), 0
	p.net.Tear(p.a, p.b, func() { torn++ })
	p.near.Write(frame)
	p.near.Write(frame)
	if p.Advance(time.Second); torn != 1 || p.far.Read() != nil || !p.far.Closed() || !p.near.Closed() {
		t.Errorf("torn %d times; the ends are closed: %t, %t", torn, p.near.Closed(), p.far.Closed())
	}
}

func TestResetWhilePaused(t *testing.T) {
	p := newPair(t)
	resume := p.b.Pause()
	p.near.Write(frame)
	p.Advance(time.Second)
	p.a.Crash()
	resume()
	if p.Advance(time.Second); !p.far.Closed() {
		t.Error("the connection has outlived its other end")
	}
}
