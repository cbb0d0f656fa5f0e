package transport

import (
	"cmp"
	"container/heap"
	"fmt"
	"slices"
	"time"
)

// pending holds the calls that await answers.
type pending struct {
	calls  map[uint32]*call // by Hop-by-Hop id
	agenda agenda
	serial uint64
	alarm  alarm
}

func (p *pending) init(n *Node, ring func()) {
	p.calls, p.alarm = map[uint32]*call{}, alarm{node: n, ring: ring}
}

func (p *pending) add(c *call, wake time.Duration) {
	p.serial++
	c.wake, c.serial = wake, p.serial
	p.calls[c.header.HopByHop] = c
	c.link.pending++
	heap.Push(&p.agenda, c)
	p.setAlarm()
}

func (p *pending) remove(c *call) {
	delete(p.calls, c.header.HopByHop)
	c.link.pending--
	heap.Remove(&p.agenda, c.slot)
}

// on returns the calls on a link, or with nil all of them, in the order they were sent.
func (p *pending) on(link *conn) (calls []*call) {
	for _, c := range p.agenda {
		if link == nil || c.link == link {
			calls = append(calls, c)
		}
	}
	slices.SortFunc(calls, func(a, b *call) int { return cmp.Compare(a.serial, b.serial) })
	return calls
}

func (p *pending) setAlarm() {
	if len(p.agenda) > 0 {
		p.alarm.notAfter(p.agenda[0].wake)
	}
}

// patience is how long a link with a call on it may be silent before it is
// tested, and how long it then has to reply. Tw alone would notice a dead peer
// only after its requests had timed out.
func (n *Node) patience() time.Duration { return max(n.config.Timeout/4, 2*time.Second) }

// expire ends the calls that have run out of time, and has the links of the slow ones tested.
func (o *outbound) expire() {
	n, p := o.node, &o.pending
	var late []*call
	o.mu.Lock()
	p.alarm.stop()
	now := n.now()
	for len(p.agenda) > 0 && p.agenda[0].wake <= now {
		c := p.agenda[0]
		if now >= c.deadline {
			p.remove(c)
			late = append(late, c)
			continue
		}
		if now-c.link.lastHeard() >= n.patience() {
			c.link.probe()
		}
		c.wake = min(c.deadline, now+n.patience())
		heap.Fix(&p.agenda, 0)
	}
	p.setAlarm()
	o.mu.Unlock()
	for _, c := range late {
		n.counts.timeouts.Add(1)
		o.end(c, nil, fmt.Errorf("%w from %s", ErrTimeout, c.link.host))
	}
}

// agenda is a heap of calls, by when they need looking at.
type agenda []*call

func (a agenda) Len() int { return len(a) }

func (a agenda) Less(i, j int) bool {
	return a[i].wake < a[j].wake || a[i].wake == a[j].wake && a[i].serial < a[j].serial
}

func (a agenda) Swap(i, j int) {
	a[i], a[j] = a[j], a[i]
	a[i].slot, a[j].slot = i, j
}

func (a *agenda) Push(x any) {
	c := x.(*call)
	c.slot, *a = len(*a), append(*a, c)
}

func (a *agenda) Pop() any {
	last := len(*a) - 1
	(*a)[last], *a = nil, (*a)[:last]
	return nil
}
