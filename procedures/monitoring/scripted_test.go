package monitoring_test

import (
	"context"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

const (
	loss    = tgpp.MonitoringTypeLossOfConnectivity
	reach   = tgpp.MonitoringTypeUEReachability
	failure = tgpp.MonitoringTypeCommunicationFailure
)

func TestHSSChecksEventsInOrder(t *testing.T) {
	granted, allowed := tgpp.SupportedMonitoringEvents(0), tgpp.SupportedMonitoringEvents(0)
	scef := new(scripted)
	lab := nftest.New(t, nftest.WithNode("scef", scef.wire), nftest.WithHSS(hss.WithMonitoring(monitoring.HSSConfig{
		SCEFs:      func(diameter.Identity) tgpp.SupportedMonitoringEvents { return granted },
		Subscriber: func(tgpp.IMSI) tgpp.SupportedMonitoringEvents { return allowed },
		Provider:   func(diameter.Identity, string) bool { return false },
		MaxPerType: 1,
	})))
	d, id := attached(lab, psm), scef.Host()
	foreign := event(id, 1, loss, 1)
	foreign.MTCProviderInfo = &tgpp.MTCProviderInfo{MTCProviderID: "other"}
	_, unknown := s6t.CallCIR(t.Context(), scef, &s6t.CIR{UserIdentifier: tgpp.UserIdentifier{MSISDN: "99900000404"}})
	_, noSCEF := scef.configure(t, d, foreign)
	granted = ^tgpp.SupportedMonitoringEventsCommunicationFailure
	_, noProvider := scef.configure(t, d, foreign)
	_, noService := scef.configure(t, d, event(id, 1, loss, 1))
	same(t, "results", []uint32{code(unknown), code(noSCEF), code(noProvider), code(noService)}, []uint32{5001, 5510, 5516, 5511})

	allowed = tgpp.SupportedMonitoringEventsLossOfConnectivity | tgpp.SupportedMonitoringEventsUEReachability
	ans, err := scef.configure(t, d, event(id, 1, loss, 1), event(id, 2, loss, 0), event(id, 3, failure, 0),
		event(id, 4, tgpp.MonitoringTypeRoamingStatus, 0), event(id, 5, reach, 0), deletion(id, 6), deletion("other.example.org", 1))
	same(t, "result", err, nil)
	same(t, "statuses", codes(ans.MonitoringEventConfigStatus), []string{"2:5006", "3:5510", "4:5511", "5:5512", "6:5514", "1:5510", "1:2001"})
	same(t, "SCEF-Realm", last[*s6a.IDR](t, lab, "IDR").SubscriptionData.MonitoringEventConfiguration[0].SCEFRealm, scef.Realm())

	_, err = s6t.CallCIR(t.Context(), scef, &s6t.CIR{UserIdentifier: tgpp.UserIdentifier{ExternalIdentifier: d.Config().ExternalID},
		CIRFlags: diameter.Some(s6t.CIRFlagsDeleteAllMonitoringEvents)})
	same(t, "deleting all", err, nil)
	noEvents(t, lab, "hss", "mme")
}

func TestServingNodeRepeatsAReportAndDeletesOn5515(t *testing.T) {
	scef := &scripted{answer: diameter.ErrUnableToComply}
	lab := nftest.New(t, nftest.WithNode("scef", scef.wire))
	d := attached(lab, psm)
	_, err := scef.configure(t, d, event(scef.Host(), 7, reach, 9))
	same(t, "configuring", err, nil)
	wake(lab, d, 2)
	first := last[*t6a.RIR](t, lab, "RIR")
	lab.Machine("mme").Crash()
	same(t, "restarting", lab.Machine("mme").Restart(), nil)
	lab.Advance(10 * time.Minute)
	same(t, "the session of a repeat", last[*t6a.RIR](t, lab, "RIR").SessionID, first.SessionID)
	scef.answer, scef.reports = nil, nil
	lab.Advance(10 * time.Minute)
	same(t, "reports taken", len(scef.reports), 2)

	scef.answer = t6a.ErrSCEFReferenceIDUnknown
	wake(lab, d, 3)
	same(t, "reports sent", len(scef.reports), 3)
	same(t, "NOR", codes(last[*s6a.NOR](t, lab, "NOR").MonitoringEventConfigStatus), []string{"7:5515"})
	noEvents(t, lab, "hss", "mme")
}

func TestServingNodeTakesChangesByIDRAndDSR(t *testing.T) {
	lab := nftest.New(t)
	d, id := attached(lab, psm), lab.Host("scef")
	ans, err := s6a.CallIDR(t.Context(), lab.HSS, &s6a.IDR{RequestEnvelope: to(lab, "mme"), UserName: d.Config().IMSI, SubscriptionData: s6a.SubscriptionData{
		MonitoringEventConfiguration: []configuration{event(id, 1, loss, 1), event(id, 2, tgpp.MonitoringTypeRoamingStatus, 1), deletion(id, 3),
			event(id, 4, tgpp.MonitoringTypeLocationReporting, 1)},
	}})
	same(t, "IDR", err, nil)
	same(t, "statuses", codes(ans.MonitoringEventConfigStatus), []string{"1:2001", "2:5511", "3:5514", "4:2001"})
	same(t, "the immediate report", ans.MonitoringEventReport[0].SCEFReferenceID, 4)
	_, err = s6a.CallDSR(t.Context(), lab.HSS, &s6a.DSR{RequestEnvelope: to(lab, "mme"), UserName: d.Config().IMSI, DSRFlags: s6a.DSRFlagsDeleteMonitoringEvents, SCEFID: id})
	same(t, "DSR", err, nil)
	noEvents(t, lab, "mme")
}

func TestServingNodeChecksAnAreaRequestInOrder(t *testing.T) {
	scef, stranger := new(scripted), new(scripted)
	lab := nftest.New(t, nftest.WithNode("scef", scef.wire), nftest.WithNode("stranger", stranger.wire, "mme"), nftest.WithMME(mme.WithAreaCounts(monitoring.Allow("SCEF.*"))))
	area := func(reference uint32, tac byte) configuration {
		avp := event(scef.Host(), reference, tgpp.MonitoringTypeNumberOfUEsInArea, 1)
		avp.NumberOfUEPerLocationConfiguration = []tgpp.NumberOfUEPerLocationConfiguration{{EPSLocationInformation: tgpp.EPSLocationInformation{
			MMELocationInformation: &tgpp.MMELocationInformation{TrackingAreaIdentity: []byte{0x00, 0xf1, 0x10, 0, tac}}}}}
		return avp
	}
	ask := func(from *scripted, events ...configuration) (*t6a.CIA, error) {
		return t6a.CallCIR(t.Context(), from, &t6a.CIR{RequestEnvelope: to(lab, "mme"), MonitoringEventConfiguration: events})
	}
	_, unauthorised := ask(stranger, area(1, 9))
	_, notServed := ask(scef, area(1, 9))
	ans, err := ask(scef, area(1, 1), area(2, 9), event(scef.Host(), 3, loss, 1), deletion(scef.Host(), 4))
	same(t, "results", []uint32{code(unauthorised), code(notServed), code(err)}, []uint32{5510, 5650, 2001})
	same(t, "statuses", codes(ans.MonitoringEventConfigStatus), []string{"1:2001", "2:5650", "3:5511", "4:5514"})
	same(t, "reports", len(ans.MonitoringEventReport), 1)
}

func TestSCEFAmongScriptedPeers(t *testing.T) {
	var cirs []*transport.Incoming[*s6t.CIR]
	silent, node := true, new(scripted)
	lab := nftest.New(t, nftest.WithNode("mme", node.wire), nftest.WithNode("hss", func(node *nf.Node) error {
		advertise(node)
		transport.Dispatch(node.Node, func(in *transport.Incoming[*s6t.CIR]) {
			if cirs = append(cirs, in); !silent {
				transport.Respond(in, &s6t.CIA{}, nil)
			}
		})
		return nil
	}))
	asked := t8Subscription{Device: t8.Device{MSISDN: "99912345"}, MonitoringType: t8.LossOfConnectivity, MaximumNumberOfReports: 3}
	same(t, "a subscription with no answer fails", lab.App.Monitor(nil, asked).Err() != nil, true)
	silent = false
	lab.Advance(time.Minute)
	same(t, "what is then deleted", cirs[len(cirs)-1].Request.MonitoringEventConfiguration[0].SCEFReferenceIDForDeletion,
		[]uint32{cirs[0].Request.MonitoringEventConfiguration[0].SCEFReferenceID.Value})
	for _, in := range cirs {
		in.Settle(diameter.ErrUnableToComply) // far too late
	}

	m := monitor(t, lab, nil, asked)
	reference := cirs[len(cirs)-1].Request.MonitoringEventConfiguration[0].SCEFReferenceID.Value
	report := func(session string, references ...uint32) (*t6a.RIA, error) {
		req := &t6a.RIR{RequestEnvelope: to(lab, "scef")}
		req.SessionID = session
		for _, r := range references {
			req.MonitoringEventReport = append(req.MonitoringEventReport, tgpp.MonitoringEventReport{SCEFReferenceID: r})
		}
		defer lab.Advance(time.Second)
		return t6a.CallRIR(context.Background(), node, req)
	}
	ans, err := report("a;1", reference+1, reference)
	same(t, "one unknown reference of two", []uint32{code(err), ans.MonitoringEventReportStatus[0].SCEFReferenceID}, []uint32{5515, reference + 1})
	for _, session := range []string{"a;2", "a;2", "a;3", "a;3"} {
		_, err = report(session, reference)
		same(t, "a report or its repeat", err, nil)
	}
	_, err = report("a;4", reference)
	same(t, "one too many", code(err), 5515)
	same(t, "reports", len(m.Reports()), 3)
}

func TestNewSoftwareIsAChangeOfIMEISVOnly(t *testing.T) {
	lab := nftest.New(t)
	d := attached(lab, psm)
	notify := func(version string) {
		_, err := s6a.CallNOR(t.Context(), lab.Machine("mme").Node(), &s6a.NOR{
			RequestEnvelope: to(lab, "hss"), UserName: d.Config().IMSI, TerminalInformation: &tgpp.TerminalInformation{IMEI: "35000000000099", SoftwareVersion: version},
		})
		same(t, "NOR", err, nil)
		lab.Advance(time.Second)
	}
	notify("01")
	watch := func(association t8.AssociationType) *nftest.Monitor {
		return monitor(t, lab, d, t8Subscription{MonitoringType: t8.ChangeOfIMSIIMEIAssociation, AssociationType: association, MaximumNumberOfReports: 5})
	}
	imei, imeisv := watch(t8.AssociationIMEI), watch(t8.AssociationIMEISV)
	notify("02")
	notify("02")
	same(t, "reports", []int{len(imei.Reports()), len(imeisv.Reports())}, []int{0, 1})
	same(t, "what changed", imeisv.Reports()[0].IMEIChange, t8.AssociationIMEISV)
}
