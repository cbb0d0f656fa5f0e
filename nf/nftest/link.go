package nftest

import (
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor/sim"
	"github.com/troupe-nf/troupe/transport/simnet"
)

// A Link is the network path between two nodes, on which a test can inject faults. Every
// fault but Reset stays in force when either node restarts. None works with [WithTCP].
type Link struct {
	core     *Core
	from, to *Machine

	// faults are kept because a restarted node is a new host of the simulated
	// network, to which they must be applied again.
	faults []linkFault
	// undo lifts the faults from the current hosts, and onMend runs only when the link is mended.
	undo, onMend repairs
}

// A linkFault applies a fault between two hosts, and returns the function that lifts it.
type linkFault func(net *simnet.Net, from, to *sim.Host) (undo func())

// Link returns the link between the nodes with these names. Only PartitionOneWay has a
// direction. Even so Link(a, b) and Link(b, a) are separate, and each mends only its own faults.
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
	l.inject(Delay, d, func(net *simnet.Net, from, to *sim.Host) func() { return net.Delay(from, to, d) })
}

// Silence holds back everything that is sent. After Mend it arrives, late.
func (l *Link) Silence() { l.inject(Silence, 0, (*simnet.Net).Silence) }

// Partition is like Silence, but also refuses new connections.
func (l *Link) Partition() { l.inject(Partition, 0, (*simnet.Net).Partition) }

// PartitionOneWay is like Partition, but what the second node sends still arrives.
func (l *Link) PartitionOneWay() { l.inject(OneWayPartition, 0, (*simnet.Net).PartitionOneWay) }

// Reset lets a part of the next message through, in either direction, and then
// resets the connection. The nodes connect again by themselves.
func (l *Link) Reset() {
	onReset := func() { l.core.recordInstantFault(l.record(Reset, 0)) }
	l.onMend.add(l.core.simulation().net.Tear(l.from.host, l.to.host, onReset))
}

// Mend ends the link's faults.
func (l *Link) Mend() {
	l.faults = nil
	l.undo.run()
	l.onMend.run()
}

func (l *Link) record(kind Fault, aftermath time.Duration) faultRecord {
	return faultRecord{kind: kind, node: l.from.name, peer: l.to.name, aftermath: aftermath}
}

func (l *Link) inject(kind Fault, aftermath time.Duration, fault linkFault) {
	l.faults = append(l.faults, fault)
	l.applyFaults()
	l.onMend.add(l.core.recordFault(l.record(kind, aftermath)))
}

// applyFaults puts the link's faults between the hosts on which its nodes run now.
func (l *Link) applyFaults() {
	l.undo.run()
	for _, fault := range l.faults {
		l.undo.add(fault(l.core.simulation().net, l.from.host, l.to.host))
	}
}
