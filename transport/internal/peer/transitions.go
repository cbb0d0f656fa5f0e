package peer

import (
	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/internal/base"
)

// The states of RFC 6733 5.6. I stands for the connection that this node
// initiated, and R for the one to which it responds.
const (
	closed           actor.Behaviour = "Closed"
	waitConnAck      actor.Behaviour = "Wait-Conn-Ack"
	waitICEA         actor.Behaviour = "Wait-I-CEA"
	waitConnAckElect actor.Behaviour = "Wait-Conn-Ack/Elect"
	waitReturns      actor.Behaviour = "Wait-Returns"
	iOpen            actor.Behaviour = "I-Open"
	rOpen            actor.Behaviour = "R-Open"
	closing          actor.Behaviour = "Closing"
)

// The events of RFC 6733 5.6.
type (
	start       struct{}
	stop        struct{ cause base.DisconnectCause }
	rConnCER    struct{ conn *Conn }
	iRcvConnAck struct{ conn *Conn }
	iRcvCEA     struct{ conn *Conn }
	rcvDPR      struct {
		conn  *Conn
		cause base.DisconnectCause
	}
	// peerDisc also stands for I-Rcv-Conn-Nack, I-Rcv-Non-CEA and Rcv-DPA, each of which ends its connection.
	peerDisc struct {
		conn *Conn
		why  error
	}
)

// stateTimer is the Timeout event of whichever state set it. In Closed it is Tc.
const stateTimer actor.Timer = "state"

// defineMachine builds the table of RFC 6733 5.6. The rows for application messages,
// DWR and DPA are missing because a [Conn] handles those itself. A comment marks each
// row that departs from the RFC.
func defineMachine(t *Table) actor.Kind[machine] {
	k := actor.DefineTransient[machine](t.config.System, "peer@"+string(t.config.Identity.Host.Canonical()))
	timeout := onTimer(t, stateTimer, func(m *machine, c *actor.Context) { m.toClosed(c, errHandshakeTimeout) })

	k.When(closed,
		on(t, func(m *machine, c *actor.Context, _ start) { m.dial(c) }),
		onTimer(t, stateTimer, (*machine).dial),
		on(t, func(m *machine, c *actor.Context, e rConnCER) { m.responder = e.conn; m.acceptResponder(c) }),
		on(t, (*machine).onResumed),
	)
	k.When(waitConnAck,
		on(t, (*machine).onIRcvConnAck),
		on(t, func(m *machine, c *actor.Context, e rConnCER) { m.responder = e.conn; c.Become(waitConnAckElect) }),
		timeout,
	)
	k.When(waitICEA,
		on(t, (*machine).onIRcvCEA),
		on(t, func(m *machine, c *actor.Context, e rConnCER) { m.responder = e.conn; m.elect(c) }),
		timeout,
	)
	k.When(waitConnAckElect,
		on(t, (*machine).onIRcvConnAck),
		// The RFC closes both connections. Then a peer that can dial but cannot be dialled might never get in.
		onTimer(t, stateTimer, (*machine).acceptResponder),
	)
	k.When(waitReturns,
		on(t, (*machine).onIRcvCEA),
		timeout,
	)
	for _, state := range []actor.Behaviour{iOpen, rOpen} {
		k.When(state,
			// The RFC rejects a second connection at once. Here it waits while the open link is tested.
			on(t, (*machine).onSecondConnection),
			onTimer(t, stateTimer, (*machine).onSecondConnectionTimer),
			on(t, (*machine).onStop),
			on(t, (*machine).onRcvDPR),
			on(t, (*machine).onReceiveDWA),
			on(t, (*machine).onReceiveNonDWA),
			on(t, (*machine).onProbe),
			onTimer(t, watchdogTimer, (*machine).onWatchdogTimer),
		)
	}
	k.When(closing,
		// The RFC has no row for this. The new connection is accepted once the old link has closed.
		on(t, func(m *machine, _ *actor.Context, e rConnCER) { m.holdResponder(e.conn) }),
		on(t, func(*machine, *actor.Context, stop) {}),
		onTimer(t, stateTimer, func(m *machine, c *actor.Context) { m.closeLink(c, m.lastError) }),
	)
	k.Always(
		on(t, func(m *machine, _ *actor.Context, e rConnCER) { m.reject(e.conn) }),
		on(t, (*machine).onPeerDisc),
		on(t, func(m *machine, c *actor.Context, _ stop) { m.toClosed(c, errSentDPR) }),
	)
	return k
}

// on makes a row of the table for an event.
func on[E any](t *Table, handle func(*machine, *actor.Context, E)) actor.Handler[machine] {
	return actor.On(func(c *actor.Context, m *machine, event E) {
		m.turn(t, c, func() { handle(m, c, event) })
	})
}

// onTimer makes a row of the table for a timer.
func onTimer(t *Table, timer actor.Timer, handle func(*machine, *actor.Context)) actor.Handler[machine] {
	return actor.OnTimer(timer, func(c *actor.Context, m *machine) {
		m.turn(t, c, func() { handle(m, c) })
	})
}
