package nftest

import (
	"maps"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest/internal/diagram"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A Fault is a kind of thing that goes wrong.
type Fault string

// The faults of a [Link], of a [Machine], of the [App] and of a device.
const (
	Delay           Fault = "link delayed"
	Reset           Fault = "link reset in mid-message"
	Silence         Fault = "link silent"
	OneWayPartition Fault = "one-way partition"
	Partition       Fault = "partition"

	Crash        Fault = "crash"
	Pause        Fault = "pause"
	WrongClock   Fault = "clock off"
	Panic        Fault = "panic in a turn"
	SlowWrites   Fault = "slow writes"
	FailedWrites Fault = "failed writes"
	KeptWrites   Fault = "writes failed yet kept"

	SlowCallbacks   Fault = "slow callbacks"
	FailedCallbacks Fault = "failing callbacks"
	AbsentCallbacks Fault = "absent callbacks"

	LostCoverage Fault = "lost coverage"
	Move         Fault = "move"
	FullMemory   Fault = "full memory"
	LostAck      Fault = "lost radio acknowledgement"
)

// Faults returns every kind.
func Faults() []Fault {
	return slices.Concat(linkFaults, machineFaults, callbackFaults, deviceFaults)
}

var (
	linkFaults     = []Fault{Delay, Reset, Silence, OneWayPartition, Partition}
	machineFaults  = []Fault{Crash, Pause, WrongClock, Panic, SlowWrites, FailedWrites, KeptWrites}
	callbackFaults = []Fault{SlowCallbacks, FailedCallbacks, AbsentCallbacks}
	deviceFaults   = []Fault{LostCoverage, Move, FullMemory, LostAck}
)

// A trouble is one fault, and when it was in force.
type trouble struct {
	kind Fault
	// node and peer are the ends of a link. With no peer it is a machine's fault,
	// or a device's.
	node, peer string
	device     tgpp.IMSI
	from, to   time.Time // to is zero until it is mended
	// What a slowness has slowed may take this long after that.
	lingers time.Duration
}

func (t *trouble) String() string {
	switch {
	case t.device != "":
		return string(t.device) + ": " + string(t.kind)
	case t.peer != "":
		return t.node + ">" + t.peer + ": " + string(t.kind)
	}
	return t.node + ": " + string(t.kind)
}

func (t *trouble) overlaps(from, to time.Time) bool {
	return !t.from.After(to) && (t.to.IsZero() || !t.to.Add(t.lingers).Before(from))
}

// troubles is every fault so far, placed by hand or seeded. The wire's lock guards its writing.
type troubles struct {
	all    []*trouble
	counts map[Fault]int
}

// begin notes and draws a fault, and returns the function that notes its end.
func (c *Core) begin(t trouble) (end func()) {
	t.from = c.Now()
	c.drawFault(t.node, t.device, t.String())
	c.wire.mu.Lock()
	defer c.wire.mu.Unlock()
	if c.troubles.counts == nil {
		c.troubles.counts = map[Fault]int{}
	}
	c.troubles.all = append(c.troubles.all, &t)
	c.troubles.counts[t.kind]++
	return func() {
		if t.to = c.Now(); t.to.After(t.from) {
			c.draw(mended(&t))
		}
	}
}

// Injected counts the faults so far by kind, seeded or placed by hand.
func (c *Core) Injected() map[Fault]int {
	c.wire.mu.Lock()
	defer c.wire.mu.Unlock()
	return maps.Clone(c.troubles.counts)
}

// troubled reports whether a fault that matches was in force at any time from one moment until now.
func (c *Core) troubled(from time.Time, match func(*trouble) bool) bool {
	return c.troubledUntil(from, c.Now(), match)
}

func (c *Core) troubledUntil(from, to time.Time, match func(*trouble) bool) bool {
	return slices.ContainsFunc(c.troubles.all, func(t *trouble) bool { return t.overlaps(from, to) && match(t) })
}

// at matches the faults of these machines, and of the links between them.
func at(nodes ...string) func(*trouble) bool {
	return func(t *trouble) bool {
		return t.device == "" && slices.Contains(nodes, t.node) && (t.peer == "" || slices.Contains(nodes, t.peer))
	}
}

// mends are what ends the faults of one machine, link or application.
type mends []func()

func (m *mends) add(mend ...func()) { *m = append(*m, mend...) }

func (m *mends) run() {
	all := *m
	*m = nil
	for _, mend := range all {
		mend()
	}
}

func mended(t *trouble) diagram.Row {
	return diagram.Row{Sort: diagram.Fault, From: t.node, Device: string(t.device), Label: t.String() + ", mended"}
}
