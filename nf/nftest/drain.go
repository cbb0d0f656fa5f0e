package nftest

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const (
	day = 24 * time.Hour
	// A packet waits a week, and a trigger's report is awaited a day past its validity.
	packetLife, reportGrace = 7 * day, day + time.Hour
)

// What outlasts every subscription by design: a deleted subscriber's SQN, what
// nodes know of each other, an SCS's quota, and the operator's own lists.
var lastingKinds = []string{"subscriber", "serving-node", "resets", "mtciwf-scs", "bdt-ledger", "equipment"}

// Drain ends a run of a core that has [WithChecks], and takes about ten days of its
// time. It stops the faults, switches the devices off, and checks that every
// packet and trigger of the [App] has come to its end. Then it withdraws the
// App's configurations and subscriptions and deletes the subscribers, and checks
// that no actor, timer or record is left. keep names the kinds of actor, of a
// user's own nodes, that may stay.
func (c *Core) Drain(keep ...string) {
	k := c.observers()
	c.StopFaults()
	c.eachDevice(func(d *ue.Device, _ ue.Status) { d.Detach() })
	c.Advance(max(packetLife, k.triggers.expiry.Sub(c.Now())) + reportGrace)
	for _, d := range c.fleetOrder {
		k.checkPacketsEnded(d.Config().IMSI)
		k.checkTriggersEnded(d.Config().IMSI)
	}
	if err := c.withdraw(context.Background()); err != nil {
		k.violate("convergence", "", "withdrawing: %v", err)
	}
	c.Advance(day)
	k.checkAll()
	k.checkOrphans(slices.Concat(lastingKinds, keep))
}

func (c *Core) withdraw(ctx context.Context) error {
	var errs []error
	if c.SCEF != nil {
		for config, err := range c.SCEF.NIDD.List(ctx, appName) {
			if errs = append(errs, err); err == nil {
				errs = append(errs, c.SCEF.NIDD.Delete(ctx, appName, config.ID))
			}
		}
		for sub, err := range c.SCEF.Monitoring.List(ctx, appName) {
			if err == nil {
				err = c.SCEF.Monitoring.Delete(ctx, appName, sub.ID)
			}
			errs = append(errs, err)
		}
	}
	// Deleting a subscriber would hide what is left of its events and registrations.
	c.Advance(convergenceStep)
	c.checks.checkOrphansOf(func(a holding) bool { return a.Kind == "hss-event" || a.Kind == "mme-ue" })
	for _, d := range c.fleetOrder {
		if c.HSS == nil {
			break
		}
		if err := c.HSS.Subscribers.Delete(ctx, d.Config().IMSI); !errors.Is(err, subscription.ErrNotFound) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

func (k *checks) checkOrphans(keep []string) {
	k.checkOrphansOf(func(a holding) bool { return !slices.Contains(keep, a.Kind) || len(a.Deadlines) > 0 })
	// What is in memory alone shows by what it does.
	var turns int
	for _, m := range k.core.machines {
		turns -= m.turns
	}
	k.core.Advance(day)
	for _, m := range k.core.machines {
		if stats := m.node.Stats(); stats.Incoming+stats.Outgoing > 0 {
			k.violate("one answer", "", "%s still serves %d requests and awaits %d answers", m.name, stats.Incoming, stats.Outgoing)
		}
		turns += m.turns
	}
	if turns > 0 {
		k.violate("no orphan", "", "actors took %d turns in a day on which there was nothing to do", turns)
	}
}

func (k *checks) checkOrphansOf(orphan func(holding) bool) {
	held := k.core.holdings()
	for _, key := range sortedKeys(held) {
		for _, a := range held[key] {
			if orphan(a) {
				device, _ := tgpp.ParseIMSI(key) // empty for an actor that is no device's
				k.violate("no orphan", device, "%s still has %s %s %s, %s, with the deadlines %v", a.node, a.Kind, key, a.ID, a.Behaviour, a.Deadlines)
			}
		}
	}
}
