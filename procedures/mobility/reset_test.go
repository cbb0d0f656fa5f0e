// Reset at the HSS and at the serving node (TS 29.272 5.2.4).

package mobility_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestOperatorsReset(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Register("a", proctest.AsMME)
	r.Admin("hss", "POST /admin/reset?prefix=00x", "", 400)
	r.Admin("hss", "POST /admin/reset?prefixes=00101", "", 400)
	r.Refusal = diameter.ErrTooBusy
	r.Admin("hss", "POST /admin/reset?prefix=0010102", "", 202, string(r.Host("a")), string(r.Host("mme")))
	r.Admin("hss", "POST /admin/reset?prefix=0010101", "", 202)
	r.Advance(time.Minute)
	r.Refusal = nil
	r.Advance(time.Hour)
	r.WantMessages("a>hss RSA 2001", 1)
	proctest.Equal(t, "User-Id", proctest.Last[*s6a.RSR](r, "hss>a RSR").UserID, []string{"0010101", "0010102"})
}

func TestRefusedResetIsNotListed(t *testing.T) {
	for _, refusal := range []error{diameter.ErrCommandUnsupported, diameter.ErrUnableToComply} {
		var log bytes.Buffer
		r := proctest.NewHSS(t, nftest.WithLogger(slog.New(slog.NewTextHandler(&log, nil))))
		r.Refusal = refusal
		hosts, err := r.HSS.Mobility.Reset(t.Context())
		proctest.NoError(t, "resetting", err)
		proctest.Equal(t, "the nodes that were reset", hosts, []diameter.Identity{r.Host("mme")})
		proctest.Equal(t, "refusals logged", strings.Count(log.String(), "refused an RSR"), 3)
	}
}

func TestResetOnlyAfterALoss(t *testing.T) {
	for want, options := range [][]hss.Option{nil, {hss.WithLostRegistrations()}} {
		r := proctest.NewHSS(t, nftest.WithHSS(options...), nftest.WithConfig(func(name string, config *nf.Config) {
			if name == "a" || name == "b" {
				config.Diameter.StateID = uint32(config.Actors.World.Now().Unix())
			}
		}))
		r.Register("a", proctest.AsMME)
		r.WantMessages("hss>a RSR", want)
		if want == 0 {
			r.Restart("hss")
			r.Advance(time.Hour)
			r.WantMessages("hss>a RSR", 0)
			// The HSS has no record of b, which started before it, so it may have lost b's registrations.
			r.WantMessages("hss>b RSR", 1)
			r.Restart("hss")
			r.Advance(time.Hour)
			r.WantMessages("hss>b RSR", 1)
		}
	}
}

// If every ULR went to the actor that records a serving node, its mailbox would overflow when a fleet attaches.
func TestOnlyTheFirstULRRecordsTheServingNode(t *testing.T) {
	r, turns := proctest.NewHSS(t), 0
	r.Machine("hss").PanicOnce(func(turn actor.Turn) bool {
		if turn.Actor.Kind() == "serving-node" {
			turns++
		}
		return false
	})
	for range 10 {
		r.Register("a", proctest.AsMME)
	}
	proctest.Equal(t, "the turns of the serving node", turns, 1)
}

func TestResetRestoresAtTheNextContact(t *testing.T) {
	r := proctest.New(t)
	first, second := r.Attached(ue.NonIP("meters")), r.Attached()
	// contact wakes both devices, and checks how many ULRs there have been in all.
	contact := func(want int) {
		t.Helper()
		for range 2 {
			first.Wake()
			second.Wake()
			r.Advance(time.Minute)
		}
		r.WantMessages("ULR", want)
	}
	reset := func(from string, prefixes ...string) {
		proctest.Call(r, from, "mme", &s6a.RSR{UserID: prefixes}, nil)
	}
	reset("hss", "00102", string(first.Config().IMSI))
	r.WantMessages("ULR", 2)
	contact(3)
	reset("hss")
	contact(5)
	// The MME remembers a limited number of resets separately, yet it must lose none.
	reset("hss", string(second.Config().IMSI))
	for i := range 300 {
		reset("hss", fmt.Sprint(90000+i))
	}
	contact(7)
	// A reset outlives a restart.
	reset("hss")
	r.Restart("mme")
	r.Advance(time.Minute)
	contact(9)
	r.WantMessages("CMR", 1)
	proctest.Equal(t, "attaches", first.Status().Attaches, 1)
}

func TestResetByID(t *testing.T) {
	r := proctest.New(t)
	first, second := r.Attached(), r.Attached()
	resubscribe(r, first, `{"reset_id":"db1"}`)
	resubscribe(r, second, `{"reset_id":"db2"}`)
	reset := func(id string) {
		r.Admin("hss", "POST /admin/reset?reset_id="+id, "", 202)
		proctest.Equal(t, "Reset-ID", proctest.Last[*s6a.RSR](r, "RSR").ResetID, [][]byte{[]byte(id)})
	}
	contact := func(ulrs int) {
		t.Helper()
		r.Advance(time.Minute)
		first.Wake()
		second.Wake()
		r.Advance(time.Minute)
		r.WantMessages("ULR", ulrs)
	}
	reset("db3")
	contact(2)
	for ulrs := 3; ulrs <= 4; ulrs++ { // The device has its Reset-ID from an IDR, and then from a ULA.
		reset("db1")
		r.Restart("mme")
		contact(ulrs)
		proctest.Equal(t, "the device restored", proctest.Last[*s6a.ULR](r, "ULR").UserName, first.Config().IMSI)
	}
	// A reset holds for a device that then loses its Reset-ID, and a later one does not.
	reset("db2")
	resubscribe(r, second, `{}`)
	contact(5)
	reset("db2")
	contact(5)
	r.Admin("hss", "POST /admin/reset?reset_id=", "", 400)
	r.Admin("hss", "POST /admin/reset?reset_id=db1&prefix=00101", "", 400)
}

func TestPendingResetsByIDAndByPrefixCoverEveryone(t *testing.T) {
	r := proctest.NewHSS(t)
	r.Refusal = diameter.ErrTooBusy
	r.Admin("hss", "POST /admin/reset?prefix=00101", "", 202)
	r.Admin("hss", "POST /admin/reset?reset_id=db1", "", 202)
	r.Refusal = nil
	r.Advance(time.Hour)
	rsr := proctest.Last[*s6a.RSR](r, "hss>a RSR")
	proctest.Equal(t, "User-Ids and Reset-IDs", len(rsr.UserID)+len(rsr.ResetID), 0)
}
