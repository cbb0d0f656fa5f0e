package transport

import (
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/internal/watchdog"
)

// firstRedial is the first wait before dialling again. It doubles up to Config.Reconnect.
const firstRedial = 250 * time.Millisecond

var errElection = fmt.Errorf("%w: the peer has another connection", diameter.ErrElectionLost)

// A peer is the state of the actor that owns the connections with one instance of a host.
type peer struct {
	node   *Node
	host   diameter.Identity // canonical
	config *Peer             // nil for one that only dials in

	initiator *conn // dialled, and not yet open
	responder *conn // accepted, and its CER not yet answered
	link      *conn // open

	watchdog  watchdog.Machine
	watchedAt time.Duration // when the watchdog's timer was set
	redial    time.Duration
	holdOff   bool
	lastError error
}

// turn handles an event and publishes what comes of it. A closed peer that will not be dialled ends.
func (p *peer) turn(n *Node, c *actor.Context, handle func()) {
	i := instance(c.Key())
	if p.node == nil {
		p.node, p.host = n, i.host()
		p.config = n.peers.configured[i]
	}
	handle()
	n.peers.publish(i, p.status(c))
	if c.Behaviour() == stateClosed && (p.config == nil || n.phase.Load() != running) {
		c.Stop()
		n.peers.forget(i)
	}
}

func (p *peer) status(c *actor.Context) PeerStatus {
	s := PeerStatus{Host: p.host, State: c.Behaviour(), Since: c.Now()}
	if p.config != nil {
		s.Host, s.URL = p.config.Host, p.config.URL
	}
	if p.lastError != nil {
		s.LastError = p.lastError.Error()
	}
	if l := p.link; l != nil && s.State != closing {
		s.Up, s.Watchdog = p.watchdog.State == watchdog.Okay, p.watchdog.State.String()
		s.Host, s.Realm, s.Applications = l.host, l.route.Realm, l.route.Apps
		s.Address, s.Product, s.StateID = l.wire.Info().Remote, l.product, l.stateID
	}
	return s
}

// resume follows a crash, in which the actor has forgotten its connections.
func (p *peer) resume(c *actor.Context) {
	var orphans []*conn
	p.node.peers.abort(func(conn *conn) bool {
		ours := conn.peer != nil && *conn.peer == c.Self()
		if ours {
			orphans = append(orphans, conn)
		}
		return ours
	})
	for _, conn := range orphans {
		p.node.out.retire(conn)
		p.node.out.failover(conn, true)
	}
	p.toClosed(c, actor.ErrCrashed)
}

func (p *peer) dial(c *actor.Context) {
	if p.initiator = p.node.peers.dial(p.config); p.initiator != nil {
		c.Become(waitConnAck)
		c.SetTimer(stateTimer, p.node.config.Limits.HandshakeTime)
	}
}

func (p *peer) sendCER(c *actor.Context, e connected) {
	if e.conn != p.initiator {
		return
	}
	e.conn.ask(e.conn.capabilities())
	if c.Become(waitICEA); p.responder != nil {
		p.elect(c)
	}
}

// elect keeps the connection that the node with the later name accepted (RFC 6733 5.6.4).
func (p *peer) elect(c *actor.Context) {
	if p.node.config.Host.Canonical() > p.host {
		p.acceptResponder(c)
	} else {
		c.Become(waitReturns)
	}
}

func (p *peer) takeCEA(c *actor.Context, e greeted) {
	if e.conn == p.initiator {
		p.drop(&p.responder, errElection)
		p.link, p.initiator = p.initiator, nil
		p.open(c, iOpen, nil)
	}
}

func (p *peer) acceptResponder(c *actor.Context) {
	p.drop(&p.initiator, errElection)
	if p.node.phase.Load() != running {
		p.toClosed(c, actor.ErrStopped)
		return
	}
	p.link, p.responder = p.responder, nil
	p.open(c, rOpen, p.link.cea(p.link.cer, nil))
}

func (p *peer) open(c *actor.Context, state actor.Behaviour, cea []byte) {
	c.Become(state)
	c.Cancel(stateTimer)
	p.holdOff = false
	p.node.peers.compareState(p.host, p.link.stateID, true)
	p.act(c, p.watchdog.Up(), cea)
	p.node.world.Schedule(p.link.resume)
}

// challenge takes a second connection from a peer whose link is open. The RFC
// rejects it at once. But the peer may have restarted, leaving a link that only
// seems open, so the new connection waits while that is tested.
func (p *peer) challenge(c *actor.Context, e arrived) {
	if p.keepWaiting(e.conn) {
		c.SetTimer(stateTimer, challengeTime)
		if !p.watchdog.Pending {
			p.act(c, p.watchdog.Expired(), nil)
		}
	}
}

const challengeTime = time.Second

func (p *peer) keepWaiting(conn *conn) bool {
	if p.responder != nil {
		p.reject(conn, errElection)
		return false
	}
	p.responder = conn
	return true
}

// endChallenge decides for the old link, unless that is silent and the peer has a new Origin-State-Id.
func (p *peer) endChallenge(c *actor.Context) {
	c.Cancel(stateTimer)
	switch {
	case p.responder == nil:
	case p.watchdog.Pending && p.responder.stateID != p.link.stateID:
		p.lose(c, errors.New("it has restarted"))
	default:
		p.reject(p.responder, errElection)
		p.responder = nil
	}
}

func (p *peer) reject(conn *conn, why error) {
	p.node.peers.refused(conn, why)
	conn.turnAway(why)
}

func (p *peer) sendDPR(c *actor.Context, e stop) {
	p.toClosing(c, e.cause, errParted)
	p.link.sentDPR.Store(true)
	p.link.ask(&base.DPR{DisconnectCause: e.cause})
}

func (p *peer) takeDPR(c *actor.Context, e dismissed) {
	if e.conn == p.link {
		p.toClosing(c, e.cause, fmt.Errorf("it parted as %v", e.cause))
	}
}

// toClosing leaves the link open for the answers still due, until the end that sent the DPR closes it.
func (p *peer) toClosing(c *actor.Context, cause base.DisconnectCause, why error) {
	p.node.out.retire(p.link)
	p.holdOff, p.lastError = cause != base.DisconnectCauseRebooting, why
	c.Become(closing)
	c.Cancel(watchdogTimer)
	c.SetTimer(stateTimer, partingTime)
}

func (p *peer) disconnected(c *actor.Context, e disconnected) {
	switch e.conn {
	case p.link:
		p.lose(c, e.why)
	case p.initiator:
		if p.responder != nil {
			p.acceptResponder(c)
		} else {
			p.toClosed(c, e.why)
		}
	case p.responder:
		p.responder = nil
		switch c.Behaviour() {
		case waitConnAckElect:
			c.Become(waitConnAck)
		case waitReturns:
			c.Become(waitICEA)
		}
	default:
		// A link that closed while its actor waited to restart is still a route.
		p.node.out.retire(e.conn)
		p.node.out.failover(e.conn, true)
	}
}

// lose gives up the link, and takes the connection that waits for its place, if one does.
func (p *peer) lose(c *actor.Context, why error) {
	link := p.link
	p.node.out.retire(link)
	p.drop(&p.link, why)
	p.node.out.failover(link, true)
	c.Cancel(watchdogTimer)
	if c.Behaviour() == closing {
		// A peer that parted in good order has nothing to prove when it returns.
		p.watchdog = watchdog.Machine{}
	} else {
		p.watchdog.Lost()
		p.lastError = why
		p.node.log.warn("link failed", "peer", link.host, "error", why)
	}
	if p.responder == nil {
		p.toClosed(c, nil)
		return
	}
	p.node.peers.publish(instance(c.Key()), p.status(c))
	if p.config == nil {
		p.watchdog = watchdog.Machine{} // as if the actor had ended in between
	}
	p.acceptResponder(c)
}

// toClosed drops the connections that are not open, and books the next attempt.
func (p *peer) toClosed(c *actor.Context, why error) {
	config := &p.node.config
	if p.initiator != nil && !errors.Is(why, errParted) && (p.lastError == nil || p.lastError.Error() != why.Error()) {
		p.node.log.warn("cannot connect to peer", "peer", p.config.Host, "url", p.config.URL, "error", why)
	}
	if why != nil {
		p.lastError = why
	}
	p.drop(&p.initiator, why)
	p.drop(&p.responder, why)
	c.Become(stateClosed)
	p.redial = min(max(2*p.redial, firstRedial), config.Reconnect)
	if p.holdOff {
		c.SetTimer(stateTimer, config.HoldOff)
	} else {
		c.SetTimer(stateTimer, p.redial/2+c.Jitter(p.redial/2))
	}
	p.holdOff = false
}

func (p *peer) drop(conn **conn, why error) {
	if *conn != nil {
		p.node.peers.drop(*conn, why)
		*conn = nil
	}
}
