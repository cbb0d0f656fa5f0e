package hss

import (
	"context"

	"github.com/troupe-nf/troupe/nf/internal/admin"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// Import adds or replaces the subscription of each SIM, all or none, on an HSS
// that has started. No SQN goes back, and no registration is lost. A long import
// logs its progress.
func (h *HSS) Import(ctx context.Context, sims ...provision.SIM) error {
	row := func(i int) subscription.Row { return h.rowOf(sims[i]) }
	return h.Subscribers.Import(ctx, len(sims), row, admin.Progress(h.Node, "subscribers", len(sims)))
}

func (h *HSS) rowOf(sim provision.SIM) subscription.Row {
	row := subscription.Row{
		IMSI:        sim.IMSI,
		Credentials: subscription.Credentials{K: sim.K, OPc: sim.OPc, AMF: sim.AMF, SQN: sim.SQN},
		Plan:        subscription.Plan{Identity: device.Identity{ExternalID: sim.ExternalID, MSISDN: sim.MSISDN}, APN: sim.APN, NIDDAPN: sim.NIDDAPN},
	}
	if sim.NIDDAPN != "" {
		row.Plan.SCEF = h.scef
	}
	return row
}

// Reset has the serving nodes register again, at their next contact, the devices
// whose IMSIs begin with one of the prefixes, or all if there is none. It returns
// the nodes, once each is stored as owed an RSR.
func (h *HSS) Reset(ctx context.Context, prefixes ...string) ([]diameter.Identity, error) {
	return h.mobility.Reset(ctx, prefixes...)
}
