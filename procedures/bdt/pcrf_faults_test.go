package bdt_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/benbjohnson/clock"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/pcrf"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
)

// A disk lets a test say what becomes of each write.
type disk struct {
	store.Store
	fate func() (kept, failed bool)
}

func (d *disk) Write(ctx context.Context, changes []store.Change) (err error) {
	kept, failed := true, false
	if d.fate != nil {
		kept, failed = d.fate()
	}
	if kept {
		err = d.Store.Write(ctx, changes)
	}
	if failed {
		err = errors.New("a planted failure")
	}
	return err
}

func (d *disk) underPCRF() nftest.Option {
	return nftest.WithConfig(func(name string, config *nf.Config) {
		if name == "pcrf" {
			config.Actors.Store = d
		}
	})
}

// wantEmpty expects no record, deadline or index entry.
func (d *disk) wantEmpty(t testing.TB) {
	t.Helper()
	entries, _ := d.Scan(context.Background(), "", "\xff", 10)
	for _, e := range entries {
		if e.Key != "format" {
			t.Errorf("%q is left in the store", e.Key)
		}
	}
}

// wantAgreement expects the capacity taken to be just that of the bookings.
func (r *rig) wantAgreement(hours int) {
	r.t.Helper()
	usage, err := r.PCRF.Transfers.Usage(context.Background(), bdt.Window{Start: r.day, End: r.hour(hours)})
	if err != nil {
		r.t.Fatal(err)
	}
	bookings := r.bookings()
	for _, u := range usage {
		var want uint64
		for _, b := range bookings {
			for _, p := range b.Policies {
				if inArea := b.Areas == nil || strings.Contains(fmt.Sprint(b.Areas), u.Area); inArea && touches(p.Window.Start, p.Window.End, u.Hour) {
					want += p.Bandwidth.Downlink
				}
			}
		}
		if u.Taken.Downlink != want {
			r.t.Errorf("%s at %v: %d bit/s are taken, and the bookings have %d", u.Area, u.Hour, u.Taken.Downlink, want)
		}
	}
}

func touches(start, end, hour time.Time) bool {
	return start.Before(hour.Add(time.Hour)) && end.After(hour)
}

// Each write of a negotiation and a choice meets each fault in turn. In a crash
// the disk takes nothing more, and a new PCRF starts on it.
func TestFaultAtEveryWrite(t *testing.T) {
	const writes = 6 // planning, claim, offers, choice, narrower claim, booked
	for i := range 4 * (writes + 1) {
		at, kept, crash := i/4+1, i&1 != 0, i&2 != 0
		t.Run(fmt.Sprintf("write %d kept %t crash %t", at, kept, crash), func(t *testing.T) {
			d := &disk{Store: store.NewMemory()}
			var offered, chosen bool
			var written int
			negotiate := func(r *rig) {
				d.fate = func() (bool, bool) {
					written++
					return written == at && kept || written < at || written > at && !crash, written == at || written > at && crash
				}
				if ans, err := r.call(r.request(anHours, 0, 3)); err == nil {
					_, err = r.call(notification(ans.ReferenceID, 2))
					offered, chosen = true, err == nil
				}
				r.Advance(time.Minute)
			}
			if crash {
				t.Run("before", func(t *testing.T) { negotiate(newRig(t, quiet, d.underPCRF())) })
				d.fate = nil
			}
			r := newRig(t, quiet, d.underPCRF())
			if !crash {
				negotiate(r)
			}
			if struck := written >= at; struck != (at <= writes) {
				t.Fatalf("there were %d writes", written)
			}
			d.fate = nil
			r.Advance(time.Minute)

			r.wantAgreement(3)
			if offered {
				r.full(r.request(1, 1, 2))
			}
			r.Advance(defaultHold)
			if chosen {
				r.full(r.request(1, 1, 2))
			}
			r.must(r.request(anHours, 0, 1), 1)
			r.Advance(48 * time.Hour)
			d.wantEmpty(t)
		})
	}
}

func TestPanicInEveryTurn(t *testing.T) {
	for at, struck := 1, true; struck; at++ {
		t.Run(fmt.Sprint("turn ", at), func(t *testing.T) {
			d := &disk{Store: store.NewMemory()}
			r := newRig(t, quiet, d.underPCRF())
			turns := 0
			r.Machine("pcrf").PanicOnce(func(turn actor.Turn) bool {
				if strings.HasPrefix(turn.Actor.Kind(), "bdt-") {
					turns++
				}
				return turns == at
			})
			_, _ = r.call(r.request(anHours, 3, 6)) // left to lapse
			ans, err := r.call(r.request(anHours, 0, 3))
			if err == nil {
				_, err = r.call(notification(ans.ReferenceID, 2))
			}
			r.Advance(2 * defaultHold)
			r.Machine("pcrf").Mend()
			if r.wantAgreement(6); err == nil {
				_, err = r.call(r.request(1, 1, 2))
				if err == nil {
					t.Error("the chosen hour was sold again")
				}
			}
			r.Advance(48 * time.Hour)
			d.wantEmpty(t)
			struck = turns >= at && !t.Failed()
		})
	}
}

func TestRetransmissionAfterARestartBooksOnce(t *testing.T) {
	d := &disk{Store: store.NewMemory()}
	references := map[string]bool{}
	for _, life := range []string{"first", "second"} {
		t.Run(life, func(t *testing.T) {
			r := newRig(t, d.underPCRF())
			req := r.request(anHours, 0, 1)
			req.SessionID = "scef;1;1"
			references[string(r.must(req, 1).ReferenceID)] = true
		})
	}
	if len(references) != 1 {
		t.Errorf("references: %v", references)
	}
}

func TestOfferTooLateForTheSCEFIsNotBooked(t *testing.T) {
	r := newRig(t, quiet)
	r.Machine("pcrf").HoldWrites()
	if _, err := r.call(r.request(anHours, 0, 1)); err == nil {
		t.Fatal("answered before it was stored")
	}
	r.Machine("pcrf").Mend()
	r.Advance(time.Second)
	r.must(r.request(anHours, 0, 1), 1)
}

func TestFaultyPlannerSellsNothingTwice(t *testing.T) {
	var plan func(bdt.Policy, bdt.Outlook) ([]bdt.Policy, error)
	r := newRig(t, quiet, nftest.WithPCRF(pcrf.WithPlanner(bdt.Planner(func(_ context.Context, d bdt.Demand, o bdt.Outlook) ([]bdt.Policy, error) {
		return plan(bdt.Policy{ID: 7, Window: o.Window, RatingGroup: 42, Bandwidth: d.Needs(o.Window.Duration())}, o)
	}))))
	spoilt := func(spoil func(*bdt.Policy, bdt.Outlook)) {
		plan = func(p bdt.Policy, o bdt.Outlook) ([]bdt.Policy, error) {
			spoil(&p, o)
			return []bdt.Policy{p}, nil
		}
	}

	spoilt(func(*bdt.Policy, bdt.Outlook) {})
	if p := r.must(r.request(anHours, 0, 1), 1).TransferPolicy[0]; p.RatingGroup.Value != 42 {
		t.Errorf("offered %v", &p)
	}
	r.full(r.request(1, 0, 2))
	spoilt(func(_ *bdt.Policy, o bdt.Outlook) {
		if len(o.Stored) != 1 || o.Stored[0].RatingGroup != 42 {
			t.Errorf("the planner is shown %v", o.Stored)
		}
		o.Hours[0].Free.Downlink, o.Stored[0] = rate, bdt.Policy{}
	})
	r.full(r.request(1, 0, 1))

	for _, spoil := range []func(*bdt.Policy, bdt.Outlook){
		func(p *bdt.Policy, _ bdt.Outlook) { p.Bandwidth.Downlink-- },
		func(p *bdt.Policy, _ bdt.Outlook) { p.Bandwidth.Uplink = math.MaxUint64 },
		func(p *bdt.Policy, _ bdt.Outlook) { p.Window.End = p.Window.End.Add(time.Second) },
		func(p *bdt.Policy, _ bdt.Outlook) { p.Window.Start, p.Window.End = p.Window.End, p.Window.Start },
		func(p *bdt.Policy, _ bdt.Outlook) { *p = bdt.Policy{} },
	} {
		spoilt(spoil)
		r.full(r.request(anHours, 1, 2))
	}

	plan = func(bdt.Policy, bdt.Outlook) ([]bdt.Policy, error) { panic("planted") }
	r.refused(r.request(1, 1, 2), diameter.ErrUnableToComply, "")
	plan = func(bdt.Policy, bdt.Outlook) ([]bdt.Policy, error) { return nil, diameter.ErrAuthorizationRejected }
	r.refused(r.request(1, 1, 2), diameter.ErrAuthorizationRejected, "")

	plan = func(p bdt.Policy, _ bdt.Outlook) ([]bdt.Policy, error) {
		return []bdt.Policy{{}, p, p, p, p, p, p, p, p, p, p}, nil
	}
	var last nt.TransferPolicy
	for _, p := range r.must(r.request(anHours, 1, 2), 7).TransferPolicy {
		if p.TransferPolicyID <= last.TransferPolicyID {
			t.Errorf("policy %d follows %d", p.TransferPolicyID, last.TransferPolicyID)
		}
		last = p
	}
}

// A simulation runs a planner inline, so this one hangs on a goroutine.
func TestPlannerThatHangsHoldsUpNoOther(t *testing.T) {
	mock, release, told := clock.NewMock(), make(chan struct{}), make(chan struct{})
	mock.Set(time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC))
	var calls atomic.Int32
	hangsOnce := bdt.Planner(func(ctx context.Context, d bdt.Demand, o bdt.Outlook) ([]bdt.Policy, error) {
		if calls.Add(1) == 1 {
			mock.Add(2 * time.Second)
			<-ctx.Done()
			close(told)
			<-release
		}
		return bdt.OffPeak(3)(ctx, d, o)
	})
	r := newRig(t, quiet, nftest.WithTCP(mock), nftest.WithPCRF(pcrf.WithPlanner(hangsOnce)))
	defer close(release)
	r.refused(r.request(anHours, 0, 1), diameter.ErrUnableToComply, "")
	<-told
	r.must(r.request(anHours, 0, 1), 1)
	r.wantAgreement(1)
}
