package bdt

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport/diameter"
)

// The ledger stands in for the SPR: it has every claim, and alone adds to them.
type ledger struct {
	Claims []claim `cbor:"1,keyasint,omitempty"`

	// The first in the queue is with the planner, for this window. Meanwhile
	// claims can only shrink, so what the planner was shown stays free.
	queue  []*reserving
	window Window
}

const (
	horizon      = 31 * 24 * time.Hour
	planningTime = 2 * time.Second

	firstEnd actor.Timer = "first-end"
)

type (
	// reserve asks for offers, and for a claim to them.
	reserve struct {
		actor.Returns[[]Policy]
		key    string
		demand Demand
		areas  extent
	}
	reserving = actor.Asked[reserve, []Policy]

	// shrink leaves a claim with one offer, or with none. It may be repeated.
	shrink struct {
		actor.Returns[shrunk]
		key  string
		keep diameter.Opt[uint32]
	}
	shrunk struct{}

	survey struct {
		actor.Returns[[]Usage]
		window Window
	}
)

var errNothingFits = refusal(diameter.ErrResourcesExceeded, "no window inside the one asked for can carry the volume")

func (p *PCRF) defineLedger() {
	k := actor.Define[ledger](p.node.System(), "bdt-ledger")
	p.ledger = k.At("network")
	k.When("open",
		actor.On(func(c *actor.Context, l *ledger, q *reserving) {
			c.Unchanged()
			if l.queue = append(l.queue, q); len(l.queue) == 1 {
				p.planFirst(c, l)
			}
		}),
		actor.OnResult(p.planned),
		actor.OnQuery(p.shrink),
		actor.OnQuery(p.survey),
		actor.OnTimer(firstEnd, tidy))
}

// planFirst hands the planner the first demand in the queue, if there is one.
func (p *PCRF) planFirst(c *actor.Context, l *ledger) {
	if len(l.queue) == 0 {
		l.queue = nil
		return
	}
	q := l.queue[0].Query
	l.window = q.demand.Window.within(Window{c.Now(), nameable.End}).wholeSeconds()
	l.window = l.window.within(Window{l.window.Start, l.window.Start.Add(horizon)})

	outlook := p.network.outlook(l.Claims, q.areas, l.window)
	outlook.Stored = p.network.stored(l.Claims, q.areas, l.window)
	q.demand.Places = slices.Clone(q.demand.Places)
	actor.Do(c, planningTime, func(ctx context.Context) ([]Policy, error) {
		policies, err := p.planner(ctx, q.demand, outlook)
		return slices.Clone(policies), err
	})
}

func (p *PCRF) planned(c *actor.Context, l *ledger, policies []Policy, err error) {
	first := l.queue[0]
	if err == nil {
		policies, err = p.claim(c, l, first.Query, policies)
	} else {
		err = fmt.Errorf("planner: %w", err)
	}
	first.Answer(c, policies, err)
	l.queue = slices.Delete(l.queue, 0, 1)
	p.planFirst(c, l)
}

// claim stores those of the planner's policies that are sound. It trusts
// nothing that the planner has had in its hands.
func (p *PCRF) claim(c *actor.Context, l *ledger, q reserve, proposed []Policy) ([]Policy, error) {
	if len(l.Claims) >= p.limit {
		return nil, refusal(diameter.ErrResourcesExceeded, fmt.Sprintf("%d transfers are held or booked already", len(l.Claims)))
	}
	outlook := p.network.outlook(l.Claims, q.areas, l.window)
	added := claim{Key: q.key, Areas: q.areas}
	var policies []Policy
	for _, policy := range proposed[:min(len(proposed), maxOffers)] {
		policy.ID, policy.Window = uint32(len(policies)+1), policy.Window.wholeSeconds()
		if err := outlook.admits(policy, q.demand); err != nil {
			c.Logger().Warn("the planner's policy is not offered", "start", policy.Window.Start, "end", policy.Window.End, "reason", err)
			continue
		}
		policies, added.Offers = append(policies, policy), append(added.Offers, offerOf(policy))
	}
	if len(policies) == 0 {
		return nil, errNothingFits
	}
	l.Claims = append(l.Claims, added)
	tidy(c, l)
	return policies, nil
}

func (p *PCRF) shrink(c *actor.Context, l *ledger, q shrink) (shrunk, error) {
	if i := slices.IndexFunc(l.Claims, func(x claim) bool { return x.Key == q.key }); i >= 0 {
		l.Claims[i].Offers = slices.DeleteFunc(l.Claims[i].Offers, func(o offer) bool { return q.keep != diameter.Some(o.ID) })
		tidy(c, l)
	}
	// A negotiation that has given up must not get a claim afterwards.
	if i := slices.IndexFunc(l.queue, func(r *reserving) bool { return r.Query.key == q.key }); i >= 0 {
		l.queue[i].Answer(c, nil, actor.ErrStopped)
		if l.queue = slices.Delete(l.queue, i, i+1); i == 0 {
			c.Abandon()
			p.planFirst(c, l)
		}
	}
	return shrunk{}, nil
}

// tidy drops the offers whose windows have ended, and awaits the next. Many end
// on the same hour, and this way they cost one write.
func tidy(c *actor.Context, l *ledger) {
	now, next := c.Now().Unix(), int64(math.MaxInt64)
	for i := range l.Claims {
		l.Claims[i].Offers = slices.DeleteFunc(l.Claims[i].Offers, func(o offer) bool { return o.End <= now })
		for _, o := range l.Claims[i].Offers {
			next = min(next, o.End)
		}
	}
	if l.Claims = slices.DeleteFunc(l.Claims, func(x claim) bool { return len(x.Offers) == 0 }); len(l.Claims) == 0 {
		l.Claims = nil
		c.Cancel(firstEnd)
		return
	}
	c.SetDeadline(firstEnd, time.Unix(next, 0))
}

func (p *PCRF) survey(c *actor.Context, l *ledger, q survey) (usage []Usage, _ error) {
	c.Unchanged()
	t := p.network.tally(l.Claims, hoursOf(q.window))
	for j := range p.network.areas {
		for i := range t.hours.length() {
			usage = append(usage, t.usage(&p.network.areas[j], i))
		}
	}
	return usage, nil
}
