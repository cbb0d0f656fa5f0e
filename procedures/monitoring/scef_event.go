package monitoring

import (
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// scefEvent is a monitoring event at the SCEF. Its key is its reference.
type scefEvent struct {
	// Sub is zero unless the application has the subscription.
	Sub       Subscription    `cbor:"1,keyasint,omitzero"`
	Device    device.Identity `cbor:"2,keyasint,omitzero"`
	Reference uint32          `cbor:"3,keyasint,omitzero"`
	Reported  uint32          `cbor:"4,keyasint,omitzero"`
	Seen      seen            `cbor:"5,keyasint,omitempty"`
	Courier   courier         `cbor:"6,keyasint,omitzero"`
	// Place is the location last notified, and Reporter the node that gave it.
	Place    string            `cbor:"7,keyasint,omitzero"`
	Reporter diameter.Identity `cbor:"8,keyasint,omitzero"`

	// asked is what the HSS is being asked for, and answer the way to the application that waits.
	asked  Subscription
	answer func(*actor.Context, Subscription, error)
}

type (
	subscribe struct {
		actor.Returns[Subscription]
		sub       Subscription
		reference uint32
	}
	replace struct {
		actor.Returns[Subscription]
		sub Subscription
	}
	// get with no id is for whichever subscription the event has.
	get struct {
		actor.Returns[Subscription]
		application, id string
	}
	unsubscribe struct {
		actor.Returns[Subscription]
		application, id string
	}
	take struct {
		actor.Returns[done]
		report      *tgpp.MonitoringEventReport
		from        diameter.Identity
		fingerprint uint64
	}
)

const (
	awaitingCIA actor.Behaviour = "awaitingCIA"
	active      actor.Behaviour = "active"
	// While deleting, the HSS is owed a deletion. Once ended, only repeats of the last reports are known.
	deleting actor.Behaviour = "deleting"
	ended    actor.Behaviour = "ended"

	// Longer than a node waits between two tries of a report.
	rememberTime = 15 * time.Minute
)

var errTaken = errors.New("monitoring: the reference is in use")

func (s *SCEF) defineEvent() {
	k := actor.Define[scefEvent](s.node.System(), "scef-event")
	s.events = k
	s.byApplication = k.Index("application", func(e *scefEvent) string { return e.Sub.Application })
	k.When(absent,
		actor.On(s.subscribe))
	k.When(awaitingCIA,
		transport.OnAnswer(s.configured),
		actor.Postpone[scefEvent, *actor.Asked[take, done]](),
		actor.Postpone[scefEvent, *actor.Asked[replace, Subscription]](),
		actor.Postpone[scefEvent, *actor.Asked[unsubscribe, Subscription]](),
		actor.OnResumed(s.undo))
	k.When(active,
		actor.OnQuery(s.take), actor.On(s.replace), actor.OnQuery(s.unsubscribe),
		actor.On(s.restored),
		actor.OnTimer(retry.Timer, s.restore),
		actor.OnTimer(expiry, s.forget))
	k.When(deleting,
		actor.On(s.deleted),
		actor.OnTimer(retry.Timer, s.delete),
		actor.OnTimer(expiry, s.forget))
	k.When(ended,
		actor.OnTimer(expiry, vacate))
	k.Always(
		actor.OnQuery(func(_ *actor.Context, e *scefEvent, q get) (Subscription, error) { return e.of(q.application, q.id) }),
		actor.OnQuery(func(*actor.Context, *scefEvent, subscribe) (Subscription, error) { return Subscription{}, errTaken }),
		actor.OnQuery(func(*actor.Context, *scefEvent, replace) (Subscription, error) {
			return Subscription{}, ErrNotFound
		}),
		actor.OnQuery(func(*actor.Context, *scefEvent, unsubscribe) (Subscription, error) {
			return Subscription{}, ErrNotFound
		}),
		actor.OnQuery(takeLate))
}

func (e *scefEvent) of(application, id string) (Subscription, error) {
	if e.Sub.ID == "" || e.Sub.Application != application || id != "" && id != e.Sub.ID {
		return Subscription{}, ErrNotFound
	}
	return e.Sub, nil
}

func (s *SCEF) subscribe(c *actor.Context, e *scefEvent, q *actor.Asked[subscribe, Subscription]) {
	e.Device, e.Reference = device.Identity(q.Query.sub.Device), q.Query.reference
	s.configure(c, e, q.Query.sub, q.Answer)
}

func (s *SCEF) replace(c *actor.Context, e *scefEvent, q *actor.Asked[replace, Subscription]) {
	sub := q.Query.sub
	_, err := e.of(sub.Application, sub.ID)
	if err == nil && (sub.MSISDN != e.Device.MSISDN || sub.ExternalID.Canonical() != e.Device.ExternalID.Canonical()) {
		err = invalid("/externalId", "or /msisdn must name the device as the subscription does")
	}
	if err != nil {
		q.Answer(c, Subscription{}, err)
		return
	}
	sub.Self = e.Sub.Self
	s.configure(c, e, sub, q.Answer)
}

// configure is TS 23.682 5.6.1.1.
func (s *SCEF) configure(c *actor.Context, e *scefEvent, sub Subscription, answer func(*actor.Context, Subscription, error)) {
	c.Abandon()
	e.Courier.drop(c, retry.Timer)
	e.asked, e.answer = sub, answer
	config := s.configuration(e, &sub)
	transport.Send(c, s.node, e.cir(config.avp()), transport.Within(answerTime))
	c.Become(awaitingCIA)
}

func (e *scefEvent) cir(avp tgpp.MonitoringEventConfiguration) *s6t.CIR {
	return &s6t.CIR{
		RequestEnvelope:              device.Node{}.Envelope(s6t.FeatureMONTE),
		UserIdentifier:               e.Device.UserIdentifier(),
		MonitoringEventConfiguration: []tgpp.MonitoringEventConfiguration{avp},
	}
}

func (s *SCEF) configured(c *actor.Context, e *scefEvent, ans *s6t.CIA, err error) {
	sub, answer := e.asked, e.answer
	e.asked, e.answer = Subscription{}, nil
	config := s.configuration(e, &sub)
	if err == nil {
		err = config.outcome(ans.MonitoringEventConfigStatus, nil)
	}
	if err != nil {
		answer(c, Subscription{}, fmt.Errorf("monitoring: configuration: %w", err))
		if e.Sub.ID == "" && (errors.Is(err, transport.ErrNoRoute) || errors.Is(err, s6t.ErrUserUnknown)) {
			vacate(c, e)
			return
		}
		s.undo(c, e)
		return
	}

	isNew := e.Sub.ID == ""
	e.Sub, e.Reported, e.Place = sub, 0, ""
	s.activate(c, e)
	s.takeImmediate(c, e, ans, func(report t8.MonitoringEventReport) {
		if sub.MonitoringEventReport == nil {
			sub.MonitoringEventReport = &report
			return
		}
		s.notify(c, e, report)
	})
	if isNew && c.Behaviour() != active && sub.MonitoringEventReport != nil {
		sub.ID, sub.Self = "", ""
	} else if sub.RequestTestNotification {
		s.post(c, &sub, t8.MonitoringNotification{})
	}
	answer(c, sub, nil)
}

func (s *SCEF) activate(c *actor.Context, e *scefEvent) {
	c.Cancel(expiry)
	if until := e.Sub.MonitorExpireTime; !until.IsZero() {
		c.SetDeadline(expiry, wireTime(until, 0))
	}
	c.Become(active)
}

// undo takes back a CIR that the HSS may have acted on, in whole or in part.
func (s *SCEF) undo(c *actor.Context, e *scefEvent) {
	if e.Sub.ID == "" {
		s.delete(c, e)
		return
	}
	s.activate(c, e)
	s.restore(c, e)
}

// restore sends the HSS the subscription as it stands.
func (s *SCEF) restore(c *actor.Context, e *scefEvent) {
	config := s.configuration(e, &e.Sub)
	req := e.cir(config.avp())
	transport.Send(c, s.node, req, e.Courier.track(c, retry.Timer, req))
}

func (s *SCEF) restored(c *actor.Context, e *scefEvent, out transport.Outcome[*s6t.CIA]) {
	if !e.Courier.over(c, retry.Timer, out.Request, out.Err) {
		return
	}
	if config := s.configuration(e, &e.Sub); out.Err != nil || config.outcome(out.Answer.MonitoringEventConfigStatus, nil) != nil {
		s.post(c, &e.Sub, t8.MonitoringNotification{CancelInd: true})
		s.end(c, e)
		return
	}
	// The application has had the state of things, unless it has had nothing.
	if e.Reported == 0 {
		s.takeImmediate(c, e, out.Answer, func(report t8.MonitoringEventReport) { s.notify(c, e, report) })
	}
}

func (s *SCEF) unsubscribe(c *actor.Context, e *scefEvent, q unsubscribe) (Subscription, error) {
	sub, err := e.of(q.application, q.id)
	if err == nil {
		s.end(c, e)
	}
	return sub, err
}

func (s *SCEF) end(c *actor.Context, e *scefEvent) {
	e.Sub = Subscription{}
	e.Courier.drop(c, retry.Timer)
	s.delete(c, e)
}

// delete is TS 23.682 5.6.1.1 for a deletion, in which the type means nothing.
func (s *SCEF) delete(c *actor.Context, e *scefEvent) {
	config := configuration{SCEF: device.Node{Host: s.node.Host()}, Reference: e.Reference}
	req := e.cir(config.deletion())
	transport.Send(c, s.node, req, e.Courier.track(c, retry.Timer, req))
	c.Become(deleting)
}

// deleted takes any status, since an HSS that had no such event has none now.
func (s *SCEF) deleted(c *actor.Context, e *scefEvent, out transport.Outcome[*s6t.CIA]) {
	if e.Courier.over(c, retry.Timer, out.Request, out.Err) {
		s.forget(c, e)
	}
}

// forget ends an event that no other node holds.
func (s *SCEF) forget(c *actor.Context, e *scefEvent) {
	seen := e.Seen
	vacate(c, e)
	if len(seen) > 0 {
		e.Seen = seen
		c.SetDeadline(expiry, c.Now().Add(rememberTime))
		c.Become(ended)
	}
}

// vacate does not stop the actor, which would stop its outbox.
func vacate(c *actor.Context, e *scefEvent) {
	*e = scefEvent{}
	c.Abandon()
	c.Cancel(retry.Timer)
	c.Cancel(expiry)
	c.Become(absent)
}
