package nftest

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/ue"
)

const (
	// A burst of faults lasts this long at most, and has so many.
	burstTime   = 3 * time.Minute
	burstFaults = 8
	// A fault begins within this time of the message that sets it off, and so
	// falls before, within or after the turn and the write that the message causes.
	fuseTime = 3 * time.Millisecond

	shortestFault, longestFault = 5 * time.Millisecond, 5 * time.Minute
	longestSkew                 = 10 * time.Minute
)

// An injector strikes where a message has just been sent, since a fault in an
// idle core shows little. Its choices leave the simulation's own randomness alone.
type injector struct {
	core *Core
	rand *rand.Rand
	on   bool

	// As the seed has it: the kinds, each as often as its weight; the chance
	// that a message in a burst sets off a fault; the longest calm between bursts.
	kinds  []Fault
	chance float64
	calm   time.Duration

	burstEnds, nextBurst time.Time
	left                 int // of the burst's faults
	lasting              []*lasting
	armed                mends // the losses that wait for an acknowledgement
}

type lasting struct {
	alarm actor.Alarm
	mend  func()
}

// StartFaults has the seed inject faults of these kinds, or of all, until
// StopFaults. The seed also chooses how often each comes. Faults fall in bursts,
// on the nodes, links and devices that are exchanging messages, and mend by
// themselves within five minutes. It does not work with [WithTCP].
func (c *Core) StartFaults(kinds ...Fault) {
	c.simulation()
	if c.injector == nil {
		c.injector = &injector{core: c, rand: rand.New(rand.NewPCG(c.settings.seed, 0xfa017))}
		c.wire.watch = append(c.wire.watch, c.injector.see)
	}
	in := c.injector
	if len(kinds) == 0 {
		kinds = Faults()
	}
	in.on, in.kinds = true, nil
	for len(in.kinds) == 0 {
		for _, kind := range kinds {
			// A run without some kinds gets further with the others.
			in.kinds = append(in.kinds, slices.Repeat([]Fault{kind}, pick(in.rand, 0, 1, 1, 2, 6))...)
		}
	}
	in.chance, in.calm = pick(in.rand, 0.02, 0.05, 0.1, 0.25), pick(in.rand, time.Hour, 3*time.Hour, 8*time.Hour)
}

// StopFaults ends the injection, mends every fault, seeded or placed by hand,
// and restarts the nodes that are down.
func (c *Core) StopFaults() {
	if in := c.injector; in != nil {
		for in.on = false; len(in.lasting) > 0; {
			in.end(in.lasting[0])
		}
		in.armed.run()
	}
	c.mendAll()
	for _, m := range c.machines {
		if m.down {
			m.revive()
		}
	}
}

func (c *Core) mendAll() {
	c.App.Mend()
	for _, l := range c.links {
		l.Mend()
	}
	for _, m := range c.machines {
		m.Mend()
	}
}

// abandon leaves the faults as they are, and no alarm behind.
func (in *injector) abandon() {
	if in == nil {
		return
	}
	for _, l := range in.lasting {
		l.alarm.Stop()
	}
	in.on, in.lasting = false, nil
}

func pick[T any](r *rand.Rand, among ...T) T { return among[r.IntN(len(among))] }

// between is as likely to be milliseconds as minutes.
func (in *injector) between(shortest, longest time.Duration) time.Duration {
	return time.Duration(float64(shortest) * math.Pow(float64(longest)/float64(shortest), in.rand.Float64())).Round(time.Millisecond)
}

func (in *injector) see(m Message) {
	if !in.on || m.At.Before(in.nextBurst) && (in.left == 0 || m.At.After(in.burstEnds)) || in.rand.Float64() >= in.chance {
		return
	}
	if !m.At.Before(in.nextBurst) {
		in.left, in.burstEnds = 1+in.rand.IntN(burstFaults), m.At.Add(burstTime)
		in.nextBurst = in.burstEnds.Add(time.Duration(in.rand.Int64N(int64(in.calm))))
	}
	in.left--
	kind, fuse := pick(in.rand, in.kinds...), time.Duration(in.rand.Int64N(int64(fuseTime)))
	if kind == Reset || kind == Panic || kind == LostAck {
		fuse = 0 // these wait for their moment by themselves
	}
	in.core.simulation().At(m.At.Add(fuse), func() {
		if in.on {
			in.strike(kind, m)
		}
	})
}

func (in *injector) strike(kind Fault, m Message) {
	c, ends := in.core, []string{m.From, m.To}
	in.rand.Shuffle(2, func(i, j int) { ends[i], ends[j] = ends[j], ends[i] })
	if indexOf(c.layout, m.From) < 0 || indexOf(c.layout, m.To) < 0 {
		return
	}
	switch {
	case slices.Contains(linkFaults, kind):
		in.strikeLink(kind, c.Link(ends[0], ends[1]))
	case slices.Contains(machineFaults, kind):
		in.strikeMachine(kind, c.Machine(ends[0]))
	case slices.Contains(callbackFaults, kind):
		in.strikeApp(kind, c.App)
	default:
		if d := c.fleet.Device(m.Device); d != nil {
			in.strikeDevice(kind, d)
		}
	}
}

// last mends a fault after a seeded time.
func (in *injector) last(mend func()) {
	l := &lasting{mend: mend}
	l.alarm = in.core.simulation().At(in.core.Now().Add(in.between(shortestFault, longestFault)), func() { in.end(l) })
	in.lasting = append(in.lasting, l)
}

func (in *injector) end(l *lasting) {
	l.alarm.Stop()
	in.lasting = slices.DeleteFunc(in.lasting, func(other *lasting) bool { return other == l })
	l.mend()
}

func (in *injector) strikeLink(kind Fault, l *Link) {
	switch kind {
	case Reset:
		l.Reset()
		return
	case Delay:
		l.Delay(in.between(10*time.Millisecond, 30*time.Second))
	case Silence:
		l.Silence()
	case OneWayPartition:
		l.PartitionOneWay()
	case Partition:
		l.Partition()
	}
	in.last(l.Mend)
}

func (in *injector) strikeMachine(kind Fault, m *Machine) {
	if m.down || m.booting {
		return
	}
	switch kind {
	case Panic:
		spared := in.rand.IntN(12)
		m.PanicOnce(func(actor.Turn) bool { spared--; return spared < 0 })
		return
	case Crash:
		m.Crash()
		in.last(m.revive)
		return
	case Pause:
		m.Pause()
	case WrongClock:
		m.SetClock(pick[time.Duration](in.rand, -1, 1) * in.between(100*time.Millisecond, longestSkew))
	case SlowWrites:
		m.SlowWrites(in.between(10*time.Millisecond, 30*time.Second))
	case FailedWrites:
		m.FailWrites()
	case KeptWrites:
		m.FailWritesYetKeep()
	}
	in.last(m.Mend)
}

func (in *injector) strikeApp(kind Fault, a *App) {
	switch kind {
	case SlowCallbacks:
		a.SlowCallbacks(in.between(100*time.Millisecond, time.Minute))
	case FailedCallbacks:
		a.FailCallbacks()
	case AbsentCallbacks:
		a.RefuseCallbacks()
	}
	in.last(a.Mend)
}

func (in *injector) strikeDevice(kind Fault, d *ue.Device) {
	c := in.core
	begin := func() func() { return c.begin(trouble{kind: kind, node: "devices", device: d.Config().IMSI}) }
	switch kind {
	case LostAck:
		in.armed.add(d.LoseAck(func() { begin()() }))
	case Move:
		if len(c.served) > 1 {
			d.Move(c.areas[pick(in.rand, c.served...)])
			begin()()
		}
	case LostCoverage:
		d.Move(nil)
		end := begin()
		in.last(func() { d.RegainCoverage(); end() })
	case FullMemory:
		d.FillMemory()
		end := begin()
		in.last(func() { d.FreeMemory(); end() })
	}
}
