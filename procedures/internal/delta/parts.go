// Package delta has the rules by which Insert and Delete Subscriber Data change
// a profile (TS 29.272 5.2.2), and their inverse: the requests that turn
// one profile into another. One table serves both ends.
package delta

import (
	"reflect"
	"slices"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

type data = s6a.SubscriptionData

// A part is one member of Subscription-Data, or a few that go together.
type part interface {
	// insert is what the node does on an IDR, and withdraw on a DSR.
	insert(stored, received *data)
	withdraw(stored *data, req *s6a.DSR)
	// diff adds to a change what takes this part from old to next.
	diff(old, next *data, change *Change)
}

// A byValue is a part that an IDR can withdraw, by a value that stands for its absence.
type byValue interface {
	withdrawByValue(old, insertion *data)
}

// Monitoring-Event-Configuration is not here: the monitoring service keeps it.
var parts = []part{
	barring{}, apns{}, pdpContexts{}, trace{}, location{}, shortMessages{}, edrx{}, patterns{}, vehicle{},

	whole(func(d *data) *tgpp.MSISDN { return &d.MSISDN }, s6a.DSRFlagsMSISDNWithdrawal),
	whole(func(d *data) *tgpp.MSISDN { return &d.AMSISDN }, s6a.DSRFlagsAMSISDNWithdrawal),
	whole(func(d *data) *tgpp.MSISDN { return &d.STNSR }, s6a.DSRFlagsSTNSR),
	whole(func(d *data) *tgpp.ExternalID { return &d.ExternalIdentifier }, s6a.DSRFlagsExternalIdentifierWithdrawal),
	whole(func(d *data) *[][]byte { return &d.RegionalSubscriptionZoneCode }, s6a.DSRFlagsRegionalSubscriptionWithdrawal),
	whole(func(d *data) *string { return &d.APNOIReplacement }, s6a.DSRFlagsAPNOIReplacement),
	whole(func(d *data) *string { return &d.TGPPChargingCharacteristics }, s6a.DSRFlagsSubscribedChargingCharacteristicsWithdrawal),
	whole(func(d *data) *[]s6a.CSGSubscriptionData { return &d.CSGSubscriptionData }, s6a.DSRFlagsCSGDeleted),
	whole(func(d *data) *[]tgpp.IMSIGroupID { return &d.IMSIGroupID }, s6a.DSRFlagsSubscribedIMSIGroupIDWithdrawal),
	whole(func(d *data) *[]s6a.PagingTimeWindow { return &d.PagingTimeWindow }, s6a.DSRFlagsPagingTimeWindowSubscriptionWithdrawal),
	whole(func(d *data) *diameter.Opt[s6a.RoamingRestrictedDueToUnsupportedFeature] {
		return &d.RoamingRestrictedDueToUnsupportedFeature
	}, s6a.DSRFlagsRoamingRestrictedDueToUnsupportedFeature),
	whole(func(d *data) *seconds { return &d.SubscribedPeriodicRAUTAUTimer }, s6a.DSRFlagsSubscribedPeriodicRAUTAUTimerWithdrawal),
	whole(func(d *data) *seconds { return &d.ActiveTime }, s6a.DSRFlagsActiveTimeWithdrawal),
	whole(func(d *data) *seconds { return &d.ServiceGapTime }, s6a.DSRFlagsServiceGapTimeWithdrawal),
	whole(func(d *data) *diameter.Opt[int32] { return &d.DLBufferingSuggestedPacketCount }, s6a.DSRFlagsDLBufferingSuggestedPacketCountWithdrawal),
	whole(func(d *data) *diameter.Opt[uint32] { return &d.UEUsageType }, s6a.DSRFlagsUEUsageTypeWithdrawal),
	whole(func(d *data) *diameter.Opt[s6a.SubscribedVSRVCC] { return &d.SubscribedVSRVCC }, s6a.DSRFlagsSubscribedVSRVCCWithdrawal),
	whole(func(d *data) **s6a.ProSeSubscriptionData { return &d.ProSeSubscriptionData }, s6a.DSRFlagsProSeWithdrawal),
	whole(func(d *data) *diameter.Opt[s6a.AerialUESubscriptionInformation] {
		return &d.AerialUESubscriptionInformation
	}, s6a.DSRFlagsAerialUESubscriptionWithdrawal),

	// These are withdrawn by a value that restricts nothing.
	bits(func(d *data) *diameter.Opt[s6a.AccessRestrictionData] { return &d.AccessRestrictionData }),
	bits(func(d *data) *diameter.Opt[s6a.SubscriptionDataFlags] { return &d.SubscriptionDataFlags }),
	bits(func(d *data) *diameter.Opt[s6a.CoreNetworkRestrictions] { return &d.CoreNetworkRestrictions }),

	// These are withdrawn by a value that grants nothing.
	bits(func(d *data) *diameter.Opt[s6a.MPSPriority] { return &d.MPSPriority }),
	bits(func(d *data) *diameter.Opt[uint64] { return &d.BroadcastLocationAssistanceDataTypes }),
	choice(func(d *data) *diameter.Opt[s6a.ICSIndicator] { return &d.ICSIndicator }, s6a.ICSIndicatorFalse),
	choice(func(d *data) *diameter.Opt[s6a.VPLMNLIPAAllowed] { return &d.VPLMNLIPAAllowed }, s6a.VPLMNLIPAAllowedNotAllowed),
	choice(func(d *data) *diameter.Opt[s6a.RelayNodeIndicator] { return &d.RelayNodeIndicator }, s6a.RelayNodeIndicatorNotRelayNode),
	choice(func(d *data) *diameter.Opt[s6a.MDTUserConsent] { return &d.MDTUserConsent }, s6a.MDTUserConsentNotGiven),
	choice(func(d *data) *diameter.Opt[s6a.IABOperationPermission] { return &d.IABOperationPermission }, s6a.IABOperationPermissionNotAllowed),

	// S6a cannot withdraw these. The node loses them with its next ULA.
	whole(func(d *data) *diameter.Opt[s6a.NetworkAccessMode] { return &d.NetworkAccessMode }, 0),
	whole(func(d *data) **s6a.AMBR { return &d.AMBR }, 0),
	whole(func(d *data) *diameter.Opt[uint32] { return &d.RATFrequencySelectionPriorityID }, 0),
	whole(func(d *data) *[]s6a.AdjacentAccessRestrictionData { return &d.AdjacentAccessRestrictionData }, 0),
	whole(func(d *data) **s6a.EmergencyInfo { return &d.EmergencyInfo }, 0),
	whole(func(d *data) *diameter.Opt[uint32] { return &d.SubscribedARPI }, 0),
	otherAVPs{},
}

// replaced is a member that an IDR replaces as a whole, and that a flag withdraws.
type replaced[T any] struct {
	in   func(*data) *T
	flag s6a.DSRFlags
}

func whole[T any](in func(*data) *T, flag s6a.DSRFlags) part { return replaced[T]{in, flag} }

func (p replaced[T]) insert(stored, received *data) { replace(p.in(stored), *p.in(received)) }

func (p replaced[T]) withdraw(stored *data, req *s6a.DSR) {
	if req.DSRFlags&p.flag != 0 {
		*p.in(stored) = *new(T)
	}
}

func (p replaced[T]) diff(old, next *data, change *Change) {
	switch value := *p.in(next); {
	case same(*p.in(old), value):
	case absent(value):
		change.withdrawal.DSRFlags |= p.flag
	default:
		*p.in(&change.insertion) = value
	}
}

// defaulted is a member with one value, none, that is the same as absence. An IDR with that value withdraws it.
type defaulted[T comparable] struct {
	in   func(*data) *diameter.Opt[T]
	none T
}

func choice[T ~int32](in func(*data) *diameter.Opt[T], none T) part { return defaulted[T]{in, none} }

func bits[T ~uint32 | ~uint64](in func(*data) *diameter.Opt[T]) defaulted[T] {
	return defaulted[T]{in: in}
}

func (p defaulted[T]) value(d *data) T {
	if value, present := p.in(d).Get(); present {
		return value
	}
	return p.none
}

func (p defaulted[T]) insert(stored, received *data) {
	switch member := *p.in(received); {
	case !member.Set:
	case member.Value == p.none:
		*p.in(stored) = diameter.Opt[T]{}
	default:
		*p.in(stored) = member
	}
}

func (defaulted[T]) withdraw(*data, *s6a.DSR) {}

func (p defaulted[T]) diff(old, next *data, change *Change) {
	if value := p.value(next); value != p.value(old) {
		*p.in(&change.insertion) = diameter.Some(value)
	}
}

func (p defaulted[T]) withdrawByValue(old, insertion *data) {
	if p.in(old).Set && !p.in(insertion).Set {
		*p.in(insertion) = diameter.Some(p.none)
	}
}

// otherAVPs is the AVPs of later releases and of vendors. Those received replace
// all that are stored with the same code.
type otherAVPs struct{}

func (otherAVPs) insert(stored, received *data) {
	stored.Extra = append(slices.DeleteFunc(stored.Extra, func(old diameter.AVP) bool {
		return slices.ContainsFunc(received.Extra, func(a diameter.AVP) bool { return a.Code == old.Code && a.Vendor == old.Vendor })
	}), received.Extra...)
}

func (otherAVPs) withdraw(stored *data, req *s6a.DSR) {
	if req.DSRFlags.Has(s6a.DSRFlagsResetIDs) {
		stored.Extra = slices.DeleteFunc(stored.Extra, isResetID)
	}
	if req.DSRFlags.Has(s6a.DSRFlagsUserPlaneIntegrityProtectionWithdrawal) {
		stored.SubscriptionDataFlags.Value &^= s6a.SubscriptionDataFlagsUserPlaneIntegrityProtection
	}
}

func (otherAVPs) diff(old, next *data, change *Change) {
	if !same(old.Extra, next.Extra) {
		change.insertion.Extra = next.Extra
	}
	if slices.ContainsFunc(old.Extra, isResetID) && !slices.ContainsFunc(next.Extra, isResetID) {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsResetIDs
	}
}

func replace[T any](stored *T, received T) {
	if !absent(received) {
		*stored = received
	}
}

func absent[T any](value T) bool {
	v := reflect.ValueOf(&value).Elem()
	return v.IsZero() || v.Kind() == reflect.Slice && v.Len() == 0
}

func same[T any](a, b T) bool { return absent(a) && absent(b) || reflect.DeepEqual(a, b) }
