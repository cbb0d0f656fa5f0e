package nftest

import (
	"context"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest/internal/check"
	"github.com/troupe-nf/troupe/procedures/bdt"
)

// Negotiate asks for background data transfer policies under which to send bytesEach to each
// of a number of devices, starting now and ending within the time given. For any other
// demand, call Core.SCEF.Transfers.
func (a *App) Negotiate(devices, bytesEach int, within time.Duration) (bdt.Negotiation, error) {
	now := a.core.Now()
	n, err := a.core.SCEF.Transfers.Negotiate(context.Background(), bdt.Demand{
		Provider: appName,
		Volume:   bdt.Volume{Downlink: uint64(bytesEach)},
		Devices:  uint32(devices),
		Window:   bdt.Window{Start: now, End: now.Add(within)},
	})
	a.noteIfBooked(n)
	return n, err
}

// Choose books one of the policies that were offered in a negotiation.
func (a *App) Choose(n bdt.Negotiation, policy bdt.Policy) error {
	n, err := a.core.SCEF.Transfers.Choose(context.Background(), appName, n.ID, policy.ID)
	a.noteIfBooked(n)
	return err
}

// Book negotiates, and chooses the first policy. The stock PCRF offers the cheapest first.
func (a *App) Book(devices, bytesEach int, within time.Duration) (bdt.Policy, error) {
	n, err := a.Negotiate(devices, bytesEach, within)
	if err != nil {
		return bdt.Policy{}, err
	}
	return n.Policies[0], a.Choose(n, n.Policies[0])
}

// A booking is a window that the application holds.
type booking struct {
	negotiation string
	window      bdt.Window
}

// noteIfBooked records a negotiation's policy the first time that it is seen to be booked.
func (a *App) noteIfBooked(n bdt.Negotiation) {
	policy, booked := n.Booked()
	if !booked || slices.ContainsFunc(a.bookings, func(b booking) bool { return b.negotiation == n.ID }) {
		return
	}
	a.bookings = append(a.bookings, booking{n.ID, policy.Window})
	a.core.checker.Observe(check.TransferBooked{Policy: policy})
}
