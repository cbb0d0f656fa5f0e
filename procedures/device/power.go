package device

import (
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// The default of T3412 (TS 24.301 10.2).
const defaultPeriodic = 54 * time.Minute

// AdjustTimers lets a service change the timers that a device is granted at each
// contact. It is called before the system starts. adjust runs in the UE
// context's turn, so it may read the service's state with Peek. An eDRX cycle that
// it sets is rounded to one that the device's radio technology has.
func (s *Serving) AdjustTimers(adjust func(*actor.Context, *radio.PowerSaving)) {
	s.adjust = append(s.adjust, adjust)
}

// grant chooses a device's timers. The subscription's win over those that it
// asks for (TS 23.682 4.5.4, 4.5.13).
func (s *Serving) grant(c *actor.Context, ue *UE, asked radio.PowerSaving) radio.PowerSaving {
	granted := radio.PowerSaving{Periodic: cmp.Or(ue.Subscribed.Periodic, asked.Periodic, defaultPeriodic), PSM: asked.PSM}
	if asked.PSM {
		granted.Active = asked.Active
		if ue.Subscribed.PSM {
			granted.Active = ue.Subscribed.Active
		}
	}
	mode := edrxModeOf(ue.Cell.RAT)
	if asked.EDRX > 0 {
		granted.EDRX, granted.Window = mode.cycleFor(cmp.Or(ue.Subscribed.EDRX, asked.EDRX)), mode.window
	}
	for _, adjust := range s.adjust {
		adjust(c, &granted)
	}
	// A service may have chosen a cycle that the radio technology does not have.
	if granted.EDRX > 0 {
		granted.EDRX = mode.cycleFor(granted.EDRX)
		granted.Window = min(cmp.Or(granted.Window, mode.window), granted.EDRX)
	}
	return granted
}

// subscribedTimers extracts the timers from a profile when it arrives, so that a contact need not decode it.
func subscribedTimers(data *s6a.SubscriptionData, rat tgpp.RATType) radio.PowerSaving {
	timers := radio.PowerSaving{Periodic: data.SubscribedPeriodicRAUTAUTimer.Value}
	timers.Active, timers.PSM = data.ActiveTime.Get()
	timers.EDRX = subscribedCycle(data, rat)
	return timers
}

// NextOccasion returns when the caller's device can next be reached: now, or at
// its next paging window. It returns the zero time for a device that cannot be
// reached until it makes contact by itself.
func (s *Serving) NextOccasion(c *actor.Context) time.Time {
	switch ue, behaviour := s.UEs.Peek(c, ""); behaviour {
	case connected:
		return c.Now()
	case idle, paging:
		return ue.nextOccasion(c)
	}
	return time.Time{}
}

func (ue *UE) nextOccasion(c *actor.Context) time.Time {
	at := ue.PowerSaving.Listening(IMSI(c), c.Now())
	if !ue.SleepsAt.IsZero() && !at.Before(ue.SleepsAt) {
		return time.Time{}
	}
	return at
}

// AvailableUntil returns the Maximum-UE-Availability-Time of the caller's device,
// which has just made contact. It is zero if the device does not save power.
func (s *Serving) AvailableUntil(c *actor.Context) time.Time {
	switch saving := s.UE(c).PowerSaving; {
	case saving.EDRX > 0:
		return c.Now().Add(inactivityTime)
	case saving.PSM:
		return c.Now().Add(inactivityTime + saving.Active)
	}
	return time.Time{}
}

// KeepConnected puts off the release of the caller's device, if it is connected, for at least d.
func (s *Serving) KeepConnected(c *actor.Context, d time.Duration) {
	s.tellContext(c, keepConnected{d})
}

type keepConnected struct{ time.Duration }

func onKeepConnected(c *actor.Context, _ *UE, m keepConnected) {
	if release, _ := c.Expiry(inactivityTimer); release.Before(c.Now().Add(m.Duration)) {
		c.SetTimer(inactivityTimer, m.Duration)
	}
}
