package nftest

import (
	"context"
	"time"

	"github.com/troupe-nf/troupe/procedures/bdt"
)

// Negotiate asks for windows in which to send so many bytes to each of so many
// devices, between now and a time from now. Core.SCEF.Transfers takes any other demand.
func (a *App) Negotiate(devices, bytesEach int, within time.Duration) (bdt.Negotiation, error) {
	now := a.core.Now()
	n, err := a.core.SCEF.Transfers.Negotiate(context.Background(), bdt.Demand{
		Provider: appName,
		Volume:   bdt.Volume{Downlink: uint64(bytesEach)},
		Devices:  uint32(devices),
		Window:   bdt.Window{Start: now, End: now.Add(within)},
	})
	a.core.checks.booked(n)
	return n, err
}

// Choose books one of the policies that a negotiation has been offered.
func (a *App) Choose(n bdt.Negotiation, policy bdt.Policy) error {
	n, err := a.core.SCEF.Transfers.Choose(context.Background(), appName, n.ID, policy.ID)
	a.core.checks.booked(n)
	return err
}

// Book negotiates, and chooses the first policy, which of the stock planner's is the cheapest.
func (a *App) Book(devices, bytesEach int, within time.Duration) (bdt.Policy, error) {
	n, err := a.Negotiate(devices, bytesEach, within)
	if err != nil {
		return bdt.Policy{}, err
	}
	return n.Policies[0], a.Choose(n, n.Policies[0])
}
