// Events and reports at the IWK-SCEF (TS 29.128 5.2.4 and 5.4).

package monitoring_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/iwkscef"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

// visitedNode is a scripted serving node behind the IWK-SCEF.
var visitedNode = proctest.VisitedPeer("node", proctest.Advertises(t6a.Application))

func TestIWKSCEFStoresOnlySoManyEvents(t *testing.T) {
	r := proctest.New(t, new(scriptedSCEF).option(), visitedNode, nftest.WithRoaming(iwkscef.WithMonitoring(monitoring.IWKSCEFConfig{MaxEvents: 2})))
	// A minute passes after each request, so that the IWK-SCEF counts its stored events again.
	configure := func(avps ...configuration) (results []error) {
		for _, avp := range avps {
			_, err := proctest.Try(r, "node", "iwkscef", &t6a.CIR{MonitoringEventConfiguration: []configuration{avp}})
			results = append(results, err)
			r.Advance(time.Minute)
		}
		return results
	}
	numbered := func(reference uint32) configuration { return event(r.Host("scef"), reference, reach, 5) }
	proctest.Equal(t, "three events, and the second again", configure(numbered(1), numbered(2), numbered(3), numbered(2)), []error{nil, nil, diameter.ErrTooBusy, nil})
	proctest.NoError(t, "deleting one", configure(deletion(r.Host("scef"), 1))[0])
	proctest.NoError(t, "the third, asked for until there is room", configure(numbered(3), numbered(3), numbered(3))[2])
	proctest.ErrorIs(t, "a fourth", configure(numbered(4))[0], diameter.ErrTooBusy)
}

func TestIWKSCEFConsumesConfigurations(t *testing.T) {
	scef := new(scriptedSCEF)
	r := proctest.New(t, scef.option(), nftest.WithRoaming(iwkscef.WithMonitoring(monitoring.IWKSCEFConfig{
		SCEFs: monitoring.Allow("scef.*"), Normalise: monitoring.Coarsen(tgpp.AccuracyLATARA),
		Chargeable: func(_ diameter.Identity, party string) bool { return party == "utility" },
	})), visitedNode)
	configure := func(avp configuration, reports ...tgpp.MonitoringEventReport) error {
		_, err := proctest.Try(r, "node", "iwkscef", &t6a.CIR{MonitoringEventConfiguration: []configuration{avp}, MonitoringEventReport: reports})
		r.Advance(time.Second)
		return err
	}
	avp := event("other.example.org", 1, tgpp.MonitoringTypeLocationReporting, 5)
	avp.LocationInformationConfiguration = &tgpp.LocationInformationConfiguration{MONTELocationType: diameter.Some(tgpp.MONTELocationTypeCurrentLocation)}
	avp.ChargedParty = "utility"
	proctest.ErrorIs(t, "another SCEF", configure(avp), t6a.ErrUnauthorizedRequestingEntity)
	avp.SCEFID, avp.SCEFRealm, avp.ChargedParty = r.Host("scef"), r.Node("scef").Realm(), "nobody"
	proctest.ErrorIs(t, "another party", configure(avp), t6a.ErrUnauthorizedRequestingEntity)
	proctest.ErrorIs(t, "nothing to delete", configure(deletion(r.Host("scef"), 1)), t6a.ErrConfigurationEventNonExistant)
	avp.ChargedParty = "utility"
	r.Machine("iwkscef").FailWrites()
	proctest.ErrorIs(t, "a store that fails", configure(avp), t6a.ErrConfigurationEventStorageNotSuccessful)
	r.Machine("iwkscef").Mend()
	r.Advance(time.Minute)

	tai := []byte{0x99, 0xf9, 0x99, 0, 1}
	report := tgpp.MonitoringEventReport{SCEFID: r.Host("scef"), SCEFReferenceID: 1, EPSLocationInformation: &tgpp.EPSLocationInformation{
		MMELocationInformation: &tgpp.MMELocationInformation{TrackingAreaIdentity: tai, EUTRANCellGlobalIdentity: []byte{0x99, 0xf9, 0x99, 0, 0, 0, 1}}}}
	proctest.NoError(t, "with an immediate report", configure(avp, report))
	req := &t6a.RIR{MonitoringEventReport: []tgpp.MonitoringEventReport{report}}
	req.SessionID = "node;1"
	for range 2 {
		proctest.Call(r, "node", "scef", req, nil, transport.Via(r.Host("iwkscef")))
	}
	r.Advance(time.Second)
	for _, got := range scef.reports {
		proctest.Equal(t, "location", *got.EPSLocationInformation.MMELocationInformation, tgpp.MMELocationInformation{TrackingAreaIdentity: tai})
	}
	charges := r.Visited.Charges()
	proctest.Equal(t, "reports", len(scef.reports), 3)
	proctest.Equal(t, "charges, of which the repeat has none", len(charges), 2)
	r.WantMessages("iwkscef>scef CIR", 0)
	proctest.Equal(t, "parties", []string{charges[0].ChargedParty, charges[1].ChargedParty}, []string{"utility", "utility"})
	proctest.NoError(t, "deleting", configure(deletion(r.Host("scef"), 1)))
	wantNoEvents(r, "iwkscef")
}

func TestReportWaitsAtTheIWKSCEFForTheImmediateOne(t *testing.T) {
	scef := new(scriptedSCEF)
	r := proctest.New(t, scef.option(), nftest.WithRoaming(), visitedNode)
	avp := event(r.Host("scef"), 1, reach, 5)
	avp.SCEFRealm = r.Node("scef").Realm()
	report := func(at time.Time) []tgpp.MonitoringEventReport {
		return []tgpp.MonitoringEventReport{{SCEFID: r.Host("scef"), SCEFReferenceID: 1, MaximumUEAvailabilityTime: at}}
	}
	r.Machine("scef").Pause()
	proctest.Call(r, "node", "iwkscef", &t6a.CIR{MonitoringEventConfiguration: []configuration{avp}, MonitoringEventReport: report(time.Time{})}, nil)
	// The next report is neither refused nor forwarded, so it times out.
	proctest.Call(r, "node", "scef", &t6a.RIR{MonitoringEventReport: report(r.Now())}, transport.ErrTimeout,
		transport.Via(r.Host("iwkscef")), transport.Within(time.Second))
	r.WantMessages("iwkscef>scef RIR", 1)
	r.Machine("scef").Mend()
	r.Advance(time.Second)
	proctest.Equal(t, "reports", len(scef.reports), 2)
	proctest.Equal(t, "charges", len(r.Visited.Charges()), 2)
	proctest.Equal(t, "the immediate one is first", scef.reports[0].MaximumUEAvailabilityTime.IsZero(), true)
}

func TestRefusalAbroadCancelsTheSubscription(t *testing.T) {
	r := proctest.New(t, nftest.WithRoaming(
		iwkscef.WithMonitoring(monitoring.IWKSCEFConfig{SCEFs: monitoring.Allow("partner.*")}),
		iwkscef.WithMonitoring(monitoring.IWKSCEFConfig{MaxEvents: 10}), // a second option keeps the first one's SCEFs
	))
	d := r.Attached(psm)
	m := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 9})
	d.Move(r.Visited.Areas[0])
	r.Wake(d, 2)
	r.Expect("iwkscef>vmme1 CIA 5510", "vmme1>hss NOR", "hss>scef RIR")
	proctest.Equal(t, "status", proctest.Last[*s6a.NOR](r, "vmme1>hss NOR").MonitoringEventConfigStatus[0].ServiceReport[0].ServiceResult.ServiceResultCode.Value, 5510)
	proctest.Equal(t, "cancelled", m.Cancelled(), true)
	proctest.Equal(t, "ended", m.Ended(), true)
	proctest.Equal(t, "reports", len(m.Reports()), 0)
	r.Advance(time.Hour)
	wantNoEvents(r, "scef", "hss", "mme", "vmme1", "iwkscef")
}

func TestChangedStatusesReachTheHSS(t *testing.T) {
	var result error = t6a.ErrConfigurationEventStorageNotSuccessful
	r := proctest.New(t, nftest.WithRoaming(), proctest.VisitedPeer("iwkscef", proctest.Answers(func(*t6a.CIR) (*t6a.CIA, error) { return nil, result })))
	d := r.AttachedAt(r.Visited.Areas[0], 1, psm)
	before := len(r.Messages("NOR"))
	monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 9})
	for i, handling := range []tgpp.EventHandling{tgpp.EventHandlingSuspend, tgpp.EventHandlingResume} {
		r.Advance(time.Hour)
		proctest.Equal(t, "NORs", len(r.Messages("NOR"))-before, i+1)
		proctest.Equal(t, "handling", proctest.Last[*s6t.RIR](r, "hss>scef RIR").MonitoringEventReport[0].EventHandling, diameter.Some(handling))
		result = nil
	}
}

func TestReportsAndChargesAreExactThroughCrashes(t *testing.T) {
	nodes := []string{"scef", "iwkscef", "vmme1", "vmme2", "hss"}
	// With seed 100 the SCEF crashes as it notifies, and with 106 a report is left unanswered as its event ends.
	for _, seed := range []uint64{1, 2, 3, 4, 5, 6, 7, 8, 100, 106} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r, random := proctest.New(t, nftest.WithSeed(seed), nftest.WithRoaming()), rand.New(rand.NewPCG(seed, 0))
			d := r.AttachedAt(r.Visited.Areas[0], 1, psm)
			m := monitor(r, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 8})
			scefCrashes := 0
			for round := 0; round < 30 && !m.Ended(); round++ {
				if random.IntN(4) == 0 {
					d.Move(r.Visited.Areas[random.IntN(2)])
				}
				d.Wake()
				r.Advance(time.Duration(random.Int64N(int64(30 * time.Millisecond))))
				machine := r.Machine(nodes[random.IntN(len(nodes))])
				machine.Crash()
				if machine == r.Machine("scef") {
					scefCrashes++
				}
				r.Advance(time.Minute)
				proctest.NoError(t, "restarting", machine.Restart())
				r.Advance(10 * time.Minute)
			}
			r.Advance(time.Hour)
			// An SCEF that crashes as it notifies sends that notification again. The device
			// never wakes twice in a minute, so two reports of the same time are one report.
			reports := slices.CompactFunc(m.Reports(), func(a, b t8.MonitoringEventReport) bool { return a.EventTime.Equal(b.EventTime) })
			proctest.Equal(t, "repeats beyond the SCEF's crashes", len(m.Reports())-len(reports) > scefCrashes, false)
			proctest.Equal(t, "reports", len(reports), 8)
			proctest.Equal(t, "charges", len(r.Visited.Charges(roaming.Report)), 8)
			wantNoEvents(r, nodes...)
		})
	}
}

func TestImmediateReportGoesToTheHomeRealm(t *testing.T) {
	const homeRealm = "epc.mnc001.mcc001.3gppnetwork.org"
	configured := monitoring.IWKSCEFConfig{SCEFRealm: func(scef diameter.Identity, _ tgpp.IMSI) diameter.Identity {
		return map[diameter.Identity]diameter.Identity{"listed.example.org": "listed.example.net"}[scef]
	}}
	r := proctest.New(t, nftest.WithRoaming(iwkscef.WithMonitoring(configured)), visitedNode,
		nftest.WithConfig(func(name string, config *nf.Config) { config.Diameter.Relay = name == "relay" }), proctest.Peer("relay", "iwkscef"))
	for i, c := range []struct {
		scef diameter.Identity
		user *tgpp.UserIdentifier
		want diameter.Identity
	}{
		{r.Host("scef"), nil, homeRealm},
		{"scef1.site2." + homeRealm, nil, homeRealm},
		{"scef.example.org", &tgpp.UserIdentifier{UserName: "310410000000001"}, "epc.mnc410.mcc310.3gppnetwork.org"},
		{"scef.example.org", nil, "example.org"},
		{"listed.example.org", &tgpp.UserIdentifier{UserName: "310410000000001"}, "listed.example.net"},
	} {
		reference := uint32(i + 1)
		proctest.Call(r, "node", "iwkscef", &t6a.CIR{
			UserIdentifier:               c.user,
			MonitoringEventConfiguration: []configuration{event(c.scef, reference, reach, 5)},
			MonitoringEventReport:        []tgpp.MonitoringEventReport{{SCEFID: c.scef, SCEFReferenceID: reference}},
		}, nil)
		r.Advance(time.Second)
		var got diameter.Identity
		for _, m := range r.Messages("RIR") {
			if req := proctest.Decode[*t6a.RIR](m); got == "" && req.MonitoringEventReport[0].SCEFReferenceID == reference {
				got = req.DestinationRealm
			}
		}
		proctest.Equal(t, fmt.Sprint("the realm of ", c.scef), got, c.want)
	}
}

func TestStuckImmediateReportBlocksNoOther(t *testing.T) {
	for name, stuck := range map[string]func(*transport.Incoming[*t6a.RIR]){
		"refused":    func(in *transport.Incoming[*t6a.RIR]) { in.Settle(diameter.ErrRealmNotServed) },
		"unanswered": func(in *transport.Incoming[*t6a.RIR]) { t.Cleanup(func() { in.Settle(nil) }) },
	} {
		r := proctest.New(t, nftest.WithRoaming(), visitedNode, proctest.InPlaceOf("scef", proctest.Receives(func(in *transport.Incoming[*t6a.RIR]) {
			if strings.HasPrefix(string(in.Request.OriginHost), "iwkscef.") {
				stuck(in)
				return
			}
			in.Settle(nil)
		})))
		reports := []tgpp.MonitoringEventReport{{SCEFID: r.Host("scef"), SCEFReferenceID: 1}}
		proctest.Call(r, "node", "iwkscef", &t6a.CIR{MonitoringEventConfiguration: []configuration{event(r.Host("scef"), 1, reach, 5)}, MonitoringEventReport: reports}, nil)
		for range 2 {
			r.Advance(time.Minute)
			proctest.Call(r, "node", "scef", &t6a.RIR{MonitoringEventReport: reports}, nil, transport.Via(r.Host("iwkscef")), transport.Within(2*time.Second))
		}
		r.Advance(time.Second)
		proctest.Equal(t, name+": charges", len(r.Visited.Charges()), 2)
	}
}

func TestUnsupportedEventFailsNoOtherAtTheIWKSCEF(t *testing.T) {
	r := proctest.New(t, nftest.WithRoaming(), visitedNode)
	id := r.Host("scef")
	configure := func(want error, events ...configuration) []eventResult {
		t.Helper()
		return resultsOf(proctest.Call(r, "node", "iwkscef", &t6a.CIR{MonitoringEventConfiguration: events}, want).MonitoringEventConfigStatus)
	}
	proctest.Equal(t, "one of each", configure(nil, event(id, 1, 10, 5), event(id, 2, reach, 5)), []eventResult{{1, 5510}, {2, 2001}})
	proctest.Equal(t, "alone", configure(t6a.ErrUnauthorizedRequestingEntity, event(id, 1, 10, 5)), []eventResult{{1, 5510}})
	proctest.Equal(t, "with a bad deletion", configure(t6a.ErrConfigurationEventNonExistant, event(id, 1, 10, 5), deletion(id, 2, 3)),
		[]eventResult{{1, 5510}, {2, 2001}, {3, 5514}})
}

func TestIWKSCEFPassesOnRequiredFeatures(t *testing.T) {
	r := proctest.New(t, new(scriptedSCEF).option(), nftest.WithRoaming(), visitedNode)
	required := []diameter.SupportedFeatures{{VendorID: diameter.Vendor3GPP, FeatureListID: 1, FeatureList: 1 << 20, Mandatory: true}}
	rir, cir := &t6a.RIR{MonitoringEventReport: []tgpp.MonitoringEventReport{{SCEFReferenceID: 1}}}, new(t6a.CIR)
	rir.SupportedFeatures, cir.SupportedFeatures = required, required
	proctest.Call(r, "node", "scef", rir, nil, transport.Via(r.Host("iwkscef")))
	proctest.Equal(t, "the features passed on", proctest.Last[*t6a.RIR](r, "iwkscef>scef RIR").SupportedFeatures, required)
	proctest.Call(r, "node", "iwkscef", cir, diameter.ErrFeatureUnsupported) // This one it serves itself.
}

func TestServingNodeNamesTheIWKSCEFsRealm(t *testing.T) {
	r := proctest.New(t, nftest.WithRoaming(), nftest.WithBlueprint(nftest.Blueprint{
		Name: "node", PLMN: proctest.VisitedPLMN, Peers: []string{"hss", "iwkscef"}, Wire: func(c *nftest.Core, node *nf.Node) error {
			mme.Add(node, c.Area("node"), mme.WithIWKSCEF(c.Host("iwkscef")), mme.WithIWKSCEFRealm("hub.example.org"))
			return nil
		}}))
	monitor(r, r.AttachedAt(r.Area("node"), 1, psm), t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 9})
	r.Advance(time.Second)
	proctest.Equal(t, "Destination-Realm", proctest.Last[*t6a.CIR](r, "node>iwkscef CIR").DestinationRealm, "hub.example.org")
}
