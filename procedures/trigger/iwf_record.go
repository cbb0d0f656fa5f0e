package trigger

import (
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// A record is a trigger at the MTC-IWF: whom to tell its outcome, and in which words.
type record struct {
	SCS       device.Node     `cbor:"1,keyasint,omitzero"`
	Identity  []byte          `cbor:"2,keyasint,omitempty"`
	Device    device.Identity `cbor:"3,keyasint,omitzero"` // as the SCS named it
	Reference uint32          `cbor:"4,keyasint,omitzero"`
	Centre    centreInfo      `cbor:"5,keyasint,omitzero"`

	Outcome tsp.DeliveryOutcome `cbor:"6,keyasint,omitzero"`
	Debt    owed.Debt           `cbor:"7,keyasint,omitzero"`

	report *transport.Incoming[*t4.DRR]
}

// centreInfo is the SMS-SC that has a trigger. As a message, it tells the record.
type centreInfo struct {
	Node device.Node `cbor:"1,keyasint,omitzero"`
	// Plain means that it can neither recall nor replace.
	Plain bool `cbor:"2,keyasint,omitzero"`
}

type (
	// open stores a record, unless it is for a recall, and looks at that of the old trigger.
	open struct {
		actor.Returns[opened]
		record   *record
		validity time.Duration
		old      string
	}
	opened struct {
		centre centreInfo
		// first means that the record is new, and over that its trigger has been reported already.
		first, over bool
		refusal     tsp.RequestStatus
	}
	// drop ends the record of a trigger that will have no report.
	drop struct{}
)

// The DRA waits for the DNA (TS 29.368 A.2), but not until the SMS-SC has given up on it.
const dnaTime = 5 * time.Second

func (w *iwf) defineRecord() {
	ues := actor.Define[struct{}](w.node.System(), "mtciwf-ue")
	ues.When(idle)
	k := actor.DefineChild[record](ues, "mtciwf-trigger")
	w.records = k
	k.When(absent)
	k.When(pending,
		actor.On(w.deliveryReport),
		actor.On(func(_ *actor.Context, r *record, centre centreInfo) { r.Centre = centre }),
		actor.On(func(c *actor.Context, _ *record, _ drop) { c.Stop() }),
		actor.OnTimer(expiry, func(c *actor.Context, _ *record) { c.Stop() }))
	k.When(reporting,
		transport.OnAnswer(w.notified),
		actor.OnResumed(w.notify))
	k.When(backingOff,
		actor.OnTimer(retry.Timer, w.notify))
	k.Always(
		actor.OnQuery(w.open),
		transport.Serve(func(*actor.Context, *record, *t4.DRR) (*t4.DRA, error) { return nil, nil }))
}

func (w *iwf) open(c *actor.Context, r *record, q open) (opened, error) {
	old, _ := w.records.Peek(c, q.old)
	o := opened{centre: cmp.Or(old.Centre, r.Centre)}
	switch behaviour := c.Behaviour(); {
	case q.record == nil:
	case behaviour == absent || behaviour == pending:
		o.first = behaviour == absent
		*r, r.Centre = *q.record, o.centre
		// A refused replacement under the same reference must not cut short the wait for the old one.
		until := c.Now().Add(q.validity + reportGrace)
		if at, _ := c.Expiry(expiry); at.Before(until) {
			c.SetDeadline(expiry, until)
		}
		c.Become(pending)
	case q.old == c.Self().ID():
		o.refusal = tsp.RequestStatusReplaceFail // the reference is not free until the SCS has its report
	default:
		o.over = true // the SCS missed the answer
	}
	return o, nil
}

// deliveryReport is 5.2.2.3.
func (w *iwf) deliveryReport(c *actor.Context, r *record, in *transport.Incoming[*t4.DRR]) {
	r.Outcome, r.report = deliveryOutcome(in.Request.SMDeliveryOutcomeT4), in
	c.Cancel(expiry)
	w.notify(c, r)
}

func (w *iwf) notify(c *actor.Context, r *record) {
	transport.Send(c, w.node, &tsp.DNR{
		RequestEnvelope: r.SCS.Envelope(),
		DeviceNotification: &tsp.DeviceNotification{
			ExternalIdentifier: r.Device.ExternalID, MSISDN: r.Device.MSISDN, SCSIdentity: r.Identity,
			ReferenceNumber: r.Reference, ActionType: tsp.ActionTypeDeliveryReport, DeliveryOutcome: diameter.Some(r.Outcome),
		},
	}, transport.Within(dnaTime))
	c.Become(reporting)
}

// notified answers the SMS-SC whatever the SCS did: the outcome is stored, and is the MTC-IWF's to deliver.
func (w *iwf) notified(c *actor.Context, r *record, _ *tsp.DNA, err error) {
	if r.report != nil {
		transport.Answer(c, r.report, nil, nil)
		r.report = nil
	}
	if !reportAgain(c, &r.Debt, err) {
		c.Stop()
	}
}
