package monitoring_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/iwkscef"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

var visited = tgpp.MustPLMN("999-99")

// visitedNode adds a scripted serving node behind the IWK-SCEF.
func visitedNode(wire func(*nf.Node) error) nftest.Option {
	return nftest.WithBlueprint(nftest.Blueprint{
		Name: "node", PLMN: visited, Peers: []string{"iwkscef"}, Wire: func(_ *nftest.Core, n *nf.Node) error { return wire(n) },
	})
}

func TestIWKSCEFStoresOnlySoManyEvents(t *testing.T) {
	scef, node := new(scripted), new(scripted)
	lab := nftest.New(t, nftest.WithNode("scef", scef.wire), visitedNode(node.wire),
		nftest.WithRoaming(iwkscef.WithMonitoring(monitoring.IWKSCEFConfig{MaxEvents: 2})))
	// Each is asked for a while after the last, so that the store is counted again.
	configure := func(avps ...configuration) (results []uint32) {
		for _, avp := range avps {
			_, err := t6a.CallCIR(t.Context(), node, &t6a.CIR{RequestEnvelope: to(lab, "iwkscef"), MonitoringEventConfiguration: []configuration{avp}})
			results = append(results, code(err))
			lab.Advance(time.Minute)
		}
		return results
	}
	numbered := func(reference uint32) configuration { return event(scef.Host(), reference, reach, 5) }
	same(t, "three events, and one of them anew", configure(numbered(1), numbered(2), numbered(3), numbered(2)), []uint32{2001, 2001, 5012, 2001})
	same(t, "deleting one", configure(deletion(scef.Host(), 1)), []uint32{2001})
	same(t, "the third, asked for until there is room", configure(numbered(3), numbered(3), numbered(3))[2], 2001)
	same(t, "a fourth", configure(numbered(4)), []uint32{5012})
}

func TestIWKSCEFConsumesConfigurations(t *testing.T) {
	scef, node := new(scripted), new(scripted)
	lab := nftest.New(t, nftest.WithNode("scef", scef.wire), nftest.WithRoaming(iwkscef.WithMonitoring(monitoring.IWKSCEFConfig{
		SCEFs: monitoring.Allow("scef.*"), Normalise: monitoring.Coarsen(tgpp.AccuracyLATARA),
		Chargeable: func(_ diameter.Identity, party string) bool { return party == "utility" },
	})), visitedNode(node.wire))
	configure := func(avp configuration, reports ...tgpp.MonitoringEventReport) uint32 {
		defer lab.Advance(time.Second)
		_, err := t6a.CallCIR(t.Context(), node, &t6a.CIR{RequestEnvelope: to(lab, "iwkscef"), MonitoringEventConfiguration: []configuration{avp}, MonitoringEventReport: reports})
		return code(err)
	}
	avp := event("other.example.org", 1, tgpp.MonitoringTypeLocationReporting, 5)
	avp.LocationInformationConfiguration = &tgpp.LocationInformationConfiguration{MONTELocationType: diameter.Some(tgpp.MONTELocationTypeCurrentLocation)}
	avp.ChargedParty = "utility"
	same(t, "another SCEF", configure(avp), 5510)
	avp.SCEFID, avp.SCEFRealm, avp.ChargedParty = scef.Host(), scef.Realm(), "nobody"
	same(t, "another party", configure(avp), 5510)
	same(t, "nothing to delete", configure(deletion(scef.Host(), 1)), 5514)
	avp.ChargedParty = "utility"
	lab.Machine("iwkscef").FailWrites()
	same(t, "a store that fails", configure(avp), 5513)
	lab.Machine("iwkscef").Mend()
	lab.Advance(time.Minute)

	tai := []byte{0x99, 0xf9, 0x99, 0, 1}
	report := tgpp.MonitoringEventReport{SCEFID: scef.Host(), SCEFReferenceID: 1, EPSLocationInformation: &tgpp.EPSLocationInformation{
		MMELocationInformation: &tgpp.MMELocationInformation{TrackingAreaIdentity: tai, EUTRANCellGlobalIdentity: []byte{0x99, 0xf9, 0x99, 0, 0, 0, 1}}}}
	same(t, "with an immediate report", configure(avp, report), 2001)
	req := &t6a.RIR{RequestEnvelope: to(lab, "scef"), MonitoringEventReport: []tgpp.MonitoringEventReport{report}}
	req.SessionID = "node;1"
	for range 2 {
		_, err := t6a.CallRIR(t.Context(), node.With(via(lab)), req)
		same(t, "reporting", err, nil)
	}
	lab.Advance(time.Second)
	for _, got := range scef.reports {
		same(t, "location", *got.EPSLocationInformation.MMELocationInformation, tgpp.MMELocationInformation{TrackingAreaIdentity: tai})
	}
	charges := lab.Visited.Charges()
	same(t, "reports, charges and forwarded CIRs", []int{len(scef.reports), len(charges), len(lab.Messages("iwkscef>scef CIR"))}, []int{3, 2, 0})
	same(t, "parties", []string{charges[0].ChargedParty, charges[1].ChargedParty}, []string{"utility", "utility"})
	same(t, "deleting", configure(deletion(scef.Host(), 1)), 2001)
	noEvents(t, lab, "iwkscef")
}

func TestReportWaitsAtTheIWKSCEFForTheImmediateOne(t *testing.T) {
	scef, node := new(scripted), new(scripted)
	lab := nftest.New(t, nftest.WithNode("scef", scef.wire), nftest.WithRoaming(), visitedNode(node.wire))
	avp := event(scef.Host(), 1, reach, 5)
	avp.SCEFRealm = scef.Realm()
	report := func(at time.Time) []tgpp.MonitoringEventReport {
		return []tgpp.MonitoringEventReport{{SCEFID: scef.Host(), SCEFReferenceID: 1, MaximumUEAvailabilityTime: at}}
	}
	lab.Machine("scef").Pause()
	_, err := t6a.CallCIR(t.Context(), node, &t6a.CIR{RequestEnvelope: to(lab, "iwkscef"), MonitoringEventConfiguration: []configuration{avp}, MonitoringEventReport: report(time.Time{})})
	same(t, "configuring", err, nil)
	_, err = t6a.CallRIR(t.Context(), node.With(via(lab), transport.Within(time.Second)), &t6a.RIR{RequestEnvelope: to(lab, "scef"), MonitoringEventReport: report(lab.Now())})
	same(t, "held, and not refused", errors.Is(err, transport.ErrTimeout), true)
	same(t, "forwarded meanwhile", len(lab.Messages("iwkscef>scef RIR")), 1)
	lab.Machine("scef").Mend()
	lab.Advance(time.Second)
	same(t, "reports and charges", []int{len(scef.reports), len(lab.Visited.Charges())}, []int{2, 2})
	same(t, "the immediate one is first", scef.reports[0].MaximumUEAvailabilityTime.IsZero(), true)
}

func TestIWKSCEFProxiesDataBothWays(t *testing.T) {
	private := []diameter.AVP{{Code: 1, Vendor: 99999, Flags: diameter.FlagVendor, Data: []byte("kept")}}
	var refusal error
	var seen [][]diameter.AVP
	var sinkDown bool
	var charged []string
	peer := func(node *nf.Node) error {
		advertise(node)
		t6a.HandleCMR(node, func(_ context.Context, req *t6a.CMR) (*t6a.CMA, error) {
			seen = append(seen, req.Extra)
			ans := new(t6a.CMA)
			ans.Extra = private
			return ans, refusal
		})
		t6a.HandleODR(node, func(context.Context, *t6a.ODR) (*t6a.ODA, error) { return nil, refusal })
		t6a.HandleTDR(node, func(context.Context, *t6a.TDR) (*t6a.TDA, error) { return nil, refusal })
		return nil
	}
	lab := nftest.New(t, nftest.WithNode("scef", peer), nftest.WithRoaming(iwkscef.WithCharging(func(_ context.Context, records []roaming.Record) error {
		if sinkDown {
			return context.DeadlineExceeded
		}
		for _, r := range records {
			charged = append(charged, fmt.Sprint(r.Kind, " ", r.Octets))
		}
		return nil
	})), visitedNode(peer))
	user, bearer := tgpp.UserIdentifier{UserName: "001010000000001"}, []byte{5}
	from := func(name string) diameter.Caller { return lab.Machine(name).Node().With(via(lab)) }
	sinkDown = true
	for _, refusal = range []error{nil, t6a.ErrInvalidEPSBearer} {
		for _, way := range [][2]string{{"node", "scef"}, {"scef", "node"}} {
			req := &t6a.CMR{RequestEnvelope: to(lab, way[1]), UserIdentifier: user, BearerIdentifier: bearer}
			req.Extra = private
			ans, err := t6a.CallCMR(t.Context(), from(way[0]), req)
			same(t, "result", code(err), code(refusal))
			same(t, "unknown AVPs", [][]diameter.AVP{seen[len(seen)-1], ans.Extra}, [][]diameter.AVP{private, private})
			same(t, "origin", ans.OriginHost, lab.Host(way[1]))
		}
		_, up := t6a.CallODR(t.Context(), from("node"), &t6a.ODR{RequestEnvelope: to(lab, "scef"), UserIdentifier: user, BearerIdentifier: bearer, NonIPData: []byte("up")})
		_, down := t6a.CallTDR(t.Context(), from("scef"), &t6a.TDR{RequestEnvelope: to(lab, "node"), UserIdentifier: user, BearerIdentifier: bearer, NonIPData: []byte("down")})
		same(t, "results", []uint32{code(up), code(down)}, []uint32{code(refusal), code(refusal)})
	}
	lab.Advance(time.Minute)
	lab.Machine("iwkscef").Crash()
	sinkDown = false
	same(t, "restarting", lab.Machine("iwkscef").Restart(), nil)
	lab.Advance(time.Minute)
	same(t, "charges", charged, []string{"uplink 2", "downlink 4"})
}

func TestRoamerExchangesDataThroughTheIWKSCEF(t *testing.T) {
	lab := nftest.New(t, nftest.WithRoaming())
	d := attachedAt(t, lab, lab.Visited.Areas[0], 1, psm, ue.NonIP("meters"))
	delivery := lab.App.Send(d, []byte("read"))
	lab.Advance(time.Minute)
	d.Move(lab.Visited.Areas[1])
	wake(lab, d, 1)
	lab.Expect("vmme1>iwkscef CMR", "iwkscef>scef TDA 5653", "vmme2>iwkscef CMR", "iwkscef>vmme2 TDR", "iwkscef>scef TDA 2001")
	charges := lab.Visited.Charges(roaming.Downlink)
	same(t, "charges, of which a refusal has none", len(charges), 1)
	same(t, "charged", []any{charges[0].IMSI, charges[0].ServingNode, charges[0].Octets}, []any{d.Config().IMSI, lab.Host("vmme2"), 4})
	same(t, "delivery", delivery.Err(), nil)
}

func TestRefusalAbroadCancelsTheSubscription(t *testing.T) {
	lab := nftest.New(t, nftest.WithRoaming(
		iwkscef.WithMonitoring(monitoring.IWKSCEFConfig{SCEFs: monitoring.Allow("partner.*")}),
		iwkscef.WithMonitoring(monitoring.IWKSCEFConfig{MaxEvents: 10}), // leaves the grant in force
	))
	d := attached(lab, psm)
	m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 9})
	d.Move(lab.Visited.Areas[0])
	wake(lab, d, 2)
	lab.Expect("iwkscef>vmme1 CIA 5510", "vmme1>hss NOR", "hss>scef RIR")
	same(t, "status", last[*s6a.NOR](t, lab, "vmme1>hss NOR").MonitoringEventConfigStatus[0].ServiceReport[0].ServiceResult.ServiceResultCode.Value, 5510)
	same(t, "cancelled, ended, and with no report", []bool{m.Cancelled(), m.Ended(), len(m.Reports()) == 0}, []bool{true, true, true})
	lab.Advance(time.Hour)
	noEvents(t, lab, "scef", "hss", "mme", "vmme1", "iwkscef")
}

func TestChangedStatusesReachTheHSS(t *testing.T) {
	var verdict error = t6a.ErrConfigurationEventStorageNotSuccessful
	lab := nftest.New(t, nftest.WithRoaming(), nftest.WithBlueprint(nftest.Blueprint{Name: "iwkscef", PLMN: visited, Wire: func(_ *nftest.Core, node *nf.Node) error {
		t6a.HandleCIR(node, func(context.Context, *t6a.CIR) (*t6a.CIA, error) { return nil, verdict })
		return nil
	}}))
	d := attachedAt(t, lab, lab.Visited.Areas[0], 1, psm)
	before := len(lab.Messages("NOR"))
	monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 9})
	for i, handling := range []tgpp.EventHandling{tgpp.EventHandlingSuspend, tgpp.EventHandlingResume} {
		lab.Advance(time.Hour)
		same(t, "NORs", len(lab.Messages("NOR"))-before, i+1)
		same(t, "handling", last[*s6t.RIR](t, lab, "hss>scef RIR").MonitoringEventReport[0].EventHandling, diameter.Some(handling))
		verdict = nil
	}
}

func TestReportsAndChargesAreExactThroughCrashes(t *testing.T) {
	nodes := []string{"scef", "iwkscef", "vmme1", "vmme2", "hss"}
	for _, seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			lab, random := nftest.New(t, nftest.WithSeed(seed), nftest.WithRoaming()), rand.New(rand.NewPCG(seed, 0))
			d := attachedAt(t, lab, lab.Visited.Areas[0], 1, psm)
			m := monitor(t, lab, d, t8Subscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 8})
			scefCrashes := 0
			for round := 0; round < 30 && !m.Ended(); round++ {
				if random.IntN(4) == 0 {
					d.Move(lab.Visited.Areas[random.IntN(2)])
				}
				d.Wake()
				lab.Advance(time.Duration(random.Int64N(int64(30 * time.Millisecond))))
				machine := lab.Machine(nodes[random.IntN(len(nodes))])
				if machine.Crash(); machine == lab.Machine("scef") {
					scefCrashes++
				}
				lab.Advance(time.Minute)
				same(t, "restarting", machine.Restart(), nil)
				lab.Advance(10 * time.Minute)
			}
			lab.Advance(time.Hour)
			// An SCEF that crashes as it notifies does so again. No two wakes are in the same minute.
			reports := slices.CompactFunc(m.Reports(), func(a, b t8.MonitoringEventReport) bool { return a.EventTime.Equal(b.EventTime) })
			same(t, "repeats beyond the SCEF's crashes", len(m.Reports())-len(reports) > scefCrashes, false)
			same(t, "reports and charges", []int{len(reports), len(lab.Visited.Charges(roaming.Report))}, []int{8, 8})
			noEvents(t, lab, nodes...)
		})
	}
}

// In 100 the SCEF crashes as it notifies, and in 106 a report is left unanswered as its event ends.
var seeds = []uint64{1, 2, 3, 4, 5, 6, 7, 8, 100, 106}

func via(lab *nftest.Lab) transport.Option { return transport.Via(lab.Host("iwkscef")) }
