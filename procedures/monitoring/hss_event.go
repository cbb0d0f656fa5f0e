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
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// hssEvent is a monitoring event at the HSS.
type hssEvent struct {
	Config    configuration `cbor:"1,keyasint,omitzero"`
	Reported  uint32        `cbor:"2,keyasint,omitzero"`
	Suspended bool          `cbor:"3,keyasint,omitzero"`
	Known     known         `cbor:"4,keyasint,omitzero"`

	Reports backlog `cbor:"5,keyasint,omitempty"`
	ToSCEF  courier `cbor:"6,keyasint,omitzero"`
	// Behind are the serving nodes that have yet to hear how the event is now.
	Behind  []device.Node `cbor:"7,keyasint,omitempty"`
	ToNodes courier       `cbor:"8,keyasint,omitzero"`

	// cia is the answer that waits for the serving nodes, and verdicts what they have said.
	cia      *s6t.CIA
	verdicts []tgpp.ServiceReport
}

// hssChange configures or deletes an event, which puts its status in the answer.
type hssChange struct {
	config  configuration
	deletes bool
	cia     *s6t.CIA
}

func (h *hss) defineEvent() {
	k := actor.DefineChild[hssEvent](h.Kind, "hss-event")
	h.events = k
	k.When(absent)
	k.When(stored,
		actor.On(h.registered), actor.On(h.notified), actor.On(h.reachableForSMS),
		actor.On(func(c *actor.Context, e *hssEvent, _ subscription.Deleted) {
			h.cancel(c, e)
			h.proceed(c, e)
		}))
	k.When(draining)
	k.Always(
		actor.On(h.change), actor.On(h.inserted), actor.On(h.reported),
		actor.OnTimer(idaTimer, h.settle),
		actor.OnTimer(retry.Timer, h.proceed),
		actor.OnTimer(retryNodes, h.proceed),
		actor.OnTimer(expiry, func(c *actor.Context, e *hssEvent) {
			h.end(c, e)
			e.Behind, e.Reports = nil, nil
			h.proceed(c, e)
		}))
}

func (h *hss) change(c *actor.Context, e *hssEvent, m hssChange) {
	h.settle(c, e) // a request may name a reference twice
	e.cia = m.cia
	c.SetTimer(idaTimer, idaTime)
	if m.deletes {
		e.Reports = nil
		e.ToSCEF.drop(c, retry.Timer)
		h.end(c, e)
		h.proceed(c, e)
		return
	}
	if c.Behaviour() == stored {
		h.fallBehind(c, e) // for a new type that is the HSS's own
	}
	e.Config, e.Reported, e.Suspended = m.config, 0, false
	e.Config.setExpiry(c)
	c.Become(stored)
	c.Send(h.desks.At(c.Key()), retime{})
	h.fallBehind(c, e)
	if nodes := h.Subscriber(c).Serving(); e.Config.atServingNode() && len(nodes) > 0 && !slices.ContainsFunc(nodes, e.Config.suits) {
		h.suspend(c, e, true)
	}
	h.look(c, e)
	h.proceed(c, e)
}

// suits reports whether a node has said that it detects the event.
func (k *configuration) suits(r *subscription.Registration) bool {
	return k.atServingNode() && r.Has(s6a.FeatureMonitoringEvent) && r.Events&bitOf(k.Type) != 0
}

// fallBehind notes that the nodes which the event suits must be told of it again.
func (h *hss) fallBehind(c *actor.Context, e *hssEvent) {
	e.ToNodes.drop(c, retryNodes)
	for _, r := range h.Subscriber(c).Serving() {
		if e.Config.suits(r) && !slices.ContainsFunc(e.Behind, r.Is) {
			e.Behind = append(e.Behind, r.Node)
		}
	}
}

// end has the event deleted at the serving nodes, and here once it owes nothing.
func (h *hss) end(c *actor.Context, e *hssEvent) {
	h.fallBehind(c, e)
	c.Send(h.desks.At(c.Key()), retime{})
	c.Become(draining)
}

// proceed sends what the event owes to the SCEF and to the serving nodes.
func (h *hss) proceed(c *actor.Context, e *hssEvent) {
	s := h.Subscriber(c)
	if len(e.Reports) > 0 && !busy(c, retry.Timer) {
		// TS 29.336 7.2.2. The IMSI is never in it.
		req := &s6t.RIR{RequestEnvelope: e.Config.SCEF.Envelope(s6t.FeatureMONTE)}
		if s.Identity != (device.Identity{}) {
			req.UserIdentifier = new(s.Identity.UserIdentifier())
		}
		req.SessionID, req.MonitoringEventReport = e.Reports.first(h.node.Host())
		transport.Send(c, h.node, req, e.ToSCEF.track(c, retry.Timer, req))
	}
	for len(e.Behind) > 0 && !busy(c, retryNodes) {
		h.insert(c, e, s.Serving())
	}
	if len(e.Behind) > 0 {
		return
	}
	h.settle(c, e)
	if c.Behaviour() == draining && len(e.Reports) == 0 {
		c.Stop()
	}
}

// insert sends the first node that is behind an IDR, unless it serves the device no more.
func (h *hss) insert(c *actor.Context, e *hssEvent, serving []*subscription.Registration) {
	i := slices.IndexFunc(serving, func(r *subscription.Registration) bool { return r.Is(e.Behind[0]) })
	if i < 0 {
		e.caughtUp(c, e.Behind[0])
		return
	}
	avp := e.Config.deletion()
	if c.Behaviour() == stored && e.Config.suits(serving[i]) {
		avp = e.Config.avp()
	}
	req := &s6a.IDR{SubscriptionData: s6a.SubscriptionData{MonitoringEventConfiguration: []tgpp.MonitoringEventConfiguration{avp}}}
	h.Insert(c, serving[i], req)
	e.ToNodes.track(c, retryNodes, req)
}

func (e *hssEvent) caughtUp(c *actor.Context, node device.Node) {
	if len(e.Behind) > 0 && e.Behind[0].Is(node) {
		e.ToNodes.drop(c, retryNodes)
	}
	e.Behind = slices.DeleteFunc(e.Behind, node.Is)
}

// inserted passes on the status and the immediate report in an IDA.
func (h *hss) inserted(c *actor.Context, e *hssEvent, out transport.Outcome[*s6a.IDA]) {
	req := out.Request.(*s6a.IDR)
	node := device.Node{Host: req.DestinationHost}
	configures := c.Behaviour() == stored && req.SubscriptionData.MonitoringEventConfiguration[0].SCEFReferenceID.Set
	switch current := out.Request == e.ToNodes.request; {
	case e.ToNodes.over(c, retryNodes, out.Request, out.Err):
		e.caughtUp(c, node)
		if configures && out.Answer != nil && !errors.Is(out.Err, s6a.ErrUserUnknown) {
			h.judge(c, e, node, e.Config.outcome(out.Answer.MonitoringEventConfigStatus, out.Err))
		}
	case current:
		// The event is stored, and will reach the node. One that is down holds up no other.
		e.Behind = append(e.Behind[1:], e.Behind[0])
		h.settle(c, e)
	}
	if configures && out.Err == nil {
		for _, report := range out.Answer.MonitoringEventReport {
			if c.Behaviour() == stored && e.Config.is(report.SCEFID, report.SCEFReferenceID) {
				h.emit(c, e, &report)
			}
		}
		if c.Behaviour() == draining {
			e.caughtUp(c, node) // it has counted the report too
		}
	}
	h.proceed(c, e)
}

// judge acts on the status that a serving node gives the event (TS 29.272 5.2.5.1.3).
func (h *hss) judge(c *actor.Context, e *hssEvent, node device.Node, err error) {
	if e.cia != nil {
		verdict := serviceReport(err)
		mme := h.Subscriber(c).MME
		verdict.NodeType = either(mme != nil && mme.Is(node), tgpp.NodeTypeMME, tgpp.NodeTypeSGSN)
		e.verdicts = append(e.verdicts, verdict)
		e.Suspended = err != nil
		return
	}
	switch {
	case errors.Is(err, errNoReference):
		e.Reports = nil
		e.ToSCEF.drop(c, retry.Timer)
		h.end(c, e)
		e.caughtUp(c, node)
	case errors.Is(err, errUnauthorised):
		h.cancel(c, e)
		e.caughtUp(c, node)
	default:
		h.suspend(c, e, err != nil)
	}
}

// settle puts the event's status in the answer that waits for it: one
// Service-Report, or one for each node if they disagree.
func (h *hss) settle(c *actor.Context, e *hssEvent) {
	if e.cia == nil {
		return
	}
	s := status(e.Config.SCEF.Host, e.Config.Reference, nil)
	if len(e.verdicts) > 0 {
		s.ServiceReport = slices.CompactFunc(e.verdicts, func(a, b tgpp.ServiceReport) bool {
			return a.ServiceResult.ServiceResultCode == b.ServiceResult.ServiceResultCode
		})
	}
	if len(s.ServiceReport) == 1 {
		s.ServiceReport[0].NodeType = diameter.Opt[tgpp.NodeType]{}
	}
	e.cia.MonitoringEventConfigStatus = append(e.cia.MonitoringEventConfigStatus, s)
	c.Send(h.desks.At(c.Key()), settled{e.cia})
	e.cia, e.verdicts = nil, nil
	c.Cancel(idaTimer)
}

// registered gives the event to a new serving node, in the ULA.
func (h *hss) registered(c *actor.Context, e *hssEvent, m subscription.Registered) {
	r := subscription.RegistrationOf(m.Request)
	suits := e.Config.suits(r)
	if suits {
		m.Data.MonitoringEventConfiguration = append(m.Data.MonitoringEventConfiguration, e.Config.avp())
	}
	// A node that skips the data has the event already, or is still owed it.
	if m.Answer.SubscriptionData != nil && e.Config.atServingNode() {
		// The ULA does not stand in for an IDR that is owed. The node may have
		// counted a report that was lost with its IDA, and only an IDR has it begin anew.
		if !suits {
			e.caughtUp(c, r.Node)
		}
		h.suspend(c, e, !suits)
	}
	h.compare(c, e)
	h.proceed(c, e)
}

func (h *hss) notified(c *actor.Context, e *hssEvent, m subscription.Notified) {
	for _, s := range m.Request.MonitoringEventConfigStatus {
		if c.Behaviour() == stored && e.Config.is(s.SCEFID, s.SCEFReferenceID) {
			h.judge(c, e, device.OriginOf(m.Request), failureOf(s))
		}
	}
	h.compare(c, e)
	h.proceed(c, e)
}

// reported takes the SCEF's answer to a report.
func (h *hss) reported(c *actor.Context, e *hssEvent, out transport.Outcome[*s6t.RIA]) {
	err := out.Err
	if out.Answer != nil {
		err = reportOutcome(e.Config.Reference, out.Answer.MonitoringEventReportStatus, err)
	}
	if !e.ToSCEF.over(c, retry.Timer, out.Request, err) {
		return
	}
	e.Reports.pop()
	if errors.Is(err, errNoReference) {
		e.Reports = nil
		if c.Behaviour() == stored {
			h.end(c, e)
		}
	}
	h.proceed(c, e)
}
