// Where subscribers come from: an import, or a user's own database.

package subscription_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/subscription"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

func manySIMs(n int) []provision.SIM {
	sims := make([]provision.SIM, n)
	for i := range sims {
		sims[i] = nftest.SIM(i + 1)
		sims[i].K, sims[i].OPc, sims[i].NIDDAPN = proctest.NewCard().K, proctest.NewCard().OPc, "meters"
	}
	return sims
}

func TestImportAgainAfterUse(t *testing.T) {
	r, sims := proctest.NewHSS(t), manySIMs(100_000)
	proctest.NoError(t, "importing", r.Subscribe(sims...))
	used := r.NextSQN(proctest.NewAIR(1, 0))
	r.Register("a", proctest.AsMME)
	// The letter case of an APN does not matter.
	proctest.CallHSS(r, "b", &s6t.NIR{UserIdentifier: tgpp.UserIdentifier{UserName: proctest.IMSI}, NIDDAuthorizationRequest: &s6t.NIDDAuthorizationRequest{ServiceSelection: "Meters"}}, nil)
	r.WantMessages("hss>a IDR", 1)

	proctest.NoError(t, "importing again", r.Subscribe(sims...))
	r.Advance(time.Minute)
	r.WantMessages("hss>a IDR", 1)
	r.Admin("hss", "GET "+proctest.SubscriberPath, "", 200, fmt.Sprintf(`"scef":%q`, r.Host("b")), fmt.Sprintf(`"mme":{"host":%q`, r.Host("a")), fmt.Sprintf("0x%012x", used))
}

func TestImportIsAllOrNothing(t *testing.T) {
	sims := manySIMs(1101)[1:]
	for _, c := range []struct {
		kind string
		turn int // the HSS's store fails from this turn of that kind
		want int
	}{{"subscriber-import-chunk", 2, 0}, {"subscriber", 1050, len(sims)}, {"subscriber-import", 6, len(sims)}} {
		t.Run(c.kind, func(t *testing.T) {
			r := proctest.NewHSS(t)
			r.Machine("hss").PanicOnce(func(turn actor.Turn) bool {
				if turn.Actor.Kind() == c.kind {
					if c.turn--; c.turn == 0 {
						r.Machine("hss").FailWrites()
					}
				}
				return false
			})
			proctest.ErrorIs(t, "importing", r.Subscribe(sims...), actor.ErrStore)
			r.Machine("hss").Mend()
			if c.kind == "subscriber-import" {
				r.Advance(time.Minute)
			} else {
				r.Restart("hss")
				r.Advance(time.Hour)
			}
			found := 0
			for s, err := range r.HSS.Subscribers.List(t.Context(), sims[0].IMSI) {
				proctest.NoError(t, "listing", err)
				proctest.Equal(t, "the credentials shown", s.Credentials, subscription.Credentials{AMF: 0x8000})
				found++
			}
			proctest.Equal(t, "the number imported", found, c.want)
			r.Put("{}")
		})
	}
}

// A table is a user's own database.
type table map[tgpp.IMSI]subscription.Plan

func (db table) Find(_ context.Context, user tgpp.UserIdentifier) (subscription.Subscription, error) {
	for imsi, plan := range db {
		if imsi == user.UserName || user.ExternalIdentifier != "" && plan.ExternalID == user.ExternalIdentifier {
			keys := subscription.Credentials{K: proctest.NewCard().K, OPc: proctest.NewCard().OPc}
			return subscription.Subscription{IMSI: imsi, Credentials: keys, Data: plan.Data()}, nil
		}
	}
	return subscription.Subscription{}, subscription.ErrNotFound
}

func TestUsersOwnDatabase(t *testing.T) {
	db := table{}
	r := proctest.NewEmptyHSS(t, nftest.WithHSS(hss.WithDatabase(db)))
	refresh := func() {
		t.Helper()
		proctest.NoError(t, "refreshing", r.HSS.Subscribers.Refresh(t.Context(), proctest.IMSI))
		r.Advance(time.Second)
	}
	proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), s6a.ErrUserUnknown)
	db[proctest.IMSI] = subscription.Plan{APN: "internet"}
	if first := r.NextSQN(proctest.NewAIR(1, 0)); r.NextSQN(proctest.NewAIR(1, 0)) <= first {
		t.Error("the database's SQN took the place of the HSS's")
	}
	r.Register("a", proctest.AsMME)
	r.Admin("hss", "PUT "+proctest.SubscriberPath, "{}", 409)

	db[proctest.IMSI] = subscription.Plan{APN: "*"}
	proctest.CallHSS(r, "a", proctest.NewAIR(1, 0), diameter.ErrUnableToComply)
	db[proctest.IMSI] = subscription.Plan{APN: "other"}
	refresh()
	delete(db, proctest.IMSI)
	refresh()
	r.Expect("hss>a IDR", "hss>a CLR")
}
