package device

import (
	"bytes"
	"slices"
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
	implicitDetach  actor.Timer = "implicit"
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
	s.UEs.When(unreachable,
		actor.OnTimer(implicitDetach, func(c *actor.Context, ue *UE) { detach(c, ue, TimedOut) }))
	s.UEs.Always(
		actor.On(s.register), actor.On(s.contact), actor.On(s.sleep), actor.On(s.switchOff),
		actor.On(changeProfile), actor.On(eraseProfile),
		actor.On(func(c *actor.Context, ue *UE, m end) { detach(c, ue, m.reason) }),
		// It crossed the release, and does not undo it.
		actor.On(func(c *actor.Context, _ *UE, m radio.Uplink) { c.Publish(m) }),
		actor.On(func(c *actor.Context, _ *UE, _ page) { c.Publish(PagingFailed{}) }),
		actor.OnTimer(mobileReachable, s.lose))
}

// fromStranger lets only authentication through from a device that is not registered.
func (s *Serving) fromStranger(c *actor.Context, _ *UE, m radio.Uplink) {
	switch m.(type) {
	case radio.Response, radio.ChallengeFailed, radio.Detach:
		c.Publish(m)
	case radio.Sleep:
	default:
		s.Transmit(c, radio.Reject{Cause: radio.NotRegistered})
	}
}

func (s *Serving) contact(c *actor.Context, ue *UE, m radio.Contact) {
	doubted := func(doubt func(*actor.Context, radio.Contact) bool) bool { return doubt(c, m) }
	if m.Attach || m.From != nil || RoleIn(m.Cell.RAT) != RoleIn(ue.Cell.RAT) || slices.ContainsFunc(s.doubts, doubted) {
		c.Publish(Registering{m})
		return
	}
	s.accept(c, ue, m)
}

func (s *Serving) register(c *actor.Context, ue *UE, m register) {
	switch {
	case m.contact.Attach:
		detach(c, ue, AttachedAgain)
	case m.contact.From != nil:
		// It is back before the node heard that it had left.
		detach(c, ue, MovedAway)
	}
	arrived := c.Behaviour() == detached || RoleIn(m.contact.Cell.RAT) != RoleIn(ue.Cell.RAT)
	switch {
	case arrived:
		c.Publish(Attached{Moved: !m.contact.Attach})
	case !bytes.Equal(ue.Profile, m.profile):
		c.Publish(ProfileChanged{})
	}
	ue.HSS, ue.Profile, ue.Subscribed = m.hss, m.profile, subscribedTimers(m.profile.Data(), m.contact.Cell.RAT)
	ue.IMEI = m.contact.IMEI
	s.accept(c, ue, m.contact)
}

func changeProfile(c *actor.Context, ue *UE, m setProfile) {
	if !bytes.Equal(ue.Profile, m.profile) {
		ue.Profile, ue.Subscribed = m.profile, subscribedTimers(m.profile.Data(), ue.Cell.RAT)
		c.Publish(ProfileChanged{})
	}
}

func (s *Serving) accept(c *actor.Context, ue *UE, m radio.Contact) {
	if m.Cell != ue.Cell && c.Behaviour() != detached {
		if m.Cell.RAT != ue.Cell.RAT {
			ue.Subscribed = subscribedTimers(ue.Profile.Data(), m.Cell.RAT)
		}
		c.Publish(CellChanged{From: ue.Cell})
	}
	if !m.IMEI.Equal(ue.IMEI) {
		c.Publish(IMEIChanged{})
	}
	ue.IMEI, ue.Cell, ue.SleepsAt = m.IMEI, m.Cell, time.Time{}
	ue.PowerSaving = s.grant(c, ue, m.PowerSaving)
	stopIdleTimers(c)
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

func (s *Serving) lose(c *actor.Context, _ *UE) {
	if c.Behaviour() == paging {
		c.Publish(PagingFailed{})
	}
	c.SetDeadline(implicitDetach, c.Now().Add(s.config.ImplicitDetach))
	c.Become(unreachable)
	c.Publish(Lost{})
}

func (s *Serving) switchOff(c *actor.Context, ue *UE, m radio.Detach) {
	detach(c, ue, SwitchedOff)
	c.Publish(m) // to a registration that is under way
}

// detach does not stop the context, which would stop its services before they
// have taken leave of their peers.
func detach(c *actor.Context, ue *UE, reason DetachReason) {
	if c.Behaviour() == detached {
		return
	}
	ue.PowerSaving, ue.SleepsAt = radio.PowerSaving{}, time.Time{}
	c.Cancel(inactivity)
	stopIdleTimers(c)
	c.Become(detached)
	c.Publish(Detached{reason})
}

func eraseProfile(c *actor.Context, ue *UE, m erase) {
	detach(c, ue, m.reason)
	if ue.Profile != nil {
		c.Publish(Erased{m.reason})
	}
	*ue = UE{}
}

func stopIdleTimers(c *actor.Context) {
	c.Cancel(pagingTimer)
	c.Cancel(occasion)
	c.Cancel(mobileReachable)
	c.Cancel(implicitDetach)
}
