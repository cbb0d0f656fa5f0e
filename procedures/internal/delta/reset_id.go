package delta

import (
	"slices"

	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// Reset-ID travels beside Subscription-Data, but a node's copy changes by the same
// IDRs and DSRs. So the profiles that the HSS compares have it among their other AVPs.

const codeResetID = 1670

func isResetID(a diameter.AVP) bool { return a.Code == codeResetID && a.Vendor == diameter.Vendor3GPP }

// AddResetID notes in a profile the Reset-ID that its node holds.
func AddResetID(profile *s6a.SubscriptionData, id string) {
	profile.Extra = append(profile.Extra, diameter.AVP{Code: codeResetID, Vendor: diameter.Vendor3GPP, Flags: diameter.FlagVendor, Data: []byte(id)})
}

// IDR returns the request that carries an insertion, without envelope or IMSI.
func IDR(insertion s6a.SubscriptionData) *s6a.IDR {
	req := &s6a.IDR{SubscriptionData: insertion}
	if i := slices.IndexFunc(insertion.Extra, isResetID); i >= 0 {
		req.ResetID = [][]byte{insertion.Extra[i].Data}
		req.SubscriptionData.Extra = slices.DeleteFunc(slices.Clone(insertion.Extra), isResetID)
	}
	return req
}
