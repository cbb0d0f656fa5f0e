package delta

import (
	"time"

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

// Between returns the smallest change from old to next.
func Between(old, next *s6a.SubscriptionData) *Change {
	change := new(Change)
	for _, p := range parts {
		p.diff(old, next, change)
	}
	return change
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
