package transport_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// FuzzReader gives a node that serves, relays and has a request pending any
// bytes, before or after a CER. All that it sends must be well formed, it must
// still serve another peer, and it must stop with nothing left.
func FuzzReader(f *testing.F) {
	for _, seed := range [][]byte{
		rawCER("bad", speaksS13, number(278, 2)),
		slices.Concat(rawECR("bad", 1, proxyInfo("p", "s"), drmp(3), supportsReports), retransmitted(rawECR("bad", 1), 2)),
		rawECR("far", 1, text(293, name("good")), text(282, "a"), strange),
		slices.Concat(rawDWR("bad"), rawDWR("bad").answer("bad", 2001), rawDPR("bad", 1)),
		rawECR("bad", 1).answer("far", 2001, report(1, 0, 50, 10)),
		rawECR("bad", 1).answer("bad", 3006, text(292, "aaa://good.example.org:1"), number(261, 2), number(262, 5)),
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(21))
	}
	f.Fuzz(func(t *testing.T, input []byte, mode uint8) {
		l := newLab(t)
		eir := l.node("eir", transport.Config{Relay: true}, serves)
		good, bad := l.connect("good", "eir"), l.dial("eir")
		if mode&1 != 0 {
			bad.ask(rawCER("bad", speaksS13))
			eir.post(ecr(to("bad")))
			// Give an answer the identifiers that make it count.
			if req := bad.expect(cmdECR); len(input) >= 20 && input[4]&bitR == 0 {
				input = changed(input, 12, req[12:20]...)
			}
		}
		for piece := range slices.Chunk(input, 1+int(mode>>1)*8) {
			bad.Write(piece)
		}
		l.Advance(11 * time.Second)

		for good.Read() != nil {
			continue
		}
		equal(t, "a good peer", good.ask(rawECR("good", 1)).result(), 2001)
		equal(t, "a panic", strings.Contains(l.log.String(), "level=ERROR msg=\"panic"), false)
		for _, m := range l.sent {
			equal(t, "length", m.Length, len(m.frame))
			if !m.IsRequest() && string(frame(m.frame).data(264)) == string(eir.Host()) {
				must(t, diameter.Decode(m.frame, new(diameter.ErrorAnswer)))
			}
		}
	})
}
