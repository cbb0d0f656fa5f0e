package trigger

import (
	"bytes"
	"errors"
	"iter"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// stored is a trigger at the SMS-SC, from its DTR until its report is answered.
type stored struct {
	IWF       device.Node          `cbor:"1,keyasint,omitzero"`
	Device    device.Identity      `cbor:"2,keyasint,omitzero"`
	Sender    sms.Address          `cbor:"3,keyasint,omitempty"`
	Reference diameter.Opt[uint32] `cbor:"4,keyasint,omitzero"`
	Port      diameter.Opt[uint32] `cbor:"5,keyasint,omitzero"`
	Payload   []byte               `cbor:"6,keyasint,omitempty"`
	Priority  bool                 `cbor:"7,keyasint,omitzero"`
	// Stamp is the message's time stamp in Unix seconds, and its place in the order of arrival.
	Stamp   int64     `cbor:"8,keyasint,omitzero"`
	Expires time.Time `cbor:"9,keyasint,omitzero"`
	// Once means a validity of zero: the trigger is tried, and does not wait.
	Once bool `cbor:"10,keyasint,omitzero"`
	// Replaces is the Stamp of the trigger whose place this one took. Storing
	// it ends that one, so a replacement is a single turn.
	Replaces int64 `cbor:"11,keyasint,omitzero"`

	Outcome outcome   `cbor:"12,keyasint,omitzero"`
	Debt    owed.Debt `cbor:"13,keyasint,omitzero"`

	held *askedOrder // until a transfer ends
}

// An outcome is how a trigger ended. As a message, it ends it.
type outcome struct {
	Outcome    t4.SMDeliveryOutcomeT4          `cbor:"1,keyasint,omitzero"`
	Diagnostic t4.AbsentSubscriberDiagnosticT4 `cbor:"2,keyasint,omitzero"`
}

type (
	// An order is a DTR that has passed the first checks.
	order struct {
		actor.Returns[struct{}]
		*t4.DTR
	}
	askedOrder = actor.Asked[order, struct{}]
	// undone asks whether a recall or a replacement has left no trace.
	undone struct {
		actor.Returns[bool]
		*t4.DTR
	}
	// replaced tells the trigger with this stamp that it is no more.
	replaced struct{ stamp int64 }
	// transferEnded is published when a courier has let go of a trigger.
	transferEnded struct{}
)

const (
	absent actor.Behaviour = "absent"

	holdTimer actor.Timer = "hold"
	// How long a recall or a replacement waits to learn how a transfer ends.
	holdTime = 5 * time.Second
	// How long a trigger with no validity has for its one attempt.
	onceTime = 2 * time.Minute
)

var errReferenceInUse = errors.New("trigger: the sender has another trigger for the device with this reference")

func (sc *centre) defineTrigger() {
	k := actor.DefineChild[stored](sc.couriers, "smssc-trigger")
	sc.triggers = k
	k.When(absent)
	k.When(pending,
		actor.On(sc.conclude),
		actor.On(func(c *actor.Context, t *stored, m replaced) {
			if t.Stamp == m.stamp {
				sc.remove(c, t)
			}
		}),
		actor.OnTimer(expiry, sc.expire))
	k.When(reporting,
		transport.OnAnswer(sc.reported),
		actor.OnResumed(sc.report))
	k.When(backingOff,
		actor.OnTimer(retry.Timer, sc.report))
	k.Always(
		actor.On(sc.obey), actor.OnQuery(isUndone),
		actor.On(func(c *actor.Context, t *stored, _ transferEnded) { sc.obeyHeld(c, t) }),
		actor.OnTimer(holdTimer, func(c *actor.Context, t *stored) {
			t.held.Answer(c, struct{}{}, errInTransfer)
			t.held = nil
		}))
}

// obey is 5.2.1.3 from Trigger-Action on. Whether a trigger that is on its way
// to the device is pending, only the serving node's answer can say.
func (sc *centre) obey(c *actor.Context, t *stored, asked *askedOrder) {
	if t.held != nil {
		asked.Answer(c, struct{}{}, errInTransfer)
		return
	}
	t.held = asked
	c.SetTimer(holdTimer, holdTime)
	sc.obeyHeld(c, t)
}

func (sc *centre) obeyHeld(c *actor.Context, t *stored) {
	asked := t.held
	if asked == nil {
		return
	}
	req := asked.Query.DTR
	var old *stored
	if req.TriggerAction.Value != t4.TriggerActionTrigger {
		old = sc.pendingTrigger(c, triggerID(req.SMRPSMEA, oldReference(req)))
	}
	if old != nil && sc.inTransfer(c, old) {
		return
	}
	t.held = nil
	c.Cancel(holdTimer)
	switch req.TriggerAction.Value {
	case t4.TriggerActionRecall:
		asked.Answer(c, struct{}{}, sc.recall(c, old))
	case t4.TriggerActionReplace:
		asked.Answer(c, struct{}{}, sc.replace(c, t, req, old))
	default:
		asked.Answer(c, struct{}{}, sc.store(c, t, req, nil))
	}
}

func isUndone(c *actor.Context, t *stored, q undone) (bool, error) {
	if q.TriggerAction.Value == t4.TriggerActionRecall {
		return c.Behaviour() != absent, nil
	}
	return c.Behaviour() == absent || !bytes.Equal(t.Payload, q.Payload), nil
}

func (sc *centre) recall(c *actor.Context, old *stored) error {
	if old == nil {
		return t4.ErrOriginalMessageNotPending
	}
	sc.remove(c, old)
	return nil
}

func (sc *centre) replace(c *actor.Context, t *stored, req *t4.DTR, old *stored) error {
	if err := sc.store(c, t, req, old); err != nil {
		return err
	}
	if t.Replaces == 0 {
		return t4.ErrOriginalMessageNotPending // and the new trigger is delivered all the same
	}
	return nil
}

// store keeps a new trigger, in place of old if that is not nil.
func (sc *centre) store(c *actor.Context, t *stored, req *t4.DTR, old *stored) error {
	if c.Behaviour() != absent && old != t {
		if !bytes.Equal(t.Payload, req.Payload) || t.Port != req.ApplicationPortIdentifier {
			return errReferenceInUse
		}
		return nil // the MTC-IWF missed the answer
	}
	courier, behaviour := sc.couriers.Peek(c, "")
	others, latest := 0, courier.Latest
	for _, other := range sc.triggers.Each(c) {
		if other.Stamp != 0 {
			others, latest = others+1, max(latest, other.Stamp)
		}
	}
	if old == nil && (others >= sc.MaxPerDevice || behaviour == idle && others == 0 && !sc.devices.Admit(c)) {
		return t4.ErrSCCongestion
	}

	validity := req.ValidityTime.Or(defaultValidity)
	next := stored{
		IWF:       device.OriginOf(req),
		Device:    device.IdentityOf(req.UserIdentifier.ExternalIdentifier, req.UserIdentifier.MSISDN),
		Sender:    bytes.Clone(req.SMRPSMEA),
		Reference: req.ReferenceNumber,
		Port:      req.ApplicationPortIdentifier,
		Payload:   bytes.Clone(req.Payload),
		Priority:  req.PriorityIndication.Value == tgpp.PriorityIndicationPriority,
		Stamp:     max(c.Now().Unix(), latest+1), // TS 23.040 9.2.3.11
		Expires:   c.Now().Add(validity),
		Once:      validity == 0,
	}
	if next.Once {
		next.Expires = c.Now().Add(onceTime)
	}
	if old != nil {
		next.Replaces = old.Stamp
		c.Publish(replaced{old.Stamp})
	}
	*t = next
	c.SetDeadline(expiry, t.Expires)
	c.Become(pending)
	c.Send(sc.couriers.At(c.Key()), arrival{
		stamp: t.Stamp, msisdn: t.Device.MSISDN, urgent: t.Once || t.Priority,
		route:  routeOf(req.ServingNode, req.AdditionalServingNode...),
		absent: req.ServingNode == nil && req.AdditionalServingNode == nil,
	})
	return nil
}

func (sc *centre) remove(c *actor.Context, t *stored) {
	if t.Replaces != 0 {
		c.Publish(replaced{t.Replaces}) // in case it crashed on hearing it the first time
	}
	c.Send(sc.couriers.At(c.Key()), departure{})
	c.Stop()
}

// pendingTriggers yields the caller's device's triggers that have yet to be delivered.
func (sc *centre) pendingTriggers(c *actor.Context) iter.Seq2[string, *stored] {
	return func(yield func(string, *stored) bool) {
		for id, t := range sc.triggers.Each(c) {
			if sc.pendingTrigger(c, id) != nil && !yield(id, t) {
				return
			}
		}
	}
}

func (sc *centre) pendingTrigger(c *actor.Context, id string) *stored {
	t, behaviour := sc.triggers.Peek(c, id)
	if behaviour != pending || sc.isReplaced(c, t) {
		return nil
	}
	return t
}

// isReplaced is true from the turn that stores the replacement, before t has heard.
func (sc *centre) isReplaced(c *actor.Context, t *stored) bool {
	for _, other := range sc.triggers.Each(c) {
		if other.Replaces == t.Stamp {
			return true
		}
	}
	return false
}

func (sc *centre) inTransfer(c *actor.Context, t *stored) bool {
	courier, _ := sc.couriers.Peek(c, "")
	return courier.Sending == t.Stamp
}

// expire lets a transfer end first, so that no trigger that arrived is reported as expired.
func (sc *centre) expire(c *actor.Context, t *stored) {
	if sc.inTransfer(c, t) {
		c.SetDeadline(expiry, c.Now().Add(time.Second))
		return
	}
	sc.conclude(c, t, outcome{Outcome: t4.SMDeliveryOutcomeT4ValidityTimeExpired})
}

func (sc *centre) conclude(c *actor.Context, t *stored, how outcome) {
	if sc.isReplaced(c, t) {
		sc.remove(c, t)
		return
	}
	t.Outcome = how
	c.Cancel(expiry)
	c.Send(sc.couriers.At(c.Key()), departure{})
	sc.report(c, t)
}

// report is 5.2.2.2.
func (sc *centre) report(c *actor.Context, t *stored) {
	req := &t4.DRR{
		RequestEnvelope:     t.IWF.Envelope(),
		UserIdentifier:      tgpp.UserIdentifier{UserName: device.IMSI(c), MSISDN: t.Device.MSISDN, ExternalIdentifier: t.Device.ExternalID},
		SMRPSMEA:            t.Sender,
		SMDeliveryOutcomeT4: t.Outcome.Outcome,
		ReferenceNumber:     t.Reference,
	}
	if t.Outcome.Outcome == t4.SMDeliveryOutcomeT4AbsentSubscriber {
		req.AbsentSubscriberDiagnosticT4 = diameter.Some(t.Outcome.Diagnostic)
	}
	transport.Send(c, sc.node, req)
	c.Become(reporting)
}

func (sc *centre) reported(c *actor.Context, t *stored, _ *t4.DRA, err error) {
	if !reportAgain(c, &t.Debt, err) {
		sc.remove(c, t)
	}
}
