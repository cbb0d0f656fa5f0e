package actor

import (
	"sync"
	"sync/atomic"

	proto "github.com/asynkron/protoactor-go/actor"
)

// An envelope is a message on its way. With neither an address nor a reply it is
// the runtime's own, for the shard.
type envelope struct {
	to      Address
	message Message
	reply   Reply // if it is an awaited result
	expiry  bool  // if it is a timer's
	// A message from within the family is stored with its cause, and so must
	// not wait or be lost: once it may end a back-off, and once survive a panic.
	pressing, spare bool
}

// A batch is the one protoactor message of a run of a shard.
type batch []envelope

// mailbox is a shard's protoactor mailbox. The stock ones either have no bound
// or spin when full, allocate for each message, and hold a worker until they
// are empty. This one hands over a batch and then gives the worker up.
type mailbox struct {
	invoker    proto.MessageInvoker
	dispatcher proto.Dispatcher
	task       func()

	// backlog counts the envelopes not yet handled, here or waiting for their
	// family, and the reads and writes under way.
	backlog atomic.Int64

	mu        sync.Mutex
	queue     []envelope
	control   []any // protoactor's own
	scheduled bool
	closed    bool

	batch batch
}

// put queues an envelope, unless the mailbox is closed.
func (m *mailbox) put(e envelope) bool {
	m.mu.Lock()
	if m.closed {
		m.mu.Unlock()
		return false
	}
	m.backlog.Add(1)
	m.queue = append(m.queue, e)
	m.unlockAndSchedule()
	return true
}

func (m *mailbox) unlockAndSchedule() {
	idle := !m.scheduled
	m.scheduled = true
	m.mu.Unlock()
	if idle {
		m.dispatcher.Schedule(m.task)
	}
}

// close reports whether the mailbox was empty, and if so takes no more.
func (m *mailbox) close() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.closed = len(m.queue) == 0
	return m.closed
}

func (m *mailbox) abandon() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.closed = true
}

func (m *mailbox) run() {
	m.mu.Lock()
	control := m.control
	m.batch, m.queue, m.control = m.queue, m.batch[:0], nil
	m.mu.Unlock()

	for _, message := range control {
		m.invoker.InvokeSystemMessage(message)
	}
	m.invoker.InvokeUserMessage(&m.batch)
	m.backlog.Add(-int64(len(m.batch)))
	clear(m.batch)

	m.mu.Lock()
	more := len(m.queue)+len(m.control) > 0
	m.scheduled = more
	m.mu.Unlock()
	if more {
		m.dispatcher.Schedule(m.task)
	}
}

// The rest is proto.Mailbox.

func (m *mailbox) PostUserMessage(message any) { m.put(envelope{message: message}) }

func (m *mailbox) PostSystemMessage(message any) {
	m.mu.Lock()
	m.control = append(m.control, message)
	m.unlockAndSchedule()
}

func (m *mailbox) RegisterHandlers(invoker proto.MessageInvoker, dispatcher proto.Dispatcher) {
	m.invoker, m.dispatcher, m.task = invoker, dispatcher, m.run
}

func (m *mailbox) Start() {}

func (m *mailbox) UserMessageCount() int { return int(m.backlog.Load()) }

// dispatcher runs protoactor's mailboxes in a World.
type dispatcher struct{ World }

func (dispatcher) Throughput() int { return maxBacklog }
