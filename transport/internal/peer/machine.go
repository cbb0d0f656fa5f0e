package peer

import (
	"errors"
	"fmt"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/internal/base"
	"github.com/troupe-nf/troupe/transport/internal/watchdog"
)

const (
	// DisconnectTimeout is how long the other end has to finish a DPR exchange.
	DisconnectTimeout = 2 * time.Second
	// firstRedial is the first wait before dialling again. It doubles up to Config.Reconnect.
	firstRedial = 250 * time.Millisecond
	// secondConnectionWait is how long a peer's second connection waits while its first is tested.
	secondConnectionWait = time.Second
)

var errElectionLost = fmt.Errorf("%w: the peer has another connection", diameter.ErrElectionLost)

// A machine is the state of the actor that owns the connections with one instance of a peer.
type machine struct {
	table      *Table
	host       diameter.Identity // canonical
	configured *Configured       // nil for a peer that only dials in

	initiator *Conn // dialled, and not yet open
	responder *Conn // accepted, and its CER not yet answered
	link      *Conn // open

	watchdog     watchdog.Machine
	watchdogFrom time.Duration // the time from which the watchdog's timer counts
	redial       time.Duration
	holdOff      bool // the next wait before dialling is Config.HoldOff
	lastError    error
}

// turn handles an event and publishes the peer's status. The actor ends when the
// peer is closed and will not be dialled again.
func (m *machine) turn(t *Table, c *actor.Context, handle func()) {
	i := instance(c.Key())
	if m.table == nil {
		m.table, m.host, m.configured = t, i.host(), t.configured[i]
	}
	handle()
	t.publish(i, m.status(c))
	if c.Behaviour() == closed && (m.configured == nil || !t.running()) {
		c.Stop()
		t.forget(i)
	}
}

func (m *machine) status(c *actor.Context) Status {
	s := Status{Host: m.host, State: c.Behaviour(), Since: c.Now()}
	if m.configured != nil {
		s.Host, s.URL = m.configured.Host, m.configured.URL
	}
	if m.lastError != nil {
		s.LastError = m.lastError.Error()
	}
	if l := m.link; l != nil && s.State != closing {
		s.Up, s.Watchdog = m.watchdog.State == watchdog.Okay, m.watchdog.State.String()
		s.Host, s.Realm, s.Applications = l.host, l.Route.Realm, l.Route.Apps
		s.Address, s.Product, s.StateID = l.wire.Info().Remote, l.product, l.stateID
	}
	return s
}

func (m *machine) router() Router { return m.table.config.Router }

// onResumed follows a crash. The actor has forgotten its connections, so it closes them and starts again.
func (m *machine) onResumed(c *actor.Context, _ actor.Resumed) {
	isOurs := func(conn *Conn) bool { return conn.actor != nil && *conn.actor == c.Self() }
	for _, conn := range m.table.dropIf(isOurs) {
		m.router().Failover(conn, true)
	}
	m.toClosed(c, actor.ErrCrashed)
}

func (m *machine) dial(c *actor.Context) {
	m.initiator = m.table.dial(m.configured)
	if m.initiator != nil {
		c.Become(waitConnAck)
		c.SetTimer(stateTimer, m.table.config.HandshakeTime)
	}
}

func (m *machine) onIRcvConnAck(c *actor.Context, e iRcvConnAck) {
	if e.conn != m.initiator {
		return
	}
	m.initiator.sendCER()
	c.Become(waitICEA)
	if m.responder != nil {
		m.elect(c)
	}
}

// elect decides between two connections with one peer (RFC 6733 5.6.4). The node
// whose name sorts later wins, and keeps the connection that it accepted.
func (m *machine) elect(c *actor.Context) {
	if m.table.config.Identity.Host.Canonical() > m.host {
		m.acceptResponder(c)
	} else {
		c.Become(waitReturns)
	}
}

func (m *machine) onIRcvCEA(c *actor.Context, e iRcvCEA) {
	if e.conn == m.initiator {
		m.drop(&m.responder, errElectionLost)
		m.link, m.initiator = m.initiator, nil
		m.toOpen(c, iOpen, nil)
	}
}

// acceptResponder makes the accepted connection the link, and drops the dialled one.
func (m *machine) acceptResponder(c *actor.Context) {
	m.drop(&m.initiator, errElectionLost)
	if !m.table.running() {
		m.toClosed(c, actor.ErrStopped)
		return
	}
	m.link, m.responder = m.responder, nil
	m.toOpen(c, rOpen, m.link.encodeCEA(m.link.cerHeader, nil))
}

// toOpen starts to use the link. In R-Open, cea is the answer that the peer still waits for.
func (m *machine) toOpen(c *actor.Context, state actor.Behaviour, cea []byte) {
	config := &m.table.config
	c.Become(state)
	c.Cancel(stateTimer)
	m.holdOff = false
	config.Restarts.checkHandshake(m.host, m.link.stateID)
	m.perform(c, m.watchdog.ConnectionUp(), cea)
	config.System.World().Schedule(m.link.resume)
}

// onSecondConnection handles R-Conn-CER while the link is open. The peer may have
// restarted and left a link that only seems open, so the link is tested with a DWR.
func (m *machine) onSecondConnection(c *actor.Context, e rConnCER) {
	if m.holdResponder(e.conn) {
		c.SetTimer(stateTimer, secondConnectionWait)
		m.testLink(c)
	}
}

// onSecondConnectionTimer keeps the old link, unless that is silent and the peer has a new Origin-State-Id.
func (m *machine) onSecondConnectionTimer(c *actor.Context) {
	c.Cancel(stateTimer)
	if m.responder != nil && m.watchdog.Pending && m.responder.stateID != m.link.stateID {
		m.closeLink(c, errors.New("it has restarted"))
	} else {
		m.rejectResponder()
	}
}

// holdResponder keeps a connection waiting to replace the link, and reports true.
// If another is waiting already, it rejects the new one.
func (m *machine) holdResponder(conn *Conn) bool {
	if m.responder != nil {
		m.reject(conn)
		return false
	}
	m.responder = conn
	return true
}

// rejectResponder rejects the connection that waits to replace the link, if there is one.
func (m *machine) rejectResponder() {
	if m.responder != nil {
		m.reject(m.responder)
		m.responder = nil
	}
}

// reject is the RFC's R-Reject. It answers the CER with 4003 and closes the connection.
func (m *machine) reject(conn *Conn) {
	m.table.noteRefusal(conn, errElectionLost)
	conn.refuseCER(errElectionLost)
}

func (m *machine) onStop(c *actor.Context, e stop) {
	m.toClosing(c, e.cause, errSentDPR)
	m.link.sendDPR(e.cause)
}

func (m *machine) onRcvDPR(c *actor.Context, e rcvDPR) {
	if e.conn == m.link {
		m.toClosing(c, e.cause, fmt.Errorf("it parted as %v", e.cause))
	}
}

// toClosing leaves the link open for the answers still due, until the end that sent the DPR closes it.
func (m *machine) toClosing(c *actor.Context, cause base.DisconnectCause, why error) {
	m.router().RemoveLink(m.link)
	m.holdOff, m.lastError = cause != base.DisconnectCauseRebooting, why
	c.Become(closing)
	c.Cancel(watchdogTimer)
	c.SetTimer(stateTimer, DisconnectTimeout)
}

func (m *machine) onPeerDisc(c *actor.Context, e peerDisc) {
	switch e.conn {
	case m.link:
		m.closeLink(c, e.why)
	case m.initiator:
		if m.responder != nil {
			m.acceptResponder(c)
		} else {
			m.toClosed(c, e.why)
		}
	case m.responder:
		m.responder = nil
		switch c.Behaviour() {
		case waitConnAckElect:
			c.Become(waitConnAck)
		case waitReturns:
			c.Become(waitICEA)
		}
	default:
		// If the link closed while this actor waited to restart after a crash, the router still has it.
		m.router().Failover(e.conn, true)
	}
}

// closeLink gives up the link, and accepts the connection that waits to replace it, if there is one.
func (m *machine) closeLink(c *actor.Context, why error) {
	link := m.link
	m.router().RemoveLink(link)
	m.drop(&m.link, why)
	m.router().Failover(link, true)
	c.Cancel(watchdogTimer)
	if c.Behaviour() == closing {
		// A peer that left by DPR has not failed, so its next link does not start in REOPEN.
		m.watchdog = watchdog.Machine{}
	} else {
		m.watchdog.ConnectionDown()
		m.lastError = why
		m.table.config.Log.Warn("link failed", "peer", link.host, "error", why)
	}
	if m.responder == nil {
		m.toClosed(c, nil)
		return
	}
	m.table.publish(instance(c.Key()), m.status(c))
	if m.configured == nil {
		// Had the new connection come a little later, it would have met a new actor.
		m.watchdog = watchdog.Machine{}
	}
	m.acceptResponder(c)
}

// toClosed drops the connections that are not open, and sets the timer for the next attempt to dial.
func (m *machine) toClosed(c *actor.Context, why error) {
	config := &m.table.config
	dialFailed := m.initiator != nil && !errors.Is(why, errSentDPR)
	if dialFailed && (m.lastError == nil || m.lastError.Error() != why.Error()) {
		config.Log.Warn("cannot connect to peer", "peer", m.configured.Host, "url", m.configured.URL, "error", why)
	}
	if why != nil {
		m.lastError = why
	}
	m.drop(&m.initiator, why)
	m.drop(&m.responder, why)
	c.Become(closed)
	m.redial = min(max(2*m.redial, firstRedial), config.Reconnect)
	if m.holdOff {
		c.SetTimer(stateTimer, config.HoldOff)
	} else {
		c.SetTimer(stateTimer, m.redial/2+c.Jitter(m.redial/2))
	}
	m.holdOff = false
}

// drop aborts one of the machine's three connections, if it is set, and clears the field.
func (m *machine) drop(conn **Conn, why error) {
	if *conn != nil {
		m.table.drop(*conn, why)
		*conn = nil
	}
}
