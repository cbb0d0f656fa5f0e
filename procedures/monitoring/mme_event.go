package monitoring

import (
	"errors"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// mmeEvent is a monitoring event at an MME or SGSN.
type mmeEvent struct {
	Config   configuration `cbor:"1,keyasint,omitzero"`
	Reported uint32        `cbor:"2,keyasint,omitzero"`
	Reports  backlog       `cbor:"3,keyasint,omitempty"`
	Courier  courier       `cbor:"4,keyasint,omitzero"`
	Watch    watch         `cbor:"5,keyasint,omitzero"`

	// IWKSCEF carries a roamer's reports, once it has authorised the event.
	IWKSCEF      diameter.Identity `cbor:"6,keyasint,omitzero"`
	Unauthorised bool              `cbor:"7,keyasint,omitzero"`
	// Failure is the status that the HSS last heard of, if that was not success.
	Failure uint32 `cbor:"8,keyasint,omitzero"`

	// ida takes a report that is ready while an IDR is being served.
	ida *s6a.IDA
}

type (
	install struct {
		config configuration
		ida    *s6a.IDA
	}
	remove struct{}
)

const armed actor.Behaviour = "armed"

func (m *mme) defineEvent() {
	k := actor.DefineChild[mmeEvent](m.serving.UEs, "mme-event")
	m.events = k
	k.When(absent)
	k.When(armed,
		actor.On(m.reachable), actor.On(m.wentIdle), actor.On(m.lost), actor.On(m.detached),
		actor.On(m.radioFailed), actor.On(deliveryFailed),
		actor.OnTimer(occasion, m.awaitOccasion),
		actor.OnTimer(quiet, m.locate),
		actor.On(m.erased))
	k.When(draining)
	k.Always(
		actor.On(m.arm),
		actor.On(m.remove),
		actor.On(m.authorised), actor.On(m.reported),
		actor.OnTimer(retry.Timer, m.proceed),
		// Every node ends an event at its expiry, without being told.
		actor.OnTimer(expiry, func(c *actor.Context, _ *mmeEvent) { c.Stop() }))
}

// arm starts an event, or starts it again. One that a ULA merely repeats goes on as it was.
func (m *mme) arm(c *actor.Context, e *mmeEvent, i install) {
	// One that ended only because the device left begins again when it returns.
	same := (c.Behaviour() == armed || e.Config.spent(e.Reported)) && e.Config.equal(i.config)
	if same && i.ida == nil {
		return
	}
	if i.config.expired(c) {
		c.Stop()
		return
	}
	e.Config, e.Reported, e.Failure = i.config, 0, 0
	e.IWKSCEF = m.iwkSCEF(device.IMSI(c))
	e.Unauthorised = e.IWKSCEF != ""
	e.Courier.drop(c, retry.Timer)
	e.Config.setExpiry(c)
	c.Become(armed)
	// An IDR comes again if its answer was lost. A roamer's report was not in that answer.
	if !same || !e.Unauthorised {
		e.ida, e.Watch = i.ida, watch{}
		m.look(c, e)
		e.ida = nil
	}
	m.proceed(c, e)
}

// emit counts a report, and sends it on its way.
func (m *mme) emit(c *actor.Context, e *mmeEvent, report *tgpp.MonitoringEventReport) {
	if e.ida != nil && !e.Unauthorised {
		e.ida.MonitoringEventReport = append(e.ida.MonitoringEventReport, *report)
	} else {
		report.ReportingTimeStamp = c.Now()
		e.Reports.add(c, report)
	}
	if e.Reported++; e.Config.spent(e.Reported) {
		end(c)
	}
	if e.ida == nil {
		m.proceed(c, e)
	}
}

func end(c *actor.Context) {
	c.Cancel(occasion)
	c.Cancel(quiet)
	c.Become(draining)
}

// remove still sees the report in flight answered. The SCEF may have taken it,
// and an IWK-SCEF charges for it only when it hears so.
func (m *mme) remove(c *actor.Context, e *mmeEvent, _ remove) {
	if len(e.Reports) == 0 || e.Unauthorised {
		m.discard(c, e)
		return
	}
	e.Reports = e.Reports[:1]
	end(c)
}

// discard ends an event whose reports nobody wants.
func (m *mme) discard(c *actor.Context, e *mmeEvent) {
	e.Reports, e.Unauthorised = nil, false
	e.Courier.drop(c, retry.Timer)
	end(c)
	m.proceed(c, e)
}

// erased still delivers what happened here. It no longer configures the
// IWK-SCEF, where the event may be another node's by now.
func (m *mme) erased(c *actor.Context, e *mmeEvent, _ device.Erased) {
	if e.Unauthorised {
		e.Unauthorised = false
		e.Courier.drop(c, retry.Timer)
	}
	end(c)
	m.proceed(c, e)
}

// proceed sends the next request that the event owes, and stops it once it has ended and owes none.
func (m *mme) proceed(c *actor.Context, e *mmeEvent) {
	switch {
	case busy(c, retry.Timer):
	case e.Unauthorised:
		// 5.4.1.
		req := m.cir(c, e, e.Config.avp())
		if len(e.Reports) > 0 {
			req.SessionID, req.MonitoringEventReport = e.Reports.first(m.node.Host())
		}
		transport.Send(c, m.node, req, e.Courier.track(c, retry.Timer, req))
	case len(e.Reports) > 0:
		// 5.2.2, routed as 6.1.6.1 says.
		req := &t6a.RIR{RequestEnvelope: e.Config.SCEF.Envelope(t6a.FeatureMONTE), UserIdentifier: userOf(device.IMSI(c))}
		req.SessionID, req.MonitoringEventReport = e.Reports.first(m.node.Host())
		transport.Send(c, m.node, req, e.Courier.track(c, retry.Timer, req), transport.Via(e.IWKSCEF))
	case c.Behaviour() != draining:
	case e.IWKSCEF != "":
		req := m.cir(c, e, e.Config.deletion())
		transport.Send(c, m.node, req, e.Courier.track(c, retry.Timer, req))
	default:
		c.Stop()
	}
}

func (m *mme) cir(c *actor.Context, e *mmeEvent, avp tgpp.MonitoringEventConfiguration) *t6a.CIR {
	return &t6a.CIR{
		RequestEnvelope:              device.Node{Host: e.IWKSCEF, Realm: m.node.Realm()}.Envelope(t6a.FeatureMONTE),
		UserIdentifier:               userOf(device.IMSI(c)),
		MonitoringEventConfiguration: []tgpp.MonitoringEventConfiguration{avp},
	}
}

// authorised is 5.4.3, and also takes the answer to a deletion.
func (m *mme) authorised(c *actor.Context, e *mmeEvent, out transport.Outcome[*t6a.CIA]) {
	if out.Request != e.Courier.request {
		return
	}
	if !e.Unauthorised {
		if e.Courier.over(c, retry.Timer, out.Request, out.Err) {
			c.Stop()
		}
		return
	}
	err := out.Err
	if out.Answer != nil {
		err = e.Config.outcome(out.Answer.MonitoringEventConfigStatus, err)
		m.tellHSS(c, e, err)
	}
	if errors.Is(err, errNotStored) {
		err = diameter.ErrUnableToComply // which may pass
	}
	switch {
	case !e.Courier.over(c, retry.Timer, out.Request, err):
	case err != nil:
		c.Stop()
	default:
		e.Unauthorised = false
		if len(out.Request.(*t6a.CIR).MonitoringEventReport) > 0 {
			e.Reports.pop()
		}
		m.proceed(c, e)
	}
}

// reported takes the SCEF's answer to a report (5.2.2.0), or the IWK-SCEF's refusal.
func (m *mme) reported(c *actor.Context, e *mmeEvent, out transport.Outcome[*t6a.RIA]) {
	err := t6aOutcome(e.Config.Reference, out)
	if !e.Courier.over(c, retry.Timer, out.Request, err) {
		return
	}
	if errors.Is(err, errNoReference) || errors.Is(err, errUnauthorised) {
		m.tellHSS(c, e, err)
		m.discard(c, e)
		return
	}
	if err != nil {
		c.Logger().Warn("monitoring report refused", "scef", e.Config.SCEF.Host, "error", err)
	}
	e.Reports.pop()
	m.proceed(c, e)
}

// tellHSS sends a NOR if the event's status is not the one that the HSS last heard.
func (m *mme) tellHSS(c *actor.Context, e *mmeEvent, err error) {
	var failure uint32
	if err != nil {
		failure = diameter.ResultOf(err).Code
	}
	if failure != e.Failure && m.serving.UE(c).Profile != nil {
		m.mobility.Notify(c, mobility.Notice{Statuses: []tgpp.MonitoringEventConfigStatus{status(e.Config.SCEF.Host, e.Config.Reference, err)}})
	}
	e.Failure = failure
}
