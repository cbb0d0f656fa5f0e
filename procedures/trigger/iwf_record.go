package trigger

import (
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// A record is what the MTC-IWF keeps of a trigger in order to report its outcome to the SCS.
type record struct {
	SCS       device.Node     `cbor:"1,keyasint,omitzero"`
	Identity  []byte          `cbor:"2,keyasint,omitempty"` // SCS-Identity
	Device    device.Identity `cbor:"3,keyasint,omitzero"`  // as the SCS named it
	Reference uint32          `cbor:"4,keyasint,omitzero"`
	Centre    centreInfo      `cbor:"5,keyasint,omitzero"`

	// Outcome comes from the DRR, and Debt is the retry state of the DNR that passes it on.
	Outcome tsp.DeliveryOutcome `cbor:"6,keyasint,omitzero"`
	Debt    retry.State         `cbor:"7,keyasint,omitzero"`

	// drr is answered when the first attempt to send the DNR has ended.
	drr *transport.Incoming[*t4.DRR]
}

// A centreInfo names the SMS-SC that has a trigger. It is also the message that tells the record so.
type centreInfo struct {
	Node device.Node `cbor:"1,keyasint,omitzero"`
	// Plain means that the SMS-SC can neither recall nor replace.
	Plain bool `cbor:"2,keyasint,omitzero"`
}

type (
	// openRecord stores the record of a new trigger, and finds the SMS-SC that has the old one.
	openRecord struct {
		actor.Returns[openResult]
		record   *record // It is nil for a recall.
		validity time.Duration
		oldID    string
	}
	openResult struct {
		centre centreInfo
		// isNew means that there was no such record before.
		isNew bool
		// reported means that the trigger has its outcome already, so no DTR is
		// to be sent, and the SCS is to be answered with status.
		reported bool
		status   tsp.RequestStatus
	}
	// dropRecord ends the record of a trigger that will have no report.
	dropRecord struct{}
)

// dnaTimeout is short because the DRA waits for the DNA (TS 29.368 A.2), and
// must leave before the SMS-SC gives up waiting for it.
const dnaTimeout = 5 * time.Second

func (w *iwf) defineRecord() {
	// The parent does nothing but put a device's records in one family.
	ues := actor.Define[struct{}](w.node.System(), "mtciwf-ue")
	ues.When(idle)
	k := actor.DefineChild[record](ues, "mtciwf-trigger")
	w.records = k
	k.When(absent)
	k.When(pending,
		actor.On(w.onDRR),
		actor.On(func(_ *actor.Context, r *record, centre centreInfo) { r.Centre = centre }),
		actor.On(func(c *actor.Context, _ *record, _ dropRecord) { c.Stop() }),
		actor.OnTimer(expiry, func(c *actor.Context, _ *record) { c.Stop() }))
	k.When(reporting,
		actor.On(w.onDNA))
	k.Always(
		actor.OnQuery(w.onOpenRecord),
		transport.Serve(onUnexpectedDRR))

	w.toSCS = retry.Define(k, retry.Config[record]{
		State:    func(r *record) *retry.State { return &r.Debt },
		Send:     w.sendDNR,
		Awaiting: reporting,
	})
}

func (w *iwf) onOpenRecord(c *actor.Context, r *record, q openRecord) (openResult, error) {
	old, _ := w.records.Peek(c, q.oldID)
	result := openResult{centre: cmp.Or(old.Centre, r.Centre)}
	switch behaviour := c.Behaviour(); {
	case q.record == nil: // A recall stores nothing.
	case behaviour == absent, behaviour == pending:
		result.isNew = behaviour == absent
		*r = *q.record
		r.Centre = result.centre
		// The deadline never moves earlier. This may be a replacement under the same
		// reference, and if the SMS-SC refuses it the old trigger is still to be reported.
		until := c.Now().Add(q.validity + reportGrace)
		if at, _ := c.Expiry(expiry); at.Before(until) {
			c.SetDeadline(expiry, until)
		}
		c.Become(pending)
	case q.oldID == c.Self().ID():
		// A replacement cannot reuse the reference until the SCS has the old trigger's report.
		result.reported, result.status = true, tsp.RequestStatusReplaceFail
	default:
		// The SCS missed the DAA, and has repeated its request.
		result.reported, result.status = true, tsp.RequestStatusSuccess
	}
	return result, nil
}

// routeDRR gives a delivery report to the record of its trigger.
func (w *iwf) routeDRR(in *transport.Incoming[*t4.DRR]) {
	req := in.Request
	if sms.Address(req.SMRPSMEA).Check() != nil || !req.ReferenceNumber.Set || !req.UserIdentifier.UserName.Valid() {
		in.Settle(nil) // This node sent no such trigger, but TS 29.337 5.2.2.3 allows only success.
		return
	}
	w.records.Child(string(req.UserIdentifier.UserName), triggerID(req.SMRPSMEA, req.ReferenceNumber)).Send(in)
}

// onDRR stores the outcome in a delivery report, and passes it on to the SCS (TS 29.337 5.2.2.3).
func (w *iwf) onDRR(c *actor.Context, r *record, in *transport.Incoming[*t4.DRR]) {
	r.Outcome, r.drr = deliveryOutcome(in.Request.SMDeliveryOutcomeT4), in
	c.Cancel(expiry)
	w.toSCS.Send(c, r)
}

// onUnexpectedDRR accepts a report that is a duplicate, or whose trigger has no record.
func onUnexpectedDRR(*actor.Context, *record, *t4.DRR) (*t4.DRA, error) { return nil, nil }

func (w *iwf) sendDNR(c *actor.Context, r *record) diameter.Request {
	req := &tsp.DNR{
		RequestEnvelope: r.SCS.Envelope(),
		DeviceNotification: &tsp.DeviceNotification{
			ExternalIdentifier: r.Device.ExternalID,
			MSISDN:             r.Device.MSISDN,
			SCSIdentity:        r.Identity,
			ReferenceNumber:    r.Reference,
			ActionType:         tsp.ActionTypeDeliveryReport,
			DeliveryOutcome:    diameter.Some(r.Outcome),
		},
	}
	transport.Send(c, w.node, req, transport.Within(dnaTimeout))
	return req
}

// onDNA answers the SMS-SC with success even if the DNR failed. The outcome is
// stored, and from now on it is this node that retries.
func (w *iwf) onDNA(c *actor.Context, r *record, out transport.Outcome[*tsp.DNA]) {
	if r.drr != nil {
		transport.Answer(c, r.drr, nil, nil)
		r.drr = nil
	}
	if w.toSCS.Finish(c, r, out.Request, out.Err) {
		c.Stop()
	}
}
