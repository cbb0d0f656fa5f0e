package roaming

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
)

// A Ledger keeps charging records from before their request is forwarded until
// the sink has them. It has an account for each roamer.
type Ledger struct {
	accounts actor.Kind[account]
	sink     Sink
}

type account struct {
	// Passing are the records whose requests await an answer.
	Passing   []entry  `cbor:"1,keyasint,omitempty"`
	Unwritten []Record `cbor:"2,keyasint,omitempty"`
	// Charged are the ids of the latest reports, which their sender may repeat.
	Charged []string `cbor:"3,keyasint,omitempty"`

	writing bool
}

type entry struct {
	Record Record    `cbor:"1,keyasint"`
	Lapses time.Time `cbor:"2,keyasint"`
}

type (
	opening struct {
		actor.Returns[struct{}]
		record Record
		wait   time.Duration
	}
	closing struct {
		record   Record
		accepted bool
	}
	written int
)

const (
	settled actor.Behaviour = "settled"
	open    actor.Behaviour = "open"

	lapse   actor.Timer = "lapse"
	rewrite actor.Timer = "rewrite"
	forget  actor.Timer = "forget"
)

const (
	// With this many records in hand, an account's traffic is refused rather than go uncharged.
	maxRecords = 256
	maxCharged = 16
	// Longer than a serving node waits between two tries of a report.
	rememberTime = 15 * time.Minute
	writeTime    = 10 * time.Second
	rewriteTime  = 30 * time.Second
)

// NewLedger adds a ledger to a system that has yet to start.
func NewLedger(system *actor.System, sink Sink) *Ledger {
	l := &Ledger{accounts: actor.Define[account](system, "charging-account"), sink: sink}
	l.accounts.When(settled)
	l.accounts.When(open,
		actor.OnResult(l.written),
		actor.OnTimer(lapse, l.review),
		actor.OnTimer(rewrite, l.review),
		actor.OnResumed(l.resume))
	l.accounts.Always(
		actor.OnQuery(l.open),
		actor.On(l.close),
		actor.OnTimer(forget, func(_ *actor.Context, a *account) { a.Charged = nil }))
	return l
}

// Open stores a record, and then calls forward, which must not block. With an
// error, the request is to be refused. A record that is not closed within wait
// had no answer, and is dropped. Neither Open nor Close blocks.
func (l *Ledger) Open(r Record, wait time.Duration, forward func(error)) {
	actor.Post(l.accountOf(r), opening{record: r, wait: wait}, func(_ struct{}, err error) { forward(err) })
}

// Close takes the outcome of the request. With nil the sink is given the record, and otherwise it is dropped.
func (l *Ledger) Close(r Record, outcome error) { l.accountOf(r).Deliver(closing{r, outcome == nil}) }

// A report need not name its device, so each event has an account of its own.
func (l *Ledger) accountOf(r Record) actor.Address {
	if r.Kind == Report {
		return l.accounts.At(fmt.Sprintf("%d@%s", r.Reference, r.SCEF.Canonical()))
	}
	return l.accounts.At(cmp.Or(string(r.IMSI), "unnamed"))
}

func (l *Ledger) open(c *actor.Context, a *account, q opening) (struct{}, error) {
	a.withdraw(q.record.ID)
	if len(a.Passing)+len(a.Unwritten) >= maxRecords {
		return struct{}{}, fmt.Errorf("%w: the charging records of %s are not being written", actor.ErrBusy, c.Key())
	}
	q.record.Time = c.Now()
	a.Passing = append(a.Passing, entry{q.record, c.Now().Add(q.wait)})
	l.review(c, a)
	return struct{}{}, nil
}

func (l *Ledger) close(c *actor.Context, a *account, m closing) {
	a.withdraw(m.record.ID)
	if m.accepted {
		m.record.Time = c.Now()
		a.charge(c, m.record)
	}
	l.review(c, a)
}

// resume charges for what was passing, since no answer can come any more.
func (l *Ledger) resume(c *actor.Context, a *account) {
	for _, e := range a.Passing {
		e.Record.Unconfirmed = true
		a.charge(c, e.Record)
	}
	a.Passing = nil
	l.review(c, a)
}

func (a *account) withdraw(id string) {
	a.Passing = slices.DeleteFunc(a.Passing, func(e entry) bool { return e.Record.ID == id })
}

func (a *account) charge(c *actor.Context, r Record) {
	if slices.Contains(a.Charged, r.ID) {
		return
	}
	a.Unwritten = append(a.Unwritten, r)
	if r.Kind == Report {
		a.Charged = append(a.Charged[max(0, len(a.Charged)+1-maxCharged):], r.ID)
		c.SetDeadline(forget, c.Now().Add(rememberTime))
	}
}

// review drops what has lapsed, and has the sink take what is due.
func (l *Ledger) review(c *actor.Context, a *account) {
	a.Passing = slices.DeleteFunc(a.Passing, func(e entry) bool { return !e.Lapses.After(c.Now()) })
	c.Cancel(lapse)
	if len(a.Passing) > 0 {
		first := slices.MinFunc(a.Passing, func(a, b entry) int { return a.Lapses.Compare(b.Lapses) })
		c.SetTimer(lapse, first.Lapses.Sub(c.Now()))
	}
	if _, backingOff := c.Expiry(rewrite); len(a.Unwritten) > 0 && !a.writing && !backingOff {
		records := slices.Clone(a.Unwritten)
		actor.Do(c, writeTime, func(ctx context.Context) (written, error) { return written(len(records)), l.sink(ctx, records) })
		a.writing = true
	}
	if len(a.Passing)+len(a.Unwritten) > 0 {
		c.Become(open)
		return
	}
	a.Passing, a.Unwritten = nil, nil
	c.Become(settled)
}

func (l *Ledger) written(c *actor.Context, a *account, n written, err error) {
	a.writing = false
	if err != nil {
		c.Logger().Error("charging records not written, and kept", "records", len(a.Unwritten), "error", err)
		c.SetTimer(rewrite, rewriteTime)
		return
	}
	a.Unwritten = a.Unwritten[n:]
	l.review(c, a)
}
