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

	asked *incomingBTR // while planning
}

type incomingBTR = transport.Incoming[*nt.BTR]

const (
	unknown   actor.Behaviour = "unknown"
	planning  actor.Behaviour = "planning"
	holding   actor.Behaviour = "holding"   // several offers wait for a choice
	narrowing actor.Behaviour = "narrowing" // booked, but the ledger may still have the other offers
	booked    actor.Behaviour = "booked"
	releasing actor.Behaviour = "releasing" // over, but the ledger may still have a claim

	expiry actor.Timer = "expiry"
	retry  actor.Timer = "retry"

	// An offer that comes after the SCEF has stopped waiting would be booked for no one.
	answerTime  = 5 * time.Second
	ledgerRetry = time.Second
)

type (
	showBooking   struct{ actor.Returns[Booking] }
	cancelBooking struct {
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
	k.When(unknown,
		actor.On(p.open))
	k.When(planning,
		actor.OnResult(p.offer),
		actor.OnTimer(expiry, func(c *actor.Context, n *pcrfNegotiation) { p.offer(c, n, nil, errPlanningTooSlow) }),
		actor.OnResumed(p.release),
		actor.Postpone[pcrfNegotiation, *incomingBTR]())
	for _, standing := range []actor.Behaviour{holding, narrowing, booked} {
		k.When(standing,
			transport.Serve(p.serve),
			actor.OnQuery(func(_ *actor.Context, n *pcrfNegotiation, _ showBooking) (Booking, error) { return n.show(), nil }),
			actor.OnQuery(p.cancel))
	}
	k.When(booked,
		// The ledger sees for itself that the window has ended.
		actor.OnTimer(expiry, func(c *actor.Context, _ *pcrfNegotiation) { c.Stop() }))
	for _, owing := range []actor.Behaviour{narrowing, releasing} {
		k.When(owing,
			actor.OnResult(ledgerShrunk),
			actor.OnTimer(retry, p.shrinkClaim),
			actor.OnResumed(p.shrinkClaim))
	}
	k.When(releasing,
		actor.On(func(c *actor.Context, n *pcrfNegotiation, in *incomingBTR) {
			if isNotification(in.Request) {
				p.open(c, n, in)
			} else {
				c.Postpone()
			}
		}))
	k.Always(
		actor.OnTimer(expiry, p.release),
		actor.OnQuery(func(*actor.Context, *pcrfNegotiation, showBooking) (Booking, error) { return Booking{}, ErrNotFound }),
		actor.OnQuery(func(*actor.Context, *pcrfNegotiation, cancelBooking) (struct{}, error) {
			return struct{}{}, ErrNotFound
		}))
}

func isNotification(req *nt.BTR) bool {
	return req.TransferRequestType == nt.TransferRequestTypePolicyNotification
}

// open begins 4.4.1, unless the request is a choice among offers that do not stand.
func (p *PCRF) open(c *actor.Context, n *pcrfNegotiation, in *incomingBTR) {
	req := in.Request
	if isNotification(req) {
		transport.Answer(c, in, (*nt.BTA)(nil), invalid(req, errUnknownReference))
		return
	}
	demand, _ := demandOf(req) // it was read to find this actor
	if fault := demand.check(c.Now()); fault != nil {
		transport.Answer(c, in, (*nt.BTA)(nil), invalid(req, fault))
		return
	}
	areas := p.network.extentOf(demand.Places)
	n.asked, n.Booking = in, Booking{Reference: p.referenceOf(c.Key()), SCEF: device.OriginOf(req).Host, Demand: demand, Areas: areas}
	actor.Ask(c, p.ledger, reserve{key: c.Key(), demand: demand, areas: areas})
	c.SetTimer(expiry, answerTime)
	c.Become(planning)
}

// offer answers with the policies that the ledger has a claim for. A single one
// is booked, and several wait for a choice (4.4.1, note 1).
func (p *PCRF) offer(c *actor.Context, n *pcrfNegotiation, policies []Policy, err error) {
	asked := n.asked
	n.asked = nil
	if err != nil {
		transport.Answer(c, asked, (*nt.BTA)(nil), err)
		p.release(c, n) // after a failed write, only the ledger knows
		return
	}
	n.Booking.Policies = policies
	last := lastEnd(policies)
	if n.Booking.Held() {
		n.standUntil(c, holding, c.Now().Add(min(p.hold, last.Sub(c.Now()))))
	} else {
		n.standUntil(c, booked, last)
	}
	transport.Answer(c, asked, p.offers(n), nil)
}

func (n *pcrfNegotiation) standUntil(c *actor.Context, b actor.Behaviour, until time.Time) {
	n.Booking.Until = until
	c.SetDeadline(expiry, until)
	c.Become(b)
}

func (p *PCRF) offers(n *pcrfNegotiation) *nt.BTA {
	ans := &nt.BTA{ReferenceID: []byte(n.Booking.Reference)}
	for _, policy := range n.Booking.Policies {
		ans.TransferPolicy = append(ans.TransferPolicy, policy.avp())
	}
	if n.Booking.Held() {
		ans.PCRFAddress = p.node.Host() // where the choice must go, past any agent
	}
	return ans
}

// serve books the policy that a notification names (4.4.1, note 3). A request
// or a notification that comes again changes nothing.
func (p *PCRF) serve(c *actor.Context, n *pcrfNegotiation, req *nt.BTR) (*nt.BTA, error) {
	if !isNotification(req) {
		return p.offers(n), nil
	}
	if string(req.ReferenceID) != n.Booking.Reference {
		return nil, invalid(req, errUnknownReference)
	}
	chosen, fault := choose(n.Booking.Policies, req.TransferPolicyID.Value, c.Now())
	switch {
	case fault == errNeverOffered && !n.Booking.Held():
		return nil, invalid(req, errAnotherBooked)
	case fault != nil:
		return nil, invalid(req, fault)
	case n.Booking.Held():
		n.Booking.Policies = []Policy{chosen}
		n.standUntil(c, narrowing, chosen.Window.End)
		p.shrinkClaim(c, n)
	}
	return &nt.BTA{ReferenceID: req.ReferenceID}, nil
}

func (p *PCRF) cancel(c *actor.Context, n *pcrfNegotiation, q cancelBooking) (struct{}, error) {
	if q.reference != n.Booking.Reference {
		return struct{}{}, ErrNotFound
	}
	p.release(c, n)
	return struct{}{}, nil
}

// release ends the negotiation, once the ledger has let go of its claim.
func (p *PCRF) release(c *actor.Context, n *pcrfNegotiation) {
	*n = pcrfNegotiation{}
	c.Abandon()
	c.Cancel(expiry)
	c.Cancel(retry)
	c.Become(releasing)
	p.shrinkClaim(c, n)
}

func (p *PCRF) shrinkClaim(c *actor.Context, n *pcrfNegotiation) {
	q := shrink{key: c.Key()}
	if c.Behaviour() == narrowing {
		q.keep = diameter.Some(n.Booking.Policies[0].ID)
	}
	actor.Ask(c, p.ledger, q)
}

func ledgerShrunk(c *actor.Context, _ *pcrfNegotiation, _ shrunk, err error) {
	switch {
	case err != nil:
		c.SetTimer(retry, ledgerRetry+c.Jitter(ledgerRetry))
	case c.Behaviour() == narrowing:
		c.Become(booked)
	default:
		c.Stop()
	}
}

func (n *pcrfNegotiation) show() Booking {
	b := n.Booking
	b.Demand.Places, b.Areas, b.Policies = slices.Clone(b.Demand.Places), slices.Clone(b.Areas), slices.Clone(b.Policies)
	return b
}

// choose returns the policy with this id, if it can still be used.
func choose(policies []Policy, id uint32, now time.Time) (Policy, *InvalidError) {
	i := slices.IndexFunc(policies, func(p Policy) bool { return p.ID == id })
	switch {
	case i < 0:
		return Policy{}, errNeverOffered
	case !policies[i].Window.End.After(now):
		return Policy{}, errWindowOver
	}
	return policies[i], nil
}

func lastEnd(policies []Policy) time.Time {
	return slices.MaxFunc(policies, func(a, b Policy) int { return a.Window.End.Compare(b.Window.End) }).Window.End
}
