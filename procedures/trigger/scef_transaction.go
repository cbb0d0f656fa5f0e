package trigger

import (
	"bytes"
	"cmp"
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// A transaction is a [Transaction] at work.
type transaction struct {
	Transaction `cbor:"1,keyasint,omitzero"`
	// Generation chooses the reference of Trigger, and Expires is when that runs out.
	Generation uint8       `cbor:"2,keyasint,omitzero"`
	Expires    time.Time   `cbor:"3,keyasint,omitzero"`
	IWF        device.Node `cbor:"4,keyasint,omitzero"`
	// Silent means that no one is to be told the result.
	Silent bool `cbor:"5,keyasint,omitzero"`
	// Request is what the MTC-IWF has yet to answer.
	Request *request `cbor:"6,keyasint,omitempty"`

	caller *askedCommand
}

// A request is a DAR, which is sent until it is answered.
type request struct {
	Action tsp.ActionType `cbor:"1,keyasint"`
	// Trigger is the new one, unless this is a recall.
	Trigger Trigger   `cbor:"2,keyasint,omitzero"`
	Expires time.Time `cbor:"3,keyasint,omitzero"`
	// Debt begins once the network may have acted without saying so.
	Debt owed.Debt `cbor:"4,keyasint,omitzero"`
	// Earlier is the result of the trigger to be replaced, which counts if that fails.
	Earlier t8.DeliveryResult `cbor:"5,keyasint,omitzero"`
}

type (
	command struct {
		actor.Returns[Transaction]
		verb            verb
		application, id string
		trigger         Trigger
	}
	askedCommand = actor.Asked[command, Transaction]
	verb         uint8
)

const (
	begin verb = iota
	post
	replace
	recall
	get
	list
)

const (
	awaitingDAA actor.Behaviour = "awaitingDAA"
	finished    actor.Behaviour = "finished"

	daaTime = 20 * time.Second
	// How long a finished transaction can still be read.
	keepFinished = time.Hour
	// How long a report is awaited for a trigger that the network may well not have.
	doubtTime = time.Hour
)

func (s *SCEF) defineTransaction() {
	k := actor.Define[transaction](s.node.System(), "scef-trigger")
	s.transactions = k
	s.byApplication = k.Index("application", func(t *transaction) string {
		if t.Silent || t.Result.Final() {
			return ""
		}
		return t.Application
	})
	k.When(absent)
	k.When(awaitingDAA,
		transport.OnAnswer(s.answered),
		actor.OnResumed(func(c *actor.Context, t *transaction) {
			t.Request.Debt.FailingSince = cmp.Or(t.Request.Debt.FailingSince, c.Now())
			s.ask(c, t)
		}))
	k.When(backingOff,
		actor.OnTimer(retry.Timer, s.ask))
	k.When(pending,
		actor.OnTimer(expiry, func(c *actor.Context, t *transaction) { s.finish(c, t, t8.TriggerUnconfirmed) }))
	k.When(finished,
		actor.OnTimer(expiry, forget))
	k.Always(
		actor.On(s.obey),
		actor.On(func(c *actor.Context, t *transaction, q command) {
			if c.Behaviour() != absent {
				c.Send(s.transactions.At(newKey(c.Random)), q)
				return
			}
			s.begin(c, t, q)
		}),
		transport.Serve(s.deviceNotification))
}

func (s *SCEF) obey(c *actor.Context, t *transaction, asked *askedCommand) {
	switch q, behaviour := asked.Query, c.Behaviour(); {
	case q.verb == begin && behaviour != absent:
		c.Send(s.transactions.At(newKey(c.Random)), asked) // these references are taken
	case q.verb == begin:
		t.caller = asked
		s.begin(c, t, q)
	case behaviour == absent || t.Silent || q.application != t.Application || q.verb != list && q.id != t.ID:
		asked.Answer(c, Transaction{}, ErrNotFound)
	case q.verb == get || q.verb == list:
		asked.Answer(c, t.Transaction, nil)
	case behaviour == awaitingDAA:
		c.Postpone()
	case behaviour == backingOff:
		asked.Answer(c, Transaction{}, ErrUnsettled)
	case q.verb == recall && behaviour == finished:
		asked.Answer(c, t.Transaction, nil)
		forget(c, t)
	case q.verb == recall:
		t.caller, t.Request = asked, &request{Action: tsp.ActionTypeDeviceTriggerRecall, Expires: t.Expires}
		s.ask(c, t)
	case q.trigger.Device != t.Trigger.Device:
		asked.Answer(c, Transaction{}, ErrOtherDevice)
	default:
		t.caller, t.Request = asked, newRequest(c, tsp.ActionTypeDeviceTriggerReplace, q.trigger)
		s.ask(c, t)
	}
}

func (s *SCEF) begin(c *actor.Context, t *transaction, q command) {
	t.Request = newRequest(c, tsp.ActionTypeDeviceTriggerRequest, q.trigger)
	t.Transaction = Transaction{c.Key() + resource.NewID(c.Random, 9), q.application, t.Request.Trigger, t8.Triggered}
	t.IWF, t.Expires, t.Silent = device.Node{Host: s.config.MTCIWF}, t.Request.Expires, q.verb == post
	s.ask(c, t)
}

func newRequest(c *actor.Context, action tsp.ActionType, t Trigger) *request {
	t.Payload = bytes.Clone(t.Payload)
	return &request{Action: action, Trigger: t, Expires: c.Now().Add(t.Validity)}
}

// ask sends the DAR.
func (s *SCEF) ask(c *actor.Context, t *transaction) {
	r, user := t.Request, t.Trigger.Device.UserIdentifier()
	identity, _ := cmp.Or(s.config.Identities[t.Application], s.config.Identity).MarshalBinary() // without one, the MTC-IWF refuses
	action := &tsp.DeviceAction{
		ExternalIdentifier: user.ExternalIdentifier, MSISDN: user.MSISDN, SCSIdentity: identity,
		ActionType: r.Action, ReferenceNumber: referenceOf(c.Key(), t.Generation),
	}
	if r.Action == tsp.ActionTypeDeviceTriggerReplace {
		action.OldReferenceNumber, action.ReferenceNumber = diameter.Some(action.ReferenceNumber), referenceOf(c.Key(), t.Generation+1)
	}
	if r.Action != tsp.ActionTypeDeviceTriggerRecall {
		priority := tgpp.PriorityIndicationNonPriority
		if r.Trigger.Priority {
			priority = tgpp.PriorityIndicationPriority
		}
		action.TriggerData = &tsp.TriggerData{
			Payload: append([]byte{}, r.Trigger.Payload...), PriorityIndication: diameter.Some(priority),
			ApplicationPortIdentifier: diameter.Some(uint32(r.Trigger.Port)),
		}
		action.ValidityTime = diameter.Some(t8.SecondsOf(r.Expires.Sub(c.Now())).Duration())
	}
	req := &tsp.DAR{RequestEnvelope: t.IWF.Envelope(), DeviceAction: action}
	if r.Action != tsp.ActionTypeDeviceTriggerRequest {
		req.SupportedFeatures = diameter.Features(tsp.FeatureDeviceTriggerRecallReplace)
	}
	transport.Send(c, s.node, req, transport.Within(daaTime))
	c.Cancel(expiry)
	c.Become(awaitingDAA)
}

func (s *SCEF) answered(c *actor.Context, t *transaction, ans *tsp.DAA, err error) {
	r, status := t.Request, tsp.RequestStatusTemporaryError
	if ans != nil && ans.DeviceNotification != nil && (err == nil || ans.DeviceNotification.RequestStatus.Set) {
		status = ans.DeviceNotification.RequestStatus.Value
		err = StatusError(status)
	}
	recalling, inDoubt := r.Action == tsp.ActionTypeDeviceTriggerRecall, !r.Debt.FailingSince.IsZero()
	switch {
	case status == tsp.RequestStatusSuccess && recalling:
		s.recalled(c, t)
	case status == tsp.RequestStatusSuccess || status == tsp.RequestStatusOriginalMessageSent && !recalling:
		t.IWF = device.OriginOf(ans)
		// An SMS-SC that cannot replace has taken it as one more trigger.
		target := ans.FeatureSupportedInFinalTarget
		s.taken(c, t, status == tsp.RequestStatusSuccess && (!target.Set || target.Value != 0))
		s.await(c, t, t.Expires.Add(reportGrace))
	case owed.Unsent(err) && !inDoubt && !t.Silent:
		s.refused(c, t, err)
	case status == tsp.RequestStatusTemporaryError && temporary(err),
		inDoubt && (status == tsp.RequestStatusRateExceeded || status == tsp.RequestStatusReplaceFail || status == tsp.RequestStatusRecallFail):
		s.askLater(c, t)
	default:
		s.refused(c, t, err)
	}
}

// taken makes the request's trigger the transaction's.
func (s *SCEF) taken(c *actor.Context, t *transaction, replaced bool) {
	r := t.Request
	t.Trigger, t.Expires, t.Result, t.Request = r.Trigger, r.Expires, t8.Triggered, nil
	if r.Action == tsp.ActionTypeDeviceTriggerReplace {
		if t.Generation++; replaced {
			t.Result = t8.TriggerReplaced
		}
	}
	t.answer(c, t.Transaction, nil)
}

func (s *SCEF) recalled(c *actor.Context, t *transaction) {
	if t.caller == nil {
		s.finish(c, t, t8.TriggerTerminated)
		return
	}
	t.Result = t8.TriggerTerminated
	t.answer(c, t.Transaction, nil)
	forget(c, t)
}

// askLater is for a request that the network may or may not have carried out.
func (s *SCEF) askLater(c *actor.Context, t *transaction) {
	r := t.Request
	recalling := r.Action == tsp.ActionTypeDeviceTriggerRecall
	if recalling {
		t.answer(c, Transaction{}, ErrUnsettled)
	} else {
		t.answer(c, Transaction{t.ID, t.Application, r.Trigger, t8.Triggered}, nil)
	}
	if c.Now().Before(r.Expires) {
		backOff(c, &r.Debt)
		c.Become(backingOff)
		return
	}
	if !recalling {
		s.taken(c, t, false)
	}
	s.await(c, t, c.Now().Add(max(r.Expires.Sub(c.Now()), 0)+doubtTime))
}

// refused leaves the transaction as it was before the request, unless the application was told otherwise.
func (s *SCEF) refused(c *actor.Context, t *transaction, why error) {
	r := t.Request
	inDoubt := !r.Debt.FailingSince.IsZero()
	t.answer(c, Transaction{}, why)
	switch {
	case inDoubt && r.Action != tsp.ActionTypeDeviceTriggerRecall:
		s.taken(c, t, false)
		s.finish(c, t, t8.TriggerFailed)
	case r.Action == tsp.ActionTypeDeviceTriggerRequest:
		if t.Silent {
			c.Logger().Warn("trigger refused", "application", t.Application, "error", why)
		}
		forget(c, t)
	case t.Result.Final():
		s.keep(c, t)
	case r.Earlier != "":
		s.finish(c, t, r.Earlier)
	case errors.Is(why, StatusError(tsp.RequestStatusOriginalMessageSent)):
		// Its report is on the way, unless an earlier recall worked unseen.
		s.await(c, t, c.Now().Add(doubtTime))
	default:
		s.await(c, t, t.Expires.Add(reportGrace))
	}
}

func (t *transaction) answer(c *actor.Context, with Transaction, err error) {
	if t.caller != nil {
		t.caller.Answer(c, with, err)
		t.caller = nil
	}
}

// await waits for the report.
func (s *SCEF) await(c *actor.Context, t *transaction, until time.Time) {
	t.Request = nil
	c.Cancel(retry.Timer)
	c.SetDeadline(expiry, until)
	c.Become(pending)
}

// deviceNotification takes the report of the latest trigger, which may come before its DAA.
func (s *SCEF) deviceNotification(c *actor.Context, t *transaction, req *tsp.DNR) (*tsp.DNA, error) {
	n, r := req.DeviceNotification, t.Request
	replacing, generation := r != nil && r.Action == tsp.ActionTypeDeviceTriggerReplace, t.Generation
	if replacing {
		generation++
	}
	switch {
	case c.Behaviour() == absent || c.Behaviour() == finished || !sameDevice(n, t.Trigger.Device):
	case c.Behaviour() == awaitingDAA && !r.Debt.FailingSince.IsZero():
		// Once it has the DNA, the network would take the DAR that is on its way for a new trigger.
		c.Postpone()
	case replacing && n.ReferenceNumber == referenceOf(c.Key(), t.Generation):
		r.Earlier = resultOf(n.DeliveryOutcome.Value)
	case n.ReferenceNumber == referenceOf(c.Key(), generation):
		if r != nil && r.Action != tsp.ActionTypeDeviceTriggerRecall {
			s.taken(c, t, false)
		}
		c.Abandon()
		s.finish(c, t, resultOf(n.DeliveryOutcome.Value))
	}
	return nil, nil
}

func sameDevice(n *tsp.DeviceNotification, id device.Identity) bool {
	if n.ExternalIdentifier != "" && id.ExternalID != "" {
		return n.ExternalIdentifier.Canonical() == id.ExternalID.Canonical()
	}
	return n.MSISDN == "" || id.MSISDN == "" || n.MSISDN == id.MSISDN
}

func (s *SCEF) finish(c *actor.Context, t *transaction, result t8.DeliveryResult) {
	t.Result = result
	t.answer(c, t.Transaction, nil) // a recall that came too late
	if t.Silent {
		forget(c, t)
		return
	}
	s.reports.Put(c, t.ID, t.Transaction)
	s.keep(c, t)
}

func (s *SCEF) keep(c *actor.Context, t *transaction) {
	s.await(c, t, c.Now().Add(keepFinished))
	c.Become(finished)
}

// forget does not stop the actor, which would stop its outbox too.
func forget(c *actor.Context, t *transaction) {
	*t = transaction{}
	c.Cancel(retry.Timer)
	c.Cancel(expiry)
	c.Become(absent)
}
