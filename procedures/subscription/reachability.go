package subscription

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// AwaitReachable asks the serving nodes to report when the caller's device next
// makes contact. [Reachable] is published then, or when the device next registers.
func (h *HSS) AwaitReachable(c *actor.Context) { h.tellSubscriber(c, awaitReachable{}) }

type awaitReachable struct{}

// onAwaitReachable sets URRP, and sends each serving node an IDR with a UE Reachability Request (TS 23.401 5.3.11.2).
func (h *HSS) onAwaitReachable(c *actor.Context, s *Subscriber, _ awaitReachable) {
	if s.Awaited || !s.Exists() {
		return
	}
	s.Awaited = true
	for _, r := range s.Serving() {
		if r.Has(s6a.FeatureUEReachabilityNotification) {
			c.Send(h.updates.Child(c.Key(), idOf(r.Node)), startUpdate{node: r.Node, held: h.profileFor(s, r), requestReachability: true})
		}
	}
}
