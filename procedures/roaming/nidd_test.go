// The IWK-SCEF as a proxy of Non-IP data (TS 29.128 5.5.4, 5.6.4, 5.7.4 and 5.8.4).

package roaming_test

import (
	"context"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/iwkscef"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestIWKSCEFProxiesDataBothWays(t *testing.T) {
	type charge struct {
		kind   roaming.Kind
		octets int
	}
	var (
		refusal   error
		lastExtra []diameter.AVP
		sinkDown  = true
		charged   []charge
	)
	private := []diameter.AVP{{Code: 1, Vendor: 99999, Flags: diameter.FlagVendor, Data: []byte("kept")}}
	bothEnds := []proctest.Script{
		proctest.Answers(func(req *t6a.CMR) (*t6a.CMA, error) {
			lastExtra = req.Extra
			ans := new(t6a.CMA)
			ans.Extra = private
			return ans, refusal
		}),
		proctest.Answers(func(*t6a.ODR) (*t6a.ODA, error) { return nil, refusal }),
		proctest.Answers(func(*t6a.TDR) (*t6a.TDA, error) { return nil, refusal }),
	}
	sink := iwkscef.WithCharging(func(_ context.Context, records []roaming.Record) error {
		if sinkDown {
			return context.DeadlineExceeded
		}
		for _, record := range records {
			charged = append(charged, charge{record.Kind, record.Octets})
		}
		return nil
	})
	r := proctest.New(t, proctest.InPlaceOf("scef", bothEnds...), nftest.WithRoaming(sink), proctest.VisitedPeer("node", bothEnds...))
	user, bearer, via := tgpp.UserIdentifier{UserName: "001010000000001"}, []byte("a bearer that is named by a text"), transport.Via(r.Host("iwkscef"))
	for _, refusal = range []error{nil, t6a.ErrInvalidEPSBearer} {
		for _, way := range []struct{ from, to string }{{"node", "scef"}, {"scef", "node"}} {
			req := &t6a.CMR{UserIdentifier: user, BearerIdentifier: bearer}
			req.Extra, lastExtra = private, nil
			ans := proctest.Call(r, way.from, way.to, req, refusal, via)
			proctest.Equal(t, "unknown AVPs in the request", lastExtra, private)
			proctest.Equal(t, "unknown AVPs in the answer", ans.Extra, private)
			proctest.Equal(t, "the answer's origin", ans.OriginHost, r.Host(way.to))
		}
		proctest.Call(r, "node", "scef", &t6a.ODR{UserIdentifier: user, BearerIdentifier: bearer, NonIPData: []byte("up")}, refusal, via)
		proctest.Call(r, "scef", "node", &t6a.TDR{UserIdentifier: user, BearerIdentifier: bearer, NonIPData: []byte("down")}, refusal, via)
	}
	r.Advance(time.Minute)
	r.Machine("iwkscef").Crash()
	sinkDown = false
	r.Restart("iwkscef")
	r.Advance(time.Minute)
	proctest.Equal(t, "charges", charged, []charge{{roaming.Uplink, 2}, {roaming.Downlink, 4}})
}

func TestRoamerExchangesDataThroughTheIWKSCEF(t *testing.T) {
	r := proctest.New(t, nftest.WithRoaming())
	d := r.AttachedAt(r.Visited.Areas[0], 1, ue.PSM(proctest.Day, 10*time.Second), ue.NonIP("meters"))
	delivery := r.App.Send(d, []byte("read"))
	r.Advance(time.Minute)
	d.Move(r.Visited.Areas[1])
	r.Wake(d, 1)
	r.Expect("vmme1>iwkscef CMR", "iwkscef>scef TDA 5653", "vmme2>iwkscef CMR", "iwkscef>vmme2 TDR", "iwkscef>scef TDA 2001")
	charges := r.Visited.Charges(roaming.Downlink)
	proctest.Equal(t, "charges, of which a refusal has none", len(charges), 1)
	proctest.Equal(t, "the IMSI charged", charges[0].IMSI, d.Config().IMSI)
	proctest.Equal(t, "the serving node", charges[0].ServingNode, r.Host("vmme2"))
	proctest.Equal(t, "the octets", charges[0].Octets, 4)
	proctest.NoError(t, "delivery", delivery.Err())
}
