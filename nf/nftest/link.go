package nftest

import (
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport/simnet"
)

// A Link is the way from one node to another, and where a test plants faults.
// All but a Reset outlive a restart of either node. None works with [WithTCP].
type Link struct {
	core     *Core
	from, to *Machine
	// A restarted node is a new host of the network, so each fault can be made again.
	faults       []func(net *simnet.Net, from, to *sim.Host) (mend func())
	undo, ending mends
}

// Link returns the link between the nodes with these names. Their order matters
// only to PartitionOneWay, but Mend ends only the faults made in the same order.
func (c *Core) Link(from, to string) *Link {
	l := &Link{core: c, from: c.Machine(from), to: c.Machine(to)}
	if i := slices.IndexFunc(c.links, func(old *Link) bool { return old.from == l.from && old.to == l.to }); i >= 0 {
		return c.links[i]
	}
	c.links = append(c.links, l)
	return l
}

// Delay makes each message take longer by d, until Mend.
func (l *Link) Delay(d time.Duration) {
	l.add(Delay, d, func(net *simnet.Net, from, to *sim.Host) func() { return net.Delay(from, to, d) })
}

// Silence holds back all that is sent, until Mend. Then it arrives, late.
func (l *Link) Silence() { l.add(Silence, 0, (*simnet.Net).Silence) }

// Partition is Silence, and also refuses new connections.
func (l *Link) Partition() { l.add(Partition, 0, (*simnet.Net).Partition) }

// PartitionOneWay is Partition for what the first node sends. What the second sends arrives.
func (l *Link) PartitionOneWay() { l.add(OneWayPartition, 0, (*simnet.Net).PartitionOneWay) }

// Reset lets a part of the next message through, in either direction, and then
// resets the connection. The nodes connect again by themselves.
func (l *Link) Reset() {
	l.ending.add(l.core.simulation().net.Tear(l.from.host, l.to.host, func() { l.core.begin(l.trouble(Reset, 0))() }))
}

// Mend ends the link's faults.
func (l *Link) Mend() {
	l.faults = nil
	l.undo.run()
	l.ending.run()
}

func (l *Link) trouble(kind Fault, lingers time.Duration) trouble {
	return trouble{kind: kind, node: l.from.name, peer: l.to.name, lingers: lingers}
}

func (l *Link) add(kind Fault, lingers time.Duration, fault func(*simnet.Net, *sim.Host, *sim.Host) func()) {
	l.faults = append(l.faults, fault)
	l.renew()
	l.ending.add(l.core.begin(l.trouble(kind, lingers)))
}

// renew puts the faults between the hosts on which the nodes run now.
func (l *Link) renew() {
	l.undo.run()
	for _, fault := range l.faults {
		l.undo.add(fault(l.core.simulation().net, l.from.host, l.to.host))
	}
}
