// APN rate control and Serving PLMN rate control (TS 29.128 5.7 and 5.8).

package nidd_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestAPNRateControl(t *testing.T) {
	hourly := radio.Rate{Packets: 2, Per: time.Hour}
	r := newRig(t, nftest.WithSCEF(scef.WithRateControl("Meters", nidd.Limits{Uplink: hourly, Downlink: hourly})))
	d := r.meter()
	proctest.Equal(t, "Extended-PCO", proctest.Next[*t6a.CMA](r, "CMA").ExtendedPCO, proctest.Hex("8000160402000002"))
	for _, text := range []string{"a", "b", "c"} {
		r.send(text)
		proctest.NoError(t, "uplink", d.Uplink([]byte(text)))
	}
	r.Advance(59 * time.Minute)
	r.wantReceived(d, "a", "b")
	r.wantUplinks(r.inbox, "a", "b")
	r.Advance(2 * time.Minute)
	r.wantReceived(d, "a", "b", "c")
	r.wantUplinks(r.inbox, "a", "b", "c")

	proctest.ErrorIs(t, "a rate that Extended-PCO cannot express", r.limitUplink(radio.Rate{Packets: 9, Per: time.Second}), nidd.ErrInvalid)
	proctest.NoError(t, "changing the rate", r.limitUplink(radio.Rate{Packets: 9, Per: day}))
	r.Advance(time.Minute)
	r.Expect("scef>mme CMR", "mme>scef CMA 2001")
	proctest.Equal(t, "the device's new limit", d.Status().PCO.Bytes(), proctest.Hex("8000160403000009"))
}

func TestSCEFRefusesUplinkBeyondTheAPNsRate(t *testing.T) {
	r := newScriptedMME(t, acceptTDR, nftest.WithSCEF(scef.WithRateControl("meters", nidd.Limits{Uplink: radio.Rate{Packets: 2, Per: time.Hour}})))
	r.configure()
	proctest.Call(r, "mme", "scef", cmr(1, 5, establishment), nil)
	proctest.Call(r, "mme", "scef", odr(1, 5), nil)
	proctest.Call(r, "mme", "scef", odr(1, 5), nil)
	r.Advance(50 * time.Minute)
	proctest.Equal(t, "Error-Message", proctest.Call(r, "mme", "scef", odr(1, 5), diameter.ErrUnableToComply).ErrorMessage, "the uplink exceeds APN rate control")
	r.Advance(10 * time.Minute)
	proctest.Call(r, "mme", "scef", odr(1, 5), nil)
	r.Advance(time.Second)
	proctest.Equal(t, "notified", len(uplinks(r.inbox)), 3)
}

func TestServingPLMNRateControl(t *testing.T) {
	r := newScriptedMME(t, acceptTDR)
	r.configure()
	limited := func(action t6a.ConnectionAction, limit uint32) *t6a.CMR {
		req := cmr(1, 5, action)
		req.ServingPLMNRateControl = &t6a.ServingPLMNRateControl{DownlinkRateLimit: diameter.Some(limit)}
		return req
	}
	proctest.Call(r, "mme", "scef", limited(establishment, 10), nil)
	for i := range 60 {
		r.send("x")
		r.Advance(time.Duration(i%7) * 5 * time.Second)
		if i == 25 {
			proctest.Call(r, "mme", "scef", cmr(1, 5, update), nil)
		}
	}
	sent := r.Messages("TDR")
	proctest.Equal(t, "TDRs in 14 minutes", len(sent), 30)
	for i := range len(sent) - 10 {
		if span := sent[i+10].At.Sub(sent[i].At); span <= 6*time.Minute {
			t.Errorf("eleven packets in %v", span)
		}
	}
	proctest.Call(r, "mme", "scef", limited(update, 0), nil)
	r.Advance(time.Second)
	proctest.Equal(t, "once lifted", len(r.statuses()), 60)
}

func TestDeviceKeepsToTheServingPLMNsRate(t *testing.T) {
	r := newRig(t, nftest.WithMME(mme.WithRateControl(nidd.RateControl{Uplink: 10, Downlink: 0})))
	d := r.meter()
	for range 15 {
		proctest.NoError(t, "uplink", d.Uplink([]byte("x")))
	}
	r.Advance(5 * time.Minute)
	proctest.Equal(t, "at first", len(uplinks(r.inbox)), 10)
	r.Advance(2 * time.Minute)
	proctest.Equal(t, "then", len(uplinks(r.inbox)), 15)
}

// A tappedArea lets a test send uplink data itself, as a device that ignores its limits would.
type tappedArea struct {
	*ue.Area
	receive func(tgpp.IMSI, radio.Uplink)
}

func (a *tappedArea) Serve(receive func(tgpp.IMSI, radio.Uplink)) {
	a.receive = receive
	a.Area.Serve(receive)
}

func TestServingNodeRefusesTrafficBeyondItsRate(t *testing.T) {
	area := new(tappedArea)
	r := newSlowSCEF(t, nftest.WithBlueprint(nftest.Blueprint{Name: "mme", Wire: func(c *nftest.Core, node *nf.Node) error {
		area.Area = c.Area("mme")
		mme.Add(node, area, mme.WithRateControl(nidd.RateControl{Uplink: 10, Downlink: 10}))
		return nil
	}}))
	d := r.connected()
	for range 10 {
		proctest.Call(r, "scef", "mme", tdr(1, 5), nil)
	}
	for range 15 {
		area.receive(d.Config().IMSI, radio.UplinkData{Bearer: 5, Payload: []byte("up")})
	}
	r.Advance(5 * time.Minute)
	proctest.Equal(t, "Error-Message", proctest.Call(r, "scef", "mme", tdr(1, 5), diameter.ErrUnableToComply).ErrorMessage, "the downlink exceeds Serving PLMN rate control")
	buffered := tdr(1, 5)
	buffered.MaximumRetransmissionTime = r.Now().Add(day)
	proctest.Call(r, "scef", "mme", buffered, diameter.ErrTooBusy)
	r.Advance(time.Minute)
	proctest.Call(r, "scef", "mme", tdr(1, 5), nil)
	proctest.Equal(t, "downlink packets", d.Status().Taken, 11)
	proctest.Equal(t, "uplink packets", len(r.odrs), 10)
}
