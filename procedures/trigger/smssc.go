package trigger

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/census"
	"github.com/troupe-nf/troupe/procedures/internal/resource"
	"github.com/troupe-nf/troupe/procedures/trigger/sms"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/sgd"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// SMSSCConfig sets up an SMS-SC. The zero value serves every subscriber and every sender.
type SMSSCConfig struct {
	// Address is the SC-Address. The default is made from the node's name.
	Address tgpp.MSISDN
	// HSS is the Destination-Host of S6c requests. By default any HSS of the node's realm has them.
	HSS diameter.Identity
	// Serves says whether a subscriber is this centre's, and Admits whether a
	// sender may use it. They must not block.
	Serves func(tgpp.IMSI) bool
	Admits func(sender tgpp.MSISDN) bool
	// MaxPerDevice is how many triggers one device may have here, with those whose
	// report is still owed. The default is 64, and the most is 128.
	MaxPerDevice int
	// MaxDevices is about how many devices may have any. The default is 10,000,000.
	MaxDevices int
}

// A centre is an SMS-SC. Each device with a trigger has a courier, whose children are its triggers.
type centre struct {
	SMSSCConfig
	node     *transport.Node
	couriers actor.Kind[courier]
	triggers actor.Kind[stored]
	byMSISDN *actor.Index
	hss      *hssFinder
	devices  *census.Census
}

const lookupTime = 5 * time.Second

// AddSMSSC has a node take triggers on T4, deliver them on SGd, and report.
func AddSMSSC(node *transport.Node, config SMSSCConfig) {
	config.Address = cmp.Or(config.Address, numberOf(node.Host()))
	config.MaxPerDevice, config.MaxDevices = min(cmp.Or(config.MaxPerDevice, 64), 128), cmp.Or(config.MaxDevices, 10_000_000)
	sc := &centre{SMSSCConfig: config, node: node, hss: newHSSFinder(node, config.HSS)}
	sc.defineCourier()
	sc.defineTrigger()
	sc.devices = census.New(node.System(), sc.couriers, config.MaxDevices)

	node.Support(t4.Application, t4.FeatureDeviceTriggerRecallReplace)
	node.Support(sgd.Application)
	node.Support(s6c.Application)
	transport.Dispatch(node, sc.deviceTrigger)
	transport.Dispatch(node, sc.alertServiceCentre)
}

// deviceTrigger takes a DTR to the trigger that it is about. The answer is made
// here, where it is known whether the store kept what that did.
func (sc *centre) deviceTrigger(in *transport.Incoming[*t4.DTR]) {
	req := in.Request
	answer := func(_ struct{}, err error) {
		ans, err := dta(req, err)
		transport.Respond(in, ans, err)
	}
	if err := sc.check(req); err != nil {
		answer(struct{}{}, err)
		return
	}
	reference := req.ReferenceNumber
	if req.TriggerAction.Value == t4.TriggerActionRecall {
		reference = oldReference(req)
	}
	id := triggerID(req.SMRPSMEA, reference)
	if id == "" {
		// With no reference it is like no other, and cannot be recalled.
		id = resource.NewID(sc.node.System().World().Random, 8)
	}
	to := sc.triggers.Child(string(req.UserIdentifier.UserName), id)
	actor.Post(to, order{DTR: req}, func(_ struct{}, err error) {
		if !errors.Is(err, actor.ErrStore) || req.TriggerAction.Value == t4.TriggerActionTrigger {
			answer(struct{}{}, err)
			return
		}
		// A write that failed may have been kept. To say that a recall or a
		// replacement has failed takes a look; 5012 has the request made again.
		actor.Post(to, undone{DTR: req}, func(undone bool, lookErr error) {
			if lookErr != nil || !undone {
				err = diameter.ErrUnableToComply
			}
			answer(struct{}{}, err)
		})
	})
}

// check is the part of 5.2.1.3 that needs no state.
func (sc *centre) check(req *t4.DTR) error {
	imsi, sender := req.UserIdentifier.UserName, sms.Address(req.SMRPSMEA)
	action, port := req.TriggerAction.Value, req.ApplicationPortIdentifier.Value
	switch {
	case !imsi.Valid() || sc.Serves != nil && !sc.Serves(imsi):
		return t4.ErrUserUnknown
	case sender.Check() != nil || sc.Admits != nil && !sc.Admits(sender.Number()):
		return t4.ErrInvalidSMEAddress
	case action > t4.TriggerActionReplace:
		return blame(diameter.ErrInvalidAVPValue, avpTriggerAction, unsigned32(uint32(action)), "the Trigger-Action is unknown")
	case port > math.MaxUint16:
		return blame(diameter.ErrInvalidAVPValue, avpPort, unsigned32(port), "the port is more than 65535")
	case len(req.Payload) > sms.MaxPayload:
		const shown = 64 // so that the answer stays small
		return blame(diameter.ErrInvalidAVPValue, avpPayload, req.Payload[:shown], "the payload does not fit in 255 short messages")
	}
	return nil
}

// triggerID names a trigger among those of its device. It is empty if there is no reference.
func triggerID(sender sms.Address, reference diameter.Opt[uint32]) string {
	if number, given := reference.Get(); given {
		return hex.EncodeToString(sender[1:]) + "-" + strconv.FormatUint(uint64(number), 10)
	}
	return ""
}

// oldReference returns that of the trigger to recall or replace. 5.2.1.3 looks
// for a recalled one by Reference-Number, and TS 23.682 5.2.3.3 by the old one.
func oldReference(req *t4.DTR) diameter.Opt[uint32] {
	if req.TriggerAction.Value == t4.TriggerActionRecall {
		return cmp.Or(req.OldReferenceNumber, req.ReferenceNumber)
	}
	return req.OldReferenceNumber
}

// errInTransfer means that a trigger cannot be deleted, because a serving node has yet to answer for it.
var errInTransfer = errors.New("trigger: it is on its way to the device")

// dta is table 5.2.1.1/2.
func dta(req *t4.DTR, err error) (*t4.DTA, error) {
	ans, action := &t4.DTA{TriggerAction: req.TriggerAction}, req.TriggerAction.Value
	if action != t4.TriggerActionTrigger {
		ans.OldReferenceNumber = oldReference(req)
	}
	switch _, decided := errors.AsType[diameter.Result](err); {
	case err == nil || decided:
	case errors.Is(err, actor.ErrBusy):
		err = t4.ErrSCCongestion
	case action == t4.TriggerActionRecall:
		err = t4.ErrTriggerRecallFailure
	case action == t4.TriggerActionReplace:
		ans.MTCErrorDiagnostic = diameter.Some(tgpp.MTCErrorDiagnosticNewMessageNotStored)
		if errors.Is(err, errInTransfer) {
			ans.MTCErrorDiagnostic = diameter.Some(tgpp.MTCErrorDiagnosticOriginalMessageNotDeleted)
		}
		err = t4.ErrTriggerReplaceFailure
	}
	return ans, err
}

// alertServiceCentre takes an ALR to its device's courier. An HSS may give only the MSISDN.
func (sc *centre) alertServiceCentre(in *transport.Incoming[*s6c.ALR]) {
	user := in.Request.UserIdentifier
	if user.UserName != "" {
		sc.couriers.At(string(user.UserName)).Send(in)
		return
	}
	actor.Go(sc.node.System(), lookupTime, func(ctx context.Context) (*actor.Address, error) {
		for courier, err := range sc.byMSISDN.Find(ctx, string(user.MSISDN)) {
			return &courier, err
		}
		return nil, nil
	}, func(courier *actor.Address, err error) {
		if err != nil || courier == nil {
			in.Settle(err) // with nothing waiting, the alert has done its work
			return
		}
		courier.Send(in)
	})
}
