package monitoring

import (
	"errors"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// An event at the HSS keeps the serving nodes up to date. A node that registers
// gets the event in its ULA, and one that is registered gets each change in an IDR.

// supportedBy reports whether a serving node has said that it can detect the event.
func (k *configuration) supportedBy(r *subscription.Registration) bool {
	return k.atServingNode() && r.Has(s6a.FeatureMonitoringEvent) && r.Events&bitOf(k.Type) != 0
}

// markNodesBehind notes that each node which supports the event needs a new IDR.
// An IDR that is in flight no longer counts.
func (h *hss) markNodesBehind(c *actor.Context, e *hssEvent) {
	h.toNodes.Cancel(c, e)
	for _, r := range h.Subscriber(c).Serving() {
		if e.Config.supportedBy(r) && !slices.ContainsFunc(e.Behind, r.Is) {
			e.Behind = append(e.Behind, r.Node)
		}
	}
}

// markUpToDate notes that a node needs no IDR, and cancels the one that it is being sent.
func (h *hss) markUpToDate(c *actor.Context, e *hssEvent, node device.Node) {
	if len(e.Behind) > 0 && e.Behind[0].Is(node) {
		h.toNodes.Cancel(c, e)
	}
	e.Behind = slices.DeleteFunc(e.Behind, node.Is)
}

// sendIDR sends the event, or its deletion, to the first node that is behind
// (TS 29.272 5.2.2.1.3). When none is left, the CIA need wait no longer.
func (h *hss) sendIDR(c *actor.Context, e *hssEvent) diameter.Request {
	node := h.firstNodeBehind(c, e)
	if node == nil {
		h.addStatusToCIA(c, e)
		e.stopIfDrained(c)
		return nil
	}
	avp := e.Config.deletion()
	if c.Behaviour() == stored && e.Config.supportedBy(node) {
		avp = e.Config.avp()
	}
	req := &s6a.IDR{SubscriptionData: s6a.SubscriptionData{MonitoringEventConfiguration: []tgpp.MonitoringEventConfiguration{avp}}}
	h.Insert(c, node, req)
	return req
}

// firstNodeBehind returns the next node to update, or nil. It forgets those that no longer serve the device.
func (h *hss) firstNodeBehind(c *actor.Context, e *hssEvent) *subscription.Registration {
	for len(e.Behind) > 0 {
		for _, r := range h.Subscriber(c).Serving() {
			if r.Is(e.Behind[0]) {
				return r
			}
		}
		h.markUpToDate(c, e, e.Behind[0])
	}
	return nil
}

// onIDA passes on a serving node's status and immediate report, and goes on to the next node.
func (h *hss) onIDA(c *actor.Context, e *hssEvent, out transport.Outcome[*s6a.IDA]) {
	req := out.Request.(*s6a.IDR)
	node := device.Node{Host: req.DestinationHost}
	configured := c.Behaviour() == stored && req.SubscriptionData.MonitoringEventConfiguration[0].SCEFReferenceID.Set
	switch {
	case !e.ToNodes.Awaits(req):
		// The status is stale, but the node has counted any report that comes with it.
	case h.toNodes.Finish(c, e, req, out.Err):
		h.markUpToDate(c, e, node)
		if configured && out.Answer != nil && !errors.Is(out.Err, s6a.ErrUserUnknown) {
			h.applyNodeStatus(c, e, node, e.Config.resultOfIDA(out.Answer, out.Err))
		}
	case retry.Refused(out.Err):
		// After a 5012 the last attempt comes within two seconds, so the CIA can wait for the true result.
	default:
		// The IDR will be sent again. Meanwhile this node holds up neither the others nor the CIA.
		e.Behind = append(e.Behind[1:], e.Behind[0])
		h.addStatusToCIA(c, e)
	}
	if configured && out.Err == nil {
		for _, report := range out.Answer.MonitoringEventReport {
			if c.Behaviour() == stored && e.Config.hasReport(&report) {
				// If this is the last report, the node has ended the event by itself.
				h.report(c, e, &report, node)
			}
		}
	}
	h.toNodes.SendIfIdle(c, e)
}

// resultOfIDA returns the result in the event's status. A node that gives no status
// has taken the event, unless the same answer says that it does not detect that type.
func (k *configuration) resultOfIDA(ans *s6a.IDA, err error) error {
	if err == nil && ans.SupportedServices != nil && k.unsupportedIn(*ans.SupportedServices) {
		err = errUnauthorisedService
	}
	return k.resultIn(ans.MonitoringEventConfigStatus, err)
}

// onULR gives the event to a node that is registering, in its ULA (TS 29.272 5.2.1.1.3).
func (h *hss) onULR(c *actor.Context, e *hssEvent, m subscription.Registered) {
	node := subscription.RegistrationOf(m.Request)
	supported := e.Config.supportedBy(node)
	if supported {
		m.Data.MonitoringEventConfiguration = append(m.Data.MonitoringEventConfiguration, e.Config.avp())
	}
	// A node that asked to skip the subscription data has the event already, or is still behind.
	if m.Answer.SubscriptionData != nil && e.Config.atServingNode() {
		// A node that supports the event still gets the IDR that it is due. It may have
		// counted a report that was lost with an IDA, and only an IDR restarts its count.
		if !supported {
			h.markUpToDate(c, e, node.Node)
		}
		h.setSuspended(c, e, !supported)
	}
	h.detectChange(c, e)
	h.toNodes.SendIfIdle(c, e)
}

// onNOR takes the statuses in a serving node's notification, which may also bring a new IMEI.
func (h *hss) onNOR(c *actor.Context, e *hssEvent, m subscription.Notified) {
	for _, status := range m.Request.MonitoringEventConfigStatus {
		if c.Behaviour() == stored && e.Config.hasStatus(status) {
			h.applyNodeStatus(c, e, device.OriginOf(m.Request), failureOf(status))
		}
	}
	h.detectChange(c, e)
}

// applyNodeStatus acts on the status that a serving node gives the event (TS 29.272 5.2.5.1.3).
func (h *hss) applyNodeStatus(c *actor.Context, e *hssEvent, node device.Node, err error) {
	switch {
	case e.holdsCIA():
		h.keepNodeStatus(c, e, node, err)
	case errors.Is(err, errUnknownReference): // The SCEF no longer has the event.
		h.discardReports(c, e)
		h.end(c, e, node)
	case errors.Is(err, errUnauthorisedEntity): // The visited network has refused it.
		h.reportHandling(c, e, tgpp.EventHandlingCancel)
		h.end(c, e, node)
	default:
		h.setSuspended(c, e, err != nil)
	}
}
