//go:build unix

package smssc_test

import (
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/smssc"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// BenchmarkAccept measures one more trigger, over loopback TCP, at an SMS-SC that
// holds many in memory. Each is for another device, which is tried and found
// asleep. Processor time and heap include the peer that plays MTC-IWF and MME.
//
// One centre is filled further for each size, so give a fixed count, such as
// -benchtime 50000x. That may well fall between two collections of a large heap,
// so fill-cpu-ns/op is the mean over the filling, which has several.
func BenchmarkAccept(b *testing.B) {
	centre, send := startCentre(b)
	empty, sent := liveHeap(), 0
	cost := func(b *testing.B, count int) float64 {
		before := processorTime(b)
		send(b, sent, sent+count)
		sent += count
		return float64(processorTime(b)-before) / float64(count)
	}
	for _, pending := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint("pending=", pending), func(b *testing.B) {
			if b.N == 1 {
				return // only the trial run, which is not worth filling a centre for
			}
			if sent >= pending {
				b.Skip("the centre holds too many already: give -benchtime a smaller fixed count, and no -count")
			}
			filling := cost(b, pending-sent)
			heap := liveHeap() - empty
			if held := triggersAt(centre); held != pending {
				b.Fatalf("the centre holds %d triggers", held)
			}
			b.ReportAllocs()
			b.ResetTimer()
			b.ReportMetric(cost(b, b.N), "cpu-ns/op")
			b.ReportMetric(filling, "fill-cpu-ns/op")
			b.ReportMetric(float64(heap)/float64(pending), "B/pending")
		})
	}
}

func triggersAt(centre *smssc.SMSSC) int {
	for _, kind := range centre.System().Stats().Kinds {
		if kind.Name == "smssc-trigger" {
			return int(kind.Resident)
		}
	}
	return 0
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// startCentre also returns a function that triggers a range of devices, 256 at a time.
func startCentre(b *testing.B) (centre *smssc.SMSSC, send func(b *testing.B, from, to int)) {
	start := func(node *nf.Node) {
		if err := node.Start(b.Context()); err != nil {
			b.Fatal(err)
		}
		b.Cleanup(func() { _ = node.Stop(context.WithoutCancel(b.Context())) })
	}
	config := nf.Config{Diameter: transport.Config{Host: "smssc.example.org", Listen: []string{"tcp://127.0.0.1:0"}, NoOverloadReports: true}}
	config.Actors.Logger = slog.New(slog.DiscardHandler)
	centre = smssc.New(config)
	start(centre.Node)
	config.Diameter = transport.Config{Host: "peer.example.org", Peers: []transport.Peer{{Host: centre.Host(), URL: centre.Addrs()[0]}}}
	peer, asleep := nf.New(config), &sgd.TFA{RequestedRetransmissionTime: time.Now().Add(day)}
	peer.Advertise(t4.Application)
	transport.Dispatch(peer.Node, func(in *transport.Incoming[*sgd.TFR]) { transport.Respond(in, asleep, sgd.ErrAbsentUser) })
	start(peer)
	if err := peer.WaitForPeer(b.Context(), centre.Host()); err != nil {
		b.Fatal(err)
	}

	mme := &tgpp.ServingNode{MMEName: peer.Host(), MMERealm: peer.Realm(), MMENumberForMTSMS: "1"}
	sender := []byte{0x0b, 0x91, 0x51, 0x55, 0x21, 0x43, 0x65, 0xf7} // +15551234567
	return centre, func(b *testing.B, from, to int) {
		var taken atomic.Int64
		var senders sync.WaitGroup
		for range 256 {
			senders.Go(func() {
				for n := from + int(taken.Add(1)); n <= to; n = from + int(taken.Add(1)) {
					if _, err := t4.CallDTR(b.Context(), peer, &t4.DTR{
						UserIdentifier: tgpp.UserIdentifier{UserName: tgpp.IMSI(fmt.Sprintf("00101%010d", n))},
						SMRPSMEA:       sender, Payload: []byte("wake up"), ServingNode: mme, ReferenceNumber: diameter.Some(uint32(n)),
					}); err != nil {
						b.Error(err)
						return
					}
				}
			})
		}
		senders.Wait()
	}
}
