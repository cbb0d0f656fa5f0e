package interop

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fiorix/go-diameter/v4/diam"
	"github.com/fiorix/go-diameter/v4/diam/avp"
	"github.com/fiorix/go-diameter/v4/diam/datatype"
	"github.com/fiorix/go-diameter/v4/diam/dict"
	"github.com/fiorix/go-diameter/v4/diam/sm"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

const ntApplication = 16777348

var loadNt = sync.OnceValue(func() error { return dict.Default.LoadFile("testdata/nt.xml") })

// theirBTA is an answer as go-diameter reads it.
type theirBTA struct {
	Result       uint32 `avp:"Result-Code"`
	SessionState int32  `avp:"Auth-Session-State"`
	Application  struct {
		ID uint32 `avp:"Auth-Application-Id"`
	} `avp:"Vendor-Specific-Application-Id"`
	Reference string `avp:"Reference-Id"`
	Policies  []struct {
		ID     uint32 `avp:"Transfer-Policy-Id"`
		Window struct {
			Start time.Time `avp:"Transfer-Start-Time"`
			End   time.Time `avp:"Transfer-End-Time"`
		} `avp:"Time-Window"`
		RatingGroup uint32 `avp:"Rating-Group"`
		Downlink    uint32 `avp:"Max-Requested-Bandwidth-DL"`
		Uplink      uint32 `avp:"Max-Requested-Bandwidth-UL"`
	} `avp:"Transfer-Policy"`
}

// dialNt returns a function with which go-diameter sends a BTR of one type.
func dialNt(t *testing.T, pcrf *proc.NF) func(kind datatype.Unsigned32, avps ...*diam.AVP) theirBTA {
	check(t, loadNt())
	application := base(avp.VendorSpecificApplicationID,
		group(base(avp.VendorID, datatype.Unsigned32(tgpp)), base(avp.AuthApplicationID, datatype.Unsigned32(ntApplication))))
	machine, answers := newMachine(), make(chan *diam.Message, 1)
	machine.HandleFunc("BTA", func(_ diam.Conn, m *diam.Message) { answers <- m })
	client := &sm.Client{Handler: machine, RetransmitInterval: proc.Timeout, VendorSpecificApplicationID: []*diam.AVP{application}}
	conn, err := client.Dial(strings.TrimPrefix(pcrf.URL, "tcp://"))
	check(t, err)
	t.Cleanup(conn.Close)

	sessions := 0
	return func(kind datatype.Unsigned32, avps ...*diam.AVP) (ans theirBTA) {
		sessions++
		btr := diam.NewRequest(8388723, ntApplication, dict.Default)
		btr.Header.CommandFlags |= diam.ProxiableFlag
		send(t, conn, btr, append([]*diam.AVP{
			base(avp.SessionID, datatype.UTF8String(fmt.Sprint(theirHost, ";", sessions))),
			application,
			base(avp.AuthSessionState, datatype.Enumerated(1)),
			base(avp.DestinationRealm, datatype.DiameterIdentity(proc.Realm)),
			ofTGPP(4203, kind),
		}, avps...)...)
		proc.Eventually(t, "go-diameter to decode the BTA", func() bool { return len(answers) > 0 })
		check(t, (<-answers).Unmarshal(&ans))
		if ans.SessionState != 1 || ans.Application.ID != ntApplication {
			t.Errorf("answered %+v", ans)
		}
		return ans
	}
}

// It is not parallel, because it adds to the dictionary that all of go-diameter shares.
func TestGoDiameterNegotiatesATransfer(t *testing.T) {
	pcrf := proc.Start(t, "pcrf")
	call := dialNt(t, pcrf)
	day := time.Now().UTC().Truncate(24 * time.Hour).Add(48 * time.Hour)
	demand := func(devices datatype.Unsigned32) theirBTA {
		return call(0,
			diam.NewAVP(532, avp.Vbit, tgpp, datatype.UTF8String("firmware")),
			base(avp.CCOutputOctets, datatype.Unsigned64(900_000)),
			base(avp.CCInputOctets, datatype.Unsigned64(9_000)),
			ofTGPP(4209, devices),
			ofTGPP(4204, group(ofTGPP(4206, datatype.Time(day)), ofTGPP(4205, datatype.Time(day.Add(24*time.Hour))))),
			ofTGPP(4201, octets("10000000000000f110002a")))
	}
	choose := func(reference string, policy uint32) uint32 {
		return call(1, ofTGPP(4202, datatype.OctetString(reference)), ofTGPP(4208, datatype.Unsigned32(policy))).Result
	}

	offer := demand(1000)
	if offer.Result != diam.Success || offer.Reference == "" || len(offer.Policies) != 3 {
		t.Fatalf("offered %+v", offer)
	}
	for i, p := range offer.Policies {
		// 900 MB down and 9 MB up, in an hour, at each tariff.
		if w := p.Window; w.Start.Before(day) || w.End.After(day.Add(24*time.Hour)) || w.End.Sub(w.Start) != time.Hour ||
			p.RatingGroup != uint32(i+1) || p.Downlink != 2_000_000 || p.Uplink != 20_000 {
			t.Errorf("offered %+v", p)
		}
	}
	chosen := offer.Policies[1]
	got := [...]uint32{choose("never issued", chosen.ID), choose(offer.Reference, 99), choose(offer.Reference, chosen.ID), demand(4e9).Result}
	if want := [...]uint32{5004, 5004, 2001, 5006}; got != want {
		t.Errorf("the results are %d, want %d", got, want)
	}
	bookings := pcrf.Get("/admin/bookings")
	proc.Contains(t, bookings, offer.Reference, "firmware", "001-01-002a", chosen.Window.Start.UTC().Format(time.RFC3339))
	proc.Lacks(t, bookings, offer.Policies[0].Window.Start.UTC().Format(time.RFC3339))
}
