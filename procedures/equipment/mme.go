// Package equipment is the ME Identity Check of S13 and S13' (TS 29.272 6.2.1),
// at the serving node and at the EIR.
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

// A Check is how a serving node checks equipment. Permitted and tracked
// equipment is always served, and blocked equipment never.
type Check struct {
	EIR device.Node
	// AllowUnknown serves equipment that the EIR does not know.
	AllowUnknown bool
	// AllowUnchecked serves equipment when the EIR fails or does not answer.
	// Without it the device is told to try again.
	AllowUnchecked bool
}

// Ask sends an ECR for the caller's device. The caller gets the transport.Outcome.
func (k *Check) Ask(c *actor.Context, node *transport.Node, imei tgpp.IMEI) {
	transport.Send(c, node, &s13.ECR{
		RequestEnvelope:     k.EIR.Envelope(),
		TerminalInformation: tgpp.TerminalInformation{IMEI: imei.Canonical()},
		UserName:            device.IMSI(c),
	})
}

// Refusal is 6.2.1.2. It returns why the device is rejected, or nothing if it is not.
func (k *Check) Refusal(c *actor.Context, imei tgpp.IMEI, ans *s13.ECA, err error) radio.Cause {
	switch {
	case errors.Is(err, s13.ErrEquipmentUnknown):
		return unless(k.AllowUnknown, radio.IllegalEquipment)
	case err != nil || !ans.EquipmentStatus.Set:
		return unless(k.AllowUnchecked, radio.NetworkFailure)
	case ans.EquipmentStatus.Value == s13.EquipmentStatusGreylisted:
		c.Logger().Warn("tracked equipment is registering", "imei", imei)
		return ""
	}
	return unless(ans.EquipmentStatus.Value == s13.EquipmentStatusWhitelisted, radio.IllegalEquipment)
}

func unless(allowed bool, cause radio.Cause) radio.Cause {
	if allowed {
		return ""
	}
	return cause
}
