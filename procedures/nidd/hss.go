package nidd

import (
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/instant"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

// HSSConfig is what an HSS's operator decides about NIDD.
type HSSConfig struct {
	// Validity is the longest that an authorisation lasts. By default it has no end.
	Validity time.Duration
	// Providers, if any, are the only MTC providers that a request may name.
	Providers []string
}

type hss struct {
	HSSConfig
	node        *transport.Node
	subscribers *subscription.HSS
	grants      actor.Kind[keptGrant]
}

// A keptGrant is what the HSS must revoke if the subscription ceases to allow it.
// As a message, it begins or extends one.
type keptGrant struct {
	SCEF  device.Node `cbor:"1,keyasint,omitzero"`
	APN   tgpp.APN    `cbor:"2,keyasint,omitzero"` // empty for all
	Until time.Time   `cbor:"3,keyasint,omitzero"`
	Debt  owed.Debt   `cbor:"4,keyasint,omitzero"`
}

const (
	granted  actor.Behaviour = "granted"
	revoking actor.Behaviour = "revoking"

	maxGrants = 64 // of one subscriber
)

// AddHSS has an HSS's subscribers answer NIR, and revoke what they have granted.
func AddHSS(node *transport.Node, subscribers *subscription.HSS, config HSSConfig) {
	h := &hss{config, node, subscribers, actor.DefineChild[keptGrant](subscribers.Kind, "nidd-grant")}
	h.grants.When(absent)
	h.grants.When(granted,
		actor.On(func(c *actor.Context, g *keptGrant, _ subscription.ProfileChanged) { h.review(c, g) }),
		actor.On(func(c *actor.Context, g *keptGrant, _ subscription.Deleted) { h.review(c, g) }))
	h.grants.When(revoking,
		transport.OnAnswer(revoked), actor.OnTimer(owed.Timer, h.review), actor.OnResumed(h.review))
	h.grants.Always(
		actor.On(keep),
		actor.OnTimer(expiry, func(c *actor.Context, _ *keptGrant) { c.Stop() }))

	node.Support(s6t.Application, s6t.FeatureNIDDAuthorization, s6t.FeatureNIDDAuthorizationUpdate)
	subscribers.Kind.Always(transport.Serve(h.authorise))
	subscription.Route(subscribers, subscribers.Kind, func(req *s6t.NIR) tgpp.UserIdentifier { return req.UserIdentifier })
}

// allowed returns a subscriber's APNs for NIDD that have this name or, with none, all.
func allowed(s *subscription.Subscriber, name tgpp.APN) []s6a.APNConfiguration {
	if !s.Exists() {
		return nil
	}
	return slices.DeleteFunc(subdata.APNs(s.Profile.Data()), func(apn s6a.APNConfiguration) bool {
		return !subdata.ThroughSCEF(apn) || name != "" && !name.Equal(apn.ServiceSelection)
	})
}

// authorise is TS 29.336 7.2.3.2.
func (h *hss) authorise(c *actor.Context, s *subscription.Subscriber, req *s6t.NIR) (*s6t.NIA, error) {
	var asked s6t.NIDDAuthorizationRequest
	if req.NIDDAuthorizationRequest != nil {
		asked = *req.NIDDAuthorizationRequest
	}
	apns := allowed(s, asked.ServiceSelection)
	switch provider := req.MTCProviderInfo; {
	case !s.Exists():
		return nil, s6t.ErrUserUnknown
	case len(apns) == 0 && len(allowed(s, "")) == 0:
		return nil, s6t.ErrUnauthorizedService
	case provider != nil && len(h.Providers) > 0 && !slices.Contains(h.Providers, provider.MTCProviderID):
		return nil, s6t.ErrUnauthorizedMTCProvider
	case len(apns) == 0:
		return nil, s6t.ErrUserNoAPNSubscription
	}

	scef := device.OriginOf(req)
	response := &s6t.NIDDAuthorizationResponse{UserName: device.IMSI(c), MSISDN: s.Identity.MSISDN, ExternalIdentifier: s.Identity.ExternalID}
	if s6t.FeatureNIDDAuthorizationUpdate.In(req.SupportedFeatures) {
		g := keptGrant{SCEF: scef, APN: tgpp.APN(strings.Clone(string(asked.ServiceSelection.Canonical()))), Until: asked.RequestedValidityTime}
		if h.Validity > 0 {
			g.Until = instant.Earlier(g.Until, instant.RoundUp(c.Now().Add(h.Validity)))
		}
		id := strings.ToLower(string(scef.Host)) + " " + string(g.APN)
		if !h.hasRoom(c, id) {
			return nil, diameter.ErrUnableToComply
		}
		c.Send(h.grants.Child(c.Key(), id), g)
		response.GrantedValidityTime = g.Until
	}
	// This SCEF serves the APN from now on (TS 23.682 5.13.2).
	for _, apn := range apns {
		h.subscribers.AssignSCEF(c, apn.ServiceSelection, scef)
	}
	return &s6t.NIA{NIDDAuthorizationResponse: response}, nil
}

func (h *hss) hasRoom(c *actor.Context, id string) bool {
	others := 0
	for other := range h.grants.Each(c) {
		if other != id {
			others++
		}
	}
	return others < maxGrants
}

// keep remembers the later end, since the SCEF may have a configuration for each.
func keep(c *actor.Context, g *keptGrant, next keptGrant) {
	if c.Behaviour() != absent && instant.Earlier(g.Until, next.Until).Equal(next.Until) {
		next.Until = g.Until
	}
	*g = next
	if c.Cancel(expiry); !g.Until.IsZero() {
		c.SetDeadline(expiry, g.Until)
	}
	c.Abandon()
	c.Cancel(owed.Timer)
	c.Become(granted)
}

// review revokes a grant that the subscription does not allow, by an end that is long past.
func (h *hss) review(c *actor.Context, g *keptGrant) {
	s := h.subscribers.Subscriber(c)
	if len(allowed(s, g.APN)) > 0 {
		g.Debt = owed.Debt{}
		c.Become(granted)
		return
	}
	revocation := s6t.APNValidityTime{GrantedValidityTime: c.Now().AddDate(0, 0, -1)}
	if len(allowed(s, "")) > 0 {
		revocation.ServiceSelection = g.APN
	}
	transport.Send(c, h.node, &s6t.NIR{
		RequestEnvelope:         g.SCEF.Envelope(s6t.FeatureNIDDAuthorization, s6t.FeatureNIDDAuthorizationUpdate),
		UserIdentifier:          userOf(c),
		NIDDAuthorizationUpdate: &s6t.NIDDAuthorizationUpdate{APNValidityTime: []s6t.APNValidityTime{revocation}},
	})
	c.Become(revoking)
}

func revoked(c *actor.Context, g *keptGrant, _ *s6t.NIA, err error) {
	if !g.Debt.Again(c, err) {
		c.Stop()
	}
}
