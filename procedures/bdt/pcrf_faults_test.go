// The PCRF under failed writes, panics, restarts and faulty planners.

package bdt_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/benbjohnson/clock"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// Each write of a negotiation and a choice fails in turn, and is either kept or lost.
// In a crash every later write is lost too, and a new PCRF starts on the same store.
func TestFaultAtEveryWrite(t *testing.T) {
	// The PCRF stores that it is planning, the capacity that it holds, its offers,
	// the choice, the smaller capacity that the choice needs, and the booking.
	const writes = 6
	for i := range 4 * (writes + 1) {
		at, kept, crash := i/4+1, i&1 != 0, i&2 != 0
		t.Run(fmt.Sprintf("write %d kept %t crash %t", at, kept, crash), func(t *testing.T) {
			d := &faultyStore{Store: store.NewMemory()}
			var offered, chosen bool
			var written int
			negotiate := func(r *pcrfRig) {
				d.onWrite = func() (bool, bool) {
					written++
					switch {
					case written == at:
						return kept, true
					case written > at && crash:
						return false, true
					}
					return true, false
				}
				if ans, err := r.call(r.request(oneHour, 0, 3)); err == nil {
					_, err = r.call(notification(ans.ReferenceID, 2))
					offered, chosen = true, err == nil
				}
				r.Advance(time.Minute)
			}
			if crash {
				t.Run("before", func(t *testing.T) { negotiate(newPCRFRig(t, proctest.Quiet, d.underPCRF())) })
				d.onWrite = nil
			}
			r := newPCRFRig(t, proctest.Quiet, d.underPCRF())
			if !crash {
				negotiate(r)
			}
			proctest.Equal(t, "the faulty write was reached", written >= at, at <= writes)
			d.onWrite = nil
			r.Advance(time.Minute)

			r.wantAgreement(3)
			if offered {
				r.wantNoCapacity(r.request(1, 1, 2))
			}
			r.Advance(defaultHold)
			if chosen {
				r.wantNoCapacity(r.request(1, 1, 2))
			}
			r.wantOffers(r.request(oneHour, 0, 1), 1)
			r.Advance(48 * time.Hour)
			d.wantEmpty(t)
		})
	}
}

func TestPanicInEveryTurn(t *testing.T) {
	for at, reached := 1, true; reached; at++ {
		t.Run(fmt.Sprint("turn ", at), func(t *testing.T) {
			d := &faultyStore{Store: store.NewMemory()}
			r := newPCRFRig(t, proctest.Quiet, d.underPCRF())
			turns := 0
			r.Machine("pcrf").PanicOnce(func(turn actor.Turn) bool {
				if strings.HasPrefix(turn.Actor.Kind(), "bdt-") {
					turns++
				}
				return turns == at
			})
			_, _ = r.call(r.request(oneHour, 3, 6)) // no policy is chosen, so its hold expires
			ans, err := r.call(r.request(oneHour, 0, 3))
			if err == nil {
				_, err = r.call(notification(ans.ReferenceID, 2))
			}
			r.Advance(2 * defaultHold)
			r.Machine("pcrf").Mend()
			r.wantAgreement(6)
			if err == nil {
				_, err = r.call(r.request(1, 1, 2))
				proctest.Equal(t, "the chosen hour was sold again", err == nil, false)
			}
			r.Advance(48 * time.Hour)
			d.wantEmpty(t)
			reached = turns >= at && !t.Failed()
		})
	}
}

func TestRetransmissionAfterARestartBooksOnce(t *testing.T) {
	d := &faultyStore{Store: store.NewMemory()}
	references := map[string]bool{}
	for _, run := range []string{"first", "second"} {
		t.Run(run, func(t *testing.T) {
			r := newPCRFRig(t, d.underPCRF())
			req := r.request(oneHour, 0, 1)
			req.SessionID = "scef;1;1"
			references[string(r.wantOffers(req, 1).ReferenceID)] = true
		})
	}
	proctest.Equal(t, "distinct references", len(references), 1)
}

func TestOfferTooLateForTheSCEFIsNotBooked(t *testing.T) {
	r := newPCRFRig(t, proctest.Quiet)
	r.Machine("pcrf").HoldWrites()
	if _, err := r.call(r.request(oneHour, 0, 1)); err == nil {
		t.Fatal("answered before it was stored")
	}
	r.Machine("pcrf").Mend()
	r.Advance(time.Second)
	r.wantOffers(r.request(oneHour, 0, 1), 1)
}

func TestFaultyPlannerSellsNothingTwice(t *testing.T) {
	var plan func(bdt.Policy, bdt.Outlook) ([]bdt.Policy, error)
	r := newPCRFRig(t, proctest.Quiet, nftest.WithPCRF(pcrf.WithPlanner(bdt.Planner(func(_ context.Context, d bdt.Demand, o bdt.Outlook) ([]bdt.Policy, error) {
		return plan(bdt.Policy{ID: 7, Window: o.Window, RatingGroup: 42, Bandwidth: d.Needs(o.Window.Duration())}, o)
	}))))
	planWith := func(spoil func(*bdt.Policy, bdt.Outlook)) {
		plan = func(p bdt.Policy, o bdt.Outlook) ([]bdt.Policy, error) {
			spoil(&p, o)
			return []bdt.Policy{p}, nil
		}
	}

	planWith(func(*bdt.Policy, bdt.Outlook) {})
	proctest.Equal(t, "Rating-Group", r.wantOffers(r.request(oneHour, 0, 1), 1).TransferPolicy[0].RatingGroup.Value, 42)
	r.wantNoCapacity(r.request(1, 0, 2))
	planWith(func(_ *bdt.Policy, o bdt.Outlook) {
		proctest.Equal(t, "stored policies shown to the planner", len(o.Stored), 1)
		proctest.Equal(t, "their Rating-Group", o.Stored[0].RatingGroup, 42)
		o.Hours[0].Free.Downlink, o.Stored[0] = rate, bdt.Policy{}
	})
	r.wantNoCapacity(r.request(1, 0, 1))

	for _, spoil := range []func(*bdt.Policy, bdt.Outlook){
		func(p *bdt.Policy, _ bdt.Outlook) { p.Bandwidth.Downlink-- },
		func(p *bdt.Policy, _ bdt.Outlook) { p.Bandwidth.Uplink = math.MaxUint64 },
		func(p *bdt.Policy, _ bdt.Outlook) { p.Window.End = p.Window.End.Add(time.Second) },
		func(p *bdt.Policy, _ bdt.Outlook) { p.Window.Start, p.Window.End = p.Window.End, p.Window.Start },
		func(p *bdt.Policy, _ bdt.Outlook) { *p = bdt.Policy{} },
	} {
		planWith(spoil)
		r.wantNoCapacity(r.request(oneHour, 1, 2))
	}

	plan = func(bdt.Policy, bdt.Outlook) ([]bdt.Policy, error) { panic("planted") }
	r.wantRefusal(r.request(1, 1, 2), diameter.ErrUnableToComply, "")
	plan = func(bdt.Policy, bdt.Outlook) ([]bdt.Policy, error) { return nil, diameter.ErrAuthorizationRejected }
	r.wantRefusal(r.request(1, 1, 2), diameter.ErrAuthorizationRejected, "")

	plan = func(p bdt.Policy, _ bdt.Outlook) ([]bdt.Policy, error) {
		return []bdt.Policy{{}, p, p, p, p, p, p, p, p, p, p}, nil
	}
	var last nt.TransferPolicy
	for _, p := range r.wantOffers(r.request(oneHour, 1, 2), 7).TransferPolicy {
		if p.TransferPolicyID <= last.TransferPolicyID {
			t.Errorf("policy %d follows %d", p.TransferPolicyID, last.TransferPolicyID)
		}
		last = p
	}
}

// The simulator runs a planner inline, so this test uses real sockets and goroutines with a mock clock.
func TestPlannerThatHangsHoldsUpNoOther(t *testing.T) {
	mock, release, cancelled := clock.NewMock(), make(chan struct{}), make(chan struct{})
	mock.Set(time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC))
	var calls atomic.Int32
	hangsOnce := bdt.Planner(func(ctx context.Context, d bdt.Demand, o bdt.Outlook) ([]bdt.Policy, error) {
		if calls.Add(1) == 1 {
			mock.Add(2 * time.Second)
			<-ctx.Done()
			close(cancelled)
			<-release
		}
		return bdt.OffPeak(3)(ctx, d, o)
	})
	r := newPCRFRig(t, proctest.Quiet, nftest.WithTCP(mock), nftest.WithPCRF(pcrf.WithPlanner(hangsOnce)))
	defer close(release)
	r.wantRefusal(r.request(oneHour, 0, 1), diameter.ErrUnableToComply, "")
	<-cancelled
	r.wantOffers(r.request(oneHour, 0, 1), 1)
	r.wantAgreement(1)
}
