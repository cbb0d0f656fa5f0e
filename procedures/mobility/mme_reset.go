package mobility

import (
	"slices"
	"strings"
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A resetLog is the RSRs that a serving node has received (TS 29.272 5.2.4.1.2).
// Marking a million records as unconfirmed would take a million writes. Instead the
// resets are numbered, and each record keeps the number of the last one before its ULR.
type resetLog struct {
	// stored is the actor's state as last stored, for the records to read.
	stored atomic.Pointer[resets]
}

// resets is the state of the one actor that keeps the log.
type resets struct {
	Latest uint64  `cbor:"1,keyasint,omitzero"`
	Each   []reset `cbor:"2,keyasint,omitempty"` // oldest first, and never changed in place
}

// A reset covers the IMSIs with a prefix, at one HSS. An empty HSS or prefix matches all.
type reset struct {
	Number uint64            `cbor:"1,keyasint"`
	HSS    diameter.Identity `cbor:"2,keyasint,omitzero"`
	Prefix string            `cbor:"3,keyasint,omitzero"`
}

// maxResets bounds the log. Beyond it, the older half become one reset of
// everything, which causes some needless ULRs but misses none.
const maxResets = 256

const remembering actor.Behaviour = "remembering"

func newResetLog(node *transport.Node) *resetLog {
	l := new(resetLog)
	l.stored.Store(new(resets))
	k := actor.Define[resets](node.System(), "resets")
	k.When(idle)
	k.When(remembering,
		actor.OnResumed(l.publish))
	k.Always(
		transport.Serve(l.onRSR),
		actor.On(l.onPeerRestarted))
	node.Watch(func(e transport.PeerEvent) {
		if e.Change == transport.PeerRestarted {
			k.At("all").Send(e)
		}
	})
	transport.Route(node, func(*s6a.RSR) (actor.Address, error) { return k.At("all"), nil })
	return l
}

func (l *resetLog) onRSR(c *actor.Context, r *resets, req *s6a.RSR) (*s6a.RSA, error) {
	l.add(c, r, device.OriginOf(req).Host, req.UserID)
	return nil, nil
}

// onPeerRestarted takes a new Origin-State-Id (RFC 6733 8.16) as a reset. An HSS
// that has lost its state no longer knows which nodes to send an RSR.
func (l *resetLog) onPeerRestarted(c *actor.Context, r *resets, e transport.PeerEvent) {
	l.add(c, r, e.Host, nil)
}

// publish lets the records see the log, once it is stored.
func (l *resetLog) publish(c *actor.Context, r *resets) {
	snapshot := *r
	c.Afterwards(func() { l.stored.Store(&snapshot) })
}

func (l *resetLog) add(c *actor.Context, r *resets, hss diameter.Identity, prefixes []string) {
	if len(prefixes) == 0 || len(prefixes) > maxResets/2 {
		prefixes = []string{""}
	}
	r.Latest++
	r.Each = slices.Clone(r.Each)
	for _, prefix := range prefixes {
		prefix = strings.Clone(prefix[:min(len(prefix), 15)])
		r.Each = slices.DeleteFunc(r.Each, func(old reset) bool { return old.HSS.Equal(hss) && strings.HasPrefix(old.Prefix, prefix) })
		r.Each = append(r.Each, reset{r.Latest, hss, prefix})
	}
	if len(r.Each) > maxResets {
		r.Each = r.Each[maxResets/2:]
		r.Each[0] = reset{Number: r.Each[0].Number}
	}
	l.publish(c, r)
	c.Become(remembering)
}

func (l *resetLog) latest() uint64 { return l.stored.Load().Latest }

// affects reports whether any reset with a number above since covers this device.
func (l *resetLog) affects(since uint64, hss device.Node, imsi tgpp.IMSI) bool {
	for _, r := range slices.Backward(l.stored.Load().Each) {
		if r.Number <= since {
			break
		}
		if (r.HSS == "" || r.HSS.Equal(hss.Host)) && strings.HasPrefix(string(imsi), r.Prefix) {
			return true
		}
	}
	return false
}
