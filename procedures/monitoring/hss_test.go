// Configuring events at the HSS, and those that it detects itself (TS 29.336 7.2.1 and 7.2.2).

package monitoring_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
)

func TestHSSChecksEventsInOrder(t *testing.T) {
	granted, allowed := tgpp.SupportedMonitoringEvents(0), tgpp.SupportedMonitoringEvents(0)
	r := proctest.New(t, new(scriptedSCEF).option(), nftest.WithHSS(hss.WithMonitoring(monitoring.HSSConfig{
		SCEFs:      func(diameter.Identity) tgpp.SupportedMonitoringEvents { return granted },
		Subscriber: func(tgpp.IMSI) tgpp.SupportedMonitoringEvents { return allowed },
		Provider:   func(diameter.Identity, string) bool { return false },
		MaxPerType: 1,
	})))
	d, id := r.Attached(psm), r.Host("scef")
	foreign := event(id, 1, loss, 1)
	foreign.MTCProviderInfo = &tgpp.MTCProviderInfo{MTCProviderID: "other"}
	proctest.Call(r, "scef", "hss", &s6t.CIR{UserIdentifier: tgpp.UserIdentifier{MSISDN: "99900000404"}}, s6t.ErrUserUnknown)
	proctest.Call(r, "scef", "hss", cir(d, foreign), s6t.ErrUnauthorizedRequestingEntity)
	granted = ^tgpp.SupportedMonitoringEventsCommunicationFailure
	proctest.Call(r, "scef", "hss", cir(d, foreign), s6t.ErrUnauthorizedMTCProvider)
	proctest.Call(r, "scef", "hss", cir(d, event(id, 1, loss, 1)), s6t.ErrUnauthorizedService)

	allowed = tgpp.SupportedMonitoringEventsLossOfConnectivity | tgpp.SupportedMonitoringEventsUEReachability
	ans := proctest.Call(r, "scef", "hss", cir(d, event(id, 1, loss, 1), event(id, 2, loss, 0), event(id, 3, failure, 0),
		event(id, 4, tgpp.MonitoringTypeRoamingStatus, 0), event(id, 5, reach, 0), deletion(id, 6), deletion("other.example.org", 1)), nil)
	proctest.Equal(t, "statuses", resultsOf(ans.MonitoringEventConfigStatus), []eventResult{{2, 5006}, {3, 5510}, {4, 5511}, {5, 5512}, {6, 5514}, {1, 5510}, {1, 2001}})
	proctest.Equal(t, "SCEF-Realm", proctest.Last[*s6a.IDR](r, "IDR").SubscriptionData.MonitoringEventConfiguration[0].SCEFRealm, r.Node("scef").Realm())

	deleteAll := cir(d)
	deleteAll.CIRFlags = diameter.Some(s6t.CIRFlagsDeleteAllMonitoringEvents)
	proctest.Call(r, "scef", "hss", deleteAll, nil)
	wantNoEvents(r, "hss", "mme")
}

func TestEventsThatTheHSSDetects(t *testing.T) {
	r := proctest.New(t, nftest.WithRoaming())
	d := r.Attached(psm)
	sms := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, ReachabilityType: t8.ReachableForSMS, MaximumNumberOfReports: 1})
	imei := monitor(r, d, t8Subscription{MonitoringType: t8.ChangeOfIMSIIMEIAssociation, MaximumNumberOfReports: 5})
	abroad := monitor(r, d, t8Subscription{MonitoringType: t8.RoamingStatus, PLMNIndication: true, MaximumNumberOfReports: 5})
	counts := func() []int { return []int{len(sms.Reports()), len(imei.Reports()), len(abroad.Reports())} }
	r.Advance(time.Minute)
	proctest.Equal(t, "at once", counts(), []int{0, 0, 1})
	r.Wake(d, 2)
	proctest.Equal(t, "after two contacts", counts(), []int{1, 0, 1})
	d.SwapIMEI("35000000000099")
	for _, area := range r.Visited.Areas {
		d.Move(area)
		r.Wake(d, 1)
	}
	proctest.Equal(t, "abroad in other equipment", counts(), []int{1, 1, 2})
	proctest.Equal(t, "status", []bool{*abroad.Reports()[0].RoamingStatus, *abroad.Reports()[1].RoamingStatus}, []bool{false, true})
	proctest.Equal(t, "network", *abroad.Reports()[1].PLMNID, t8.PLMNID{MCC: "999", MNC: "99"})
	proctest.Equal(t, "reachability", sms.Reports()[0].ReachabilityType, t8.ReachableForSMS)
}

func TestNewSoftwareIsAChangeOfIMEISVOnly(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached(psm)
	notify := func(version string) {
		terminal := &tgpp.TerminalInformation{IMEI: "35000000000099", SoftwareVersion: version}
		proctest.Call(r, "mme", "hss", &s6a.NOR{UserName: d.Config().IMSI, TerminalInformation: terminal}, nil)
		r.Advance(time.Second)
	}
	notify("01")
	watch := func(association t8.AssociationType) *nftest.Monitor {
		return monitor(r, d, t8Subscription{MonitoringType: t8.ChangeOfIMSIIMEIAssociation, AssociationType: association, MaximumNumberOfReports: 5})
	}
	imei, imeisv := watch(t8.AssociationIMEI), watch(t8.AssociationIMEISV)
	notify("02")
	notify("02")
	proctest.Equal(t, "reports of the IMEI", len(imei.Reports()), 0)
	proctest.Equal(t, "reports of the IMEISV", len(imeisv.Reports()), 1)
	proctest.Equal(t, "what changed", imeisv.Reports()[0].IMEIChange, t8.AssociationIMEISV)
}
