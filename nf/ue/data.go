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

// How many packets a device keeps: to send, and that it has received.
const (
	maxQueue    = 64
	maxReceived = 1024
)

type dataState struct {
	links    []*link
	queue    []outgoing
	readings int
}

type outgoing struct {
	link    *link
	payload []byte
}

type pressUplink struct {
	actor.Returns[struct{}]
	apn     tgpp.APN
	payload []byte
}

const rateTimer actor.Timer = "rate"

// ErrCannotSend is returned by Uplink for a device that has no means to send.
var ErrCannotSend = errors.New("ue: the device cannot send")

// Uplink has the device send a packet, waking for it and opening its connection
// if need be. It holds back what would exceed rate control.
func (d *Device) Uplink(payload []byte) error { return d.UplinkOn("", payload) }

// UplinkOn is Uplink for one of several APNs.
func (d *Device) UplinkOn(apn tgpp.APN, payload []byte) error {
	_, err := actor.Call(context.Background(), d.address, pressUplink{apn: apn, payload: slices.Clone(payload)})
	return err
}

func (f *Fleet) defineData() {
	f.kind.When(connected,
		actor.On(opened), actor.On(notOpened), actor.On(modified), actor.On(disconnected), actor.On(received),
		actor.On(modify), actor.On(disconnect),
		actor.OnTimer(retryTimer, func(c *actor.Context, t *terminal) { t.flush(c) }))
	f.kind.When(contacting, actor.Postpone[terminal, pressModify](), actor.Postpone[terminal, pressDisconnect]())
	f.kind.When(idle, actor.On(disconnected))
	f.kind.Always(
		actor.OnQuery(uplink), actor.On(wakeFor[pressModify]), actor.On(wakeFor[pressDisconnect]),
		actor.OnTimer(rateTimer, func(c *actor.Context, t *terminal) {
			if len(t.queue) > 0 {
				t.sendSoon(c)
			}
		}))
}

func (t *terminal) takeReading() {
	if l := t.linkTo(t.config.NIDDAPN); l != nil && t.config.Readings != nil {
		t.readings++
		t.enqueue(l, t.config.Readings(t.readings))
	}
}

func uplink(c *actor.Context, t *terminal, m pressUplink) (struct{}, error) {
	l := t.linkTo(cmp.Or(m.apn, t.config.NIDDAPN))
	switch {
	case c.Behaviour() == off:
		return struct{}{}, fmt.Errorf("%w: it is switched off", ErrCannotSend)
	case l == nil && m.apn == "":
		return struct{}{}, fmt.Errorf("%w: it has no Non-IP APN", ErrCannotSend)
	case l == nil:
		return struct{}{}, fmt.Errorf("%w: %q is not one of its Non-IP APNs", ErrCannotSend, m.apn)
	case len(t.queue) >= maxQueue:
		return struct{}{}, fmt.Errorf("%w: %d packets are waiting for a connection or for rate control", ErrCannotSend, maxQueue)
	}
	t.enqueue(l, m.payload)
	t.sendSoon(c)
	return struct{}{}, nil
}

func (t *terminal) sendSoon(c *actor.Context) {
	if c.Behaviour() == connected {
		t.flush(c)
	} else if c.Behaviour() != contacting {
		t.contact(c)
	}
}

func (t *terminal) enqueue(l *link, payload []byte) {
	l.wanted, t.queue = true, keepLatest(t.queue, outgoing{l, payload}, maxQueue)
}

func keepLatest[P any](packets []P, next P, limit int) []P {
	if len(packets) >= limit {
		packets = slices.Delete(packets, 0, 1)
	}
	return append(packets, next)
}

// flush has a connected device open the connections that it lacks, and send what it may.
func (t *terminal) flush(c *actor.Context) {
	for _, l := range t.allLinks() {
		if l.lacking() {
			t.transmit(c, radio.Connect{APN: l.apn, PCO: t.config.PCO.Bytes()})
			c.SetTimer(retryTimer, answerTime)
		}
	}
	t.sendQueue(c)
}

func (t *terminal) sendQueue(c *actor.Context) {
	t.queue = slices.DeleteFunc(t.queue, func(p outgoing) bool {
		if p.link.bearer == 0 || !p.link.admit(c) {
			return false
		}
		t.transmit(c, radio.UplinkData{Bearer: p.link.bearer, Payload: p.payload})
		t.status.Sent++
		return true
	})
}

func received(c *actor.Context, t *terminal, m radio.DownlinkData) {
	if t.linkOn(m.Bearer) == nil {
		return
	}
	t.status.Taken++
	t.status.Received = keepLatest(t.status.Received, slices.Clone(m.Payload), maxReceived)
	t.transmit(c, radio.Ack{Bearer: m.Bearer})
}
