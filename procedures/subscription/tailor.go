package subscription

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/internal/delta"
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

// packetBarring is the barring categories that apply to a node without short messages.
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
		s6a.FeatureAdditionalMSISDN, s6a.FeatureProSe, s6a.FeatureResetIDs, s6a.FeatureEmergencyServiceContinuity, s6a.FeatureV2X,
		s6a.FeatureNRAsSecondaryRAT, s6a.FeatureUnlicensedSpectrumAsSecondaryRAT, s6a.FeatureEthernetPDNTypeAPNs,
	}, barringFeatures...)
	for _, s := range serviceFeatures {
		features = append(features, s.feature)
	}
	return features
}

// profileFor returns the profile as a registered node should hold it.
func (h *HSS) profileFor(s *Subscriber, r *Registration) device.Profile {
	data := s.Profile.Data()
	h.tailor(data, s, r)
	if s.ResetID != "" && r.Has(s6a.FeatureResetIDs) {
		delta.AddResetID(data, s.ResetID)
	}
	return mustEncode(data)
}

// tailor fits subscription data to a node. It applies the subscriber's [Timers], and
// removes what the node does not need or has not announced the feature for.
func (h *HSS) tailor(data *s6a.SubscriptionData, s *Subscriber, r *Registration) {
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
		dropAPNs(data, subdata.NonIP)
	}
	if !r.Has(s6a.FeatureEthernetPDNTypeAPNs) {
		dropAPNs(data, ethernet)
	}
	dropUnless(r.Has(s6a.FeatureAdditionalMSISDN), &data.AMSISDN)
	dropUnless(r.Has(s6a.FeatureProSe), &data.ProSeSubscriptionData)
	dropUnless(r.Has(s6a.FeatureEmergencyServiceContinuity), &data.EmergencyInfo)
	dropUnless(r.Has(s6a.FeatureV2X), &data.V2XSubscriptionData)
	dropUnless(r.Has(s6a.FeatureV2X), &data.V2XSubscriptionDataNR)
	for ambr := range bitRates(data) {
		tailorRate(&ambr.MaxRequestedBandwidthUL, &ambr.ExtendedMaxRequestedBWUL, r)
		tailorRate(&ambr.MaxRequestedBandwidthDL, &ambr.ExtendedMaxRequestedBWDL, r)
	}
	dropUnless(r.GPRS || r.Role == device.SGSN && data.APNConfigurationProfile == nil, &data.GPRSSubscriptionData)

	// Every SGSN handles short messages, but an MME does only if it announces that.
	handlesSMS := r.Role == device.SGSN || r.Combined || r.Has(s6a.FeatureSMSInMME)
	dropUnless(handlesSMS && (r.Has(s6a.FeatureSMMOPP) || r.Has(s6a.FeatureSMSInMME)), &data.TeleserviceList)
	data.CallBarringInfo = slices.DeleteFunc(data.CallBarringInfo, func(b s6a.CallBarringInfo) bool { return !handlesSMS || !r.hasService(b.SSCode) })
	tailorLCS(data, r)
	tailorBarring(data, r, handlesSMS, r.PLMN == h.home)
}

func dropUnless[T any](keep bool, member *T) {
	if !keep {
		*member = *new(T)
	}
}

func ethernet(apn s6a.APNConfiguration) bool {
	return apn.EthernetPDNTypeIndicator.Value == s6a.EthernetPDNTypeIndicatorTrue
}

// dropAPNs removes the APNs of a PDN type. If the default was one, another takes its place, or the whole APN profile goes.
func dropAPNs(data *s6a.SubscriptionData, unwanted func(s6a.APNConfiguration) bool) {
	p := data.APNConfigurationProfile
	if p == nil || !slices.ContainsFunc(p.APNConfiguration, unwanted) {
		return
	}
	p.APNConfiguration = slices.DeleteFunc(p.APNConfiguration, unwanted)
	// Each PDN type may have a default (TS 29.272 7.3.34). Those that remain move up.
	defaults := [...]diameter.Opt[uint32]{diameter.Some(p.ContextIdentifier), p.AdditionalContextIdentifier, p.ThirdContextIdentifier}
	remaining := slices.DeleteFunc(defaults[:], func(id diameter.Opt[uint32]) bool { return !canBeDefault(p, id.Value) })
	p.ContextIdentifier, p.AdditionalContextIdentifier, p.ThirdContextIdentifier = defaults[0].Value, defaults[1], defaults[2]
	if len(remaining) > 0 {
		return
	}
	if i := slices.IndexFunc(p.APNConfiguration, func(apn s6a.APNConfiguration) bool { return apn.ServiceSelection != tgpp.WildcardAPN }); i >= 0 {
		p.ContextIdentifier = p.APNConfiguration[i].ContextIdentifier
	} else {
		data.APNConfigurationProfile = nil
	}
}

// canBeDefault reports whether a profile has an APN with this Context-Identifier, other than the wildcard.
func canBeDefault(p *s6a.APNConfigurationProfile, id uint32) bool {
	return slices.ContainsFunc(p.APNConfiguration, func(apn s6a.APNConfiguration) bool {
		return apn.ContextIdentifier == id && apn.ServiceSelection != tgpp.WildcardAPN
	})
}

// bitRates yields the AMBRs of a subscription, of its APNs and of its PDP contexts.
func bitRates(data *s6a.SubscriptionData) iter.Seq[*s6a.AMBR] {
	return func(yield func(*s6a.AMBR) bool) {
		more := data.AMBR == nil || yield(data.AMBR)
		for i, apns := 0, subdata.APNs(data); more && i < len(apns); i++ {
			more = apns[i].AMBR == nil || yield(apns[i].AMBR)
		}
		for i, pdps := 0, valueOf(data.GPRSSubscriptionData).PDPContext; more && i < len(pdps); i++ {
			more = pdps[i].AMBR == nil || yield(pdps[i].AMBR)
		}
	}
}

// minExtendedRate is the lowest number of kbit/s that does not fit in 32 bits as bit/s.
const minExtendedRate = math.MaxUint32/1000 + 1

// tailorRate puts the highest plain rate beside an extended one (TS 29.272 7.3.41). A node without NR gets that alone.
func tailorRate(plain *uint32, extended *diameter.Opt[uint32], r *Registration) {
	if extended.Value >= minExtendedRate {
		*plain = math.MaxUint32
	}
	dropUnless(r.Has(s6a.FeatureNRAsSecondaryRAT), extended)
}

func (r *Registration) hasService(code []byte) bool {
	for _, s := range serviceFeatures {
		if len(code) == 1 && code[0] == s.code {
			return r.Has(s.feature)
		}
	}
	return false
}

func tailorLCS(data *s6a.SubscriptionData, r *Registration) {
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

// tailorBarring keeps the barring categories that the node supports, and sets Subscriber-Status to match.
func tailorBarring(data *s6a.SubscriptionData, r *Registration, handlesSMS, atHome bool) {
	barred := data.OperatorDeterminedBarring.Value
	for bit, feature := range barringFeatures {
		if !r.Has(feature) {
			barred &^= 1 << bit
		}
	}
	if !handlesSMS {
		barred &= packetBarring
	}
	data.OperatorDeterminedBarring = diameter.Opt[s6a.OperatorDeterminedBarring]{Value: barred, Set: barred != 0}
	dropUnless(handlesSMS && atHome && data.HPLMNODB.Value != 0, &data.HPLMNODB)
	data.SubscriberStatus = diameter.Some(s6a.SubscriberStatusServiceGranted)
	if barred != 0 || data.HPLMNODB.Set {
		data.SubscriberStatus.Value = s6a.SubscriberStatusOperatorDeterminedBarring
	}
}
