package ue

import (
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// A connection is a device's side of its Non-IP PDN connection to one APN, whether open or not.
type connection struct {
	apn    tgpp.APN
	bearer radio.Bearer // zero while it is closed
	// wanted says that the device should open it if it is closed.
	wanted bool

	// The uplink limits of the serving PLMN and of the APN, and the packets that count against each.
	servingLimit, apnLimit radio.Rate
	servingSent, apnSent   radio.Window
}

func (conn *connection) isOpen() bool { return conn.bearer != 0 }

func (conn *connection) needsOpening() bool { return conn.wanted && !conn.isOpen() }

// allConnections returns a connection for each of the device's APNs. It makes them on first use.
func (t *terminal) allConnections() []*connection {
	if t.connections == nil && t.config.NIDDAPN != "" {
		for _, apn := range append([]tgpp.APN{t.config.NIDDAPN}, t.config.MoreAPNs...) {
			t.connections = append(t.connections, &connection{apn: apn, wanted: !t.config.OnDemand})
		}
	}
	return t.connections
}

func (t *terminal) findConnection(match func(*connection) bool) *connection {
	if i := slices.IndexFunc(t.allConnections(), match); i >= 0 {
		return t.connections[i]
	}
	return nil
}

func (t *terminal) connectionTo(apn tgpp.APN) *connection {
	return t.findConnection(func(conn *connection) bool { return conn.apn.Equal(apn) })
}

func (t *terminal) connectionOn(bearer radio.Bearer) *connection {
	return t.findConnection(func(conn *connection) bool { return conn.bearer == bearer })
}

func (t *terminal) needsConnection() bool { return t.findConnection((*connection).needsOpening) != nil }

func (t *terminal) openConnections() (open []radio.Connection) {
	for _, conn := range t.connections {
		if conn.isOpen() {
			open = append(open, radio.Connection{Bearer: conn.bearer, APN: conn.apn})
		}
	}
	return open
}

// markClosed records that a connection has closed. The device still wants it if packets
// are queued for it, or if it wanted it before and does not connect only on demand.
func (t *terminal) markClosed(conn *connection) {
	conn.bearer, conn.apnLimit = 0, radio.Rate{}
	hasQueued := slices.ContainsFunc(t.queue, func(p queuedPacket) bool { return p.conn == conn })
	conn.wanted = hasQueued || conn.wanted && !t.config.OnDemand
}

// connectAndSend makes a connected device ask for the connections that it needs, and send what it can.
func (t *terminal) connectAndSend(c *actor.Context) {
	for _, conn := range t.allConnections() {
		if conn.needsOpening() {
			t.transmit(c, radio.Connect{APN: conn.apn, PCO: t.config.PCO.Bytes()})
			c.SetTimer(retryTimer, answerTime)
		}
	}
	t.sendQueued(c)
}

func onConnected(c *actor.Context, t *terminal, m radio.Connected) {
	conn := t.connectionTo(m.APN)
	if conn == nil {
		return
	}
	// If the network has given out a bearer that the device thought was in use, that older connection is gone.
	if stale := t.connectionOn(m.Bearer); stale != nil && stale != conn {
		t.markClosed(stale)
	}
	conn.bearer = m.Bearer
	if !t.needsConnection() {
		t.clearTrouble()
		c.Cancel(retryTimer)
	}
	onModified(c, t, radio.Modified{Bearer: m.Bearer, UplinkLimit: m.UplinkLimit, PCO: m.PCO})
}

func onConnectRefused(c *actor.Context, t *terminal, m radio.ConnectRefused) {
	if conn := t.connectionTo(m.APN); conn != nil {
		conn.bearer = 0
		t.retryLater(c, string(m.Cause), maxRetryWaitAfter(m.Cause))
	}
}

// onModified takes a connection's new rate limits, and sends any packets that they allow.
func onModified(c *actor.Context, t *terminal, m radio.Modified) {
	conn := t.connectionOn(m.Bearer)
	if conn == nil {
		return
	}
	conn.servingLimit = radio.ServingRate(m.UplinkLimit)
	if limit, given := t.recordPCO(m.PCO).Rate(); given {
		conn.apnLimit = limit
	}
	t.sendQueued(c)
}

func onDisconnected(c *actor.Context, t *terminal, m radio.Disconnected) {
	t.recordPCO(m.PCO)
	conn := t.connectionOn(m.Bearer)
	if conn == nil {
		return
	}
	t.markClosed(conn)
	if conn.wanted {
		t.retryLater(c, "the network closed the connection", shortRetryWait)
	}
}

// recordPCO parses protocol configuration options and, if there are any, keeps them for Status.
func (t *terminal) recordPCO(octets []byte) radio.PCO {
	pco := radio.ParsePCO(slices.Clone(octets))
	if pco != nil {
		t.status.PCO = pco
	}
	return pco
}

// Modify makes a registered device send the SCEF protocol configuration options, on a connection that is open.
func (d *Device) Modify(apn tgpp.APN, pco radio.PCO) { d.address.Send(modifyCommand{apn, pco.Bytes()}) }

// Disconnect makes a registered device close a connection. pco may be nil. The
// device opens the connection again when it has a packet to send, or is triggered.
func (d *Device) Disconnect(apn tgpp.APN, pco radio.PCO) {
	d.address.Send(disconnectCommand{apn, pco.Bytes()})
}

type (
	modifyCommand struct {
		apn tgpp.APN
		pco []byte
	}
	disconnectCommand modifyCommand
)

func onModifyCommand(c *actor.Context, t *terminal, m modifyCommand) {
	if conn := t.connectionTo(m.apn); conn != nil && conn.isOpen() {
		t.transmit(c, radio.Modify{Bearer: conn.bearer, PCO: m.pco})
	}
}

func onDisconnectCommand(c *actor.Context, t *terminal, m disconnectCommand) {
	if conn := t.connectionTo(m.apn); conn != nil && conn.isOpen() {
		t.transmit(c, radio.Disconnect{Bearer: conn.bearer, PCO: m.pco})
		conn.wanted = false
		t.markClosed(conn)
	}
}
