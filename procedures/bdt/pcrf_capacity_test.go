// The PCRF never sells the same capacity twice, however many ask at once (TS 29.154 4.4.1).

package bdt_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// manyClients plays many applications that negotiate at once. It knows only what
// the PCRF has answered, and checks from those answers that nothing is oversold.
type manyClients struct {
	*pcrfRig
	random  *rand.Rand
	senders actor.Kind[call]
	sent    int
	offers  []*negotiation
	booked  []*negotiation
	refused int
}

func newManyClients(t *testing.T, seed uint64, options ...nftest.Option) *manyClients {
	m := &manyClients{random: rand.New(rand.NewPCG(seed, 0))}
	m.pcrfRig = newPCRFRig(t, append(options, proctest.Quiet, nftest.WithSeed(seed), proctest.Peer("clients", "pcrf", proctest.Advertises(nt.Application), m.addSenders))...)
	m.Advance(m.day.Sub(m.Now()))
	return m
}

// addSenders defines an actor for each request, so that many can wait for their answers at once.
func (m *manyClients) addSenders(node *nf.Node) {
	m.senders = actor.DefineTransient[call](node.System(), "sender")
	m.senders.When("sending",
		actor.On(func(c *actor.Context, pending *call, given call) {
			*pending = given
			transport.Send(c, node.Node, given.req)
		}),
		transport.OnAnswer(func(c *actor.Context, pending *call, ans *nt.BTA, err error) {
			pending.done(ans, err)
			c.Stop()
		}))
}

func (m *manyClients) send(req *nt.BTR, done func(*nt.BTA, error)) {
	m.sent++
	m.senders.At(strconv.Itoa(m.sent)).Send(call{req, done})
}

func (m *manyClients) negotiate() {
	from := int(m.Now().Sub(m.day)/time.Hour) + m.random.IntN(4)
	d := &negotiation{tacs: [][]byte{nil, {1}, {1}, {2}, {2}, {1, 2}}[m.random.IntN(6)]}
	req := m.request(1+m.random.Uint64N(oneHour/2), from, from+1+m.random.IntN(4), d.tacs...)
	req.CCInputOctets = diameter.Some(m.random.Uint64N(oneHour / 2))
	req.TimeWindow.TransferEndTime = req.TimeWindow.TransferEndTime.Add(time.Duration(m.random.IntN(2)*m.random.IntN(3600)) * time.Second)
	m.send(req, func(ans *nt.BTA, err error) {
		if errors.Is(err, diameter.ErrResourcesExceeded) {
			m.refused++
		}
		if err != nil {
			return
		}
		for _, p := range ans.TransferPolicy {
			start, end := p.TimeWindow.TransferStartTime, p.TimeWindow.TransferEndTime
			seconds := uint64(end.Sub(start) / time.Second)
			if start.Before(req.TimeWindow.TransferStartTime) || end.After(req.TimeWindow.TransferEndTime) ||
				uint64(p.MaxRequestedBandwidthDL.Value)*seconds < 8*req.CCOutputOctets.Value ||
				uint64(p.MaxRequestedBandwidthUL.Value)*seconds < 8*req.CCInputOctets.Value {
				m.T.Errorf("%v does not serve %v", &p, req)
			}
		}
		d.ans, m.offers = ans, append(m.offers, d)
		if len(ans.TransferPolicy) == 1 {
			m.book(d, &ans.TransferPolicy[0])
		}
	})
}

// choose notifies the choice of a recent offer. It may be late, a repeat, or at odds with an earlier choice.
func (m *manyClients) choose() {
	if len(m.offers) == 0 {
		return
	}
	d := m.offers[len(m.offers)-1-m.random.IntN(min(len(m.offers), 6))]
	p := &d.ans.TransferPolicy[m.random.IntN(len(d.ans.TransferPolicy))]
	m.send(notification(d.ans.ReferenceID, p.TransferPolicyID), func(_ *nt.BTA, err error) {
		if err == nil && d.policy != p {
			m.book(d, p)
		}
	})
}

// book records a booking, and checks that in none of its hours do the bookings exceed an area's capacity.
func (m *manyClients) book(d *negotiation, p *nt.TransferPolicy) {
	if d.policy != nil {
		m.T.Errorf("%s has two policies booked", d.ans.ReferenceID)
	}
	d.policy, m.booked = p, append(m.booked, d)
	for hour := p.TimeWindow.TransferStartTime.Truncate(time.Hour); hour.Before(p.TimeWindow.TransferEndTime); hour = hour.Add(time.Hour) {
		for _, tac := range []byte{1, 2} {
			var down, up uint32
			for _, b := range m.booked {
				w := b.policy.TimeWindow
				if (b.tacs == nil || slices.Contains(b.tacs, tac)) && w.TransferEndTime.After(m.Now()) && touches(w.TransferStartTime, w.TransferEndTime, hour) {
					down, up = down+b.policy.MaxRequestedBandwidthDL.Value, up+b.policy.MaxRequestedBandwidthUL.Value
				}
			}
			if max(down, up) > rate {
				m.T.Errorf("area %d at %v is booked for %d and %d bit/s, of %d", tac, hour, down, up, rate)
			}
		}
	}
}

// A call is a request, and what to do with its answer.
type call struct {
	req  *nt.BTR
	done func(*nt.BTA, error)
}

type negotiation struct {
	tacs   []byte
	ans    *nt.BTA
	policy *nt.TransferPolicy // once booked
}

// planIgnoringCapacity is a planner that offers the whole window twice, whatever is free.
func planIgnoringCapacity(_ context.Context, d bdt.Demand, o bdt.Outlook) ([]bdt.Policy, error) {
	p := bdt.Policy{Window: o.Window, Bandwidth: d.Needs(o.Window.Duration())}
	return []bdt.Policy{p, p}, nil
}

func TestNoHourOfAnyAreaIsOversold(t *testing.T) {
	for seed := range uint64(30) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			d := &faultyStore{Store: store.NewMemory()}
			options := []nftest.Option{d.underPCRF()}
			if seed%3 == 0 {
				options = append(options, nftest.WithPCRF(pcrf.WithPlanner(bdt.Planner(planIgnoringCapacity))))
			}
			m := newManyClients(t, seed, options...)
			faulty := seed%2 == 1
			d.onWrite = func() (kept, failed bool) {
				failed = faulty && m.random.IntN(25) == 0
				return !failed || m.random.IntN(2) == 0, failed
			}
			for range 120 {
				for range m.random.IntN(6) {
					[]func(){m.negotiate, m.choose}[m.random.IntN(2)]()
				}
				if faulty && m.random.IntN(8) == 0 {
					m.Machine("pcrf").PanicOnce(func(turn actor.Turn) bool {
						return strings.HasPrefix(turn.Actor.Kind(), "bdt-") && m.random.IntN(5) == 0
					})
				}
				m.Advance([]time.Duration{time.Millisecond, 5 * time.Millisecond, time.Second, time.Minute, defaultHold}[m.random.IntN(5)])
			}
			if len(m.booked) < 8 || m.refused < 8 {
				t.Errorf("only %d bookings and %d refusals: too few to test anything", len(m.booked), m.refused)
			}
			d.onWrite = nil
			m.Advance(48 * time.Hour)
			d.wantEmpty(t)
		})
	}
}

func TestBurstIsServedInFull(t *testing.T) {
	m := newManyClients(t, 1)
	booked := 0
	for range 150 {
		m.send(m.request(oneHour/100, 1, 2), func(_ *nt.BTA, err error) {
			if err == nil {
				booked++
			} else {
				proctest.ErrorIs(t, "a refusal", err, diameter.ErrResourcesExceeded)
			}
		})
	}
	m.Advance(time.Minute)
	proctest.Equal(t, "hundredths of an hour booked", booked, 100)
}

// BenchmarkNegotiation measures one negotiation and its cancellation, at a PCRF that already has 100 to 9,999 bookings.
func BenchmarkNegotiation(b *testing.B) {
	r := newPCRFRig(b)
	stored := 0
	for _, n := range []int{100, 1000, 9999} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for ; stored < n; stored++ {
				r.wantOffers(r.request(1, stored%500, stored%500+1), 1)
			}
			for b.Loop() {
				if err := r.PCRF.Transfers.Delete(b.Context(), string(r.wantOffers(r.request(1, 0, 24), 3).ReferenceID)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
