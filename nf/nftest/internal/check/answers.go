package check

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// oneAnswer holds that:
//   - no request is answered twice;
//   - no request goes unanswered, unless its link or one of its two nodes had a fault;
//   - once the core is drained, no node serves a request or awaits an answer.
//
// Since it pairs answers with requests, it is also the source of the exchange event.
type oneAnswer struct {
	pending table[requestID, exchange]
}

// A requestID identifies a request on one link.
type requestID struct {
	from, to string
	hopByHop uint32
}

// An exchange is a request on one link, and its answer. If its application is known,
// the invariants observe it twice: when the request is sent, and when the answer is.
type exchange struct {
	// MessageSent describes the request.
	MessageSent
	request, answer diameter.Message
	answered        bool
	result          diameter.Result
}

func (x *exchange) succeeded() bool { return x.answered && x.result.OK() }

// firstHop reports whether the request's sender is its origin, and not an agent that passes it on.
func (x *exchange) firstHop() bool {
	origin, _, _ := strings.Cut(string(x.request.Common().OriginHost), ".")
	return origin == x.From
}

func (x *exchange) sessionID() string { return x.request.Common().SessionID }

// maxAnswerTime is longer than any node takes to answer a request.
const maxAnswerTime = 2 * time.Minute

func (o *oneAnswer) observe(c *Checker, e Event) {
	switch e := e.(type) {
	case MessageSent:
		if e.IsRequest {
			o.onRequest(c, e)
		} else {
			o.onAnswer(c, e)
		}
	case AuditEnded:
		o.checkOverdue(c)
	case IdleDayPassed:
		if e.Incoming+e.Outgoing > 0 {
			c.Violate(OneAnswer, "", "%s still serves %d requests and awaits %d answers", e.Node, e.Incoming, e.Outgoing)
		}
	}
}

func (o *oneAnswer) onRequest(c *Checker, m MessageSent) {
	id := requestID{m.From, m.To, m.HopByHop}
	delete(o.pending, id) // a restarted node may use the Hop-by-Hop Identifier again
	x := o.pending.at(id)
	x.MessageSent, x.request = m, m.Decoded
	if x.request != nil {
		c.Observe(x)
	}
}

func (o *oneAnswer) onAnswer(c *Checker, m MessageSent) {
	id := requestID{m.To, m.From, m.HopByHop}
	x := o.pending[id]
	if x == nil {
		c.Violate(OneAnswer, m.Device, "%s answers no request, or one that was already answered", m.Text)
		return
	}
	delete(o.pending, id)
	x.answer, x.result, x.answered = m.Decoded, m.Result, true
	if x.request != nil && x.answer != nil {
		c.Observe(x)
	}
}

func (o *oneAnswer) checkOverdue(c *Checker) {
	oldestFirst := slices.SortedFunc(maps.Keys(o.pending), func(a, b requestID) int {
		return cmp.Or(o.pending[a].At.Compare(o.pending[b].At), cmp.Compare(a.hopByHop, b.hopByHop))
	})
	for _, id := range oldestFirst {
		x := o.pending[id]
		due := x.At.Add(maxAnswerTime)
		if due.Before(c.now()) && !c.faultBetween(x.At, due, atNodes(x.From, x.To)) {
			c.Violate(OneAnswer, x.Device, "%s, sent at %s, has had no answer, and no fault explains that", x.Text, x.At.Format(TimeLayout))
			delete(o.pending, id)
		}
	}
}
