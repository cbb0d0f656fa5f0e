package subscription

import (
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A Plan is a short form of a subscription: the few values in which those of IoT devices usually differ.
type Plan struct {
	device.Identity
	// APN is for IP data and NIDDAPN for Non-IP data. The first that is given is the default.
	APN     tgpp.APN `cbor:"3,keyasint,omitzero"`
	NIDDAPN tgpp.APN `cbor:"4,keyasint,omitzero"`
	// SCEF serves NIDDAPN.
	SCEF device.Node `cbor:"5,keyasint,omitzero"`
}

// Data returns subscription data for the plan, with all that a ULA must have
// (TS 29.272 5.2.1.1.3).
func (p Plan) Data() *s6a.SubscriptionData {
	ambr := &s6a.AMBR{MaxRequestedBandwidthUL: 10_000_000, MaxRequestedBandwidthDL: 10_000_000}
	apn := func(id uint32, name tgpp.APN) s6a.APNConfiguration {
		return s6a.APNConfiguration{
			ContextIdentifier: id, PDNType: tgpp.PDNTypeIPv4, ServiceSelection: name, AMBR: ambr,
			EPSSubscribedQoSProfile: &s6a.EPSSubscribedQoSProfile{
				QoSClassIdentifier:          s6a.QoSClassIdentifierQCI9,
				AllocationRetentionPriority: s6a.AllocationRetentionPriority{PriorityLevel: 8},
			},
		}
	}
	var apns []s6a.APNConfiguration
	if p.APN != "" && !p.APN.Equal(p.NIDDAPN) {
		apns = append(apns, apn(1, p.APN))
	}
	if p.NIDDAPN != "" {
		nonIP := apn(2, p.NIDDAPN)
		nonIP.NonIPPDNTypeIndicator = diameter.Some(tgpp.NonIPPDNTypeIndicatorTrue)
		nonIP.NonIPDataDeliveryMechanism = diameter.Some(tgpp.NonIPDataDeliveryMechanismSCEF)
		nonIP.SCEFID, nonIP.SCEFRealm = p.SCEF.Host, p.SCEF.Realm
		apns = append(apns, nonIP)
	}
	data := &s6a.SubscriptionData{
		SubscriberStatus:   diameter.Some(s6a.SubscriberStatusServiceGranted),
		NetworkAccessMode:  diameter.Some(s6a.NetworkAccessModeOnlyPacket),
		MSISDN:             p.MSISDN,
		ExternalIdentifier: p.ExternalID,
		AMBR:               ambr,
		// Short messages to and from the device (TS 29.002 17.7.9), which carry its triggers.
		TeleserviceList: &s6a.TeleserviceList{TSCode: [][]byte{{0x21}, {0x22}}},
	}
	if len(apns) > 0 {
		data.APNConfigurationProfile = &s6a.APNConfigurationProfile{ContextIdentifier: apns[0].ContextIdentifier, APNConfiguration: apns}
	}
	return data
}

// PlanOf returns the plan that comes nearest to data.
func PlanOf(data *s6a.SubscriptionData) Plan {
	plan := Plan{Identity: device.Identity{ExternalID: data.ExternalIdentifier, MSISDN: data.MSISDN}}
	for _, apn := range subdata.APNs(data) {
		if subdata.NonIP(apn) {
			plan.NIDDAPN, plan.SCEF = apn.ServiceSelection, device.Node{Host: apn.SCEFID, Realm: apn.SCEFRealm}
		} else {
			plan.APN = apn.ServiceSelection
		}
	}
	return plan
}
