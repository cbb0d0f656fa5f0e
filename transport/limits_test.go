package transport_test

import (
	"bytes"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
)

// allocated returns how many bytes run allocates.
func allocated(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestHugeMessageIsRefusedOnItsHeader(t *testing.T) {
	l := newLab(t)
	l.node("eir", transport.Config{}, serves)
	good, open, unknown := l.connect("good", "eir"), l.connect("bad", "eir"), l.dial("eir")
	size := allocated(func() {
		equal(t, "result", open.ask(changed(rawECR("bad", 1)[:20], 1, 0xff, 0xff, 0xfc)).result(), 5015)
		unknown.send(changed(rawCER("bad")[:20], 1, 1, 0, 0))
	})
	equal(t, "closed", open.Closed() && unknown.Closed(), true)
	equal(t, "under 64 KiB", size < 64<<10, true)
	equal(t, "a good peer", good.ask(rawECR("good", 1)).result(), 2001)
	contains(t, l.log.String(), "a header claims 16777212 bytes")

	good.send(changed(rawECR("good", 2), 1, 0, 0, 4))
	equal(t, "closed after a length shorter than a header", good.Closed(), true)
}

func TestNestingAndCountOfAVPs(t *testing.T) {
	l := newLab(t)
	l.node("eir", transport.Config{}, serves)
	mme := l.connect("mme", "eir")
	deep := nested(3000)
	for what, avps := range map[string][]byte{
		"in Proxy-Info":           deep,
		"in an unknown AVP":       vendorAVP(4242, 99999, 0, deep),
		"in a group of a command": vendorAVP(628, tgppVendor, 0, deep),
		"side by side":            bytes.Repeat(vendorAVP(4242, 0, 0), 20000),
	} {
		req := rawECR("mme", 1, avps)
		size := allocated(func() { equal(t, what, mme.ask(req).result()/1000, 5) })
		equal(t, what+": under 4 MiB", size < 4<<20, true)
	}
	equal(t, "in a DWR", mme.ask(build(bitR, cmdDWR, 0, 1, origin("mme"), deep)).result()/1000, 5)
	equal(t, "in a CER", l.dial("eir").ask(rawCER("other", speaksS13, deep)).result()/1000, 5)
	equal(t, "afterwards", mme.ask(rawECR("mme", 2)).result(), 2001)
}

func TestSilentConnectionsMakeWay(t *testing.T) {
	l := newLab(t)
	eir := l.node("eir", transport.Config{}, serves)
	var silent []*script
	for range 1000 {
		silent = append(silent, l.dial("eir"))
	}
	open := func() (n int) {
		for _, s := range silent {
			if !s.Closed() {
				n++
			}
		}
		return n
	}
	equal(t, "a good peer", l.connect("mme", "eir").ask(rawECR("mme", 1)).result(), 2001)
	equal(t, "still open", open(), 255)
	l.Advance(5 * time.Second)
	equal(t, "open after the deadline", open(), 0)
	equal(t, "counted", eir.Stats().RefusedConnections, 1000)
	equal(t, "logged", strings.Count(l.log.String(), "silent connection refused"), 10)

	l.Advance(time.Second)
	l.dial("eir")
	l.Advance(5 * time.Second)
	contains(t, l.log.String(), "unlogged=990")
}

func TestLimitOnPeers(t *testing.T) {
	l := newLab(t)
	l.node("eir", transport.Config{Peers: dials("known"), Limits: transport.Limits{Peers: 1}}, serves)
	first := l.connect("first", "eir")
	equal(t, "one too many", l.dial("eir").ask(rawCER("second", speaksS13)).result(), 3004)
	l.connect("known", "eir")
	first.Close()
	l.Advance(moment)
	l.connect("second", "eir")
}

func TestStalledPeerHoldsUpNoOther(t *testing.T) {
	for what, limits := range map[string]transport.Limits{"pending": {Pending: 5}, "write queue": {WriteQueue: 2000}} {
		t.Run(what, func(t *testing.T) {
			l := newLab(t)
			stalled := l.node("stalled", transport.Config{}, serves)
			l.node("well", transport.Config{}, serves)
			mme := l.node("mme", transport.Config{Peers: dials("stalled", "well"), Limits: limits})
			l.Advance(moment)
			l.net.Silence(mme.host, stalled.host)
			for range 20 {
				mme.post(ecr(to("stalled")))
			}
			equal(t, "pending", mme.Stats().Outgoing, 5)
			wantError(t, mme.post(ecr(to("stalled"))).err, actor.ErrBusy)
			equal(t, "the rest", fmt.Sprint(mme.countByServer(6)), "map[well:6]")
		})
	}
}
