package subscription

import (
	"cmp"
	"slices"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// The features for each bit of Operator-Determined-Barring (TS 29.272 7.3.10).
var barringFeatures = []diameter.Feature{
	s6a.FeatureODBAllAPN, s6a.FeatureODBHPLMNAPN, s6a.FeatureODBVPLMNAPN,
	s6a.FeatureODBAllOG, s6a.FeatureODBAllInternationalOG, s6a.FeatureODBAllInternationalOGNotToHPLMNCountry,
	s6a.FeatureODBAllInterzonalOG, s6a.FeatureODBAllInterzonalOGNotToHPLMNCountry,
	s6a.FeatureODBAllInterzonalOGAndInternationalOGNotToHPLMNCountry,
}

// packetBarring is the categories that apply to an MME.
const packetBarring = s6a.OperatorDeterminedBarringAllPacketServices |
	s6a.OperatorDeterminedBarringRoamerHPLMNAP | s6a.OperatorDeterminedBarringRoamerVPLMNAP

// The features for the supplementary services, by their SS-Codes (TS 29.002 17.7.5).
var serviceFeatures = []struct {
	code    byte
	feature diameter.Feature
}{
	{0xb0, s6a.FeatureLCSAllPrivExcep}, {0xb1, s6a.FeatureLCSUniversal}, {0xb2, s6a.FeatureLCSCallSessionRelated},
	{0xb3, s6a.FeatureLCSCallSessionUnrelated}, {0xb4, s6a.FeatureLCSPLMNOperator}, {0xb5, s6a.FeatureLCSServiceType},
	{0xc0, s6a.FeatureLCSAllMOLRSS}, {0xc1, s6a.FeatureLCSBasicSelfLocation}, {0xc2, s6a.FeatureLCSAutonomousSelfLocation},
	{0xc3, s6a.FeatureLCSTransferToThirdParty},
	{0x91, s6a.FeatureBarringOutgoingCalls}, {0x92, s6a.FeatureBAOC}, {0x93, s6a.FeatureBOIC}, {0x94, s6a.FeatureBOICExHC},
}

// profileFeatures returns those on which the contents of a profile depend.
func profileFeatures() []diameter.Feature {
	features := append([]diameter.Feature{
		s6a.FeatureRegSub, s6a.FeatureTrace, s6a.FeatureSMMOPP, s6a.FeatureUEReachabilityNotification, s6a.FeaturePartialPurge,
		s6a.FeatureCommunicationPattern, s6a.FeatureDedicatedCoreNetworks, s6a.FeatureNonIPPDNTypeAPNs,
		s6a.FeatureRemovalOfMSISDN, s6a.FeatureExternalIdentifier,
	}, barringFeatures...)
	for _, s := range serviceFeatures {
		features = append(features, s.feature)
	}
	return features
}

// Roaming bars a subscriber from networks other than its own.
type Roaming struct {
	// Except is the networks that it may visit all the same.
	Except []tgpp.PLMN `cbor:"1,keyasint,omitempty"`
}

// Admit is the checks of TS 29.272 5.2.1.1.3, in their order. It returns the
// data that the node may have, or the result to refuse it with and perhaps a diagnostic.
func (h *HSS) Admit(s *Subscriber, r *Registration) (*s6a.SubscriptionData, diameter.Opt[s6a.ErrorDiagnostic], error) {
	var none diameter.Opt[s6a.ErrorDiagnostic]
	if !s.Exists() {
		return nil, none, s6a.ErrUserUnknown
	}
	data := s.Profile.Data()
	hasGPRS, unenforced := data.GPRSSubscriptionData != nil, data.OperatorDeterminedBarring.Value
	h.narrow(data, s, r)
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

	// A node that cannot enforce a barring is refused instead (7.3.10).
	case unenforced.Has(s6a.OperatorDeterminedBarringAllPacketServices):
		return nil, diameter.Some(s6a.ErrorDiagnosticODBAllAPN), s6a.ErrRoamingNotAllowed
	case roaming && unenforced.Has(s6a.OperatorDeterminedBarringRoamerHPLMNAP):
		return nil, diameter.Some(s6a.ErrorDiagnosticODBHPLMNAPN), s6a.ErrRoamingNotAllowed
	case roaming && unenforced.Has(s6a.OperatorDeterminedBarringRoamerVPLMNAP):
		return nil, diameter.Some(s6a.ErrorDiagnosticODBVPLMNAPN), s6a.ErrRoamingNotAllowed
	}
	return data, none, nil
}

// encodedView returns the profile as a node should hold it.
func (h *HSS) encodedView(s *Subscriber, r *Registration) device.Profile {
	data := s.Profile.Data()
	h.narrow(data, s, r)
	return mustEncode(data)
}

// narrow lays the timers over data, and takes out what the node has no use or no feature for.
func (h *HSS) narrow(data *s6a.SubscriptionData, s *Subscriber, r *Registration) {
	if t := s.Timers; t != nil {
		data.SubscribedPeriodicRAUTAUTimer = cmp.Or(t.Periodic, data.SubscribedPeriodicRAUTAUTimer)
		data.ActiveTime = cmp.Or(t.Active, data.ActiveTime)
		data.DLBufferingSuggestedPacketCount = cmp.Or(t.Packets, data.DLBufferingSuggestedPacketCount)
	}
	dropUnless(r.Has(s6a.FeatureRegSub), &data.RegionalSubscriptionZoneCode)
	dropUnless(r.Has(s6a.FeatureTrace), &data.TraceData)
	dropUnless(r.Has(s6a.FeatureExternalIdentifier), &data.ExternalIdentifier)
	dropUnless(r.Has(s6a.FeatureCommunicationPattern), &data.AESECommunicationPattern)
	dropUnless(r.Has(s6a.FeatureDedicatedCoreNetworks), &data.UEUsageType)
	if !r.Has(s6a.FeatureNonIPPDNTypeAPNs) {
		dropNonIP(data)
	}
	dropUnless(r.GPRS || r.Role == device.SGSN && data.APNConfigurationProfile == nil, &data.GPRSSubscriptionData)

	// Short messages are an SGSN's business, and an MME's only if it says so.
	messages := r.Role == device.SGSN || r.Combined || r.Has(s6a.FeatureSMSInMME)
	dropUnless(messages && (r.Has(s6a.FeatureSMMOPP) || r.Has(s6a.FeatureSMSInMME)), &data.TeleserviceList)
	data.CallBarringInfo = slices.DeleteFunc(data.CallBarringInfo, func(b s6a.CallBarringInfo) bool { return !messages || !r.hasService(b.SSCode) })
	narrowLCS(data, r)
	narrowBarring(data, r, messages, r.PLMN == h.home)
}

func dropUnless[T any](keep bool, member *T) {
	if !keep {
		*member = *new(T)
	}
}

// dropNonIP leaves a default APN that the node can use, or no profile.
func dropNonIP(data *s6a.SubscriptionData) {
	p := data.APNConfigurationProfile
	if p == nil {
		return
	}
	p.APNConfiguration = slices.DeleteFunc(p.APNConfiguration, subdata.NonIP)
	p.AdditionalContextIdentifier = diameter.Opt[uint32]{}
	if slices.ContainsFunc(p.APNConfiguration, func(apn s6a.APNConfiguration) bool { return apn.ContextIdentifier == p.ContextIdentifier }) {
		return
	}
	if i := slices.IndexFunc(p.APNConfiguration, func(apn s6a.APNConfiguration) bool { return apn.ServiceSelection != tgpp.WildcardAPN }); i >= 0 {
		p.ContextIdentifier = p.APNConfiguration[i].ContextIdentifier
	} else {
		data.APNConfigurationProfile = nil
	}
}

func (r *Registration) hasService(code []byte) bool {
	for _, s := range serviceFeatures {
		if len(code) == 1 && code[0] == s.code {
			return r.Has(s.feature)
		}
	}
	return false
}

func narrowLCS(data *s6a.SubscriptionData, r *Registration) {
	info := data.LCSInfo
	if info == nil {
		return
	}
	info.LCSPrivacyException = slices.DeleteFunc(info.LCSPrivacyException, func(e s6a.LCSPrivacyException) bool { return !r.hasService(e.SSCode) })
	info.MOLR = slices.DeleteFunc(info.MOLR, func(m s6a.MOLR) bool { return !r.hasService(m.SSCode) })
	// The list of location centres is of use only with a privacy class.
	hasClass := r.Features[0]&(s6a.FeatureLCSAllMOLRSS.Mask()-s6a.FeatureLCSAllPrivExcep.Mask()) != 0
	dropUnless(hasClass, &info.GMLCNumber)
	dropUnless((r.Role == device.SGSN || r.Combined) && len(info.GMLCNumber)+len(info.LCSPrivacyException)+len(info.MOLR) > 0, &data.LCSInfo)
}

// narrowBarring also makes Subscriber-Status agree with the categories that are left.
func narrowBarring(data *s6a.SubscriptionData, r *Registration, messages, atHome bool) {
	barred := data.OperatorDeterminedBarring.Value
	for bit, feature := range barringFeatures {
		if !r.Has(feature) {
			barred &^= 1 << bit
		}
	}
	if !messages {
		barred &= packetBarring
	}
	data.OperatorDeterminedBarring = diameter.Opt[s6a.OperatorDeterminedBarring]{Value: barred, Set: barred != 0}
	dropUnless(messages && atHome && data.HPLMNODB.Value != 0, &data.HPLMNODB)
	data.SubscriberStatus = diameter.Some(s6a.SubscriberStatusServiceGranted)
	if barred != 0 || data.HPLMNODB.Set {
		data.SubscriberStatus.Value = s6a.SubscriberStatusOperatorDeterminedBarring
	}
}
