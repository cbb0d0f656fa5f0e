package monitoring

import (
	"errors"
	"fmt"
	"strings"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// iwkEvent is a monitoring event at the IWK-SCEF. A one-time event is kept too,
// until its report, which would otherwise have no party to be charged to.
type iwkEvent struct {
	Config configuration `cbor:"1,keyasint,omitzero"`
	IMSI   tgpp.IMSI     `cbor:"2,keyasint,omitzero"`
	// ServingNode configured the event last.
	ServingNode diameter.Identity `cbor:"3,keyasint,omitzero"`
	Reported    uint32            `cbor:"4,keyasint,omitzero"`
	Seen        seen              `cbor:"5,keyasint,omitempty"`
	// Immediate are the reports that came with a configuration.
	Immediate backlog `cbor:"6,keyasint,omitempty"`
	Courier   courier `cbor:"7,keyasint,omitzero"`

	// following are the reports that wait for the answer to an immediate one.
	following []*actor.Asked[iwkLookUp, iwkEvent]
}

type (
	iwkConfigure struct {
		actor.Returns[done]
		config  configuration
		request *t6a.CIR
	}
	iwkDelete struct {
		actor.Returns[done]
		from diameter.Identity
	}
	// iwkLookUp returns what a charging record needs of the event.
	iwkLookUp struct{ actor.Returns[iwkEvent] }
	// iwkPassed is the SCEF's answer to a report.
	iwkPassed struct {
		fingerprint uint64
		err         error
	}
)

const (
	stored actor.Behaviour = "stored"
	// An event that is draining has ended, and still owes something.
	draining actor.Behaviour = "draining"
)

func (w *iwkscef) defineEvent() {
	k := actor.Define[iwkEvent](w.node.System(), "iwk-event")
	w.events = k
	k.When(absent)
	k.When(stored,
		actor.OnQuery(w.delete),
		actor.On(w.count),
		actor.OnTimer(expiry, func(c *actor.Context, _ *iwkEvent) { c.Stop() }))
	k.When(draining)
	k.Always(
		actor.OnQuery(w.configure),
		actor.OnQuery(func(*actor.Context, *iwkEvent, iwkDelete) (done, error) { return done{}, errNoEvent }),
		actor.On(lookUp),
		actor.On(func(*actor.Context, *iwkEvent, iwkPassed) {}),
		actor.On(w.delivered),
		actor.OnTimer(retry.Timer, w.proceed))
}

// configure is the rest of 5.4.2.
func (w *iwkscef) configure(c *actor.Context, e *iwkEvent, q iwkConfigure) (done, error) {
	if c.Behaviour() == absent && !w.room.Admit(c) {
		c.Logger().Warn("monitoring event refused: the IWK-SCEF has all that it may store")
		return done{}, diameter.ErrUnableToComply
	}
	req := q.request
	e.Config, e.ServingNode, e.Reported = q.config, device.OriginOf(req).Host, 0
	if req.UserIdentifier != nil {
		e.IMSI = tgpp.IMSI(strings.Clone(string(req.UserIdentifier.UserName)))
	}
	for place, report := range req.MonitoringEventReport {
		if !e.Config.is(report.SCEFID, report.SCEFReferenceID) {
			continue
		}
		e.Reported++
		if serial := fingerprint(req.SessionID, place, &report); e.Seen.add(serial) {
			w.normalise(&report)
			e.Immediate.addAs(c, serial, &report)
		}
	}
	e.Config.setExpiry(c)
	c.Become(stored)
	if e.Config.spent(e.Reported) {
		c.Become(draining)
	}
	w.proceed(c, e)
	return done{}, nil
}

// delete spares an event that has followed its device to another serving node.
func (w *iwkscef) delete(c *actor.Context, e *iwkEvent, q iwkDelete) (done, error) {
	if q.from.Equal(e.ServingNode) {
		c.Become(draining)
		w.proceed(c, e)
	}
	return done{}, nil
}

// lookUp holds a report back while an earlier one is on its way. If that is
// failing, this one is refused, and its serving node keeps it.
func lookUp(c *actor.Context, e *iwkEvent, q *actor.Asked[iwkLookUp, iwkEvent]) {
	switch {
	case len(e.Immediate) == 0:
		q.Answer(c, iwkEvent{Config: e.Config, IMSI: e.IMSI}, nil)
	case e.Courier.FailingSince.IsZero() && len(e.following) < maxReports:
		e.following = append(e.following, q)
	default:
		q.Answer(c, iwkEvent{}, fmt.Errorf("%w: an earlier report has yet to reach the SCEF", actor.ErrBusy))
	}
}

func (w *iwkscef) count(c *actor.Context, e *iwkEvent, m iwkPassed) {
	if m.err == nil && e.Seen.add(m.fingerprint) {
		e.Reported++
	}
	if errors.Is(m.err, errNoReference) || e.Config.spent(e.Reported) {
		c.Become(draining)
		w.proceed(c, e)
	}
}

// proceed sends the next immediate report, as a request of its own.
func (w *iwkscef) proceed(c *actor.Context, e *iwkEvent) {
	switch {
	case busy(c, retry.Timer):
	case len(e.Immediate) > 0:
		req := &t6a.RIR{RequestEnvelope: e.Config.SCEF.Envelope(t6a.FeatureMONTE), UserIdentifier: userOf(e.IMSI)}
		req.SessionID, req.MonitoringEventReport = e.Immediate.first(w.node.Host())
		record := e.record(e.Immediate[0].Serial, &req.MonitoringEventReport[0])
		c.Afterwards(func() { w.ledger.Open(record, answerTime, func(error) {}) })
		transport.Send(c, w.node, req, e.Courier.track(c, retry.Timer, req))
	case c.Behaviour() == draining:
		c.Stop()
	}
}

func (w *iwkscef) delivered(c *actor.Context, e *iwkEvent, out transport.Outcome[*t6a.RIA]) {
	if out.Request != e.Courier.request {
		return
	}
	err := t6aOutcome(e.Config.Reference, out)
	record := e.record(e.Immediate[0].Serial, &out.Request.(*t6a.RIR).MonitoringEventReport[0])
	c.Afterwards(func() { w.ledger.Close(record, err) })
	if e.Courier.over(c, retry.Timer, out.Request, err) {
		if e.Immediate.pop(); errors.Is(err, errNoReference) {
			e.Immediate = nil
			c.Become(draining)
		}
	}
	following := e.following
	e.following = nil
	for _, q := range following {
		lookUp(c, e, q)
	}
	w.proceed(c, e)
}

func t6aOutcome(reference uint32, out transport.Outcome[*t6a.RIA]) error {
	if out.Answer == nil {
		return out.Err
	}
	return reportOutcome(reference, out.Answer.MonitoringEventReportStatus, out.Err)
}

func userOf(imsi tgpp.IMSI) *tgpp.UserIdentifier {
	if imsi == "" {
		return nil
	}
	return &tgpp.UserIdentifier{UserName: imsi}
}
