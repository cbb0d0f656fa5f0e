package mobility

import (
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// features are those of S6a that both ends have.
var features = []diameter.Feature{s6a.FeatureNonIPPDNTypeAPNs, s6a.FeatureExternalIdentifier}

// updateLocation is TS 29.272 5.2.1.1.3.
func updateLocation(_ *actor.Context, s *subscription.Subscriber, req *s6a.ULR) (*s6a.ULA, error) {
	if !s.Exists() {
		return nil, s6a.ErrUserUnknown
	}
	data := s.Profile.Data()
	leaveOutUnsupported(data, req.SupportedFeatures)
	if len(device.APNs(data)) == 0 {
		return nil, s6a.ErrUnknownEPSSubscription
	}

	s.MME = device.OriginOf(req)

	ans := &s6a.ULA{ULAFlags: diameter.Some(s6a.ULAFlagsSeparationIndication)}
	if !req.ULRFlags.Has(s6a.ULRFlagsSkipSubscriberData) {
		ans.SubscriptionData = data
	}
	return ans, nil
}

// leaveOutUnsupported takes from data what a serving node has no feature for (7.3.10).
func leaveOutUnsupported(data *s6a.SubscriptionData, supported []diameter.SupportedFeatures) {
	if !s6a.FeatureExternalIdentifier.In(supported) {
		data.ExternalIdentifier = ""
	}
	if p := data.APNConfigurationProfile; p != nil && !s6a.FeatureNonIPPDNTypeAPNs.In(supported) {
		p.APNConfiguration = slices.DeleteFunc(p.APNConfiguration, device.NonIP)
	}
}
