package ue

import (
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

// DataConfig is the part of [Config] that is about Non-IP data.
type DataConfig struct {
	// Reading, if set, gives the nth packet, from 1, that the device sends by
	// itself: one at the end of each period. It must not block.
	Reading func(n int) []byte
}

// NonIP has a device keep a Non-IP connection to an APN.
func NonIP(apn tgpp.APN) Option { return func(c *Config) { c.NIDDAPN = apn } }

// Readings has a device send a packet whenever its period ends.
func Readings(reading func(n int) []byte) Option { return func(c *Config) { c.Reading = reading } }

// DataStatus is the part of [Status] that is about Non-IP data.
type DataStatus struct {
	// Open says whether the device has its connection.
	Open bool
	// Sent and Taken count its uplink and downlink packets.
	Sent, Taken int
	// Received is the latest downlink packets, up to 1,024, oldest first.
	Received [][]byte
}

type dataState struct {
	bearer   radio.Bearer // zero without a connection
	queue    [][]byte     // to send
	readings int
}

type pressUplink struct {
	actor.Returns[struct{}]
	payload []byte
}

// ErrCannotSend is returned by Uplink for a device that has no means to send.
var ErrCannotSend = errors.New("ue: the device cannot send")

// Uplink has the device send a packet, waking for it and opening its connection if need be.
func (d *Device) Uplink(payload []byte) error {
	_, err := actor.Call(context.Background(), d.address, pressUplink{payload: slices.Clone(payload)})
	return err
}

func (f *Fleet) defineData() {
	f.kind.When(connected,
		actor.On(opened), actor.On(notOpened), actor.On(disconnected), actor.On(received),
		actor.OnTimer(retryTimer, func(c *actor.Context, t *terminal) { t.flush(c) }))
	f.kind.When(idle, actor.On(disconnected))
	f.kind.Always(actor.OnQuery(uplink))
}

func (t *terminal) dataStatus() DataStatus {
	status := t.status.DataStatus
	status.Open, status.Received = t.bearer != 0, slices.Clone(status.Received)
	return status
}

func (t *terminal) connections() []radio.Connection {
	if t.bearer == 0 {
		return nil
	}
	return []radio.Connection{{Bearer: t.bearer, APN: t.config.NIDDAPN}}
}

func (t *terminal) dropConnections() { t.bearer = 0 }

func (t *terminal) lacksConnection() bool { return t.bearer == 0 && t.config.NIDDAPN != "" }

func (t *terminal) takeReading() {
	if t.config.Reading != nil && t.config.NIDDAPN != "" {
		t.readings++
		t.enqueue(t.config.Reading(t.readings))
	}
}

func uplink(c *actor.Context, t *terminal, m pressUplink) (struct{}, error) {
	switch {
	case c.Behaviour() == off:
		return struct{}{}, fmt.Errorf("%w: it is switched off", ErrCannotSend)
	case t.config.NIDDAPN == "":
		return struct{}{}, fmt.Errorf("%w: it has no Non-IP APN", ErrCannotSend)
	case len(t.queue) >= maxQueue:
		return struct{}{}, fmt.Errorf("%w: %d packets are waiting for a connection", ErrCannotSend, maxQueue)
	}
	t.enqueue(m.payload)
	if c.Behaviour() == connected {
		t.flush(c)
	} else if c.Behaviour() != contacting {
		t.contact(c)
	}
	return struct{}{}, nil
}

func (t *terminal) enqueue(payload []byte) { t.queue = keepLatest(t.queue, payload, maxQueue) }

func keepLatest(packets [][]byte, next []byte, limit int) [][]byte {
	if len(packets) >= limit {
		packets = slices.Delete(packets, 0, 1)
	}
	return append(packets, next)
}

// flush has a connected device open its connection, or send what waits for it.
func (t *terminal) flush(c *actor.Context) {
	if t.bearer == 0 {
		if t.config.NIDDAPN != "" {
			t.transmit(c, radio.Connect{APN: t.config.NIDDAPN})
			c.SetTimer(retryTimer, answerTime)
		}
		return
	}
	for _, payload := range t.queue {
		t.transmit(c, radio.UplinkData{Bearer: t.bearer, Payload: payload})
	}
	t.status.Sent += len(t.queue)
	t.queue = nil
}

func opened(c *actor.Context, t *terminal, m radio.Connected) {
	t.bearer = m.Bearer
	t.recover()
	c.Cancel(retryTimer)
	t.flush(c)
}

func notOpened(c *actor.Context, t *terminal, m radio.ConnectRefused) {
	t.bearer = 0
	t.retryLater(c, string(m.Cause), patienceWith(m.Cause))
}

func disconnected(c *actor.Context, t *terminal, m radio.Disconnected) {
	if m.Bearer == t.bearer {
		t.bearer = 0
		t.retryLater(c, "the network closed the connection", soon)
	}
}

func received(c *actor.Context, t *terminal, m radio.DownlinkData) {
	if m.Bearer != t.bearer {
		return
	}
	t.status.Taken++
	t.status.Received = keepLatest(t.status.Received, slices.Clone(m.Payload), maxReceived)
	t.transmit(c, radio.Ack{Bearer: m.Bearer})
}
