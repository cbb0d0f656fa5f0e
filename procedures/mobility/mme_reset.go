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

// A resetLog is the RSRs that a serving node has had (TS 29.272 5.2.4.1.2). To
// mark a million records would take a million writes. Instead resets are
// numbered, and a record has the number of the latest before its ULR.
type resetLog struct {
	// stored is the actor's state as last stored, for the records to read.
	stored atomic.Pointer[resets]
}

type resets struct {
	Latest uint64  `cbor:"1,keyasint,omitzero"`
	Each   []reset `cbor:"2,keyasint,omitempty"` // oldest first, and never changed in place
}

// A reset with no HSS is from all of them, and with no prefix for every IMSI.
type reset struct {
	Number uint64            `cbor:"1,keyasint"`
	HSS    diameter.Identity `cbor:"2,keyasint,omitzero"`
	Prefix string            `cbor:"3,keyasint,omitzero"`
}

// Beyond this many the older half become one reset of everything, which costs
// some needless restorations and misses none.
const maxResets = 256

const remembering actor.Behaviour = "remembering"

func newResetLog(node *transport.Node) *resetLog {
	l := new(resetLog)
	l.stored.Store(new(resets))
	k := actor.Define[resets](node.System(), "resets")
	k.When(idle)
	k.When(remembering, actor.OnResumed(l.publish))
	k.Always(
		transport.Serve(func(c *actor.Context, r *resets, req *s6a.RSR) (*s6a.RSA, error) {
			l.add(c, r, device.OriginOf(req).Host, req.UserID)
			return nil, nil
		}),
		actor.On(func(c *actor.Context, r *resets, e transport.PeerEvent) { l.add(c, r, e.Host, nil) }))
	// A new Origin-State-Id says that a host has lost its state (RFC 6733 8.16),
	// and with it, if it is an HSS, the knowledge of whom to send an RSR.
	node.Watch(func(e transport.PeerEvent) {
		if e.Change == transport.PeerRestarted {
			k.At("all").Send(e)
		}
	})
	transport.Route(node, func(*s6a.RSR) (actor.Address, error) { return k.At("all"), nil })
	return l
}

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

// hit reports whether a reset after the one numbered since was for this device.
func (l *resetLog) hit(since uint64, hss device.Node, imsi tgpp.IMSI) bool {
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
