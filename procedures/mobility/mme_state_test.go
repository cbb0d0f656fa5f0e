// What an IDR asks of the MME and SGSN about a device (TS 29.272 7.3.103).

package mobility_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const (
	askTADS s6a.IDRFlags = 2 << iota
	askState
	askLocation
	askCurrent
	askTimeZone
	_
	askRAT
)

func ask(r *proctest.Rig, d *ue.Device, flags s6a.IDRFlags) *s6a.IDA {
	r.T.Helper()
	return proctest.Call(r, "hss", "mme", &s6a.IDR{UserName: d.Config().IMSI, IDRFlags: diameter.Some(flags)}, nil)
}

func TestIDRAsksForTheUserState(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached(ue.PSM(24*time.Hour, 10*time.Minute))
	announced := proctest.Next[*s6a.ULR](r, "ULR").SupportedFeatures[0]
	proctest.Equal(t, "T-ADS, state and time zone in list 1", announced.FeatureList&(1<<27|1<<28|1<<30), 1<<27|1<<28|1<<30)
	want := func(state s6a.UserState) {
		t.Helper()
		proctest.Equal(t, "the state", *ask(r, d, askState).EPSUserState, s6a.EPSUserState{MMEUserState: &s6a.MMEUserState{UserState: diameter.Some(state)}})
	}
	want(4)
	r.Advance(time.Hour)
	want(3)
	d.Wake()
	r.Advance(time.Second)
	d.Detach()
	r.Advance(time.Second)
	want(0)
	proctest.Equal(t, "T-ADS data of a detached device", ask(r, d, askTADS).IMSVoiceOverPSSessionsSupported.Set, false)
}

func TestIDRAsksForTheLocation(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached()
	r.Move(d, r.Area("mme").NewCell(radio.Cell{PLMN: r.MME.PLMN(), TAC: 7, ID: 0x1234567, RAT: tgpp.RATTypeEUTRAN}))
	r.Advance(10 * time.Minute)
	ans := ask(r, d, askLocation|askRAT)
	where := ans.EPSLocationInformation.MMELocationInformation
	proctest.Equal(t, "the ECGI", where.EUTRANCellGlobalIdentity, proctest.Hex("00f11001234567"))
	proctest.Equal(t, "the TAI", where.TrackingAreaIdentity, proctest.Hex("00f1100007"))
	proctest.Equal(t, "an age of about ten minutes", (where.AgeOfLocationInformation.Value-10*time.Minute).Abs() <= time.Minute, true)
	proctest.Equal(t, "current", where.CurrentLocationRetrieved.Set, false)
	proctest.Equal(t, "RAT-Type", ans.RATType.Value, 1004)

	ans = ask(r, d, askTADS)
	proctest.Equal(t, "IMS voice", ans.IMSVoiceOverPSSessionsSupported, diameter.Some[s6a.IMSVoiceOverPSSessionsSupported](0))
	proctest.Equal(t, "minutes since the last activity", r.Now().Sub(ans.LastUEActivityTime).Truncate(time.Minute), where.AgeOfLocationInformation.Value)
	proctest.Equal(t, "RAT-Type", ans.RATType.Value, 1004)

	where = ask(r, d, askLocation|askCurrent).EPSLocationInformation.MMELocationInformation
	proctest.Equal(t, "current after paging", where.CurrentLocationRetrieved.Set, true)
	proctest.Equal(t, "the age after paging", where.AgeOfLocationInformation, diameter.Some[time.Duration](0))
}

func TestLocationIsNotCurrentWithoutContact(t *testing.T) {
	r := proctest.New(t)
	asleep, silent := r.Attached(ue.PSM(24*time.Hour, 0)), r.Attached()
	silent.Move(nil)
	r.Advance(5 * time.Minute)
	for _, d := range []*ue.Device{asleep, silent} {
		where := ask(r, d, askLocation|askCurrent).EPSLocationInformation.MMELocationInformation
		proctest.Equal(t, "current", where.CurrentLocationRetrieved.Set, false)
		proctest.Equal(t, "aged", where.AgeOfLocationInformation.Value >= 4*time.Minute, true)
	}
}

func TestRequestsKeepTheirOrderDuringPaging(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached()
	d.Move(nil)
	r.Advance(time.Minute)
	imsi := d.Config().IMSI
	locate := &s6a.IDR{UserName: imsi, IDRFlags: diameter.Some(askLocation | askCurrent)}
	_, _ = proctest.Try(r, "hss", "mme", locate, transport.Within(time.Second))
	proctest.Call(r, "hss", "mme", &s6a.DSR{UserName: imsi}, nil)
	r.Expect("mme>hss IDA 2001", "mme>hss DSA 2001")
}

func TestCombinedNodeAnswersInTheDevicesRole(t *testing.T) {
	r := proctest.New(t, nftest.WithMME(combinedRoles()...))
	d := r.Attached()
	r.Move(d, r.Area("mme").NewCell(radio.Cell{PLMN: r.MME.PLMN(), TAC: 7, ID: 9, RAT: tgpp.RATTypeUTRAN}))
	ans := ask(r, d, askState|askLocation)
	proctest.Equal(t, "the MME's state", ans.EPSUserState.MMEUserState.UserState.Value, 0)
	proctest.Equal(t, "the SGSN's state", ans.EPSUserState.SGSNUserState.UserState.Value, 4)
	proctest.Equal(t, "the CGI", ans.EPSLocationInformation.SGSNLocationInformation.CellGlobalIdentity, proctest.Hex("00f11000070009"))
}

func TestIDRAsksForTheTimeZone(t *testing.T) {
	for name, seasons := range map[string]map[bool]s6a.LocalTimeZone{
		"UTC":              {false: {TimeZone: "+0"}},
		"Asia/Kathmandu":   {false: {TimeZone: "+23"}},
		"America/New_York": {false: {TimeZone: "-20"}, true: {TimeZone: "-16", DaylightSavingTime: 1}},
		"Australia/Sydney": {false: {TimeZone: "+40"}, true: {TimeZone: "+44", DaylightSavingTime: 1}},
	} {
		zone := proctest.Must(time.LoadLocation(name))
		r := proctest.New(t, nftest.WithMME(mme.WithTimeZone(zone)))
		proctest.Equal(t, name, *ask(r, r.Attached(), askTimeZone).LocalTimeZone, seasons[r.Now().In(zone).IsDST()])
	}
}
