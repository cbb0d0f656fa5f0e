package simnet_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/simnet"
)

func TestFaults(t *testing.T) {
	s := sim.New(1)
	net, a, b := simnet.New(s), s.NewHost(), s.NewHost()
	var far *simnet.Raw
	if _, err := net.Endpoint(b).ListenRaw("sim://b", func(r *simnet.Raw) { far = r }); err != nil {
		t.Fatal(err)
	}
	near, err := net.Endpoint(a).DialRaw("sim://b")
	if err != nil {
		t.Fatal(err)
	}
	send := func(ids ...uint32) {
		for _, id := range ids {
			near.Write(diameter.Header{Length: diameter.HeaderLen, HopByHop: id}.Append(nil))
		}
	}
	after := func(d time.Duration, want string) {
		t.Helper()
		s.Advance(d)
		var ids []uint32
		for f := far.Read(); f != nil; f = far.Read() {
			h, _ := diameter.ParseHeader(f)
			ids = append(ids, h.HopByHop)
		}
		if got := fmt.Sprint(ids, far.Closed()); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	send(1, 2, 3, 4, 5, 6)
	after(0, "[] false")
	after(time.Millisecond, "[1 2 3 4 5 6] false")

	mend := net.Delay(a, b, time.Second)
	send(7)
	mend()
	send(8)
	after(time.Second, "[] false")
	after(time.Millisecond, "[7 8] false")

	mend = net.Partition(b, nil)
	send(9)
	near.Close()
	after(time.Hour, "[] false")
	if _, err := net.Endpoint(a).DialRaw("sim://b"); err == nil {
		t.Error("a connection crossed the partition")
	}
	mend()
	after(time.Millisecond, "[9] true")

	if near, err = net.Endpoint(a).DialRaw("sim://b"); err != nil {
		t.Fatal(err)
	}
	send(10)
	net.Cut(b, a)
	after(time.Second, "[] true")
	if net.Open()+s.Pending() > 0 {
		t.Errorf("%d ends and %d alarms are left", net.Open(), s.Pending())
	}
}
