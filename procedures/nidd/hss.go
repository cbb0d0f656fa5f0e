package nidd

import (
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// ServeHSS has an HSS's subscribers answer NIR.
func ServeHSS(node *transport.Node, hss *subscription.HSS) {
	node.Support(s6t.Application, s6t.FeatureNIDDAuthorization)
	hss.Subscribers.Always(transport.Serve(authorise))
	transport.Dispatch(node, func(in *transport.Incoming[*s6t.NIR]) {
		hss.Forward(in.Request.UserIdentifier, in, s6t.ErrUserUnknown)
	})
}

// authorise is TS 29.336 7.2.3.2.
func authorise(c *actor.Context, s *subscription.Subscriber, req *s6t.NIR) (*s6t.NIA, error) {
	if !s.Exists() {
		return nil, s6t.ErrUserUnknown
	}
	data := s.Profile.Data()
	apns := device.APNs(data)
	if !slices.ContainsFunc(apns, throughSCEF) {
		return nil, s6t.ErrUnauthorizedService
	}
	// A request that names no APN is for all.
	covered := func(apn s6a.APNConfiguration) bool {
		asked := req.NIDDAuthorizationRequest
		return throughSCEF(apn) && (asked == nil || asked.ServiceSelection == "" || asked.ServiceSelection.Equal(apn.ServiceSelection))
	}
	if !slices.ContainsFunc(apns, covered) {
		return nil, s6t.ErrUserNoAPNSubscription
	}

	// This SCEF serves the APN from now on (TS 23.682 5.13.2).
	for i := range apns {
		if covered(apns[i]) {
			apns[i].SCEFID, apns[i].SCEFRealm = req.OriginHost, req.OriginRealm
		}
	}
	profile, err := device.NewProfile(data)
	if err != nil {
		return nil, err
	}
	s.Profile = profile

	return &s6t.NIA{NIDDAuthorizationResponse: &s6t.NIDDAuthorizationResponse{
		UserName: device.IMSI(c), MSISDN: s.Identity.MSISDN, ExternalIdentifier: s.Identity.ExternalID,
	}}, nil
}
