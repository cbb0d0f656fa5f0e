package hss

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/subscription"
)

// Enough at a time for large writes, and too few to crowd out traffic.
const importBatch = 2048

// Import adds or replaces the subscription of each SIM, on an HSS that has
// started. No SQN goes back, and no registration is lost.
func (h *HSS) Import(ctx context.Context, sims ...provision.SIM) error {
	for batch := range slices.Chunk(sims, importBatch) {
		errs, done := make([]error, len(batch)), make(chan struct{})
		var answered atomic.Int64
		for i, sim := range batch {
			actor.Post(h.Subscribers.At(sim.IMSI), h.put(sim), func(_ bool, err error) {
				if err != nil {
					errs[i] = fmt.Errorf("importing %s: %w", sim.IMSI, err)
				}
				if answered.Add(1) == int64(len(batch)) {
					close(done)
				}
			})
		}
		if err := h.System().World().Wait(ctx, done); err != nil {
			return err
		}
		if err := cmp.Or(errs...); err != nil {
			return err
		}
	}
	return nil
}

func (h *HSS) put(sim provision.SIM) subscription.Put {
	plan := subscription.Plan{
		Identity: device.Identity{ExternalID: sim.ExternalID, MSISDN: sim.MSISDN},
		APN:      sim.APN, NIDDAPN: sim.NIDDAPN, SCEF: h.scef,
	}
	return subscription.Put{Subscription: subscription.Subscription{
		Credentials: subscription.Credentials{K: sim.K, OPc: sim.OPc, AMF: sim.AMF, SQN: sim.SQN},
		Data:        plan.Data(),
	}}
}
