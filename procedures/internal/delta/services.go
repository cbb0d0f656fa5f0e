package delta

import (
	"bytes"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// barring is Subscriber-Status with its two sets of categories.
type barring struct{}

var (
	categories     = bits(func(d *data) *diameter.Opt[s6a.OperatorDeterminedBarring] { return &d.OperatorDeterminedBarring })
	homeCategories = bits(func(d *data) *diameter.Opt[s6a.HPLMNODB] { return &d.HPLMNODB })
	granted        = diameter.Some(s6a.SubscriberStatusServiceGranted)
)

func (barring) insert(stored, received *data) {
	replace(&stored.SubscriberStatus, received.SubscriberStatus)
	if received.SubscriberStatus == granted {
		stored.OperatorDeterminedBarring, stored.HPLMNODB = diameter.Opt[s6a.OperatorDeterminedBarring]{}, diameter.Opt[s6a.HPLMNODB]{}
		return
	}
	categories.insert(stored, received)
	homeCategories.insert(stored, received)
}

func (barring) withdraw(*data, *s6a.DSR) {}

func (barring) diff(old, next *data, change *Change) {
	if old.SubscriberStatus != next.SubscriberStatus {
		change.insertion.SubscriberStatus = next.SubscriberStatus
	}
	if next.SubscriberStatus != granted {
		categories.diff(old, next, change)
		homeCategories.diff(old, next, change)
	}
}

func (barring) withdrawByValue(old, insertion *data) {
	categories.withdrawByValue(old, insertion)
	homeCategories.withdrawByValue(old, insertion)
}

// trace is Trace-Data, which is withdrawn by its reference.
type trace struct{}

func (trace) insert(stored, received *data) { replace(&stored.TraceData, received.TraceData) }

func (trace) withdraw(stored *data, req *s6a.DSR) {
	if t := stored.TraceData; t != nil && req.DSRFlags.Has(s6a.DSRFlagsTraceDataWithdrawal) &&
		(req.TraceReference == nil || bytes.Equal(req.TraceReference, t.TraceReference)) {
		stored.TraceData = nil
	}
}

func (trace) diff(old, next *data, change *Change) {
	was, now := old.TraceData, next.TraceData
	if !same(was, now) {
		change.insertion.TraceData = now
	}
	if was != nil && (now == nil || !bytes.Equal(was.TraceReference, now.TraceReference)) {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsTraceDataWithdrawal
		change.withdrawal.TraceReference = was.TraceReference
	}
}

var (
	byCode    keyed[[]byte, string]                  = func(code []byte) string { return string(code) }
	byPrivacy keyed[s6a.LCSPrivacyException, string] = func(e s6a.LCSPrivacyException) string { return string(e.SSCode) }
	byMOLR    keyed[s6a.MOLR, string]                = func(m s6a.MOLR) string { return string(m.SSCode) }
	byBarring keyed[s6a.CallBarringInfo, string]     = func(b s6a.CallBarringInfo) string { return string(b.SSCode) }
)

func convert[To, From ~string | ~[]byte](codes []From) (converted []To) {
	for _, code := range codes {
		converted = append(converted, To(code))
	}
	return converted
}

func valueOf[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

// location is LCS-Info. An IDR replaces all of it, so a DSR is sent only when
// nothing is added or changed.
type location struct{}

func (location) insert(stored, received *data) { replace(&stored.LCSInfo, received.LCSInfo) }

func (location) withdraw(stored *data, req *s6a.DSR) {
	info := valueOf(stored.LCSInfo)
	if req.DSRFlags.Has(s6a.DSRFlagsGMLCListWithdrawal) {
		info.GMLCNumber = nil
	}
	if codes := convert[string](req.SSCode); req.DSRFlags.Has(s6a.DSRFlagsLCSWithdrawal) {
		info.LCSPrivacyException, info.MOLR = byPrivacy.without(info.LCSPrivacyException, codes), byMOLR.without(info.MOLR, codes)
	}
	if stored.LCSInfo = &info; absent(info) {
		stored.LCSInfo = nil
	}
}

func (location) diff(old, next *data, change *Change) {
	was, now := valueOf(old.LCSInfo), valueOf(next.LCSInfo)
	exceptions, gone := byPrivacy.compare(was.LCSPrivacyException, now.LCSPrivacyException)
	requests, goneToo := byMOLR.compare(was.MOLR, now.MOLR)
	newCentres := !same(was.GMLCNumber, now.GMLCNumber)
	if len(exceptions)+len(requests) > 0 || newCentres && len(now.GMLCNumber) > 0 {
		change.insertion.LCSInfo = next.LCSInfo
		return
	}
	if newCentres {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsGMLCListWithdrawal
	}
	if gone = append(gone, goneToo...); len(gone) > 0 {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsLCSWithdrawal
		change.withdrawal.SSCode = append(change.withdrawal.SSCode, convert[[]byte](gone)...)
	}
}

// shortMessages is Teleservice-List and Call-Barring-Info, on the same terms as location.
type shortMessages struct{}

func (shortMessages) insert(stored, received *data) {
	replace(&stored.TeleserviceList, received.TeleserviceList)
	replace(&stored.CallBarringInfo, received.CallBarringInfo)
}

func (shortMessages) withdraw(stored *data, req *s6a.DSR) {
	if !req.DSRFlags.Has(s6a.DSRFlagsSMSWithdrawal) {
		return
	}
	stored.CallBarringInfo = byBarring.without(stored.CallBarringInfo, convert[string](req.SSCode))
	if list := stored.TeleserviceList; list != nil {
		if list.TSCode = byCode.without(list.TSCode, convert[string](req.TSCode)); list.TSCode == nil {
			stored.TeleserviceList = nil
		}
	}
}

func (shortMessages) diff(old, next *data, change *Change) {
	if added, gone := byCode.compare(valueOf(old.TeleserviceList).TSCode, valueOf(next.TeleserviceList).TSCode); len(added) > 0 {
		change.insertion.TeleserviceList = next.TeleserviceList
	} else if len(gone) > 0 {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsSMSWithdrawal
		change.withdrawal.TSCode = convert[[]byte](gone)
	}
	if changed, gone := byBarring.compare(old.CallBarringInfo, next.CallBarringInfo); len(changed) > 0 {
		change.insertion.CallBarringInfo = next.CallBarringInfo
	} else if len(gone) > 0 {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsSMSWithdrawal
		change.withdrawal.SSCode = append(change.withdrawal.SSCode, convert[[]byte](gone)...)
	}
}

// vehicle is the V2X subscriptions for LTE and for NR. One flag withdraws both, and a DSR
// follows the IDR, so one that goes while the other stays is replaced by one that permits nothing.
type vehicle struct{}

var noV2X = diameter.Some(s6a.V2XPermission(0))

func (vehicle) insert(stored, received *data) {
	replace(&stored.V2XSubscriptionData, received.V2XSubscriptionData)
	replace(&stored.V2XSubscriptionDataNR, received.V2XSubscriptionDataNR)
}

func (vehicle) withdraw(stored *data, req *s6a.DSR) {
	if req.DSRFlags.Has(s6a.DSRFlagsV2XWithdrawal) {
		stored.V2XSubscriptionData, stored.V2XSubscriptionDataNR = nil, nil
	}
}

func (vehicle) diff(old, next *data, change *Change) {
	if hasV2X(old) && !hasV2X(next) {
		change.withdrawal.DSRFlags |= s6a.DSRFlagsV2XWithdrawal
		return
	}
	change.insertion.V2XSubscriptionData = changedTo(old.V2XSubscriptionData, next.V2XSubscriptionData, s6a.V2XSubscriptionData{V2XPermission: noV2X})
	change.insertion.V2XSubscriptionDataNR = changedTo(old.V2XSubscriptionDataNR, next.V2XSubscriptionDataNR, s6a.V2XSubscriptionDataNR{V2XPermission: noV2X})
}

func (vehicle) withdrawByValue(old, insertion *data) {
	switch lte, nr := insertion.V2XSubscriptionData != nil, insertion.V2XSubscriptionDataNR != nil; {
	case lte && !nr && old.V2XSubscriptionDataNR != nil:
		insertion.V2XSubscriptionDataNR = &s6a.V2XSubscriptionDataNR{V2XPermission: noV2X}
	case nr && !lte && old.V2XSubscriptionData != nil:
		insertion.V2XSubscriptionData = &s6a.V2XSubscriptionData{V2XPermission: noV2X}
	}
}

func hasV2X(d *data) bool { return d.V2XSubscriptionData != nil || d.V2XSubscriptionDataNR != nil }

// changedTo returns the group that replaces old, or nil if none need. The group none stands for an absent one.
func changedTo[T any](old, next *T, none T) *T {
	if next == nil && old != nil {
		next = &none
	}
	if same(old, next) {
		return nil
	}
	return next
}
