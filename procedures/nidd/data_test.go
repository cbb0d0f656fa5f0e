package nidd_test

import (
	"errors"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestDataAtMMEAndSGSN(t *testing.T) {
	for _, node := range []string{"mme", "sgsn"} {
		s := begin(t, servingNode("sgsn", tgpp.RATTypeUTRAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber("99900001")))
		d := s.meter(sleepy)
		d.Move(s.Area(node))
		d.Wake()
		s.Advance(time.Minute)
		s.send("a", "b", "c")
		s.Advance(day)
		s.is("uplink", d.Uplink([]byte("up")), nil)
		s.Advance(time.Minute)
		d.Detach()
		s.Advance(time.Minute)
		seen := s.Expect(node+">scef TDA 5653", node+">scef CMR", "TDA 2001", "TDA 2001", "TDA 2001", node+">scef ODR", "ODA 2001", node+">scef CMR", "CMA 2001")
		s.is("the wake-up has an availability time", decode[*t6a.CMR](seen[1]).MaximumUEAvailabilityTime.After(seen[1].At), true)
		s.is("on detach", decode[*t6a.CMR](seen[7]).ConnectionAction.Value, t6a.ConnectionActionRelease)
		s.is(node, []any{received(d), s.statuses(), uplinks(s.inbox)}, "[a b c [SUCCESS SUCCESS SUCCESS] [up]]")
	}
}

func TestPacketsOutliveACrashAndAMove(t *testing.T) {
	s := begin(t, servingNode("mme2", tgpp.RATTypeEUTRANNBIoT))
	d := s.meter(sleepy)
	s.send("a", "b", "c")
	s.Machine("scef").Crash()
	s.is("restart", s.Machine("scef").Restart(), nil)
	s.Advance(time.Hour)
	d.Move(s.Area("mme2"))
	s.Advance(day)
	s.is("outcome", []any{received(d), s.statuses()}, "[a b c [SUCCESS SUCCESS SUCCESS]]")
	s.is("CMRs from the old MME", len(s.Messages("mme>scef CMR")), 1)
}

func TestRetransmissionAtThePagingWindow(t *testing.T) {
	s := begin(t)
	d := s.meter(ue.EDRX(40 * time.Minute))
	s.send("a")
	s.Advance(23 * time.Minute)
	seen := s.Expect("TDA 5653", "TDR", "TDA 2001")
	s.is("retransmitted when asked", seen[1].At.Truncate(time.Second), decode[*t6a.TDA](seen[0]).RequestedRetransmissionTime)
	s.is("received, with the flag lapsed and no update", []any{received(d), len(s.Messages("CMR"))}, "[a 1]")
}

func TestNoWakeUpIsPromisedOutOfCoverage(t *testing.T) {
	s := begin(t)
	d := s.meter()
	d.Move(nil)
	s.send("a")
	s.Advance(time.Minute)
	d.Move(s.Area("mme"))
	s.Advance(10 * time.Minute)
	s.Expect("TDA 4221", "TDA 2001")
	s.is("received", received(d), "a")
}

func TestWaitingPacketsExpireAndCanBeChanged(t *testing.T) {
	s, ctx := begin(t), t.Context()
	d := s.meter(sleepy)
	must(s.post(t8.NIDDDownlinkDataTransfer{Data: []byte("once"), MaximumLatency: new(t8.Seconds(0))}))
	s.Advance(time.Second)
	must(s.post(t8.NIDDDownlinkDataTransfer{Data: []byte("late"), MaximumLatency: new(t8.Seconds(60))}))
	replaced, withdrawn := s.send("old"), s.send("gone")
	s.send("last")
	must(s.post(t8.NIDDDownlinkDataTransfer{Data: []byte("urgent"), Priority: 1}))
	s.Advance(time.Hour)
	replaced.Data = []byte("new")
	must(s.client.ReplaceDownlink(ctx, replaced))
	s.is("withdrawal", s.client.Delete(ctx, withdrawn.Self), nil)
	s.is("status", must(s.client.GetDownlink(ctx, replaced.Self)).DeliveryStatus, t8.BufferingTemporarilyNotReachable)
	s.is("waiting", len(must(s.client.ListDownlinks(ctx, s.config.Self))), 3)
	s.Advance(day)
	s.is("outcome", []any{received(d), s.statuses()}, "[urgent new last [FAILURE_TEMPORARILY_NOT_REACHABLE FAILURE_TIMEOUT SUCCESS SUCCESS SUCCESS]]")
	s.is("once delivered", t8.StatusOf(errOf(s.client.GetDownlink(ctx, replaced.Self))), 404)
	for range 64 {
		s.send("x")
	}
	s.is("one too many", t8.StatusOf(errOf(s.post(t8.NIDDDownlinkDataTransfer{Data: []byte("x")}))), 403)
}

func TestDataWithoutAConnection(t *testing.T) {
	s := begin(t)
	d := s.meter(ue.OnDemand())
	err := errOf(s.post(t8.NIDDDownlinkDataTransfer{Data: []byte("no"), PDNEstablishmentOption: t8.IndicateError}))
	s.is("INDICATE_ERROR", err, "t8: 500 Internal Server Error: the device has no connection")
	s.is("WAIT_FOR_UE", s.send("a").DeliveryStatus, t8.Buffering)
	must(s.client.PatchConfiguration(t.Context(), s.config.Self, t8.NIDDConfigurationPatch{PDNEstablishmentOption: t8.ChangeTo(t8.SendTrigger)}))
	s.is("SEND_TRIGGER", s.send("b", "c").DeliveryStatus, t8.BufferingTriggered)
	s.Advance(time.Minute)
	s.Expect("DAA 2001", "mme>scef CMR", "TDA 2001")
	s.is("outcome", []any{received(d), len(s.Messages("DAR"))}, "[a b c 1]")
}

func TestAuthorisationExpiresAndIsRevoked(t *testing.T) {
	for want, end := range map[t8.NIDDStatus]func(*story){
		t8.NIDDTerminated:                func(s *story) { s.Advance(time.Hour) },
		t8.NIDDTerminatedUENotAuthorized: func(s *story) { s.admin(http.MethodDelete, "/admin/subscribers/"+string(nftest.SIM(1).IMSI)) },
	} {
		s := begin(t, nftest.WithHSS(hss.WithNIDD(nidd.HSSConfig{Validity: time.Hour})), nftest.WithSCEF(scef.WithDefaultApplication("")))
		s.meter(sleepy)
		s.send("a")
		end(s)
		s.Advance(time.Minute)
		ends := nftest.Notified[t8.NIDDConfigurationStatusNotification](s.inbox)
		s.is("told", []any{s.statuses(), ends}, []any{"[FAILURE]", []t8.NIDDConfigurationStatusNotification{{Configuration: s.config.Self, Device: first, Status: want}}})
		s.is("GET", t8.StatusOf(errOf(s.client.GetConfiguration(t.Context(), s.config.Self))), 404)
		if want == t8.NIDDTerminated {
			s.Expect("scef>mme CMR", "mme>scef CMA 2001")
		}
	}
}

func TestAPNRateControl(t *testing.T) {
	hourly := radio.Rate{Packets: 2, Per: time.Hour}
	s := begin(t, nftest.WithSCEF(scef.WithRateControl("Meters", nidd.Limits{Uplink: hourly, Downlink: hourly})))
	d := s.meter()
	s.is("Extended-PCO", fmt.Sprintf("%x", decode[*t6a.CMA](s.Messages("CMA")[0]).ExtendedPCO), "8000160402000002")
	for _, text := range []string{"a", "b", "c"} {
		s.send(text)
		s.is("uplink", d.Uplink([]byte(text)), nil)
	}
	s.Advance(59 * time.Minute)
	s.is("in the first hour", []any{received(d), uplinks(s.inbox)}, "[a b [a b]]")
	s.Advance(2 * time.Minute)
	s.is("in the second", []any{received(d), uplinks(s.inbox)}, "[a b c [a b c]]")

	id := string(s.config.Self[len(s.config.Self)-24:])
	_, err := s.SCEF.NIDD.Change(t.Context(), "app", id, nidd.Change{Limits: t8.ChangeTo(nidd.Limits{Uplink: radio.Rate{Packets: 9, Per: time.Second}})})
	s.is("a rate that no device can be told is invalid", errors.Is(err, nidd.ErrInvalid), true)
	must(s.SCEF.NIDD.Change(t.Context(), "app", id, nidd.Change{Limits: t8.ChangeTo(nidd.Limits{Uplink: radio.Rate{Packets: 9, Per: day}})}))
	s.Advance(time.Minute)
	s.Expect("scef>mme CMR", "mme>scef CMA 2001")
	s.is("the device's new limit", fmt.Sprintf("%x", d.Status().PCO.Bytes()), "8000160403000009")
}

func TestOptionsAtEstablishmentUpdateAndRelease(t *testing.T) {
	s := begin(t, nftest.WithSCEF(scef.WithPCO(func(_ tgpp.APN, action t6a.ConnectionAction, asked radio.PCO) radio.PCO {
		return radio.PCO{{ID: 0xff00, Content: []byte{byte(action), byte(len(asked))}}}
	})))
	d := s.meter(func(c *ue.Config) { c.PCO = radio.PCO{{ID: radio.LinkMTU}} })
	check := func(want string) {
		s.Advance(time.Minute)
		s.is("options", fmt.Sprintf("%x", d.Status().PCO.Bytes()), want)
	}
	check("80001502054eff00020001")
	d.Modify("meters", radio.PCO{{ID: 1}, {ID: 2}})
	check("80ff00020202")
	d.Disconnect("meters", radio.PCO{{ID: 1}})
	check("80ff00020101")
}

func TestDeviceKeepsToTheServingPLMNsRate(t *testing.T) {
	s := begin(t, nftest.WithMME(mme.WithRateControl(nidd.RateControl{Uplink: 10, Downlink: 0})))
	d := s.meter()
	for range 15 {
		s.is("uplink", d.Uplink([]byte("x")), nil)
	}
	s.Advance(5 * time.Minute)
	s.is("at first", len(uplinks(s.inbox)), 10)
	s.Advance(2 * time.Minute)
	s.is("then", len(uplinks(s.inbox)), 15)
}
