package main

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// The low half of a Hop-by-Hop id is the request's slot, and the high half counts the slot's uses.
const maxSlots = 1 << 16

// A request is the record of one request in flight. Its times count from the start of the run.
type request struct {
	hopByHop, endToEnd uint32
	serial             serial
	pending            bool
	device             uint32
	due, sent          time.Duration
}

// A link is one connection and its share of the run. With n links, each takes every nth device
// and every nth position in the schedule, so a device always has the same Origin-Host. One
// goroutine reads and another writes, both in batches that are as large as possible.
type link struct {
	peer
	run       *run
	index     int
	templates []*template // by variant
	wake      chan struct{}

	mu            sync.Mutex
	checker       checker
	random        rand.PCG
	slots         []request
	free          []uint16
	endToEnd      uint32
	quota         int64  // how many requests this link is to send
	out           []byte // waiting for the writer
	disconnecting bool   // a DPR has been sent or received
	counters
}

// wakeWriter makes the writer send whatever is due.
func (l *link) wakeWriter() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *link) write(stop <-chan struct{}) error {
	var batch []byte
	for {
		select {
		case <-l.wake:
		case <-stop:
			return nil
		}
		l.mu.Lock()
		l.queueDueRequests(l.run.now())
		batch, l.out = l.out, batch[:0]
		l.mu.Unlock()
		if len(batch) > 0 {
			if _, err := l.conn.Write(batch); err != nil {
				return err
			}
		}
	}
}

// queueDueRequests adds to out every request that is due, as long as there are free slots.
func (l *link) queueDueRequests(now time.Duration) {
	r := l.run
	for len(l.free) > 0 && l.sending(now) {
		position, due := l.sent*int64(r.connections)+int64(l.index), now
		if r.rate > 0 {
			if due = r.dueAt(position); due > now {
				return
			}
		}
		if !r.once {
			// Choose one of this link's devices at random.
			share := uint64(r.share(int64(len(r.fleet.devices)), l.index))
			position = int64(l.random.Uint64()>>32*share>>32)*int64(r.connections) + int64(l.index)
		}
		req := &l.slots[l.free[len(l.free)-1]]
		l.free, l.endToEnd, l.sent = l.free[:len(l.free)-1], l.endToEnd+1, l.sent+1
		*req = request{hopByHop: req.hopByHop + maxSlots, endToEnd: l.endToEnd, pending: true, device: uint32(position), due: due, sent: now}
		putDecimal(req.serial[:], req.endToEnd)
		d := &r.fleet.devices[position]
		l.out = l.templates[d.variant].append(l.out, req, d)
	}
}

// sending reports whether the link has requests left to send, and time to send them.
func (l *link) sending(now time.Duration) bool { return l.sent < l.quota && now < l.run.cutoff }

// errDisconnected ends the reader when the DPA has come.
var errDisconnected = errors.New("disconnected")

func (l *link) read() error {
	for {
		l.mu.Lock()
		err := l.handleFrames(l.run.now())
		// At a fixed rate the pacer wakes the writer. The reader does so only if bytes are waiting or
		// the link is behind schedule.
		if l.run.rate == 0 || len(l.out) > 0 || l.run.dueAt(l.sent*int64(l.run.connections)+int64(l.index)) < l.run.now()-minPause {
			l.wakeWriter()
		}
		l.mu.Unlock()
		if err == nil {
			err = l.fill()
		}
		if err != nil {
			return err
		}
	}
}

// handleFrames handles every whole message that has been read.
func (l *link) handleFrames(now time.Duration) error {
	for {
		frame, err := l.next()
		switch {
		case frame == nil:
			return err
		case diameter.Flags(frame[4])&diameter.FlagRequest != 0:
			l.onRequest(frame)
		case l.disconnecting && binary.BigEndian.Uint32(frame[4:])&(1<<24-1) == commandDP:
			return errDisconnected
		default:
			l.onAnswer(frame, now)
		}
	}
}

// onRequest answers a request from the server. A DPR ends the run.
func (l *link) onRequest(frame []byte) {
	header, _ := diameter.ParseHeader(frame)
	l.out = l.appendAnswer(l.out, header, frame[diameter.HeaderLen:])
	switch {
	case header.App != diameter.AppBase:
		l.served++
	case header.Code == commandDP:
		l.disconnecting, l.quota = true, l.sent
		l.run.fail(errors.New("the server parted with a DPR"))
	}
}

// onAnswer matches an answer to its request, checks it and counts it.
func (l *link) onAnswer(frame []byte, now time.Duration) {
	hopByHop := binary.BigEndian.Uint32(frame[12:])
	slot := int(hopByHop % maxSlots)
	if slot >= len(l.slots) || !l.slots[slot].pending || l.slots[slot].hopByHop != hopByHop {
		l.unmatched++
		return
	}
	req := &l.slots[slot]
	result, err := l.checker.check(frame, req)
	l.count(result, err, now-req.due)
	l.release(req, now)
}

func (l *link) release(req *request, now time.Duration) {
	req.pending, l.free, l.last = false, append(l.free, uint16(req.hopByHop%maxSlots)), now
}

// expire counts the requests sent before a time as unanswered, and reports whether the link has finished.
func (l *link) expire(before, now time.Duration) (over bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := range l.slots {
		if req := &l.slots[i]; req.pending && req.sent < before {
			l.unanswered++
			l.release(req, now)
			l.wakeWriter()
		}
	}
	return len(l.free) == len(l.slots) && !l.sending(now)
}

// stopSending ends the sending early. Requests in flight may still be answered.
func (l *link) stopSending() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.quota = l.sent
}

// sendDPR begins to disconnect (RFC 6733 5.4), unless the server has already done so.
func (l *link) sendDPR() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.disconnecting {
		const rebooting = 0 // the only Disconnect-Cause after which we are expected to reconnect
		l.disconnecting, l.out = true, append(l.out, l.request(commandDP, unsigned(avpDisconnectCause, rebooting))...)
		l.wakeWriter()
	}
}
