package delta

import (
	"slices"

	"github.com/troupe-nf/troupe/procedures/internal/subdata"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// A keyed function returns the key that identifies an item in its list.
type keyed[T any, K comparable] func(T) K

func (key keyed[T, K]) index(list []T, k K) int {
	return slices.IndexFunc(list, func(item T) bool { return key(item) == k })
}

// merge replaces the stored items that have the key of a received one, and adds the rest.
func (key keyed[T, K]) merge(stored, received []T) []T {
	for _, item := range received {
		if i := key.index(stored, key(item)); i >= 0 {
			stored[i] = item
		} else {
			stored = append(stored, item)
		}
	}
	return stored
}

func (key keyed[T, K]) without(list []T, keys []K) []T {
	list = slices.DeleteFunc(slices.Clone(list), func(item T) bool { return slices.Contains(keys, key(item)) })
	if len(list) == 0 {
		return nil
	}
	return list
}

// compare returns the items of next that are new or different, and the keys that only old has.
func (key keyed[T, K]) compare(old, next []T) (changed []T, gone []K) {
	for _, item := range next {
		if i := key.index(old, key(item)); i < 0 || !same(old[i], item) {
			changed = append(changed, item)
		}
	}
	for _, item := range old {
		if key.index(next, key(item)) < 0 {
			gone = append(gone, key(item))
		}
	}
	return changed, gone
}

// apns is APN-Configuration-Profile.
type apns struct{}

var byAPNContext keyed[s6a.APNConfiguration, uint32] = func(a s6a.APNConfiguration) uint32 { return a.ContextIdentifier }

func (apns) insert(stored, received *data) {
	if received.APNConfigurationProfile == nil {
		return
	}
	profile := *received.APNConfigurationProfile
	if profile.AllAPNConfigurationsIncludedIndicator != s6a.AllAPNConfigurationsIncludedIndicatorAll {
		profile.APNConfiguration = byAPNContext.merge(subdata.APNs(stored), profile.APNConfiguration)
		profile.AllAPNConfigurationsIncludedIndicator = s6a.AllAPNConfigurationsIncludedIndicatorAll
	}
	stored.APNConfigurationProfile = &profile
}

func (apns) withdraw(stored *data, req *s6a.DSR) {
	switch profile := stored.APNConfigurationProfile; {
	case req.DSRFlags.Has(s6a.DSRFlagsCompleteAPNConfigurationProfileWithdrawal):
		stored.APNConfigurationProfile = nil
	case req.DSRFlags.Has(s6a.DSRFlagsPDNSubscriptionContextsWithdrawal) && profile != nil:
		profile.APNConfiguration = byAPNContext.without(profile.APNConfiguration, req.ContextIdentifier)
	}
}

func (apns) diff(old, next *data, change *Change) {
	was, now := old.APNConfigurationProfile, next.APNConfigurationProfile
	if now == nil || was == nil {
		if change.insertion.APNConfigurationProfile = now; was != nil {
			change.withdrawal.DSRFlags |= s6a.DSRFlagsCompleteAPNConfigurationProfileWithdrawal
		}
		return
	}
	changed, gone := byAPNContext.compare(was.APNConfiguration, now.APNConfiguration)
	newDefault := was.ContextIdentifier != now.ContextIdentifier || was.AdditionalContextIdentifier != now.AdditionalContextIdentifier ||
		was.ThirdContextIdentifier != now.ThirdContextIdentifier
	// TS 29.272 allows sending only the changed APNs, but some MMEs acknowledge such a list and ignore it.
	if len(changed) > 0 || newDefault {
		change.insertion.APNConfigurationProfile = now
	}
	if len(gone) > 0 {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsPDNSubscriptionContextsWithdrawal
		change.withdrawal.ContextIdentifier = gone
	}
}

// pdpContexts is GPRS-Subscription-Data.
type pdpContexts struct{}

var byPDPContext keyed[s6a.PDPContext, uint32] = func(p s6a.PDPContext) uint32 { return p.ContextIdentifier }

func (pdpContexts) insert(stored, received *data) {
	if received.GPRSSubscriptionData == nil {
		return
	}
	gprs := *received.GPRSSubscriptionData
	if gprs.CompleteDataListIncludedIndicator != s6a.CompleteDataListIncludedIndicatorAll && stored.GPRSSubscriptionData != nil {
		gprs.PDPContext = byPDPContext.merge(stored.GPRSSubscriptionData.PDPContext, gprs.PDPContext)
	}
	gprs.CompleteDataListIncludedIndicator = s6a.CompleteDataListIncludedIndicatorAll
	stored.GPRSSubscriptionData = &gprs
}

func (pdpContexts) withdraw(stored *data, req *s6a.DSR) {
	gprs := stored.GPRSSubscriptionData
	if gprs != nil && req.DSRFlags.Has(s6a.DSRFlagsPDPContextsWithdrawal) {
		gprs.PDPContext = byPDPContext.without(gprs.PDPContext, req.ContextIdentifier)
	}
	if gprs != nil && (len(gprs.PDPContext) == 0 || req.DSRFlags.Has(s6a.DSRFlagsCompletePDPContextListWithdrawal)) {
		stored.GPRSSubscriptionData = nil
	}
}

func (pdpContexts) diff(old, next *data, change *Change) {
	was, now := old.GPRSSubscriptionData, next.GPRSSubscriptionData
	if now == nil || was == nil {
		if change.insertion.GPRSSubscriptionData = now; was != nil {
			change.withdrawal.DSRFlags |= s6a.DSRFlagsCompletePDPContextListWithdrawal
		}
		return
	}
	var changed []s6a.PDPContext
	if changed, change.pdpContexts = byPDPContext.compare(was.PDPContext, now.PDPContext); len(changed) > 0 {
		change.insertion.GPRSSubscriptionData = now // the whole list, as for APNs
	}
}

// edrx is the eDRX cycles, one for each radio technology.
type edrx struct{}

var byRAT keyed[tgpp.EDRXCycleLength, tgpp.RATType] = func(e tgpp.EDRXCycleLength) tgpp.RATType { return e.RATType }

func (edrx) insert(stored, received *data) {
	stored.EDRXCycleLength = byRAT.merge(stored.EDRXCycleLength, received.EDRXCycleLength)
}

func (edrx) withdraw(stored *data, req *s6a.DSR) {
	switch {
	case !req.DSRFlags.Has(s6a.DSRFlagsEDRXCycleLengthWithdrawal):
	case req.EDRXRelatedRAT == nil:
		stored.EDRXCycleLength = nil
	default:
		stored.EDRXCycleLength = byRAT.without(stored.EDRXCycleLength, req.EDRXRelatedRAT.RATType)
	}
}

func (edrx) diff(old, next *data, change *Change) {
	var gone []tgpp.RATType
	if change.insertion.EDRXCycleLength, gone = byRAT.compare(old.EDRXCycleLength, next.EDRXCycleLength); len(gone) > 0 {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsEDRXCycleLengthWithdrawal
		change.withdrawal.EDRXRelatedRAT = &s6a.EDRXRelatedRAT{RATType: gone}
	}
}

// patterns is the communication patterns, which an IDR both sets and deletes.
type patterns struct{}

// A reference names a pattern by its SCEF-Reference-ID or, if it has none, by its SCEF-Reference-ID-Ext.
type reference struct {
	scef     diameter.Identity
	id       uint64
	extended bool
}

var byReference keyed[tgpp.AESECommunicationPattern, reference] = func(p tgpp.AESECommunicationPattern) reference {
	if !p.SCEFReferenceID.Set && p.SCEFReferenceIDExt.Set {
		return reference{p.SCEFID.Canonical(), p.SCEFReferenceIDExt.Value, true}
	}
	return reference{p.SCEFID.Canonical(), uint64(p.SCEFReferenceID.Value), false}
}

func (patterns) insert(stored, received *data) {
	for _, p := range received.AESECommunicationPattern {
		stored.AESECommunicationPattern = slices.DeleteFunc(slices.Clone(stored.AESECommunicationPattern), func(old tgpp.AESECommunicationPattern) bool {
			return old.SCEFID.Equal(p.SCEFID) &&
				(among(old.SCEFReferenceID, p.SCEFReferenceIDForDeletion) || among(old.SCEFReferenceIDExt, p.SCEFReferenceIDForDeletionExt))
		})
		p.SCEFReferenceIDForDeletion, p.SCEFReferenceIDForDeletionExt = nil, nil
		if p.SCEFReferenceID.Set || p.SCEFReferenceIDExt.Set {
			stored.AESECommunicationPattern = byReference.merge(stored.AESECommunicationPattern, []tgpp.AESECommunicationPattern{p})
		}
	}
}

func among[T comparable](id diameter.Opt[T], ids []T) bool {
	return id.Set && slices.Contains(ids, id.Value)
}

func (patterns) withdraw(*data, *s6a.DSR) {}

func (patterns) diff(old, next *data, change *Change) {
	changed, gone := byReference.compare(old.AESECommunicationPattern, next.AESECommunicationPattern)
	for _, r := range gone {
		deletion := tgpp.AESECommunicationPattern{SCEFID: r.scef}
		if r.extended {
			deletion.SCEFReferenceIDForDeletionExt = []uint64{r.id}
		} else {
			deletion.SCEFReferenceIDForDeletion = []uint32{uint32(r.id)}
		}
		changed = append(changed, deletion)
	}
	change.insertion.AESECommunicationPattern = changed
}
