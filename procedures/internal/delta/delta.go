package delta

import (
	"slices"
	"time"

	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

type seconds = diameter.Opt[time.Duration]

// Insert adds the data of an IDR to a stored profile, which then shares memory with it.
func Insert(stored, received *s6a.SubscriptionData) {
	for _, p := range parts {
		p.insert(stored, received)
	}
}

// Withdraw takes what a DSR names from a stored profile.
func Withdraw(stored *s6a.SubscriptionData, req *s6a.DSR) {
	for _, p := range parts {
		p.withdraw(stored, req)
	}
}

// A Change is the requests that turn one profile into another. The IDR goes first,
// since a DSR cannot withdraw the default APN until another is named. Each is safe to repeat.
type Change struct {
	insertion  s6a.SubscriptionData
	withdrawal s6a.DSR
	// pdpContexts need a DSR of their own if APNs are withdrawn too (TS 29.272 7.3.25).
	pdpContexts []uint32
}

// Between returns the change from old to next. Its IDR has only the members that differ.
func Between(old, next *s6a.SubscriptionData) *Change {
	change := new(Change)
	for _, p := range parts {
		p.diff(old, next, change)
	}
	return change
}

// Whole returns a change to next for a node that may hold any part of old, or takes
// no DSR. Its IDR has all of next, and its DSRs only what no IDR can withdraw.
func Whole(old, next *s6a.SubscriptionData) *Change {
	insertion := *next
	insertion.AccessRestrictionData.Set, insertion.SubscriptionDataFlags.Set = true, true // Zero clears them.
	withdrawByValue(old, &insertion)
	after, _ := diameter.Clone(old)
	Insert(after, &insertion)
	change := Between(after, next)
	insertion.AESECommunicationPattern = slices.Concat(next.AESECommunicationPattern, change.insertion.AESECommunicationPattern)
	change.insertion = insertion
	return change
}

// withdrawByValue gives an insertion the values that withdraw what only old has.
func withdrawByValue(old, insertion *data) {
	for _, p := range parts {
		if p, ok := p.(byValue); ok {
			p.withdrawByValue(old, insertion)
		}
	}
}

// Either returns all that a node may hold once it has refused the IDR from old to
// next, and so may have stored some of it. Pass it to [Whole].
func Either(old, next *s6a.SubscriptionData) *s6a.SubscriptionData {
	either, _ := diameter.Clone(old)
	insertion := Between(old, next).insertion
	insertion.AESECommunicationPattern = next.AESECommunicationPattern // without the deletions, which may not have been made
	Insert(either, &insertion)
	withdrawByValue(old, either) // so that Whole does it again
	return either
}

// Restricts reports whether a node that keeps old in place of next gives more service than is subscribed.
func Restricts(old, next *s6a.SubscriptionData) bool {
	lost := func(apn s6a.APNConfiguration) bool { return subdata.FindAPN(next, apn.ServiceSelection) == nil }
	return next.OperatorDeterminedBarring.Value&^old.OperatorDeterminedBarring.Value != 0 ||
		next.HPLMNODB.Value&^old.HPLMNODB.Value != 0 ||
		next.AccessRestrictionData.Value&^old.AccessRestrictionData.Value != 0 ||
		next.CoreNetworkRestrictions.Value&^old.CoreNetworkRestrictions.Value != 0 ||
		losesPermission(old, next) ||
		next.RoamingRestrictedDueToUnsupportedFeature.Set && !old.RoamingRestrictedDueToUnsupportedFeature.Set ||
		!same(old.RegionalSubscriptionZoneCode, next.RegionalSubscriptionZoneCode) ||
		!same(old.CallBarringInfo, next.CallBarringInfo) ||
		slices.ContainsFunc(subdata.APNs(old), lost) ||
		len(Between(old, next).Withdrawals()) > 0
}

// losesPermission reports whether old permits something, or gives a consent, that next does not.
func losesPermission(old, next *data) bool {
	return slices.ContainsFunc(permissions, func(granted func(*data) uint64) bool { return granted(old)&^granted(next) != 0 })
}

// Each of permissions returns, as bits, what one member grants.
var permissions = []func(*data) uint64{
	func(d *data) uint64 { return uint64(d.MPSPriority.Value) },
	func(d *data) uint64 { return d.BroadcastLocationAssistanceDataTypes.Value },
	func(d *data) uint64 { return uint64(valueOf(d.ProSeSubscriptionData).ProSePermission) },
	func(d *data) uint64 { return uint64(valueOf(d.V2XSubscriptionData).V2XPermission.Value) },
	func(d *data) uint64 { return uint64(valueOf(d.V2XSubscriptionDataNR).V2XPermission.Value) },
	func(d *data) uint64 { return bitIf(d.ICSIndicator, s6a.ICSIndicatorTrue) },
	func(d *data) uint64 { return bitIf(d.VPLMNLIPAAllowed, s6a.VPLMNLIPAAllowedAllowed) },
	func(d *data) uint64 { return bitIf(d.RelayNodeIndicator, s6a.RelayNodeIndicatorRelayNode) },
	func(d *data) uint64 { return bitIf(d.MDTUserConsent, s6a.MDTUserConsentGiven) },
	func(d *data) uint64 { return bitIf(d.IABOperationPermission, s6a.IABOperationPermissionAllowed) },
	func(d *data) uint64 {
		return bitIf(d.AerialUESubscriptionInformation, s6a.AerialUESubscriptionInformationAllowed)
	},
}

func bitIf[T comparable](member diameter.Opt[T], value T) uint64 {
	if member == diameter.Some(value) {
		return 1
	}
	return 0
}

// Insertion returns the Subscription-Data of the IDR, or nil if none is needed.
func (c *Change) Insertion() *s6a.SubscriptionData {
	if absent(c.insertion) {
		return nil
	}
	return &c.insertion
}

// Withdrawals returns the DSRs, at most two, without envelope or IMSI.
func (c *Change) Withdrawals() []*s6a.DSR {
	var all []*s6a.DSR
	if first := c.withdrawal; first.DSRFlags != 0 {
		all = append(all, &first)
	}
	if len(c.pdpContexts) > 0 {
		if len(all) == 0 || len(all[0].ContextIdentifier) > 0 {
			all = append(all, new(s6a.DSR))
		}
		last := all[len(all)-1]
		last.DSRFlags |= s6a.DSRFlagsPDPContextsWithdrawal
		last.ContextIdentifier = c.pdpContexts
	}
	return all
}
