package outbound

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor/due"
	"github.com/troupe-nf/troupe/transport/internal/local"
	"github.com/troupe-nf/troupe/transport/internal/peer"
)

// pending holds the requests that await answers. The Sender's lock guards it.
type pending struct {
	byHopByHop  map[uint32]*Request
	checks      due.Queue[*Request] // by when each is next checked for a timeout or a silent link
	alarm       local.Alarm
	transmitted uint64
}

// A place is where a request stands among those pending.
type place struct {
	order uint64 // of its latest transmission
	slot  due.Slot
}

func (p *pending) add(r *Request, checkAt time.Duration) {
	p.transmitted++
	r.order = p.transmitted
	p.byHopByHop[r.Header.HopByHop] = r
	r.link.Pending++
	p.checks.Book(r, &r.slot, int64(checkAt))
	p.alarm.RingBy(checkAt)
}

func (p *pending) remove(r *Request) {
	delete(p.byHopByHop, r.Header.HopByHop)
	r.link.Pending--
	p.checks.Cancel(&r.slot)
}

// all returns the pending requests in the order they were sent.
func (p *pending) all() []*Request { return inOrder(p.checks.Items()) }

// on returns the requests that are pending on a link, in the order they were sent.
func (p *pending) on(link *peer.Conn) []*Request {
	return inOrder(slices.DeleteFunc(p.checks.Items(), func(r *Request) bool { return r.link != link }))
}

func inOrder(requests []*Request) []*Request {
	slices.SortFunc(requests, func(a, b *Request) int { return cmp.Compare(a.order, b.order) })
	return requests
}

// nextCheck returns when a request next needs attention.
func (s *Sender) nextCheck(r *Request, now time.Duration) time.Duration {
	return min(r.deadline, now+s.config.ProbeAfter)
}

// onAlarm ends the requests that have timed out. It has a link tested if a request is waiting on it and it is silent.
func (s *Sender) onAlarm() {
	p := &s.pending
	var timedOut []*Request
	s.mu.Lock()
	p.alarm.Stop()
	now := s.config.Clock.Now()
	for p.checks.Len() > 0 {
		r, at := p.checks.First()
		if time.Duration(at) > now {
			p.alarm.RingBy(time.Duration(at))
			break
		}
		if now >= r.deadline {
			p.remove(r)
			timedOut = append(timedOut, r)
			continue
		}
		if now-r.link.LastReceived() >= s.config.ProbeAfter {
			r.link.Probe()
		}
		p.checks.Book(r, &r.slot, int64(s.nextCheck(r, now)))
	}
	s.mu.Unlock()
	for _, r := range timedOut {
		s.timeouts.Add(1)
		s.end(r, nil, fmt.Errorf("%w from %s", ErrTimeout, r.link.Host()))
	}
}
