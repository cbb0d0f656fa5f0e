package monitoring

import (
	"cmp"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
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
	// Provider reports whether an SCEF may ask for an MTC provider.
	Provider func(scef diameter.Identity, provider string) bool
	// Subscriber returns the events that may be asked of a subscriber, as a [Grant] does.
	Subscriber func(tgpp.IMSI) tgpp.SupportedMonitoringEvents
	// MaxPerType is how many events of one type an SCEF may have for one subscriber. The default is 16.
	MaxPerType int
	// Shortest is the least Maximum-Detection-Time or Maximum-Latency. The default is 2 s.
	Shortest time.Duration
}

type hss struct {
	*subscription.HSS
	node   *transport.Node
	config HSSConfig
	desks  actor.Kind[desk]
	events actor.Kind[hssEvent]
}

type incomingCIR = transport.Incoming[*s6t.CIR]

// A desk serves one subscriber's CIRs, one at a time.
type desk struct {
	in      *incomingCIR
	ans     *s6t.CIA
	awaited int
}

type (
	// settled says that an event has put its part in an answer.
	settled struct{ ans *s6t.CIA }
	// retime says that an event has begun or ended.
	retime struct{}
)

const (
	idle        actor.Behaviour = "idle"
	awaitingIDA actor.Behaviour = "awaitingIDA"

	// An event waits this long for the serving nodes, and then has the SCEF answered without them.
	idaTimer actor.Timer = "IDA"
	idaTime              = 4 * time.Second

	// The longest periodic timer (TS 24.008 10.5.7.4a) and active time (10.5.7.3).
	longestPeriod = 31 * 320 * time.Hour
	longestActive = 31 * 6 * time.Minute
	maxPackets    = 100
)

// AddHSS has the subscribers of an HSS  take events over S6t.
func AddHSS(node *transport.Node, subscribers *subscription.HSS, config HSSConfig) {
	config.MaxPerType, config.Shortest = cmp.Or(config.MaxPerType, 16), cmp.Or(config.Shortest, 2*time.Second)
	h := &hss{HSS: subscribers, node: node, config: config}
	h.defineEvent()

	h.desks = actor.DefineService[desk](h.Kind, "hss-monitoring")
	h.desks.When(idle)
	h.desks.When(awaitingIDA,
		actor.Postpone[desk, *incomingCIR](),
		// An event has crashed. The SCEF cannot know what was stored, and will put it right.
		actor.OnTimer(idaTimer, func(c *actor.Context, d *desk) { d.answer(c, diameter.ErrUnableToComply) }),
		actor.OnResumed(func(c *actor.Context, _ *desk) { c.Become(idle) }))
	h.desks.Always(actor.On(h.configure), actor.On(settle), actor.On(h.retime))

	h.Support(s6a.FeatureMonitoringEvent)
	node.Support(s6t.Application, s6t.FeatureMONTE)
	subscription.Route(subscribers, h.desks, func(req *s6t.CIR) tgpp.UserIdentifier { return req.UserIdentifier })
}

// configure is TS 29.336 7.2.1.2.
func (h *hss) configure(c *actor.Context, d *desk, in *incomingCIR) {
	req, s := in.Request, h.Subscriber(c)
	if err := h.checkRequest(c, req); err != nil {
		transport.Answer(c, in, nil, err)
		return
	}
	*d = desk{in: in, ans: &s6t.CIA{SupportedServices: []tgpp.SupportedServices{*supportedServices(h.config.SCEFs.to(req.OriginHost))}}}
	if len(s.Serving()) == 0 {
		d.ans.S6tHSSCause = diameter.Some(s6t.S6tHSSCauseAbsentSubscriber)
	}
	change := func(k *configuration, deletes bool) {
		d.awaited++
		c.Send(h.events.Child(c.Key(), k.id()), hssChange{*k, deletes, d.ans})
	}

	held, scef := h.held(c), device.OriginOf(req)
	if req.CIRFlags.Value.Has(s6t.CIRFlagsDeleteAllMonitoringEvents) {
		for _, k := range held {
			if k.SCEF.Is(scef) {
				change(&k, true)
			}
		}
	} else {
		for ref := range references(req.MonitoringEventConfiguration) {
			k := configurationOf(ref.avp)
			k.SCEF, k.Reference = scef, ref.id
			i := slices.IndexFunc(held, func(other configuration) bool { return other.is(scef.Host, ref.id) })
			if err := h.checkEvent(c, &k, ref, held, i); err != nil {
				d.ans.MonitoringEventConfigStatus = append(d.ans.MonitoringEventConfigStatus, status(ref.avp.SCEFID, ref.id, err))
				continue
			}
			if i >= 0 {
				held = slices.Delete(held, i, i+1)
			}
			if !ref.deletes {
				held = append(held, k)
			}
			change(&k, ref.deletes)
		}
	}
	if d.awaited == 0 {
		d.answer(c, nil)
		return
	}
	c.SetTimer(idaTimer, idaTime+time.Second)
	c.Become(awaitingIDA)
}

// checkRequest is the checks that fail the whole request.
func (h *hss) checkRequest(c *actor.Context, req *s6t.CIR) error {
	foreignProvider := func(avp tgpp.MonitoringEventConfiguration) bool {
		return avp.MTCProviderInfo != nil && h.config.Provider != nil && !h.config.Provider(req.OriginHost, avp.MTCProviderInfo.MTCProviderID)
	}
	switch {
	case !h.Subscriber(c).Exists():
		return s6t.ErrUserUnknown
	case h.config.SCEFs.to(req.OriginHost) == 0:
		return errUnauthorised
	case slices.ContainsFunc(req.MonitoringEventConfiguration, foreignProvider):
		return s6t.ErrUnauthorizedMTCProvider
	case h.allowed(c) == 0:
		return errNotAllowed
	case len(req.AESECommunicationPattern) > 0 || req.EnhancedCoverageRestriction != nil || req.SuggestedNetworkConfiguration != nil:
		// These services share the command, and are not provided.
		return errNotAllowed
	}
	return nil
}

func (h *hss) allowed(c *actor.Context) tgpp.SupportedMonitoringEvents {
	if h.config.Subscriber == nil {
		return allEvents
	}
	return h.config.Subscriber(device.IMSI(c)) & allEvents
}

// checkEvent is the checks of one reference, which is held[i] unless i is negative.
func (h *hss) checkEvent(c *actor.Context, k *configuration, ref reference, held []configuration, i int) error {
	alike := 0
	for j, other := range held {
		if j != i && other.SCEF.Is(k.SCEF) && other.Type == k.Type {
			alike++
		}
	}
	inRange := func(d time.Duration) bool { return d == 0 || h.config.Shortest <= d && d <= longestPeriod }
	reach := ref.avp.UEReachabilityConfiguration
	switch {
	case !ref.avp.SCEFID.Equal(k.SCEF.Host):
		return errUnauthorised // one SCEF has no say in another's events
	case ref.deletes && i < 0:
		return errNoEvent
	case ref.deletes:
		return nil
	case alike >= h.config.MaxPerType, i < 0 && len(held) >= maxEvents:
		return diameter.ErrResourcesExceeded
	case h.config.SCEFs.to(k.SCEF.Host)&bitOf(k.Type) == 0:
		return errUnauthorised
	case h.allowed(c)&bitOf(k.Type) == 0:
		return errNotAllowed
	case !inRange(k.Detection), !inRange(k.Latency), k.Response > longestActive, k.Packets < 0,
		k.expired(c), k.once() && k.Count > 1, ref.avp.MaximumNumberOfReports == diameter.Some[uint32](0),
		reach != nil && reach.ReachabilityType.Value == tgpp.ReachabilityTypeSMS|tgpp.ReachabilityTypeData:
		return s6t.ErrRequestedRangeIsNotAllowed
	}
	return nil
}

// held returns the subscriber's events that have not ended.
func (h *hss) held(c *actor.Context) (held []configuration) {
	for id, e := range h.events.Each(c) {
		if _, behaviour := h.events.Peek(c, id); behaviour == stored {
			held = append(held, e.Config)
		}
	}
	return held
}

func settle(c *actor.Context, d *desk, m settled) {
	if m.ans != d.ans {
		return
	}
	if d.awaited--; d.awaited == 0 {
		d.answer(c, nil)
	}
}

func (d *desk) answer(c *actor.Context, err error) {
	if err != nil {
		d.ans = nil
	}
	transport.Answer(c, d.in, d.ans, err)
	*d = desk{}
	c.Cancel(idaTimer)
	c.Become(idle)
}

// retime derives the subscriber's timers from its events (TS 23.682 5.6.1.3 and 5.6.1.4).
func (h *hss) retime(c *actor.Context, _ *desk, _ retime) {
	var period, active time.Duration
	var packets int32
	for _, k := range h.held(c) {
		for _, asked := range []time.Duration{periodFor(k.Detection), k.Latency} {
			if asked > 0 && (period == 0 || asked < period) {
				period = asked
			}
		}
		active, packets = max(active, k.Response), min(packets+min(k.Packets, maxPackets), maxPackets)
	}
	timers := subscription.Timers{Periodic: unlessZero(period), Active: unlessZero(active), Packets: unlessZero(packets)}
	if now := h.Subscriber(c).Timers; now == nil && timers != (subscription.Timers{}) || now != nil && *now != timers {
		h.SetTimers(c, timers)
	}
}

// periodFor leaves room for the 4 minutes that a serving node adds to the
// periodic timer before it takes a device for lost, if they are less than half.
func periodFor(detection time.Duration) time.Duration {
	return max(detection-4*time.Minute, (detection / 2).Truncate(time.Second))
}
