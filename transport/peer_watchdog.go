package transport

import (
	"errors"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/internal/watchdog"
)

const (
	watchdogTimer actor.Timer = "watchdog"
	// watchdogJitter is the most by which Tw varies either way (RFC 3539 3.4.1).
	watchdogJitter = 2 * time.Second
	// longestAnswer is the longest wait for a DWA, however far Tw is stretched.
	longestAnswer = 30 * time.Second
)

// The events of the watchdog.
type (
	// heard is a DWA, or any message on a suspect link. Other traffic only marks the time.
	heard struct {
		conn *conn
		dwa  bool
	}
	// doubted is a request that has waited long on a silent link.
	doubted struct{ conn *conn }
)

var errSilent = errors.New("it has not answered the watchdog")

func (p *peer) hear(c *actor.Context, e heard) {
	if e.conn != p.link {
		return
	}
	if e.dwa && p.responder != nil {
		p.reject(p.responder, errElection)
		p.responder = nil
	}
	p.act(c, p.watchdog.Received(e.dwa), nil)
}

func (p *peer) doubt(c *actor.Context, e doubted) {
	if e.conn != p.link || p.watchdog.State != watchdog.Okay {
		return
	}
	if !p.watchdog.Pending {
		p.act(c, p.watchdog.Expired(), nil)
	}
	p.link.wantsProbe.Store(false)
	if due, _ := c.Expiry(watchdogTimer); due.Sub(c.Now()) > p.node.patience() {
		p.watchedAt = p.node.now()
		c.SetTimer(watchdogTimer, p.node.patience())
	}
}

func (p *peer) watchdogExpired(c *actor.Context) {
	// Traffic would have set the timer again, had the actor been told of it.
	if last := p.link.lastHeard(); last > p.watchedAt && p.watchdog.State == watchdog.Okay {
		p.setWatchdog(c, last)
	} else {
		p.act(c, p.watchdog.Expired(), nil)
	}
}

// act does what the watchdog says. A CEA that has yet to be sent goes before all else.
func (p *peer) act(c *actor.Context, actions watchdog.Actions, cea []byte) {
	n, link := p.node, p.link
	switch {
	case actions&watchdog.CloseConnection != 0:
		p.lose(c, errSilent)
		return
	case actions&watchdog.Failback != 0:
		p.redial = 0
		n.out.failback(link, cea)
	case actions&watchdog.Failover != 0:
		p.lastError = errSilent
		link.wantsAny.Store(true)
		n.out.retire(link)
		n.out.failover(link, false)
	case cea != nil:
		link.send(cea)
	}
	if actions&watchdog.SetWatchdog != 0 {
		p.setWatchdog(c, n.now())
	}
	if actions&watchdog.SendWatchdog != 0 {
		link.wantsDWA.Store(true)
		link.ask(new(base.DWR))
	}
}

func (p *peer) setWatchdog(c *actor.Context, from time.Duration) {
	tw := p.node.config.Watchdog
	if p.watchdog.Pending {
		tw = min(tw, longestAnswer)
	}
	jitter := min(watchdogJitter, tw/3)
	p.watchedAt = from
	p.link.wantsProbe.Store(true)
	c.SetTimer(watchdogTimer, from-p.node.now()+tw-jitter+c.Jitter(2*jitter))
}
