package trigger

import (
	"cmp"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/internal/owed"
	"github.com/troupe-nf/troupe/procedures/retry"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6c"
	"github.com/troupe-nf/troupe/transport/tgpp/t4"
)

// A courier is the UE context at an SMS-SC. It takes a device's triggers to it
// one at a time, and waits for it when it is away.
type courier struct {
	MSISDN tgpp.MSISDN `cbor:"1,keyasint,omitzero"`
	// Route is the serving nodes as last heard of.
	Route []hop `cbor:"2,keyasint,omitempty"`
	// Latest is the stamp of the last trigger to arrive, and Sending that of the one in transfer.
	Latest  int64 `cbor:"3,keyasint,omitzero"`
	Sending int64 `cbor:"4,keyasint,omitzero"`
	// Flagged means that the HSS has the device as absent or full.
	Flagged bool `cbor:"5,keyasint,omitzero"`
	// Recheck is the last wait for an alert that did not come.
	Recheck time.Duration `cbor:"6,keyasint,omitzero"`
	Debt    owed.Debt     `cbor:"7,keyasint,omitzero"`
	// Promised means that a serving node has named a time, which counts for more than the HSS's flags.
	Promised bool `cbor:"8,keyasint,omitzero"`

	attempt attempt
	// stirred means that there has been news of the device since the attempt began.
	stirred bool
}

type (
	// An arrival tells a courier of a new trigger, and of what its DTR knew.
	arrival struct {
		stamp          int64
		msisdn         tgpp.MSISDN
		route          []hop
		absent, urgent bool
	}
	// A departure tells it that a trigger is no longer pending.
	departure struct{}
	// concluded follows the outcomes that a courier has sent, and so comes once they have been heard.
	concluded struct {
		then func(*actor.Context, *courier)
	}
)

const (
	awaitingSRA actor.Behaviour = "awaitingSRA"
	awaitingTFA actor.Behaviour = "awaitingTFA"
	awaitingRDA actor.Behaviour = "awaitingRDA"
	waiting     actor.Behaviour = "waiting"
	resting     actor.Behaviour = "resting"
)

// An alert can be lost, or overtake the report of the absence that it ends. So a
// courier looks for itself too, ever less often.
const (
	firstRecheck  = 30 * time.Second
	recheckFactor = 8
	lastRecheck   = 24 * time.Hour
)

func (sc *centre) defineCourier() {
	k := actor.Define[courier](sc.node.System(), "smssc-ue")
	sc.couriers = k
	sc.byMSISDN = k.Index("msisdn", func(u *courier) string { return string(u.MSISDN) })
	start := actor.On(sc.start)

	k.When(idle,
		start,
		actor.OnResumed(sc.askForRoute))
	k.When(awaitingSRA,
		transport.OnAnswer(sc.routed),
		actor.OnResumed(sc.askForRoute))
	k.When(awaitingTFA,
		transport.OnAnswer(sc.forwarded),
		actor.OnResumed(sc.beginAttempt))
	k.When(awaitingRDA,
		transport.OnAnswer(sc.statusReported),
		actor.OnResumed(sc.askForRoute))
	k.When(waiting,
		actor.On(sc.startIfPromising),
		transport.Serve(func(c *actor.Context, u *courier, _ *s6c.ALR) (*s6c.ALA, error) {
			u.Recheck = 0
			sc.askForRoute(c, u)
			return nil, nil
		}),
		actor.On(func(c *actor.Context, u *courier, _ departure) {
			if sc.first(c) == nil {
				rest(c, u)
			}
		}),
		actor.OnTimer(retry.Timer, sc.askForRoute))
	k.When(resting,
		start,
		actor.OnTimer(retry.Timer, sc.askForRoute))
	k.Always(
		actor.On(func(c *actor.Context, u *courier, m arrival) {
			u.note(m)
			// The attempt under way serves the new trigger too, unless it is over or took another way.
			u.stirred = u.stirred || m.urgent && c.Behaviour() == awaitingRDA ||
				len(m.route) > 0 && (len(u.Route) == 0 || m.route[0] != u.Route[0])
		}),
		transport.Serve(func(c *actor.Context, u *courier, _ *s6c.ALR) (*s6c.ALA, error) {
			u.stirred = c.Behaviour() != idle
			return nil, nil
		}),
		actor.On(func(c *actor.Context, u *courier, m concluded) {
			u.Sending = 0
			c.Publish(transferEnded{})
			// A recall that has waited for this goes before the next transfer.
			c.Send(c.Self(), m.then)
		}),
		actor.On(func(c *actor.Context, u *courier, then func(*actor.Context, *courier)) { then(c, u) }))
}

func (u *courier) note(m arrival) {
	u.Latest, u.MSISDN = max(u.Latest, m.stamp), cmp.Or(m.msisdn, u.MSISDN)
}

// start is what 5.2.1.3 says of routing information.
func (sc *centre) start(c *actor.Context, u *courier, m arrival) {
	u.note(m)
	c.Cancel(retry.Timer)
	switch {
	case len(m.route) > 0:
		u.Route = m.route
		sc.beginAttempt(c, u)
	case m.absent:
		u.attempt, u.stirred = attempt{}, false
		u.attempt.absentAt(viaMME, outcome{Diagnostic: t4.AbsentSubscriberDiagnosticT4UEDeregistered}, nil)
		sc.endAttempt(c, u)
	default:
		sc.askForRoute(c, u)
	}
}

// startIfPromising lets a trigger join those that wait, if it brings no reason to try again.
func (sc *centre) startIfPromising(c *actor.Context, u *courier, m arrival) {
	if m.absent && !m.urgent {
		u.note(m)
		return
	}
	sc.start(c, u, m)
}

// first returns the trigger to deliver next, or nil: by priority, and then in order of arrival.
func (sc *centre) first(c *actor.Context) (first *stored) {
	for _, t := range sc.pendingTriggers(c) {
		if c.Now().Before(t.Expires) && (first == nil || t.Priority && !first.Priority || t.Priority == first.Priority && t.Stamp < first.Stamp) {
			first = t
		}
	}
	return first
}

// finish ends the pending triggers that match, and then goes on.
func (sc *centre) finish(c *actor.Context, how outcome, match func(*stored) bool, then func(*actor.Context, *courier)) {
	for id, t := range sc.pendingTriggers(c) {
		if match(t) {
			c.Send(sc.triggers.Child(c.Key(), id), how)
		}
	}
	c.Send(c.Self(), concluded{then})
}

// awaitAlert waits for the device, at the longest until the time that its serving node asked for.
func (sc *centre) awaitAlert(c *actor.Context, u *courier) {
	a := u.attempt
	u.Promised = !a.retransmitAt.IsZero()
	switch {
	case u.stirred || sc.first(c) == nil || a.failure == nil && !a.troubled:
		sc.askForRoute(c, u)
		return
	case a.troubled:
		backOff(c, &u.Debt)
	case !a.retransmitAt.IsZero():
		u.Debt, u.Recheck = owed.Debt{}, 0
		c.SetDeadline(retry.Timer, a.retransmitAt)
	default:
		u.Debt, u.Recheck = owed.Debt{}, min(max(u.Recheck*recheckFactor, firstRecheck), lastRecheck)
		c.SetDeadline(retry.Timer, c.Now().Add(u.Recheck+c.Jitter(u.Recheck/4)))
	}
	u.attempt = attempt{}
	c.Become(waiting)
}

// rest ends a courier that has nothing to deliver, once no later trigger could
// be given the stamp of an earlier one. Its children may still owe reports.
func rest(c *actor.Context, u *courier) {
	*u = courier{Latest: u.Latest}
	if free := time.Unix(u.Latest+1, 0); c.Now().Before(free) {
		c.SetDeadline(retry.Timer, free)
		c.Become(resting)
		return
	}
	u.Latest = 0
	c.Cancel(retry.Timer)
	c.Become(idle)
}
