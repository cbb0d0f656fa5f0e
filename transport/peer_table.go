package transport

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/internal/base"
)

// The states of RFC 6733 5.6.
const (
	stateClosed      actor.Behaviour = "Closed"
	waitConnAck      actor.Behaviour = "Wait-Conn-Ack"
	waitICEA         actor.Behaviour = "Wait-I-CEA"
	waitConnAckElect actor.Behaviour = "Wait-Conn-Ack/Elect"
	waitReturns      actor.Behaviour = "Wait-Returns"
	iOpen            actor.Behaviour = "I-Open"
	rOpen            actor.Behaviour = "R-Open"
	closing          actor.Behaviour = "Closing"
)

// Its events, with their names there.
type (
	start     struct{}                             // Start
	stop      struct{ cause base.DisconnectCause } // Stop
	arrived   struct{ conn *conn }                 // R-Conn-CER
	connected struct{ conn *conn }                 // I-Rcv-Conn-Ack
	greeted   struct{ conn *conn }                 // I-Rcv-CEA
	dismissed struct {                             // Rcv-DPR
		conn  *conn
		cause base.DisconnectCause
	}
	disconnected struct { // Peer-Disc, and I-Rcv-Conn-Nack, I-Rcv-Non-CEA and Rcv-DPA, which end in it
		conn *conn
		why  error
	}
)

// stateTimer is the Timeout of whichever state set it; in Closed it is Tc.
const stateTimer actor.Timer = "state"

// definePeer builds the table of RFC 6733 5.6. The rows for traffic, DWR and
// DPA are the link's reader's. Two rows depart from it, each where it says so.
func definePeer(n *Node) actor.Kind[peer] {
	k := actor.DefineTransient[peer](n.system, "peer@"+string(n.config.Host.Canonical()))
	expiry := func(name actor.Timer, handle func(*peer, *actor.Context)) actor.Handler[peer] {
		return actor.OnTimer(name, func(c *actor.Context, p *peer) { p.turn(n, c, func() { handle(p, c) }) })
	}
	timeout := expiry(stateTimer, func(p *peer, c *actor.Context) { p.toClosed(c, errTooSlow) })

	k.When(stateClosed,
		row(n, func(p *peer, c *actor.Context, _ start) { p.dial(c) }),
		expiry(stateTimer, (*peer).dial),
		row(n, func(p *peer, c *actor.Context, e arrived) { p.responder = e.conn; p.acceptResponder(c) }),
		row(n, func(p *peer, c *actor.Context, _ actor.Resumed) { p.resume(c) }),
	)
	k.When(waitConnAck,
		row(n, (*peer).sendCER),
		row(n, func(p *peer, c *actor.Context, e arrived) { p.responder = e.conn; c.Become(waitConnAckElect) }),
		timeout,
	)
	k.When(waitICEA,
		row(n, (*peer).takeCEA),
		row(n, func(p *peer, c *actor.Context, e arrived) { p.responder = e.conn; p.elect(c) }),
		timeout,
	)
	k.When(waitConnAckElect,
		row(n, (*peer).sendCER),
		// The RFC closes both. Then a peer that can dial but cannot be dialled might never get in.
		expiry(stateTimer, (*peer).acceptResponder),
	)
	k.When(waitReturns, row(n, (*peer).takeCEA), timeout)
	for _, state := range []actor.Behaviour{iOpen, rOpen} {
		k.When(state,
			row(n, (*peer).challenge),
			expiry(stateTimer, (*peer).endChallenge),
			row(n, (*peer).sendDPR),
			row(n, (*peer).takeDPR),
			row(n, (*peer).hear),
			row(n, (*peer).doubt),
			expiry(watchdogTimer, (*peer).watchdogExpired),
		)
	}
	k.When(closing,
		row(n, func(p *peer, _ *actor.Context, e arrived) { p.keepWaiting(e.conn) }),
		row(n, func(*peer, *actor.Context, stop) {}),
		expiry(stateTimer, func(p *peer, c *actor.Context) { p.lose(c, p.lastError) }),
	)
	k.Always(
		row(n, func(p *peer, _ *actor.Context, e arrived) { p.reject(e.conn, errElection) }),
		row(n, (*peer).disconnected),
		row(n, func(p *peer, c *actor.Context, _ stop) { p.toClosed(c, errParted) }),
	)
	return k
}

// row makes a handler of a method.
func row[E any](n *Node, handle func(*peer, *actor.Context, E)) actor.Handler[peer] {
	return actor.On(func(c *actor.Context, p *peer, event E) { p.turn(n, c, func() { handle(p, c, event) }) })
}
