// SCEF-Reference-ID-Ext at each node (TS 29.336 8.4.82).

package monitoring_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

const wide = 1 << 40

// extended returns an event with a reference of 64 bits in place of its own.
func extended(avp configuration) configuration {
	avp.SCEFReferenceID, avp.SCEFReferenceIDExt = diameter.Opt[uint32]{}, diameter.Some(wide+uint64(avp.SCEFReferenceID.Value))
	return avp
}

func TestExtendedReferenceIsRefusedByAStatus(t *testing.T) {
	r := proctest.New(t, new(scriptedSCEF).option(), nftest.WithRoaming(), visitedNode)
	d, id := r.Attached(psm), r.Host("scef")
	// The event whose reference is zero must not be taken for either of the others.
	events := []configuration{event(id, 0, loss, 5), extended(event(id, 1, loss, 5)), {SCEFID: id, SCEFReferenceIDForDeletionExt: []uint64{wide}}}
	idr := &s6a.IDR{UserName: d.Config().IMSI, SubscriptionData: s6a.SubscriptionData{MonitoringEventConfiguration: events}}
	for node, statuses := range map[string][]tgpp.MonitoringEventConfigStatus{
		"HSS":      proctest.Call(r, "scef", "hss", cir(d, events...), nil).MonitoringEventConfigStatus,
		"MME":      proctest.Call(r, "hss", "mme", idr, nil).MonitoringEventConfigStatus,
		"IWK-SCEF": proctest.Call(r, "node", "iwkscef", &t6a.CIR{MonitoringEventConfiguration: events}, t6a.ErrConfigurationEventNonExistant).MonitoringEventConfigStatus,
	} {
		got := map[uint64]uint32{}
		for _, status := range statuses {
			got[status.SCEFReferenceIDExt.Value] = status.ServiceReport[0].ServiceResult.ServiceResultCode.Value
		}
		proctest.Equal(t, "the statuses of the "+node, got, map[uint64]uint32{0: 2001, wide + 1: 5011, wide: 5514})
	}
}

func TestReportIsMatchedByItsExtendedReference(t *testing.T) {
	r := proctest.New(t, nftest.WithRoaming(), visitedNode)
	m := monitor(r, r.Attached(psm), t8Subscription{MonitoringType: t8.LossOfConnectivity, MaximumNumberOfReports: 5})
	reference := proctest.Last[*s6t.CIR](r, "scef>hss CIR").MonitoringEventConfiguration[0].SCEFReferenceID.Value
	report := func(plain uint32, ext uint64, want error) *t6a.RIA {
		t.Helper()
		req := &t6a.RIR{MonitoringEventReport: []tgpp.MonitoringEventReport{{SCEFReferenceID: plain, SCEFReferenceIDExt: diameter.Some(ext)}}}
		return proctest.Call(r, "node", "scef", req, want, transport.Via(r.Host("iwkscef")))
	}
	ans := report(reference, wide+uint64(reference), t6a.ErrSCEFReferenceIDUnknown)
	proctest.Equal(t, "the reference refused", ans.MonitoringEventReportStatus[0].SCEFReferenceIDExt.Value, wide+uint64(reference))
	report(0, uint64(reference), nil)
	r.Advance(time.Second)
	proctest.Equal(t, "reports", len(m.Reports()), 1)
	proctest.Equal(t, "charges", len(r.Visited.Charges()), 1)
	proctest.Equal(t, "the reference charged for", r.Visited.Charges()[0].Reference, reference)
}
