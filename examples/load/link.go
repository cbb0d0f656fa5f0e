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

// A request is one that awaits its answer. Its times are since the start of the run.
type request struct {
	hopByHop, endToEnd uint32
	serial             serial
	pending            bool
	device             uint32
	due, sent          time.Duration
}

// A link is one connection and its share of the run. Of n links, the ith has
// every nth device and every nth place in the schedule, so a device stays with
// one Origin-Host. One goroutine reads and another writes, each all that it can at once.
type link struct {
	peer
	run       *run
	index     int
	templates []*template // by form
	wake      chan struct{}

	mu       sync.Mutex
	judge    judge
	random   rand.PCG
	slots    []request
	free     []uint16
	endToEnd uint32
	quota    int64  // how many it is to send
	out      []byte // waiting for the writer
	parting  bool
	tally
}

// nudge has the writer look for work.
func (l *link) nudge() {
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
		l.compose(l.run.now())
		batch, l.out = l.out, batch[:0]
		l.mu.Unlock()
		if len(batch) > 0 {
			if _, err := l.conn.Write(batch); err != nil {
				return err
			}
		}
	}
}

// compose adds to out every request that is due and has a slot.
func (l *link) compose(now time.Duration) {
	r := l.run
	for len(l.free) > 0 && l.sending(now) {
		place, due := l.sent*int64(r.connections)+int64(l.index), now
		if r.rate > 0 {
			if due = r.dueAt(place); due > now {
				return
			}
		}
		if !r.once {
			share := uint64(r.share(int64(len(r.fleet.devices)), l.index))
			place = int64(l.random.Uint64()>>32*share>>32)*int64(r.connections) + int64(l.index)
		}
		req := &l.slots[l.free[len(l.free)-1]]
		l.free, l.endToEnd, l.sent = l.free[:len(l.free)-1], l.endToEnd+1, l.sent+1
		*req = request{hopByHop: req.hopByHop + maxSlots, endToEnd: l.endToEnd, pending: true, device: uint32(place), due: due, sent: now}
		putDecimal(req.serial[:], req.endToEnd)
		d := &r.fleet.devices[place]
		l.out = l.templates[d.form].append(l.out, req, d)
	}
}

func (l *link) sending(now time.Duration) bool { return l.sent < l.quota && now < l.run.cutoff }

// errParted ends a reader that has had its DPA.
var errParted = errors.New("parted")

func (l *link) read() error {
	for {
		l.mu.Lock()
		err := l.takeAll(l.run.now())
		// At a fixed rate it is the pacer that wakes the writer, unless that is behind.
		if l.run.rate == 0 || len(l.out) > 0 || l.run.dueAt(l.sent*int64(l.run.connections)+int64(l.index)) < l.run.now()-minPause {
			l.nudge()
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

func (l *link) takeAll(now time.Duration) error {
	for {
		frame, err := l.next()
		switch {
		case frame == nil:
			return err
		case diameter.Flags(frame[4])&diameter.FlagRequest != 0:
			l.serve(frame)
		case l.parting && binary.BigEndian.Uint32(frame[4:])&(1<<24-1) == commandDP:
			return errParted
		default:
			l.settle(frame, now)
		}
	}
}

func (l *link) serve(frame []byte) {
	header, _ := diameter.ParseHeader(frame)
	l.out = l.appendAnswer(l.out, header, frame[diameter.HeaderLen:])
	switch {
	case header.App != diameter.AppBase:
		l.served++
	case header.Code == commandDP:
		l.parting, l.quota = true, l.sent
		l.run.fail(errors.New("the server parted with a DPR"))
	}
}

// settle counts an answer.
func (l *link) settle(frame []byte, now time.Duration) {
	hopByHop := binary.BigEndian.Uint32(frame[12:])
	slot := int(hopByHop % maxSlots)
	if slot >= len(l.slots) || !l.slots[slot].pending || l.slots[slot].hopByHop != hopByHop {
		l.unmatched++
		return
	}
	req := &l.slots[slot]
	result, err := l.judge.check(frame, req)
	l.count(result, err, now-req.due)
	l.release(req, now)
}

func (l *link) release(req *request, now time.Duration) {
	req.pending, l.free, l.last = false, append(l.free, uint16(req.hopByHop%maxSlots)), now
}

// expire gives up the requests sent before a time, and reports whether the link's work is over.
func (l *link) expire(before, now time.Duration) (over bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := range l.slots {
		if req := &l.slots[i]; req.pending && req.sent < before {
			l.unanswered++
			l.release(req, now)
			l.nudge()
		}
	}
	return len(l.free) == len(l.slots) && !l.sending(now)
}

// halt ends the sending early.
func (l *link) halt() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.quota = l.sent
}

// part sends a DPR, unless the server has.
func (l *link) part() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.parting {
		const rebooting = 0 // the one cause after which a server need not keep us out
		l.parting, l.out = true, append(l.out, l.request(commandDP, unsigned(avpDisconnectCause, rebooting))...)
		l.nudge()
	}
}
