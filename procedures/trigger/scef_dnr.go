package trigger

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// routeDNR gives a delivery report to its transaction, and refuses any other notification.
func (s *SCEF) routeDNR(req *tsp.DNR) (actor.Address, error) {
	switch n := req.DeviceNotification; {
	case n == nil:
		return actor.Address{}, failedAVP(diameter.ErrMissingAVP, avpDeviceNotification, nil, "the Device-Notification is missing")
	case n.ActionType != tsp.ActionTypeDeliveryReport:
		return actor.Address{}, failedAVP(diameter.ErrInvalidAVPValue, avpActionType, unsigned32(uint32(n.ActionType)), "the Action-Type is not that of a delivery report")
	case !n.DeliveryOutcome.Set:
		return actor.Address{}, failedAVP(diameter.ErrMissingAVP, avpDeliveryOutcome, unsigned32(0), "the Delivery-Outcome is missing")
	default:
		return s.transactions.At(keyOf(n.ReferenceNumber)), nil
	}
}

// onDNR finishes the transaction with the report of its latest trigger, which may
// arrive before the DAA. Any other report is accepted too, so that it is not sent again.
func (s *SCEF) onDNR(c *actor.Context, t *transaction, req *tsp.DNR) (*tsp.DNA, error) {
	n, r := req.DeviceNotification, t.Request
	replacing, latest := r != nil && r.replaces(), t.Generation
	if replacing {
		latest++
	}
	switch behaviour := c.Behaviour(); {
	case behaviour == absent, behaviour == finished, !sameDevice(n, t.Trigger.Device):
	case behaviour == awaitingDAA && r.inDoubt():
		// A repeated DAR is on its way. If the DNA overtook it, the MTC-IWF would
		// have dropped its record, and would take that DAR for a new trigger.
		c.Postpone()
	case replacing && n.ReferenceNumber == referenceOf(c.Key(), t.Generation):
		r.Earlier = resultOf(n.DeliveryOutcome.Value)
	case n.ReferenceNumber == referenceOf(c.Key(), latest):
		if r != nil && !r.recalls() {
			s.adoptTrigger(c, t, false)
		}
		s.finish(c, t, resultOf(n.DeliveryOutcome.Value))
	}
	return nil, nil
}

// sameDevice reports whether a notification may be about a device. It compares the identities that both have.
func sameDevice(n *tsp.DeviceNotification, id device.Identity) bool {
	if n.ExternalIdentifier != "" && id.ExternalID != "" {
		return n.ExternalIdentifier.Canonical() == id.ExternalID.Canonical()
	}
	return n.MSISDN == "" || id.MSISDN == "" || n.MSISDN == id.MSISDN
}
