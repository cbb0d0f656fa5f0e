package trigger

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/mobility"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
)

type mme struct {
	serving  *device.Serving
	mobility *mobility.MME
	alert    func(*actor.Context, alert)
}

// A relay passes a device its short messages, and remembers who has missed it.
type relay struct {
	// NotReachable is the flag MNRF, or MNRG at an SGSN.
	NotReachable bool `cbor:"1,keyasint,omitzero"`
	// Callers were asked to send again at a time, and are alerted if the device is back before.
	Callers []caller `cbor:"2,keyasint,omitempty"`

	in        *transport.Incoming[*sgd.TFR]
	reference uint8
	// sent means that the device has been sent the message, and not only paged.
	sent bool
}

type caller struct {
	Centre waiter    `cbor:"1,keyasint"`
	At     time.Time `cbor:"2,keyasint"`
}

const (
	deliveryTimer actor.Timer = "delivery"
	// How long a device has to acknowledge, and to be found if the TFR does not say.
	ackTime             = 3 * time.Second
	defaultDeliveryTime = 8 * time.Second
	longestDeliveryTime = 10 * time.Minute
	// How long after its periodic timer a device is expected to be connected.
	wakingTime = 5 * time.Second
)

// MMEConfig is what the operator of a serving node decides about short messages.
type MMEConfig struct {
	// Number is the MME-Number-for-MT-SMS. The default is made from the node's name.
	Number tgpp.MSISDN
}

// AddMME has a serving node register for its devices' short messages, and take them on SGd or Gdd.
func AddMME(node *transport.Node, serving *device.Serving, s6 *mobility.MME, config MMEConfig) {
	m := &mme{serving, s6, defineAlerts(node, serving.UEs, "mme-alert")}
	relays := actor.DefineService[relay](serving.UEs, "mme-sms")
	relays.Always(
		actor.On(m.forward),
		actor.On(m.reachable),
		actor.On(m.acknowledged),
		actor.On(func(c *actor.Context, r *relay, _ device.PagingFailed) {
			if !r.sent {
				m.missed(c, r)
			}
		}),
		actor.OnTimer(deliveryTimer, m.missed),
		actor.On(func(c *actor.Context, _ *relay, _ radio.MemoryAvailable) {
			m.ready(c, s6a.AlertReasonUEMemoryAvailable)
		}),
		actor.On(m.detached),
		actor.On(func(_ *actor.Context, r *relay, _ device.Erased) { r.NotReachable = false }))

	number := cmp.Or(config.Number, numberOf(node.Host()))
	s6.Support(smsFeatures...)
	s6.AmendULR(func(_ *actor.Context, req *s6a.ULR) {
		if req.ULRFlags.Has(s6a.ULRFlagsS6aS6dIndicator) {
			req.MMENumberForMTSMS = number
		}
		req.SMSRegisterRequest = diameter.Some(s6a.SMSRegisterRequestSMSRegistrationRequired)
	})
	node.Support(sgd.Application)
	node.Advertise(s6c.Application)
	transport.Route(node, func(req *sgd.TFR) (actor.Address, error) { return relays.At(string(req.UserName)), nil })
}

// forward is TS 29.338 6.2.2.3.
func (m *mme) forward(c *actor.Context, r *relay, in *transport.Incoming[*sgd.TFR]) {
	switch {
	case m.serving.UE(c).Profile == nil:
		transport.Answer(c, in, nil, sgd.ErrUserUnknown)
		return
	case r.in != nil:
		transport.Answer(c, in, nil, sgd.ErrUserBusyForMTSMS)
		return
	}
	r.in = in
	limit := min(in.Request.SMDeliveryTimer.Or(defaultDeliveryTime), longestDeliveryTime)
	switch occasion := m.serving.NextOccasion(c); {
	case m.serving.Reach(c) == device.Connected:
		m.transmit(c, r)
	case !occasion.IsZero() && occasion.Sub(c.Now()) <= max(limit-ackTime, 0):
		m.serving.Page(c)
		c.SetTimer(deliveryTimer, limit)
	default:
		m.missed(c, r)
	}
}

func (m *mme) transmit(c *actor.Context, r *relay) {
	// Between messages the relay may cease to exist, and a counter with it.
	var reference [1]byte
	c.Random(reference[:])
	r.reference, r.sent = reference[0], true
	m.serving.Transmit(c, radio.ShortMessage{Reference: r.reference, TPDU: r.in.Request.SMRPUI})
	c.SetTimer(deliveryTimer, ackTime)
}

func (m *mme) acknowledged(c *actor.Context, r *relay, ack radio.ShortMessageAck) {
	if !r.sent || ack.Reference != r.reference {
		return
	}
	if ack.Result == radio.Taken {
		r.answer(c, nil, nil)
		return
	}
	cause := sgd.SMEnumeratedDeliveryFailureCauseEquipmentProtocolError
	if ack.Result == radio.MemoryFull {
		cause = sgd.SMEnumeratedDeliveryFailureCauseMemoryCapacityExceeded
	}
	r.answer(c, &sgd.TFA{SMDeliveryFailureCause: &sgd.SMDeliveryFailureCause{SMEnumeratedDeliveryFailureCause: cause}}, sgd.ErrSMDeliveryFailure)
}

// missed answers for a device that cannot be reached. The centre is given a time
// to send again if it will wait that long, and otherwise left to the HSS.
func (m *mme) missed(c *actor.Context, r *relay) {
	if r.in == nil {
		return
	}
	req, ans, why := r.in.Request, new(sgd.TFA), tgpp.AbsentUserDiagnosticSMNoPagingResponseSGSN
	switch m.serving.Reach(c) {
	case device.Unregistered:
		why = tgpp.AbsentUserDiagnosticSMGPRSDetached
	case device.Asleep:
		why = tgpp.AbsentUserDiagnosticSMTemporarilyUnavailable
		r.Callers = slices.DeleteFunc(r.Callers, func(old caller) bool { return old.Centre.Address == req.SMSGMSCAddress || old.At.Before(c.Now()) })
		if at := m.wakesAt(c); at.After(c.Now()) && !at.After(req.MaximumRetransmissionTime) && req.SMSGMSCAddress != "" && len(r.Callers) < maxWaiters {
			r.Callers = append(r.Callers, caller{waiter{tgpp.MSISDN(strings.Clone(string(req.SMSGMSCAddress))), device.OriginOf(req)}, at})
			ans.RequestedRetransmissionTime = at
		}
	}
	r.NotReachable = r.NotReachable || ans.RequestedRetransmissionTime.IsZero()
	ans.AbsentUserDiagnosticSM = diameter.Some(why)
	r.answer(c, ans, sgd.ErrAbsentUser)
}

// wakesAt returns when a sleeping device can next be reached.
func (m *mme) wakesAt(c *actor.Context) time.Time {
	if occasion := m.serving.NextOccasion(c); !occasion.IsZero() {
		return occasion
	}
	ue := m.serving.UE(c)
	return ue.SleepsAt.Add(ue.PowerSaving.Periodic - ue.PowerSaving.Active + wakingTime)
}

func (r *relay) answer(c *actor.Context, ans *sgd.TFA, err error) {
	transport.Answer(c, r.in, ans, err)
	r.in, r.sent = nil, false
	c.Cancel(deliveryTimer)
}

func (m *mme) reachable(c *actor.Context, r *relay, _ device.Reachable) {
	if r.in != nil && !r.sent {
		m.transmit(c, r)
	}
	if r.NotReachable {
		r.NotReachable = false
		m.ready(c, s6a.AlertReasonUEPresent)
	}
	m.alertCallers(c, r, s6c.SMSGMSCAlertEventUEAvailableForMTSMS)
}

// ready has the HSS alert the centres that wait (TS 29.272 5.2.5.1.2).
func (m *mme) ready(c *actor.Context, why s6a.AlertReason) {
	m.mobility.Notify(c, mobility.Notice{ReadyForSM: diameter.Some(why), AvailableUntil: m.serving.AvailableUntil(c)})
}

// alertCallers is TS 29.338 6.2.3.2.
func (m *mme) alertCallers(c *actor.Context, r *relay, event s6c.SMSGMSCAlertEvent) {
	for _, caller := range r.Callers {
		if c.Now().Before(caller.At) {
			m.alert(c, alert{To: caller.Centre, Event: event, AvailableUntil: m.serving.AvailableUntil(c)})
		}
	}
	r.Callers = nil
}

// detached sends the callers back to the HSS, which alone will know where the device turns up.
func (m *mme) detached(c *actor.Context, r *relay, e device.Detached) {
	m.missed(c, r)
	if e.Reason != device.AttachedAgain {
		m.alertCallers(c, r, s6c.SMSGMSCAlertEventUEUnderNewServingNode)
	}
}
