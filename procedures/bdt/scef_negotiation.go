package bdt

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// scefNegotiation is one negotiation at the SCEF. Its key is not the
// Reference-Id, which comes later, and changes when the demand does.
type scefNegotiation struct {
	Negotiation Negotiation `cbor:"1,keyasint,omitzero"`
	// PCRF made the offers.
	PCRF device.Node `cbor:"2,keyasint,omitzero"`
	// Choice is the policy of which the PCRF is being notified.
	Choice uint32 `cbor:"3,keyasint,omitzero"`

	proposal *proposing  // while negotiating
	choosers []*choosing // those that wait for the notification in flight
	inFlight bool
	// unheard is set while it is certain that no notification has reached the PCRF.
	unheard bool
	pause   time.Duration
}

const (
	negotiating actor.Behaviour = "negotiating"
	offered     actor.Behaviour = "offered" // with a choice or without
	notifying   actor.Behaviour = "notifying"

	giveUp actor.Timer = "give-up"

	notifyingTime = 10 * time.Minute
	longestPause  = 30 * time.Second
)

type (
	propose struct {
		actor.Returns[Negotiation]
		demand   Demand
		replaces bool
	}
	choice struct {
		actor.Returns[Negotiation]
		provider string
		policy   uint32
	}
	showNegotiation struct {
		actor.Returns[Negotiation]
		provider string
	}
	forget struct {
		actor.Returns[struct{}]
		provider string
	}
	proposing = actor.Asked[propose, Negotiation]
	choosing  = actor.Asked[choice, Negotiation]
)

var errNoReference = errors.New("bdt: the PCRF offered several policies and no reference to choose by")

func (s *SCEF) defineNegotiation() {
	k := actor.Define[scefNegotiation](s.node.System(), "bdt-negotiation")
	s.negotiations = k
	s.byProvider = k.Index("provider", func(n *scefNegotiation) string { return n.Negotiation.Demand.Provider })
	k.When(unknown)
	k.When(negotiating,
		transport.OnAnswer(takeOffers),
		// The application has been told of the failure, so nothing is owed.
		actor.OnResumed(settle),
		actor.Postpone[scefNegotiation, *proposing](),
		actor.Postpone[scefNegotiation, *choosing](),
		actor.Postpone[scefNegotiation, *actor.Asked[forget, struct{}]]())
	k.When(offered)
	k.When(notifying,
		transport.OnAnswer(notified),
		actor.OnResumed(s.notify),
		actor.OnTimer(retry, s.notify),
		actor.OnTimer(giveUp, func(c *actor.Context, n *scefNegotiation) {
			c.Abandon()
			n.answerChoosers(c, transport.ErrTimeout)
			settle(c, n)
		}))
	k.Always(
		actor.On(s.propose),
		actor.On(s.choose),
		actor.OnQuery(func(_ *actor.Context, n *scefNegotiation, q showNegotiation) (Negotiation, error) {
			if !n.belongsTo(q.provider) {
				return Negotiation{}, ErrNotFound
			}
			return n.show(), nil
		}),
		actor.OnQuery(func(c *actor.Context, n *scefNegotiation, q forget) (struct{}, error) {
			if !n.belongsTo(q.provider) {
				return struct{}{}, ErrNotFound
			}
			end(c, n)
			return struct{}{}, nil
		}),
		actor.OnTimer(expiry, end))
}

// propose sends the request of 4.4.1.
func (s *SCEF) propose(c *actor.Context, n *scefNegotiation, asked *proposing) {
	q := asked.Query
	_, isBooked := n.Negotiation.Booked()
	switch fault := q.demand.check(c.Now()); {
	case q.replaces && !n.belongsTo(q.demand.Provider):
		asked.Answer(c, Negotiation{}, ErrNotFound)
	case fault != nil:
		asked.Answer(c, Negotiation{}, fault)
	case c.Behaviour() == notifying:
		asked.Answer(c, Negotiation{}, ErrUndecided)
	case isBooked && q.demand.Equal(n.Negotiation.Demand):
		n.Negotiation.Demand.Note = q.demand.Note
		asked.Answer(c, n.show(), nil)
	default:
		n.proposal = asked
		transport.Send(c, s.node, q.demand.request(s.pcrf))
		c.Cancel(expiry)
		c.Become(negotiating)
	}
}

// takeOffers stores the policies, and passes them to the application (4.4.1, note 2).
func takeOffers(c *actor.Context, n *scefNegotiation, ans *nt.BTA, err error) {
	asked := n.proposal
	if err = lacksOffers(ans, err); err != nil {
		asked.Answer(c, Negotiation{}, err)
		settle(c, n)
		return
	}
	q := asked.Query
	n.PCRF = device.NodeAt(cmp.Or(ans.PCRFAddress, ans.OriginHost), ans.OriginRealm)
	n.Negotiation = Negotiation{ID: c.Key(), Demand: q.demand, Reference: string(ans.ReferenceID)}
	for _, avp := range ans.TransferPolicy {
		n.Negotiation.Policies = append(n.Negotiation.Policies, policyOf(avp, q.demand.Window))
	}
	asked.Answer(c, n.show(), nil)
	settle(c, n)
}

// lacksOffers says why an outcome gives the application nothing to use.
func lacksOffers(ans *nt.BTA, err error) error {
	switch {
	case errors.Is(err, diameter.ErrResourcesExceeded):
		return fmt.Errorf("%w: %w", ErrNothingFits, err)
	case err != nil:
		return err
	case len(ans.TransferPolicy) == 0:
		return ErrNothingFits
	case len(ans.TransferPolicy) > 1 && len(ans.ReferenceID) == 0:
		return errNoReference
	}
	return nil
}

// settle leaves the negotiation with the offers that it has, and ends one that has none.
func settle(c *actor.Context, n *scefNegotiation) {
	if len(n.Negotiation.Policies) == 0 {
		c.Stop()
		return
	}
	*n = scefNegotiation{Negotiation: n.Negotiation, PCRF: n.PCRF}
	c.Cancel(retry)
	c.Cancel(giveUp)
	c.SetDeadline(expiry, slices.MaxFunc([]time.Time{n.Negotiation.Demand.Window.End, lastEnd(n.Negotiation.Policies)}, time.Time.Compare))
	c.Become(offered)
}

func end(c *actor.Context, n *scefNegotiation) {
	n.answerChoosers(c, ErrNotFound)
	c.Stop()
}

// choose notifies the PCRF only if it offered more than one policy (4.4.1).
func (s *SCEF) choose(c *actor.Context, n *scefNegotiation, asked *choosing) {
	q := asked.Query
	current, isBooked := n.Negotiation.Booked()
	switch _, fault := choose(n.Negotiation.Policies, q.policy, c.Now()); {
	case !n.belongsTo(q.provider):
		asked.Answer(c, Negotiation{}, ErrNotFound)
	case fault != nil:
		asked.Answer(c, Negotiation{}, fault)
	case c.Behaviour() == notifying && q.policy != n.Choice:
		asked.Answer(c, Negotiation{}, ErrUndecided)
	case isBooked && current.ID == q.policy:
		n.Negotiation.Selected = diameter.Some(q.policy)
		asked.Answer(c, n.show(), nil)
	default:
		if c.Behaviour() != notifying {
			n.Choice, n.unheard = q.policy, true
			c.SetDeadline(giveUp, c.Now().Add(notifyingTime))
			c.Become(notifying)
		}
		n.choosers = append(n.choosers, asked)
		s.notify(c, n)
	}
}

// notify goes to the PCRF that made the offers, as no other knows of them.
func (s *SCEF) notify(c *actor.Context, n *scefNegotiation) {
	if n.inFlight {
		return
	}
	n.inFlight = true
	c.Cancel(retry)
	transport.Send(c, s.node, notification(n.PCRF, n.Negotiation.Reference, n.Choice))
}

// notified asks again for as long as the PCRF may have booked the choice without our knowing.
func notified(c *actor.Context, n *scefNegotiation, _ *nt.BTA, err error) {
	result := diameter.ResultOf(err)
	decided := err == nil || result.Code/1000 == 5 && result != diameter.ErrUnableToComply
	unsent := errors.Is(err, transport.ErrNoRoute) || errors.Is(err, transport.ErrOverload)
	n.inFlight, n.unheard = false, n.unheard && unsent
	switch {
	case err == nil:
		n.Negotiation.Selected = diameter.Some(n.Choice)
	case blames(err, codeReference) || result == diameter.ErrUnknownSessionID:
		err = fmt.Errorf("%w: %w", ErrLapsed, err)
	case blames(err, codePolicyID) && n.Negotiation.Selected.Set:
		err = fmt.Errorf("%w: %w", ErrBooked, err)
	case blames(err, codePolicyID):
		err = fmt.Errorf("%w: %w", &InvalidError{PartPolicy, "is refused by the PCRF"}, err)
	}
	if decided || n.unheard {
		n.answerChoosers(c, err)
		settle(c, n)
		return
	}
	n.answerChoosers(c, fmt.Errorf("%w: %w", ErrUndecided, err))
	n.pause = min(max(2*n.pause, time.Second), longestPause)
	c.SetTimer(retry, n.pause/2+c.Jitter(n.pause/2))
}

func (n *scefNegotiation) answerChoosers(c *actor.Context, err error) {
	for _, asked := range n.choosers {
		if err != nil {
			asked.Answer(c, Negotiation{}, err)
		} else {
			asked.Answer(c, n.show(), nil)
		}
	}
	n.choosers = nil
}

func (n *scefNegotiation) belongsTo(provider string) bool {
	return n.Negotiation.ID != "" && n.Negotiation.Demand.Provider == provider
}

func (n *scefNegotiation) show() Negotiation {
	shown := n.Negotiation
	shown.Demand.Places, shown.Policies = slices.Clone(shown.Demand.Places), slices.Clone(shown.Policies)
	return shown
}
