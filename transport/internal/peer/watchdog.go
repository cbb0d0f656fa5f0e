package peer

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/internal/watchdog"
)

const (
	// watchdogTimer is Tw of RFC 3539.
	watchdogTimer actor.Timer = "watchdog"
	// watchdogJitter is the most by which Tw varies either way (RFC 3539 3.4.1).
	watchdogJitter = 2 * time.Second
	// maxDWAWait is the longest wait for a DWA, however long Tw is.
	maxDWAWait = 30 * time.Second
)

// The events of RFC 3539 appendix A that a connection reports.
type (
	receiveDWA struct{ conn *Conn }
	// receiveNonDWA is reported only in SUSPECT, for the first message of any kind. In
	// the other states the actor reads Conn.LastReceived when its timer expires.
	receiveNonDWA struct{ conn *Conn }
)

// probe is not in the RFC. It says that a request has waited long on a silent link.
type probe struct{ conn *Conn }

var errNoDWA = errors.New("it has not answered the watchdog")

func (m *machine) onReceiveDWA(c *actor.Context, e receiveDWA) {
	if e.conn == m.link {
		m.rejectResponder() // the link is alive, so a second connection cannot replace it
		m.perform(c, m.watchdog.ReceiveDWA(), nil)
	}
}

func (m *machine) onReceiveNonDWA(c *actor.Context, e receiveNonDWA) {
	if e.conn == m.link {
		m.perform(c, m.watchdog.ReceiveNonDWA(), nil)
	}
}

// onProbe tests the link now, and allows the peer no more than Config.ProbeTimeout to answer.
func (m *machine) onProbe(c *actor.Context, e probe) {
	if e.conn != m.link || m.watchdog.State != watchdog.Okay {
		return
	}
	config := &m.table.config
	m.testLink(c)
	m.link.notifyProbe.Store(false)
	if due, _ := c.Expiry(watchdogTimer); due.Sub(c.Now()) > config.ProbeTimeout {
		m.watchdogFrom = config.Clock.Now()
		c.SetTimer(watchdogTimer, config.ProbeTimeout)
	}
}

// testLink sends a DWR, unless one is unanswered already.
func (m *machine) testLink(c *actor.Context) {
	if !m.watchdog.Pending {
		m.perform(c, m.watchdog.TimerExpires(), nil)
	}
}

func (m *machine) onWatchdogTimer(c *actor.Context) {
	// The RFC restarts the timer at every message. That would cost a turn for each, so it is made up for here.
	if last := m.link.LastReceived(); last > m.watchdogFrom && m.watchdog.State == watchdog.Okay {
		m.setWatchdog(c, last)
	} else {
		m.perform(c, m.watchdog.TimerExpires(), nil)
	}
}

// perform carries out the watchdog's actions. If cea is not nil, it is the first message sent on the link.
func (m *machine) perform(c *actor.Context, actions watchdog.Actions, cea []byte) {
	switch {
	case actions.Has(watchdog.CloseConnection):
		m.closeLink(c, errNoDWA)
		return
	case actions.Has(watchdog.Failback):
		m.redial = 0
		m.router().AddLink(m.link, cea)
	case actions.Has(watchdog.Failover):
		m.lastError = errNoDWA
		m.link.notifyAny.Store(true)
		m.router().Failover(m.link, false)
	case cea != nil:
		m.link.Send(cea)
	}
	if actions.Has(watchdog.SetWatchdog) {
		m.setWatchdog(c, m.table.config.Clock.Now())
	}
	if actions.Has(watchdog.SendWatchdog) {
		m.link.sendDWR()
	}
}

// setWatchdog sets the timer to expire Tw after from, with jitter.
func (m *machine) setWatchdog(c *actor.Context, from time.Duration) {
	config := &m.table.config
	tw := config.Watchdog
	if m.watchdog.Pending {
		tw = min(tw, maxDWAWait)
	}
	jitter := min(watchdogJitter, tw/3)
	m.watchdogFrom = from
	m.link.notifyProbe.Store(true)
	c.SetTimer(watchdogTimer, from-config.Clock.Now()+tw-jitter+c.Jitter(2*jitter))
}
