package ue

import (
	"errors"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// terminal is the state of a device: TS 24.301's side of the UE, cut down to the seam.
type terminal struct {
	config *Config
	area   *Area // the last, while there is no coverage
	imei   tgpp.IMEI
	card   aka.USIM
	status Status
	dataState
	smsState

	registered bool
	uncovered  bool
	ackLoss    *ackLoss
	// acceptedIn is where it was last accepted.
	acceptedIn   *Area
	granted      radio.PowerSaving
	troubleSince time.Time
}

const (
	off        actor.Behaviour = "off"
	contacting actor.Behaviour = "contacting"
	refused    actor.Behaviour = "refused"
	connected  actor.Behaviour = "connected"
	idle       actor.Behaviour = "idle"
	asleep     actor.Behaviour = "asleep"
)

const (
	answerTimer   actor.Timer = "T3410"
	retryTimer    actor.Timer = "T3411"
	periodicTimer actor.Timer = "T3412"
	activeTimer   actor.Timer = "T3324"
	silenceTimer  actor.Timer = "silence"

	answerTime = 25 * time.Second
	// A connected device that hears nothing for this long has lost the release.
	silenceTime = time.Minute
)

type (
	install struct {
		config *Config
		area   *Area
	}
	heard struct {
		node    *servingNode
		message radio.Downlink
	}
	move        struct{ to *Area }
	skipSQN     struct{ n uint32 }
	swapIMEI    struct{ imei tgpp.IMEI }
	pressAttach struct{}
	pressDetach struct{}
	pressSleep  struct{}
	pressWake   struct{}
	getStatus   struct{ actor.Returns[Status] }
)

func (f *Fleet) define() {
	wake := actor.On(func(c *actor.Context, t *terminal, _ pressWake) { t.contact(c) })
	retry := actor.OnTimer(retryTimer, func(c *actor.Context, t *terminal) { t.contact(c) })

	f.kind.When(off,
		actor.On(func(_ *actor.Context, t *terminal, m install) {
			t.config, t.area, t.card = m.config, m.area, aka.USIM{K: m.config.K, OPc: m.config.OPc, SQN: m.config.SQN}
			t.imei = m.config.IMEI
		}))
	f.kind.When(contacting,
		actor.On(challenged), actor.On(accepted), actor.On(rejected),
		actor.Postpone[terminal, pressSleep](),
		actor.OnTimer(answerTimer, func(c *actor.Context, t *terminal) { t.giveUp(c, "the network does not answer", soon) }))
	f.kind.When(refused,
		wake, retry)
	f.kind.When(connected,
		wake, actor.On(sleepNow), actor.On(rejected),
		actor.On(func(c *actor.Context, t *terminal, _ radio.Release) { goIdle(c, t) }),
		actor.OnTimer(silenceTimer, goIdle))
	f.kind.When(idle,
		wake, retry, actor.On(sleepNow), actor.On(rejected), actor.On(paged),
		actor.OnTimer(activeTimer, func(c *actor.Context, _ *terminal) { c.Become(asleep) }),
		actor.OnTimer(periodicTimer, periodEnded))
	f.kind.When(asleep,
		wake, retry,
		actor.OnTimer(periodicTimer, periodEnded))
	f.kind.Always(
		actor.On(hear), actor.On(attach), actor.On(detach), actor.OnQuery(report), actor.On(moved),
		actor.On(func(_ *actor.Context, t *terminal, m swapIMEI) { t.imei = m.imei }),
		actor.On(func(_ *actor.Context, t *terminal, m skipSQN) {
			t.card = aka.USIM{K: t.card.K, OPc: t.card.OPc, SQN: min(t.card.SQN+aka.SQN(m.n)*aka.Indexes, aka.MaxSQN)}
		}))
	f.defineData()
	f.defineSMS()
	f.defineFaults()
	f.defineFailure()
}

// hear passes on what was sent in the area where the device is.
func hear(c *actor.Context, t *terminal, m heard) {
	if t.uncovered || m.node != t.area.node {
		return
	}
	if c.Behaviour() == connected {
		c.SetTimer(silenceTimer, silenceTime)
	}
	c.Send(c.Self(), m.message)
}

func (t *terminal) transmit(c *actor.Context, m radio.Uplink) {
	if node, imsi := t.area.node, t.config.IMSI; !t.lost(c, m) {
		c.Afterwards(func() { node.receive(imsi, m) })
	}
}

// moved is a tracking or routing area update, which a sleeping device leaves until it wakes.
func moved(c *actor.Context, t *terminal, m move) {
	if t.uncovered = m.to == nil; t.uncovered {
		return
	}
	t.area = m.to
	if b := c.Behaviour(); b != off && b != asleep {
		t.recover()
		t.contact(c)
	}
}

// enter changes behaviour, and stops the timers that belong to one.
func enter(c *actor.Context, next actor.Behaviour) {
	for _, timer := range []actor.Timer{answerTimer, periodicTimer, activeTimer, silenceTimer} {
		c.Cancel(timer)
	}
	c.Become(next)
}

func attach(c *actor.Context, t *terminal, _ pressAttach) {
	t.deregister()
	t.recover()
	t.contact(c)
}

func detach(c *actor.Context, t *terminal, _ pressDetach) {
	t.transmit(c, radio.Detach{})
	t.deregister()
	t.queue = nil
	c.Cancel(retryTimer)
	enter(c, off)
}

func (t *terminal) deregister() {
	t.registered = false
	t.dropConnections()
}

func paged(c *actor.Context, t *terminal, _ radio.Page) {
	if t.granted.Listening(t.config.IMSI, c.Now()).Equal(c.Now()) {
		t.contact(c)
	}
}

func (t *terminal) contact(c *actor.Context) {
	m := radio.Contact{
		Attach: !t.registered, Cell: t.area.cell, IMEI: t.imei, Connections: t.connections(),
		PowerSaving: radio.PowerSaving{Periodic: t.config.PSMPeriod, PSM: t.config.PSMPeriod > 0, Active: t.config.PSMActive, EDRX: t.config.EDRX},
	}
	if t.registered && t.acceptedIn.node != t.area.node {
		m.From = &t.acceptedIn.cell
	}
	t.transmit(c, m)
	c.Cancel(retryTimer)
	enter(c, contacting)
	c.SetTimer(answerTimer, answerTime)
}

// challenged is TS 33.401 6.1.1: the card checks the network before it answers.
func challenged(c *actor.Context, t *terminal, m radio.Challenge) {
	res, err := t.respond(m)
	if stale, ok := errors.AsType[*aka.SyncError](err); ok {
		t.transmit(c, radio.ChallengeFailed{AUTS: &stale.AUTS})
		return
	}
	if err != nil {
		t.transmit(c, radio.ChallengeFailed{})
		why := "the network's challenge was not for EPS"
		if errors.Is(err, aka.ErrMAC) {
			why = "MAC failure: the device and the HSS hold different keys"
		}
		t.deregister()
		t.giveUp(c, why, seldom)
		return
	}
	t.transmit(c, radio.Response{RES: res})
}

func (t *terminal) respond(m radio.Challenge) ([]byte, error) {
	switch {
	case device.RoleIn(t.area.cell.RAT) == device.MME:
		res, _, err := t.card.EUTRAN(m.RAND, m.AUTN, t.area.cell.PLMN.Octets())
		return res[:], err
	case m.GSM:
		sres, _ := t.card.GERAN(m.RAND)
		return sres[:], nil
	}
	res, _, _, err := t.card.UTRAN(m.RAND, m.AUTN)
	return res[:], err
}

func accepted(c *actor.Context, t *terminal, m radio.Accept) {
	if !t.registered {
		t.status.Attaches++
	}
	if !t.registered || !t.lacksConnection() {
		t.recover()
	}
	t.registered, t.acceptedIn, t.granted = true, t.area, m.PowerSaving
	enter(c, connected)
	c.SetTimer(silenceTimer, silenceTime)
	t.flush(c)
	t.smsConnected(c)
}

func rejected(c *actor.Context, t *terminal, m radio.Reject) {
	// After a failure of the network, the registration may still stand somewhere.
	if m.Cause != radio.NetworkFailure {
		t.deregister()
	}
	t.giveUp(c, string(m.Cause), patienceWith(m.Cause))
}

func (t *terminal) giveUp(c *actor.Context, why string, longest time.Duration) {
	enter(c, refused)
	t.retryLater(c, why, longest)
}

// The longest waits before trying again.
const (
	soon   = 30 * time.Second
	seldom = 6 * time.Hour
)

func patienceWith(cause radio.Cause) time.Duration {
	if cause == radio.NetworkFailure || cause == radio.NotRegistered {
		return soon
	}
	return seldom
}

// retryLater waits about an eighth of the time that the trouble has lasted, so
// that whoever mends it does not wait long to see the result.
func (t *terminal) retryLater(c *actor.Context, why string, longest time.Duration) {
	if t.troubleSince.IsZero() {
		t.troubleSince = c.Now()
	}
	t.status.Trouble = why
	wait := min(max(c.Now().Sub(t.troubleSince)/8, time.Second), longest)
	c.SetTimer(retryTimer, wait+c.Jitter(wait/4))
}

func (t *terminal) recover() { t.status.Trouble, t.troubleSince = "", time.Time{} }

func goIdle(c *actor.Context, t *terminal) {
	enter(c, idle)
	c.SetTimer(periodicTimer, t.granted.Periodic)
	if t.granted.PSM {
		c.SetTimer(activeTimer, t.granted.Active)
	}
}

func sleepNow(c *actor.Context, t *terminal, _ pressSleep) {
	t.transmit(c, radio.Sleep{})
	if c.Behaviour() == connected {
		goIdle(c, t)
	}
	c.Become(asleep)
}

func periodEnded(c *actor.Context, t *terminal) {
	t.takeReading()
	t.contact(c)
}

func report(c *actor.Context, t *terminal, _ getStatus) (Status, error) {
	status := t.status
	if status.On = c.Behaviour() != off; !t.uncovered {
		status.Area = t.area
	}
	status.Connections, status.Received, status.Triggers = t.connections(), slices.Clone(status.Received), slices.Clone(status.Triggers)
	status.Open = len(status.Connections) > 0 && status.Connections[0].APN == t.config.NIDDAPN
	switch b := c.Behaviour(); {
	case !t.registered:
		status.State = Detached
	case b == connected || b == contacting:
		status.State = Connected
	case b == asleep:
		status.State = Asleep
	default:
		status.State = Idle
	}
	return status, nil
}
