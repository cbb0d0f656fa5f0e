package mobility

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A roster is the serving nodes that have registered anyone, each an actor
// keyed by its host, which sends it the RSR that it is owed (TS 29.272 5.2.4.1.3).
type roster struct {
	node *transport.Node
	kind actor.Kind[servingNode]
	// entered has the hosts whose actors have been told, so that only a node's first ULR does.
	entered sync.Map
}

type servingNode struct {
	Node device.Node `cbor:"1,keyasint,omitzero"`
	// Prefixes are the User-Ids of the RSR that is owed. With none, it is for everyone.
	Prefixes []string  `cbor:"2,keyasint,omitempty"`
	Debt     owed.Debt `cbor:"3,keyasint,omitzero"`
}

type enrol struct {
	actor.Returns[struct{}]
	node device.Node
}

// oweReset is answered once the debt is stored.
type oweReset struct {
	actor.Returns[struct{}]
	node     device.Node // unless it is stored already
	prefixes []string
	// ifStranger owes nothing to a node that the roster has.
	ifStranger bool
}

const awaitingRSA actor.Behaviour = "awaitingRSA"

const maxPrefixes = 128

func newRoster(node *transport.Node) *roster {
	r := &roster{node: node, kind: actor.Define[servingNode](node.System(), "serving-node")}
	r.kind.When(idle)
	r.kind.When(awaitingRSA,
		transport.OnAnswer(func(c *actor.Context, n *servingNode, _ *s6a.RSA, err error) {
			if c.Become(backingOff); !n.Debt.Again(c, err) {
				n.Prefixes = nil
				c.Become(idle)
			}
		}),
		actor.OnResumed(r.sendRSR))
	r.kind.When(backingOff,
		actor.OnTimer(owed.Timer, r.sendRSR))
	r.kind.Always(
		actor.OnQuery(r.owe),
		actor.OnQuery(func(_ *actor.Context, n *servingNode, q enrol) (struct{}, error) {
			n.Node = q.node
			return struct{}{}, nil
		}))
	return r
}

func (r *roster) enter(c *actor.Context, node device.Node) {
	if _, told := r.entered.Load(node.Host); told {
		return
	}
	c.Afterwards(func() {
		if _, told := r.entered.LoadOrStore(node.Host, nil); told {
			return
		}
		actor.Post(r.kind.At(string(node.Host.Canonical())), enrol{node: node}, func(_ struct{}, err error) {
			if err != nil {
				r.entered.Delete(node.Host)
			}
		})
	})
}

// owe joins a new reset to one that has not been answered.
func (r *roster) owe(c *actor.Context, n *servingNode, q oweReset) (struct{}, error) {
	if n.Node.Host == "" {
		n.Node = q.node
	} else if q.ifStranger {
		return struct{}{}, nil
	}
	everyone := len(q.prefixes) == 0 || c.Behaviour() != idle && len(n.Prefixes) == 0
	if n.Prefixes = slices.Compact(slices.Sorted(slices.Values(slices.Concat(n.Prefixes, q.prefixes)))); everyone || len(n.Prefixes) > maxPrefixes {
		n.Prefixes = nil
	}
	c.Abandon()
	r.sendRSR(c, n)
	return struct{}{}, nil
}

func (r *roster) sendRSR(c *actor.Context, n *servingNode) {
	transport.Send(c, r.node, &s6a.RSR{RequestEnvelope: n.Node.Envelope(), UserID: n.Prefixes})
	c.Cancel(owed.Timer)
	c.Become(awaitingRSA)
}

// ErrBadPrefix is returned by [HSS.Reset] for what cannot be a User-Id.
var ErrBadPrefix = errors.New("a prefix is the first 5 to 15 digits of an IMSI")

// Reset has the serving nodes register again, at their next contact, the devices
// whose IMSIs begin with one of the prefixes, or all if there is none. It goes to
// every node that has ever registered a subscriber and to every peer that speaks
// S6a. Reset blocks until each RSR is stored as owed, and returns their hosts.
func (h *HSS) Reset(ctx context.Context, prefixes ...string) ([]diameter.Identity, error) {
	for _, prefix := range prefixes {
		if len(prefix) < 5 || len(prefix) > 15 || strings.Trim(prefix, "0123456789") != "" {
			return nil, ErrBadPrefix
		}
	}
	var nodes []device.Node
	for _, peer := range h.servingPeers() {
		nodes = append(nodes, device.NodeAt(peer.Host, peer.Realm))
	}
	for host, err := range h.roster.kind.Keys(ctx, "") {
		if err != nil {
			return nil, err
		}
		if stored := (device.Node{Host: diameter.Identity(host)}); !slices.ContainsFunc(nodes, stored.Is) {
			nodes = append(nodes, stored)
		}
	}
	hosts := []diameter.Identity{}
	for _, node := range nodes {
		host := node.Host.Canonical()
		if _, err := actor.Call(ctx, h.roster.kind.At(string(host)), oweReset{node: node, prefixes: slices.Clone(prefixes)}); err != nil {
			return hosts, fmt.Errorf("resetting %s: %w", host, err)
		}
		hosts = append(hosts, host)
	}
	return hosts, nil
}

func (h *HSS) servingPeers() []transport.PeerStatus {
	return slices.DeleteFunc(h.node.Peers(), func(p transport.PeerStatus) bool {
		return !p.Up || !slices.Contains(p.Applications, s6a.Application.ID)
	})
}

// resetOnConnect notices a loss by itself too. A serving node whose state is
// older than this process, and which the roster lacks, may hold registrations
// that went with an earlier one. An Origin-State-Id is usually a time, and tells.
func (h *HSS) resetOnConnect() {
	world := h.node.System().World()
	born := world.Now()
	var met sync.Map
	meet := func() {
		for _, peer := range h.servingPeers() {
			host, began := peer.Host.Canonical(), time.Unix(int64(peer.StateID), 0)
			if older := began.Unix() < born.Unix() && began.After(born.AddDate(-20, 0, 0)); !older && !h.afterLoss {
				continue
			}
			if _, done := met.LoadOrStore(host, nil); done {
				continue
			}
			q := oweReset{node: device.NodeAt(peer.Host, peer.Realm), ifStranger: !h.afterLoss}
			actor.Post(h.roster.kind.At(string(host)), q, func(_ struct{}, err error) {
				if err != nil {
					met.Delete(host)
				}
			})
		}
	}
	h.node.Watch(func(e transport.PeerEvent) {
		if e.Change == transport.PeerUp {
			world.Schedule(meet)
		}
	})
}
