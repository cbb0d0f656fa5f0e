package monitoring

import (
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// HSSConfig is what an HSS allows. The zero value allows every event to
// every SCEF. Its functions must not block.
type HSSConfig struct {
	// SCEFs says which SCEFs may configure which events.
	SCEFs Grant
	// Provider reports whether an SCEF may configure events on behalf of an MTC provider.
	Provider func(scef diameter.Identity, provider string) bool
	// Subscriber returns the types of event that may be configured for a subscriber, as a [Grant] does for an SCEF.
	Subscriber func(tgpp.IMSI) tgpp.SupportedMonitoringEvents
	// MaxPerType is how many events of one type an SCEF may have for one subscriber. The default is 16.
	MaxPerType int
	// Shortest is the least Maximum-Detection-Time or Maximum-Latency. The default is 2 s.
	Shortest time.Duration
}

// hss is the HSS's end of monitoring.
type hss struct {
	*subscription.HSS
	node     *transport.Node
	config   HSSConfig
	services actor.Kind[hssService]
	events   actor.Kind[hssEvent]
	// An event may have an RIR and an IDR under way at once, so each has its own Sender.
	toSCEF, toNodes *retry.Sender[hssEvent]
}

// AddHSS lets SCEFs configure monitoring events for an HSS's subscribers, over S6t.
func AddHSS(node *transport.Node, subscribers *subscription.HSS, config HSSConfig) {
	config.MaxPerType = cmp.Or(config.MaxPerType, 16)
	config.Shortest = cmp.Or(config.Shortest, 2*time.Second)
	h := &hss{HSS: subscribers, node: node, config: config}
	h.defineEvent()
	h.defineService()

	h.Support(s6a.FeatureMonitoringEvent)
	node.Support(s6t.Application, s6t.FeatureMONTE)
	subscription.Route(subscribers, h.services, func(req *s6t.CIR) tgpp.UserIdentifier { return req.UserIdentifier })
}

// storedEvents returns the subscriber's events that have not ended.
func (h *hss) storedEvents(c *actor.Context) (configs []configuration) {
	for id, e := range h.events.Each(c) {
		if _, behaviour := h.events.Peek(c, id); behaviour == stored {
			configs = append(configs, e.Config)
		}
	}
	return configs
}
