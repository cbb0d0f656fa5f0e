package link

import "sync"

// Loop is a connection from a node to itself: it receives what it sends.
type Loop struct {
	schedule func(task func())
	receiver Receiver

	mu        sync.Mutex
	queue     []byte
	scheduled bool
}

// NewLoop returns a Loop that delivers in tasks given to schedule.
func NewLoop(schedule func(task func())) *Loop { return &Loop{schedule: schedule} }

// Start implements Conn.
func (l *Loop) Start(r Receiver) { l.receiver = r }

// Send implements Conn.
func (l *Loop) Send(frame []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.queue = append(l.queue, frame...)
	if !l.scheduled {
		l.scheduled = true
		l.schedule(l.deliver)
	}
}

func (l *Loop) deliver() {
	l.mu.Lock()
	data := l.queue
	l.queue = nil
	l.mu.Unlock()

	l.receiver.Receive(data)

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.scheduled = len(l.queue) > 0; l.scheduled {
		l.schedule(l.deliver)
	}
}

// Queued is always 0. The node's limit on pending requests bounds the queue.
func (*Loop) Queued() int { return 0 }

// Close does nothing: a Loop holds nothing.
func (*Loop) Close() {}

// Abort does nothing.
func (*Loop) Abort() {}

// Info implements Conn.
func (*Loop) Info() Info { return Info{Remote: "this node"} }
