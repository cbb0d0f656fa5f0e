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

// Monitoring-Event-Configuration is not here: the monitoring service keeps it.
var parts = []part{
	barring{}, apns{}, pdpContexts{}, trace{}, location{}, shortMessages{}, edrx{}, patterns{},

	whole(func(d *data) *tgpp.MSISDN { return &d.MSISDN }, s6a.DSRFlagsMSISDNWithdrawal),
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

	// These are withdrawn by a value that restricts nothing.
	bits(func(d *data) *diameter.Opt[s6a.AccessRestrictionData] { return &d.AccessRestrictionData }),
	bits(func(d *data) *diameter.Opt[s6a.SubscriptionDataFlags] { return &d.SubscriptionDataFlags }),

	// S6a cannot withdraw these. The node loses them with its next ULA.
	whole(func(d *data) *diameter.Opt[s6a.NetworkAccessMode] { return &d.NetworkAccessMode }, 0),
	whole(func(d *data) **s6a.AMBR { return &d.AMBR }, 0),
	whole(func(d *data) *diameter.Opt[uint32] { return &d.RATFrequencySelectionPriorityID }, 0),
	whole(func(d *data) *[]s6a.AdjacentAccessRestrictionData { return &d.AdjacentAccessRestrictionData }, 0),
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

// bitSet is a member in which no bit set is the same as absence.
type bitSet[T ~uint32] func(*data) *diameter.Opt[T]

func bits[T ~uint32](in func(*data) *diameter.Opt[T]) part { return bitSet[T](in) }

func (in bitSet[T]) insert(stored, received *data) {
	if value, present := in(received).Get(); present {
		*in(stored) = diameter.Opt[T]{Value: value, Set: value != 0}
	}
}

func (bitSet[T]) withdraw(*data, *s6a.DSR) {}

func (in bitSet[T]) diff(old, next *data, change *Change) {
	if value := in(next).Value; value != in(old).Value {
		*in(&change.insertion) = diameter.Some(value)
	}
}

// otherAVPs is the AVPs of later releases and of vendors. Those received replace
// all that are stored with the same code.
type otherAVPs struct{}

// The members that troupe has no field for, and the flags that withdraw them.
var withdrawable = []struct {
	code uint32
	flag s6a.DSRFlags
}{
	{1636, s6a.DSRFlagsSubscribedVSRVCCWithdrawal},
	{1643, s6a.DSRFlagsAMSISDNWithdrawal},
	{3701, s6a.DSRFlagsProSeWithdrawal},
	{1688, s6a.DSRFlagsV2XWithdrawal},
}

func (otherAVPs) insert(stored, received *data) {
	stored.Extra = append(slices.DeleteFunc(stored.Extra, func(old diameter.AVP) bool {
		return slices.ContainsFunc(received.Extra, func(a diameter.AVP) bool { return a.Code == old.Code && a.Vendor == old.Vendor })
	}), received.Extra...)
}

func (otherAVPs) withdraw(stored *data, req *s6a.DSR) {
	for _, w := range withdrawable {
		if req.DSRFlags.Has(w.flag) {
			stored.Extra = slices.DeleteFunc(stored.Extra, is(w.code))
		}
	}
	if req.DSRFlags.Has(s6a.DSRFlagsUserPlaneIntegrityProtectionWithdrawal) {
		stored.SubscriptionDataFlags.Value &^= s6a.SubscriptionDataFlagsUserPlaneIntegrityProtection
	}
}

func (otherAVPs) diff(old, next *data, change *Change) {
	if !same(old.Extra, next.Extra) {
		change.insertion.Extra = next.Extra
	}
	for _, w := range withdrawable {
		if slices.ContainsFunc(old.Extra, is(w.code)) && !slices.ContainsFunc(next.Extra, is(w.code)) {
			change.withdrawal.DSRFlags |= w.flag
		}
	}
}

func is(code uint32) func(diameter.AVP) bool {
	return func(a diameter.AVP) bool { return a.Code == code && a.Vendor == diameter.Vendor3GPP }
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
