package nidd_test

import (
	"context"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/roaming"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/nt"
	"github.com/troupe-nf/troupe/transport/tgpp/s6t"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
	"github.com/troupe-nf/troupe/transport/tgpp/tsp"
)

// abroad adds a serving node of the visited network, which has a link to the SCEF that it must not use.
func abroad(rat tgpp.RATType, options ...mme.Option) nftest.Option {
	return nftest.WithBlueprint(nftest.Blueprint{Name: "far", PLMN: tgpp.MustPLMN("999-99"), Peers: []string{"hss", "iwkscef", "scef"}, Wire: func(c *nftest.Core, node *nf.Node) error {
		mme.Add(node, c.NewArea("far", rat), append(options, mme.WithHome("", tgpp.MustPLMN("001-01").Realm()), mme.WithIWKSCEF(c.Host("iwkscef")))...)
		return nil
	}})
}

func TestRoamersT6aAndT6bGoThroughTheIWKSCEF(t *testing.T) {
	for _, node := range []nftest.Option{abroad(tgpp.RATTypeEUTRANNBIoT), abroad(tgpp.RATTypeUTRAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber("99900001"))} {
		s := begin(t, nftest.WithRoaming(), node)
		d := s.meter(sleepy)
		d.Move(s.Area("far"))
		d.Wake()
		s.Advance(time.Minute)
		s.Expect("far>iwkscef CMR", "iwkscef>scef CMR", "scef>iwkscef CMA 2001", "iwkscef>far CMA 2001")
		reachable := s.App.Monitor(d, t8.MonitoringEventSubscription{MonitoringType: t8.UEReachability, MaximumNumberOfReports: 1})
		s.send("down")
		s.Advance(day)
		s.Expect("scef>iwkscef TDR", "iwkscef>far TDR", "iwkscef>scef TDA 5653", "iwkscef>scef CMR", "iwkscef>scef TDA 2001")
		s.is("uplink", d.Uplink([]byte("up")), nil)
		s.Advance(time.Minute)
		s.Expect("far>iwkscef ODR", "iwkscef>scef ODR", "iwkscef>far ODA 2001")

		id := string(s.config.Self[len(s.config.Self)-24:])
		must(s.SCEF.NIDD.Change(t.Context(), "app", id, nidd.Change{Limits: t8.ChangeTo(nidd.Limits{Uplink: radio.Rate{Packets: 9, Per: day}})}))
		s.Advance(time.Minute)
		s.Expect("scef>iwkscef CMR", "iwkscef>far CMR", "iwkscef>scef CMA 2001")
		d.Detach()
		s.Advance(time.Minute)
		s.is("on detach", decode[*t6a.CMR](s.Expect("iwkscef>scef CMR", "iwkscef>far CMA 2001")[0]).ConnectionAction.Value, release)

		s.is("outcome", []any{received(d), s.statuses(), uplinks(s.inbox), len(reachable.Reports())}, "[down [SUCCESS] [up] 1]")
		for _, kind := range []roaming.Kind{roaming.Downlink, roaming.Uplink, roaming.Report} {
			s.is("charges for "+string(kind), len(s.Visited.Charges(kind)), 1)
		}
		for _, command := range []string{"CMR", "ODR", "TDR", "RIR"} {
			s.is(command+"s on the direct link", len(s.Messages("far>scef "+command))+len(s.Messages("scef>far "+command)), 0)
		}
	}
}

func TestOverloadReportCrossesTheIWKSCEF(t *testing.T) {
	for _, node := range []nftest.Option{abroad(tgpp.RATTypeEUTRANNBIoT), abroad(tgpp.RATTypeUTRAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber("99900001"))} {
		s := begin(t, nftest.WithRoaming(), node, nftest.WithNode("scef", func(node *nf.Node) error {
			node.Advertise(s6t.Application, tsp.Application, nt.Application) // for its other peers
			t6a.HandleCMR(node, func(context.Context, *t6a.CMR) (*t6a.CMA, error) { return nil, nil })
			t6a.HandleODR(node, func(_ context.Context, req *t6a.ODR) (*t6a.ODA, error) {
				ans := new(t6a.ODA)
				ans.OCSupportedFeatures = req.OCSupportedFeatures
				ans.OCOLR = &diameter.OCOLR{SequenceNumber: 1 << 62, ReductionPercentage: diameter.Some[uint32](100), ValidityDuration: diameter.Some(time.Hour)}
				return ans, nil
			})
			return nil
		}))
		d := s.Device(meters)
		s.Advance(time.Minute)
		d.Move(s.Area("far"))
		var sent []int
		for range 4 {
			s.Advance(25 * time.Minute)
			s.is("uplink", d.Uplink([]byte("up")), nil)
			s.Advance(time.Second)
			sent = append(sent, len(s.Messages("far>iwkscef ODR")))
		}
		s.is("ODRs so far, with none in the hour of overload", sent, "[1 1 1 2]")
	}
}
