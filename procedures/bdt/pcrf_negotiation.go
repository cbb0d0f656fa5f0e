package bdt

import (
	"errors"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// pcrfNegotiation is one negotiation at the PCRF.
type pcrfNegotiation struct {
	Booking Booking `cbor:"1,keyasint,omitzero"`

	request *incomingBTR // the policy request that waits while planning
}

type incomingBTR = transport.Incoming[*nt.BTR]

const (
	unknown   actor.Behaviour = "unknown"   // there is no such negotiation, at either end
	planning  actor.Behaviour = "planning"  // the ledger has been asked for offers
	holding   actor.Behaviour = "holding"   // several offers wait for a choice
	narrowing actor.Behaviour = "narrowing" // one is chosen, but the ledger may still have the others
	booked    actor.Behaviour = "booked"    // one policy is stored
	releasing actor.Behaviour = "releasing" // it is over, but the ledger may still have a claim

	// expiry ends the planning, the hold, or the negotiation itself.
	expiry actor.Timer = "expiry"
	// shrinkTimer has the ledger asked again to shrink a claim.
	shrinkTimer actor.Timer = "retry"

	// answerTimeout limits the planning. An offer that came after the SCEF had
	// stopped waiting would be booked for no one.
	answerTimeout   = 5 * time.Second
	shrinkRetryWait = time.Second
)

type (
	getBooking    struct{ actor.Returns[Booking] }
	deleteBooking struct {
		actor.Returns[struct{}]
		reference string
	}
)

var (
	errUnknownReference = &InvalidError{partReference, "is unknown, or its hold or window has ended"}
	errNeverOffered     = &InvalidError{PartPolicy, "was never offered"}
	errAnotherBooked    = &InvalidError{PartPolicy, "is not the one that is booked"}
	errWindowOver       = &InvalidError{PartPolicy, "is for a window that has ended"}
	errPlanningTooSlow  = errors.New("bdt: no plan was made in time")
)

func (p *PCRF) defineNegotiation() {
	k := actor.Define[pcrfNegotiation](p.node.System(), "bdt-booking")
	p.negotiations = k
	k.When(unknown)
	k.When(planning,
		actor.OnResult(p.onReserved),
		actor.OnTimer(expiry, p.onPlanningTimeout),
		actor.OnResumed(p.release),
		actor.Postpone[pcrfNegotiation, *incomingBTR]())
	k.When(holding)
	for _, shrinking := range []actor.Behaviour{narrowing, releasing} {
		k.When(shrinking,
			actor.OnResult(onShrunk),
			actor.OnTimer(shrinkTimer, p.shrinkClaim),
			actor.OnResumed(p.shrinkClaim))
	}
	k.When(booked,
		actor.OnTimer(expiry, onWindowEnded))
	k.Always(
		actor.On(p.onBTR),
		actor.OnQuery(onGetBooking),
		actor.OnQuery(p.onDeleteBooking),
		actor.OnTimer(expiry, p.release))
}

// hasPolicies reports whether the negotiation has offers that are held, or a policy that is booked.
func (n *pcrfNegotiation) hasPolicies() bool { return len(n.Booking.Policies) > 0 }

// onBTR handles both requests of TS 29.154 4.4.1: the one that asks for policies,
// and the notification of a choice among them.
func (p *PCRF) onBTR(c *actor.Context, n *pcrfNegotiation, in *incomingBTR) {
	switch {
	case in.Request.TransferRequestType == nt.TransferRequestTypePolicyNotification:
		ans, err := p.serveNotification(c, n, in.Request)
		transport.Answer(c, in, ans, err)
	case n.hasPolicies():
		// A retransmitted request gets the policies that the first one has.
		transport.Answer(c, in, p.newOffersBTA(n), nil)
	case c.Behaviour() == releasing:
		c.Postpone() // until the ledger has dropped the old claim
	default:
		p.servePolicyRequest(c, n, in)
	}
}

// servePolicyRequest checks a demand, and asks the ledger to determine policies for it.
func (p *PCRF) servePolicyRequest(c *actor.Context, n *pcrfNegotiation, in *incomingBTR) {
	req := in.Request
	demand, _ := demandOf(req) // negotiationOf has refused a request for which this fails
	if fault := demand.check(c.Now()); fault != nil {
		transport.Answer(c, in, nil, invalid(req, fault))
		return
	}
	areas := p.network.areasOf(demand.Places)
	n.request = in
	n.Booking = Booking{Reference: p.referenceOf(c.Key()), SCEF: device.OriginOf(req).Host, Demand: demand, Areas: areas}
	actor.Ask(c, p.ledger, reserve{key: c.Key(), demand: demand, areas: areas})
	c.SetTimer(expiry, answerTimeout)
	c.Become(planning)
}

// onReserved answers the policy request with the policies that the ledger has claimed.
// A single one is booked, and several wait for a choice (TS 29.154 4.4.1, note 1).
func (p *PCRF) onReserved(c *actor.Context, n *pcrfNegotiation, policies []Policy, err error) {
	in := n.request
	n.request = nil
	if err != nil {
		transport.Answer(c, in, nil, err)
		p.release(c, n) // a write that failed may still have stored the claim
		return
	}
	n.Booking.Policies = policies
	last := lastEnd(policies)
	if n.Booking.Held() {
		n.becomeUntil(c, holding, c.Now().Add(min(p.hold, last.Sub(c.Now()))))
	} else {
		n.becomeUntil(c, booked, last)
	}
	transport.Answer(c, in, p.newOffersBTA(n), nil)
}

func (p *PCRF) onPlanningTimeout(c *actor.Context, n *pcrfNegotiation) {
	p.onReserved(c, n, nil, errPlanningTooSlow)
}

func (p *PCRF) newOffersBTA(n *pcrfNegotiation) *nt.BTA {
	ans := &nt.BTA{ReferenceID: []byte(n.Booking.Reference)}
	for _, policy := range n.Booking.Policies {
		ans.TransferPolicy = append(ans.TransferPolicy, policy.avp())
	}
	if n.Booking.Held() {
		ans.PCRFAddress = p.node.Host() // so that an agent brings the choice to this PCRF
	}
	return ans
}

// serveNotification books the policy that the application has chosen (TS 29.154
// 4.4.1, note 3). A notification that comes again changes nothing.
func (p *PCRF) serveNotification(c *actor.Context, n *pcrfNegotiation, req *nt.BTR) (*nt.BTA, error) {
	if !n.hasPolicies() || string(req.ReferenceID) != n.Booking.Reference {
		return nil, invalid(req, errUnknownReference)
	}
	chosen, fault := findPolicy(n.Booking.Policies, req.TransferPolicyID.Value, c.Now())
	switch {
	case fault == errNeverOffered && !n.Booking.Held():
		return nil, invalid(req, errAnotherBooked)
	case fault != nil:
		return nil, invalid(req, fault)
	case n.Booking.Held():
		n.Booking.Policies = []Policy{chosen}
		n.becomeUntil(c, narrowing, chosen.Window.End)
		p.shrinkClaim(c, n)
	}
	return &nt.BTA{ReferenceID: req.ReferenceID}, nil
}

func (n *pcrfNegotiation) becomeUntil(c *actor.Context, b actor.Behaviour, until time.Time) {
	n.Booking.Until = until
	c.SetDeadline(expiry, until)
	c.Become(b)
}

// onWindowEnded ends a booking. The ledger need not be told, since it has a timer of its own.
func onWindowEnded(c *actor.Context, _ *pcrfNegotiation) { c.Stop() }

// onGetBooking returns a copy that shares no memory with the actor.
func onGetBooking(_ *actor.Context, n *pcrfNegotiation, _ getBooking) (Booking, error) {
	if !n.hasPolicies() {
		return Booking{}, ErrNotFound
	}
	b := n.Booking
	b.Demand.Places, b.Areas, b.Policies = slices.Clone(b.Demand.Places), slices.Clone(b.Areas), slices.Clone(b.Policies)
	return b, nil
}

func (p *PCRF) onDeleteBooking(c *actor.Context, n *pcrfNegotiation, q deleteBooking) (struct{}, error) {
	if !n.hasPolicies() || q.reference != n.Booking.Reference {
		return struct{}{}, ErrNotFound
	}
	p.release(c, n)
	return struct{}{}, nil
}

// release ends the negotiation. The actor stays until the ledger has dropped its claim.
func (p *PCRF) release(c *actor.Context, n *pcrfNegotiation) {
	*n = pcrfNegotiation{}
	c.Abandon() // the ledger's answer to an earlier query must not pass for the answer to this one
	c.Cancel(expiry)
	c.Cancel(shrinkTimer)
	c.Become(releasing)
	p.shrinkClaim(c, n)
}

// shrinkClaim asks the ledger to keep only the chosen policy or, while releasing, nothing.
func (p *PCRF) shrinkClaim(c *actor.Context, n *pcrfNegotiation) {
	q := shrink{key: c.Key()}
	if c.Behaviour() == narrowing {
		q.keep = diameter.Some(n.Booking.Policies[0].ID)
	}
	actor.Ask(c, p.ledger, q)
}

// onShrunk handles the ledger's answer. A failure is retried without end, since
// the ledger is an actor of this same node, and the capacity is lost until it succeeds.
func onShrunk(c *actor.Context, _ *pcrfNegotiation, _ shrunk, err error) {
	switch {
	case err != nil:
		c.SetTimer(shrinkTimer, shrinkRetryWait+c.Jitter(shrinkRetryWait))
	case c.Behaviour() == narrowing:
		c.Become(booked)
	default:
		c.Stop()
	}
}

// findPolicy returns the policy with this id, unless its window has ended.
func findPolicy(policies []Policy, id uint32, now time.Time) (Policy, *InvalidError) {
	i := slices.IndexFunc(policies, func(p Policy) bool { return p.ID == id })
	switch {
	case i < 0:
		return Policy{}, errNeverOffered
	case !policies[i].Window.End.After(now):
		return Policy{}, errWindowOver
	}
	return policies[i], nil
}

// lastEnd returns when the last of the policies' windows ends.
func lastEnd(policies []Policy) time.Time {
	return slices.MaxFunc(policies, func(a, b Policy) int { return a.Window.End.Compare(b.Window.End) }).Window.End
}
