package equipment

import (
	"errors"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

// A Check is how a serving node checks equipment. Permitted (whitelisted) and tracked
// (greylisted) equipment is always served, and blocked (blacklisted) equipment never.
type Check struct {
	// EIR is the node to ask.
	EIR device.Node
	// AllowUnknown serves equipment that the EIR does not know.
	AllowUnknown bool
	// AllowUnchecked serves equipment when the EIR fails or does not answer.
	// Without it the device is told to try again.
	AllowUnchecked bool
}

// Ask sends an ECR for the calling actor's device. That actor gets the
// transport.Outcome, and passes its answer and error to [Check.Refusal].
func (k *Check) Ask(c *actor.Context, node *transport.Node, imei tgpp.IMEI) {
	transport.Send(c, node, &s13.ECR{
		RequestEnvelope:     k.EIR.Envelope(),
		TerminalInformation: tgpp.TerminalInformation{IMEI: imei.Canonical()},
		UserName:            device.IMSI(c),
	})
}

// Refusal decides on the outcome of an ECR (TS 29.272 6.2.1.2). It returns the cause
// with which to reject the device, or the empty cause if the device is to be served.
func (k *Check) Refusal(c *actor.Context, imei tgpp.IMEI, ans *s13.ECA, err error) radio.Cause {
	switch {
	case errors.Is(err, s13.ErrEquipmentUnknown):
		if !k.AllowUnknown {
			return radio.IllegalEquipment
		}
	case err != nil || !ans.EquipmentStatus.Set:
		if !k.AllowUnchecked {
			return radio.NetworkFailure
		}
	case ans.EquipmentStatus.Value == s13.EquipmentStatusGreylisted:
		c.Logger().Warn("tracked equipment is registering", "imei", imei)
	case ans.EquipmentStatus.Value != s13.EquipmentStatusWhitelisted:
		return radio.IllegalEquipment
	}
	return ""
}
