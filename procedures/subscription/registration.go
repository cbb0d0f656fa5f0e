package subscription

import (
	"slices"
	"strings"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A Registration is a serving node, as its last ULR described it.
type Registration struct {
	device.Node
	Role device.Role `cbor:"3,keyasint"`
	// Number is the SGSN-Number or the MME-Number-for-MT-SMS.
	Number tgpp.MSISDN  `cbor:"4,keyasint,omitzero"`
	PLMN   tgpp.PLMN    `cbor:"5,keyasint,omitzero"`
	RAT    tgpp.RATType `cbor:"6,keyasint,omitzero"`
	// Features is the first two of S6a's feature lists.
	Features [2]uint32                      `cbor:"7,keyasint,omitzero"`
	Events   tgpp.SupportedMonitoringEvents `cbor:"8,keyasint,omitzero"`
	// Combined means that it is both an MME and an SGSN, and GPRS that it wants the PDP contexts.
	Combined bool `cbor:"9,keyasint,omitzero"`
	GPRS     bool `cbor:"10,keyasint,omitzero"`

	Purged         bool `cbor:"11,keyasint,omitzero"`
	AreaRestricted bool `cbor:"12,keyasint,omitzero"`
	// IMSVoice says whether all or none of the node's areas have IMS voice. It is absent if they differ, or the node has not said.
	IMSVoice diameter.Opt[s6a.HomogeneousSupportOfIMSVoiceOverPSSessions] `cbor:"13,keyasint,omitzero"`
}

// RegistrationOf returns the registration that a ULR asks for.
func RegistrationOf(req *s6a.ULR) *Registration {
	r := &Registration{
		Node: device.OriginOf(req), Role: device.SGSN, Number: req.SGSNNumber, PLMN: req.VisitedPLMNID, RAT: req.RATType,
		Features: featureLists([2]uint32{}, req.SupportedFeatures), IMSVoice: req.HomogeneousSupportOfIMSVoiceOverPSSessions,
		Combined: req.ULRFlags.Has(s6a.ULRFlagsNodeTypeIndicator), GPRS: req.ULRFlags.Has(s6a.ULRFlagsGPRSSubscriptionDataIndicator),
	}
	if req.ULRFlags.Has(s6a.ULRFlagsS6aS6dIndicator) {
		r.Role, r.Number = device.MME, req.MMENumberForMTSMS
	}
	r.Number = tgpp.MSISDN(strings.Clone(string(r.Number)))
	if services := req.SupportedServices; services != nil {
		r.Events = services.SupportedMonitoringEvents.Value
	}
	return r
}

// featureLists returns the lists that a message announces. One that it leaves out stays as it was known.
func featureLists(known [2]uint32, supported []diameter.SupportedFeatures) [2]uint32 {
	var lists [2]uint32
	for _, list := range supported {
		if id := list.FeatureListID; list.VendorID == diameter.Vendor3GPP && (id == 1 || id == 2) {
			lists[id-1] |= list.FeatureList
			known[id-1] = lists[id-1]
		}
	}
	return known
}

// Has reports whether the node announced a feature of S6a.
func (r *Registration) Has(f diameter.Feature) bool {
	return (f.List() == 1 || f.List() == 2) && r.Features[f.List()-1]&f.Mask() != 0
}

// Live reports whether there is a registration, and its node has not purged it.
func (r *Registration) Live() bool { return r != nil && !r.Purged }

// Serving returns the live registrations, the MME's first. A combined node that
// is live in both roles appears once, as the MME.
func (s *Subscriber) Serving() []*Registration {
	all := slices.DeleteFunc([]*Registration{s.MME, s.SGSN}, func(r *Registration) bool { return !r.Live() })
	return slices.CompactFunc(all, func(a, b *Registration) bool { return a.Is(b.Node) })
}

// RegisteredAt returns the registrations, live or purged, that a node has.
func (s *Subscriber) RegisteredAt(node device.Node) []*Registration {
	return slices.DeleteFunc([]*Registration{s.MME, s.SGSN}, func(r *Registration) bool { return r == nil || !r.Is(node) })
}

func (s *Subscriber) slot(role device.Role) **Registration {
	if role == device.MME {
		return &s.MME
	}
	return &s.SGSN
}

// Register stores a registration. If another node had that role, it is sent a CLR.
// Register reports whether the new node is known to lack the current subscription data.
func (h *HSS) Register(c *actor.Context, s *Subscriber, r *Registration) (outOfDate bool) {
	outOfDate = h.updating(c, r.Node) || s.Visited != (tgpp.PLMN{}) && !slices.ContainsFunc(s.RegisteredAt(r.Node), (*Registration).Live)

	if previous := *s.slot(r.Role); previous != nil && !previous.Is(r.Node) {
		why := s6a.CancellationTypeMMEUpdateProcedure
		if r.Role == device.SGSN {
			why = s6a.CancellationTypeSGSNUpdateProcedure
		}
		h.cancel(c, s, previous, cancellation{Type: why})
	}
	*s.slot(r.Role) = r
	h.dropCancellations(c, r)
	if h.updating(c, r.Node) {
		c.Send(h.updates.Child(c.Key(), idOf(r.Node)), registeredAgain{})
	}
	if from := s.Visited; from != r.PLMN {
		s.Visited = r.PLMN
		c.Publish(VisitedChanged{from})
	}
	return outOfDate
}

// Cancel ends the registration in a role, if there is one, and sends its node a CLR.
func (h *HSS) Cancel(c *actor.Context, s *Subscriber, role device.Role, why s6a.CancellationType) {
	if r := *s.slot(role); r != nil {
		h.cancel(c, s, r, cancellation{Type: why})
		c.Publish(Cancelled{role})
	}
}

// Purge notes that a registered node no longer has the subscriber's data.
func (h *HSS) Purge(c *actor.Context, s *Subscriber, r *Registration) {
	if r.Purged {
		return
	}
	r.Purged = true
	h.stopUpdatingIfGone(c, s, r.Node)
	c.Publish(Purged{r.Role})
}

// stopUpdatingIfGone ends the update of a node that has no live registration any more.
func (h *HSS) stopUpdatingIfGone(c *actor.Context, s *Subscriber, node device.Node) {
	if !slices.ContainsFunc(s.RegisteredAt(node), (*Registration).Live) {
		h.stopUpdating(c, node)
	}
}
