package monitoring

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

const (
	// Longer than an IWK-SCEF, or an HSS, waits for the node behind it.
	answerTime = 12 * time.Second
	// The reports of one event that wait at a node.
	maxReports = 64
)

// The deadlines of what is owed. Only at the HSS has an event two peers at once.
const (
	retryNodes actor.Timer = "retryNodes"
)

// A courier sends an actor's requests to one peer, one at a time, until each is
// answered for good. Its deadline is set from the sending until then, and so
// brings the request back after a crash as it does after a failure.
type courier struct {
	owed.Debt

	request diameter.Request
}

// IsZero keeps the request in flight, which is not stored, from changing what is.
func (o courier) IsZero() bool { return o.FailingSince.IsZero() }

// busy reports whether a request is in flight, or waits to be sent again.
func busy(c *actor.Context, deadline actor.Timer) bool {
	_, set := c.Expiry(deadline)
	return set
}

// track makes req the request in flight, and returns the option with which to send it.
func (o *courier) track(c *actor.Context, deadline actor.Timer, req diameter.Request) transport.Option {
	o.request = req
	c.SetDeadline(deadline, c.Now().Add(answerTime+time.Second))
	return transport.Within(answerTime)
}

// drop forgets the request in flight, whose answer no longer matters.
func (o *courier) drop(c *actor.Context, deadline actor.Timer) {
	*o = courier{}
	c.Cancel(deadline)
}

// over reports whether the request in flight has ended for good. If it failed
// in a way that may pass, the deadline is when to send it again.
func (o *courier) over(c *actor.Context, deadline actor.Timer, req diameter.Request, err error) bool {
	if req != o.request || o.AgainAt(c, deadline, err) {
		return false
	}
	o.drop(c, deadline)
	return true
}

// A backlog is the reports that an event has yet to deliver, oldest first.
type backlog []queued

type queued struct {
	// Serial makes the Session-Id, which is the same at each try.
	Serial uint64 `cbor:"1,keyasint"`
	Report []byte `cbor:"2,keyasint"`
}

func (b *backlog) add(c *actor.Context, report *tgpp.MonitoringEventReport) {
	var serial [8]byte
	c.Random(serial[:])
	b.addAs(c, binary.BigEndian.Uint64(serial[:]), report)
}

// addAs makes room, if it must, by dropping the oldest report that is not in flight.
func (b *backlog) addAs(c *actor.Context, serial uint64, report *tgpp.MonitoringEventReport) {
	encoded, err := report.MarshalBinary()
	if err != nil {
		c.Logger().Error("monitoring report dropped", "error", err)
		return
	}
	if len(*b) >= maxReports {
		c.Logger().Error("monitoring report dropped: the SCEF has not taken those before it", "waiting", len(*b))
		*b = slices.Delete(*b, 1, 2)
	}
	*b = append(*b, queued{serial, encoded})
}

// first returns the oldest report, and the session in which this host sends it.
func (b backlog) first(host diameter.Identity) (session string, reports []tgpp.MonitoringEventReport) {
	reports = make([]tgpp.MonitoringEventReport, 1)
	if err := reports[0].UnmarshalBinary(b[0].Report); err != nil {
		// add made it, so the store is damaged. In a turn, this is a local crash.
		panic(fmt.Errorf("stored report: %w", err))
	}
	return fmt.Sprintf("%s;%d;%d;report", host, b[0].Serial>>32, uint32(b[0].Serial)), reports
}

func (b *backlog) pop() {
	if *b = slices.Delete(*b, 0, min(1, len(*b))); len(*b) == 0 {
		*b = nil
	}
}
