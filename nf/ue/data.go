package ue

import (
	"fmt"
	"slices"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device/radio"
)

// How many packets a device keeps: to send, and that it has received.
const (
	maxQueue    = 64
	maxReceived = 1024
)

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
