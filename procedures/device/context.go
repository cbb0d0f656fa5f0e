package device

import (
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

// The states of TS 23.401 4.6: EMM-DEREGISTERED, and then ECM-CONNECTED or
// ECM-IDLE. PSM is the part of idle after SleepsAt, which spares a timer and a write.
const (
	detached    actor.Behaviour = "detached"
	connected   actor.Behaviour = "connected"
	idle        actor.Behaviour = "idle"
	paging      actor.Behaviour = "paging"
	unreachable actor.Behaviour = "unreachable"
)

const (
	inactivity      actor.Timer = "inactivity"
	pagingTimer     actor.Timer = "T3413"
	occasion        actor.Timer = "occasion"
	mobileReachable actor.Timer = "reachable"
)

const (
	inactivityTime = 10 * time.Second
	pagingTime     = 4 * time.Second
	// What the mobile reachable timer adds to the periodic one (TS 24.301 5.3.5).
	reachableGrace = 4 * time.Minute
)

func (s *Serving) defineContext() {
	s.UEs.When(detached,
		actor.On(func(c *actor.Context, _ *UE, m radio.Contact) { c.Publish(Registering{m}) }),
		actor.On(s.fromStranger))
	s.UEs.When(connected,
		actor.On(s.contact), actor.On(s.sleep), actor.On(s.switchOff), actor.On(s.activity),
		actor.On(func(c *actor.Context, _ *UE, _ page) { c.Publish(Reachable{}) }),
		actor.On(stayConnected),
		actor.OnTimer(inactivity, s.release),
		actor.OnResumed(s.release))
	s.UEs.When(idle,
		actor.On(func(c *actor.Context, ue *UE, _ page) { s.pageAtOccasion(c, ue) }))
	s.UEs.When(paging,
		actor.On(func(*actor.Context, *UE, page) {}),
		actor.OnTimer(occasion, s.pageAtOccasion),
		actor.OnTimer(pagingTimer, pagingFailed),
		actor.OnResumed(pagingFailed))
	s.UEs.When(unreachable)
	s.UEs.Always(
		actor.On(s.register), actor.On(s.contact), actor.On(s.sleep), actor.On(s.switchOff),
		// It crossed the release, and does not undo it.
		actor.On(func(c *actor.Context, _ *UE, m radio.Uplink) { c.Publish(m) }),
		actor.On(func(c *actor.Context, _ *UE, _ page) { c.Publish(PagingFailed{}) }),
		actor.OnTimer(mobileReachable, lose))
}

// fromStranger lets only authentication through from a device that is not registered.
func (s *Serving) fromStranger(c *actor.Context, _ *UE, m radio.Uplink) {
	switch m.(type) {
	case radio.Response, radio.ChallengeFailed:
		c.Publish(m)
	case radio.Detach, radio.Sleep:
	default:
		s.Transmit(c, radio.Reject{Cause: radio.NotRegistered})
	}
}

func (s *Serving) contact(c *actor.Context, ue *UE, m radio.Contact) {
	if m.Attach {
		c.Publish(Registering{m})
		return
	}
	s.accept(c, ue, m)
}

func (s *Serving) register(c *actor.Context, ue *UE, m register) {
	if m.contact.Attach && c.Behaviour() != detached {
		c.Publish(Detached{AttachedAgain})
	}
	ue.HSS, ue.Profile, ue.Subscribed = m.hss, m.profile, subscribedTimers(m.profile.Data(), m.contact.Cell.RAT)
	c.Publish(Attached{Moved: !m.contact.Attach})
	s.accept(c, ue, m.contact)
}

func (s *Serving) accept(c *actor.Context, ue *UE, m radio.Contact) {
	ue.IMEI, ue.Cell, ue.SleepsAt = m.IMEI, m.Cell, time.Time{}
	ue.PowerSaving = s.grant(c, ue, m.PowerSaving)
	c.Cancel(pagingTimer)
	c.Cancel(occasion)
	c.Cancel(mobileReachable)
	stayConnected(c, ue, keepConnected{inactivityTime})
	c.Become(connected)
	s.Transmit(c, radio.Accept{PowerSaving: ue.PowerSaving})
	c.Publish(Reachable{m.Connections})
}

func (s *Serving) activity(c *actor.Context, ue *UE, m radio.Uplink) {
	stayConnected(c, ue, keepConnected{inactivityTime})
	c.Publish(m)
}

func (s *Serving) release(c *actor.Context, ue *UE) {
	if ue.PowerSaving.PSM {
		ue.SleepsAt = c.Now().Add(ue.PowerSaving.Active)
	}
	s.Transmit(c, radio.Release{})
	goIdle(c, ue)
}

func (s *Serving) sleep(c *actor.Context, ue *UE, _ radio.Sleep) {
	ue.SleepsAt = c.Now()
	if c.Behaviour() == connected {
		goIdle(c, ue)
	}
}

func goIdle(c *actor.Context, ue *UE) {
	c.Cancel(inactivity)
	c.SetDeadline(mobileReachable, c.Now().Add(ue.PowerSaving.Periodic+reachableGrace))
	c.Become(idle)
	c.Publish(WentIdle{})
}

func (s *Serving) pageAtOccasion(c *actor.Context, ue *UE) {
	switch at := ue.nextOccasion(c); {
	case at.IsZero():
		pagingFailed(c, ue)
		return
	case at.After(c.Now()):
		c.SetTimer(occasion, at.Sub(c.Now()))
	default:
		s.Transmit(c, radio.Page{})
		c.SetTimer(pagingTimer, pagingTime)
	}
	c.Become(paging)
}

func pagingFailed(c *actor.Context, _ *UE) {
	c.Become(idle)
	c.Publish(PagingFailed{})
}

func lose(c *actor.Context, _ *UE) {
	if c.Behaviour() == paging {
		c.Publish(PagingFailed{})
	}
	c.Become(unreachable)
	c.Publish(Lost{})
}

func (s *Serving) switchOff(c *actor.Context, ue *UE, _ radio.Detach) { detach(c, ue, SwitchedOff) }

// detach does not stop the context, which would stop its services before they
// have taken leave of their peers.
func detach(c *actor.Context, ue *UE, reason DetachReason) {
	*ue = UE{}
	c.Cancel(inactivity)
	c.Cancel(pagingTimer)
	c.Cancel(occasion)
	c.Cancel(mobileReachable)
	c.Become(detached)
	c.Publish(Detached{reason})
}
