package ue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const (
	// maxQueued is how many uplink packets can wait to be sent.
	maxQueued = 64
	// maxReceived is how many downlink packets, and how many triggers, a device keeps for Status.
	maxReceived = 1024
)

// dataState is the part of a device's state that is about Non-IP data.
type dataState struct {
	connections []*connection
	queue       []queuedPacket
	readings    int // taken so far
}

type queuedPacket struct {
	conn    *connection
	payload []byte
}

// ErrCannotSend is what Uplink's error wraps if the device is off, does not have the APN, or has a full queue.
var ErrCannotSend = errors.New("ue: the device cannot send")

// Uplink makes the device send a packet. It wakes and opens its connection if it
// has to, and queues the packet for as long as rate control requires.
func (d *Device) Uplink(payload []byte) error { return d.UplinkOn("", payload) }

// UplinkOn is like Uplink, but says which of the device's APNs to use.
func (d *Device) UplinkOn(apn tgpp.APN, payload []byte) error {
	_, err := actor.Call(context.Background(), d.address, uplinkCommand{apn: apn, payload: slices.Clone(payload)})
	return err
}

type uplinkCommand struct {
	actor.Returns[struct{}]
	apn     tgpp.APN
	payload []byte
}

func onUplinkCommand(c *actor.Context, t *terminal, m uplinkCommand) (struct{}, error) {
	conn := t.connectionTo(cmp.Or(m.apn, t.config.NIDDAPN))
	switch {
	case c.Behaviour() == off:
		return struct{}{}, fmt.Errorf("%w: it is switched off", ErrCannotSend)
	case conn == nil && m.apn == "":
		return struct{}{}, fmt.Errorf("%w: it has no Non-IP APN", ErrCannotSend)
	case conn == nil:
		return struct{}{}, fmt.Errorf("%w: %q is not one of its Non-IP APNs", ErrCannotSend, m.apn)
	case len(t.queue) >= maxQueued:
		return struct{}{}, fmt.Errorf("%w: %d packets are waiting for a connection or for rate control", ErrCannotSend, maxQueued)
	}
	t.enqueue(conn, m.payload)
	t.startSending(c)
	return struct{}{}, nil
}

// queueReading queues the device's next periodic packet, if it sends any.
func (t *terminal) queueReading() {
	if conn := t.connectionTo(t.config.NIDDAPN); conn != nil && t.config.Readings != nil {
		t.readings++
		t.enqueue(conn, t.config.Readings(t.readings))
	}
}

func (t *terminal) enqueue(conn *connection, payload []byte) {
	conn.wanted = true
	t.queue = appendBounded(t.queue, queuedPacket{conn, payload}, maxQueued)
}

// startSending sends the queued packets, or takes the first step towards sending them.
func (t *terminal) startSending(c *actor.Context) {
	switch c.Behaviour() {
	case connected:
		t.connectAndSend(c)
	case contacting: // onAccept will send them
	default:
		t.contact(c)
	}
}

// sendQueued sends each queued packet whose connection is open, as far as rate control allows.
func (t *terminal) sendQueued(c *actor.Context) {
	t.queue = slices.DeleteFunc(t.queue, func(p queuedPacket) (sent bool) {
		if !p.conn.isOpen() || !p.conn.admit(c) {
			return false
		}
		t.transmit(c, radio.UplinkData{Bearer: p.conn.bearer, Payload: p.payload})
		t.status.Sent++
		return true
	})
}

// admit reports whether both rate limits allow a packet now, and if so counts it against
// them. If not, it makes sure that the rate timer fires by the time that they do.
func (conn *connection) admit(c *actor.Context) bool {
	now := c.Now()
	if wait := max(conn.servingSent.Wait(conn.servingLimit, now), conn.apnSent.Wait(conn.apnLimit, now)); wait > 0 {
		if expiry, running := c.Expiry(rateTimer); !running || expiry.After(now.Add(wait)) {
			c.SetTimer(rateTimer, wait)
		}
		return false
	}
	conn.servingSent.Add(conn.servingLimit, now)
	conn.apnSent.Add(conn.apnLimit, now)
	return true
}

func onRateTimer(c *actor.Context, t *terminal) {
	if len(t.queue) > 0 {
		t.startSending(c)
	}
}

func onDownlinkData(c *actor.Context, t *terminal, m radio.DownlinkData) {
	if t.connectionOn(m.Bearer) == nil {
		return
	}
	t.status.Taken++
	t.status.Received = appendBounded(t.status.Received, slices.Clone(m.Payload), maxReceived)
	t.transmit(c, radio.Ack{Bearer: m.Bearer})
}

// appendBounded appends an item, and drops the oldest if there would be more than limit.
func appendBounded[T any](items []T, item T, limit int) []T {
	if len(items) >= limit {
		items = slices.Delete(items, 0, 1)
	}
	return append(items, item)
}
