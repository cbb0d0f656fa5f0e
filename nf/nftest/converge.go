package nftest

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Each step of converging outlasts the longest back-off, even after a clock was set back.
const convergenceStep = 20 * time.Minute

// Converge stops the faults, gives a core that has [WithChecks] about an hour to recover,
// and checks that its nodes agree. No protocol tells a node that a request which
// it obeyed was out of date, so within that hour each device that is on makes
// contact, and exchanges a packet each way with the [App] if it has a connection.
func (c *Core) Converge() {
	k := c.observers()
	c.StopFaults()
	c.Advance(convergenceStep)
	c.eachDevice(func(d *ue.Device, _ ue.Status) { d.Wake() })
	c.Advance(convergenceStep / 2)
	c.eachDevice(func(d *ue.Device, status ue.Status) {
		if status.Open && status.Area != nil {
			_ = d.Uplink([]byte("converged?")) // if its queue is full, it has packets enough
		}
	})
	c.Advance(convergenceStep / 2)
	probes := map[*ue.Device]*Delivery{}
	c.eachDevice(func(d *ue.Device, status ue.Status) {
		if status.Open && status.Area != nil && c.SCEF != nil {
			probes[d] = c.App.Send(d, []byte("converged"))
		}
	})
	// Rate control may let only a few of the packets that wait through at each contact.
	for range convergenceStep / time.Minute {
		for _, d := range c.fleetOrder {
			if p := probes[d]; p != nil && p.Status() == t8.Buffering {
				d.Wake()
				c.world.advance(time.Millisecond, nil)
			}
		}
		c.Advance(time.Minute + time.Second)
	}

	held := c.holdings()
	c.eachDevice(func(d *ue.Device, status ue.Status) {
		if p := probes[d]; p != nil && p.Status() != t8.Success {
			k.violate("convergence", d.Config().IMSI, "a packet for a device that is awake is %s (%v)", p.Status(), p.Err())
		}
		k.checkAgreement(d.Config().IMSI, status, held)
	})
	k.checkAll()
}

// eachDevice lets a moment pass after each, as a fleet would, so that no node is swamped.
func (c *Core) eachDevice(do func(*ue.Device, ue.Status)) {
	for _, d := range c.fleetOrder {
		do(d, d.Status())
		c.world.advance(time.Millisecond, nil)
	}
}

// checkAll is the checks that hold at any time, and are too dear to make at each message.
func (k *checks) checkAll() {
	for _, d := range k.core.fleetOrder {
		status := d.Status()
		k.checkData(d, status)
		k.checkTriggers(d.Config().IMSI, status)
	}
	k.checkReports()
	k.checkCapacity()
	k.checkAnswers()
}

// A holding is an actor in a node's store.
type holding struct {
	node string
	actor.Stored
}

// holdings are by the keys of their families.
type holdings map[string][]holding

func (c *Core) holdings() holdings {
	all := holdings{}
	for _, m := range c.machines {
		err := actor.Inspect(context.Background(), m.disk.Store, func(a actor.Stored) { all[a.Key] = append(all[a.Key], holding{m.name, a}) })
		if err != nil {
			c.checks.violate("convergence", "", "the store of %s: %v", m.name, err)
		}
	}
	return all
}

// ids returns those of the actors of one kind that a node has in a family, in order, less any in these behaviours.
func (h holdings) ids(node, key, kind string, except ...actor.Behaviour) (ids []string) {
	for _, a := range h[key] {
		if a.node == node && a.Kind == kind && !slices.Contains(except, a.Behaviour) {
			ids = append(ids, a.ID)
		}
	}
	slices.Sort(ids)
	return ids
}

// The refusals that are no failure of the network.
var verdicts = []radio.Cause{radio.UnknownIMSI, radio.NotAllowed, radio.IllegalEquipment, radio.UnknownAPN, radio.NoConfiguration, "MAC failure"}

// checkAgreement goes by where the device itself is, and what it has.
func (k *checks) checkAgreement(imsi tgpp.IMSI, status ue.Status, held holdings) {
	differ := func(format string, args ...any) { k.violate("convergence", imsi, format, args...) }
	refused := slices.ContainsFunc(verdicts, func(v radio.Cause) bool { return strings.HasPrefix(status.Trouble, string(v)) })
	node := k.core.servingNodeOf(status.Area)
	if node != "" && status.Trouble != "" && !refused && status.On {
		differ("the device still has trouble: %s", status.Trouble)
	}
	if node == "" || status.State == ue.Detached || k.core.HSS == nil {
		return
	}
	subscriber, err := k.core.HSS.Subscribers.Get(context.Background(), imsi)
	if err != nil {
		differ("the device is attached, and the HSS says: %v", err)
		return
	}
	var atHSS []string
	for _, r := range subscriber.Serving() {
		atHSS = append(atHSS, shortName(r.Host))
	}
	for _, m := range k.core.machines {
		registered, named := held.ids(m.name, string(imsi), "mme-ue", "detached") != nil, slices.Contains(atHSS, m.name)
		// An MME and an SGSN may both have it, as long as the HSS knows.
		if registered && !named || m.name == node && !registered {
			differ("the device is at %s, the HSS has it at %v, and that %s has it is %t", node, atHSS, m.name, registered)
		}
	}

	var bearers []string
	for _, conn := range status.Connections {
		bearers = append(bearers, string([]byte{'0', "0123456789abcdef"[conn.Bearer]}))
	}
	slices.Sort(bearers)
	atNode, atSCEF := held.ids(node, string(imsi), "mme-connection"), held.ids("scef", string(imsi), "scef-connection")
	if status.Open && k.core.SCEF != nil && (!slices.Equal(bearers, atNode) || !slices.Equal(bearers, atSCEF)) {
		differ("the device has the bearers %v, %s has %v, and the SCEF %v", bearers, node, atNode, atSCEF)
	}
	k.checkEventsAgree(imsi, node, held)
}

func sortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }
