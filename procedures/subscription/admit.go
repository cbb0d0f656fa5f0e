package subscription

import (
	"slices"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// Roaming bars a subscriber from networks other than its own.
type Roaming struct {
	// Except is the networks that it may visit all the same.
	Except []tgpp.PLMN `cbor:"1,keyasint,omitempty"`
}

// Admit makes the checks of a ULR (TS 29.272 5.2.1.1.3), in their order. It returns the
// data that the node may have, or the result to refuse it with and perhaps a diagnostic.
func (h *HSS) Admit(s *Subscriber, r *Registration) (*s6a.SubscriptionData, diameter.Opt[s6a.ErrorDiagnostic], error) {
	var none diameter.Opt[s6a.ErrorDiagnostic]
	if !s.Exists() {
		return nil, none, s6a.ErrUserUnknown
	}
	data := s.Profile.Data()
	hasGPRS, unenforced := data.GPRSSubscriptionData != nil, data.OperatorDeterminedBarring.Value
	h.tailor(data, s, r)
	unenforced &^= data.OperatorDeterminedBarring.Value

	roaming := r.PLMN != h.home
	switch noAPN := data.APNConfigurationProfile == nil; {
	case noAPN && !hasGPRS:
		return nil, diameter.Some(s6a.ErrorDiagnosticNoGPRSDataSubscribed), s6a.ErrUnknownEPSSubscription
	case noAPN && r.Role == device.MME:
		return nil, diameter.Some(s6a.ErrorDiagnosticGPRSDataSubscribed), s6a.ErrUnknownEPSSubscription
	case subdata.BarsRAT(data, r.RAT):
		return nil, none, s6a.ErrRATNotAllowed
	case roaming && s.Roaming != nil && !slices.Contains(s.Roaming.Except, r.PLMN):
		return nil, none, s6a.ErrRoamingNotAllowed

	// A node that cannot enforce a barring is refused instead (TS 29.272 7.3.10).
	case unenforced.Has(s6a.OperatorDeterminedBarringAllPacketServices):
		return nil, diameter.Some(s6a.ErrorDiagnosticODBAllAPN), s6a.ErrRoamingNotAllowed
	case roaming && unenforced.Has(s6a.OperatorDeterminedBarringRoamerHPLMNAP):
		return nil, diameter.Some(s6a.ErrorDiagnosticODBHPLMNAPN), s6a.ErrRoamingNotAllowed
	case roaming && unenforced.Has(s6a.OperatorDeterminedBarringRoamerVPLMNAP):
		return nil, diameter.Some(s6a.ErrorDiagnosticODBVPLMNAPN), s6a.ErrRoamingNotAllowed
	}
	return data, none, nil
}
