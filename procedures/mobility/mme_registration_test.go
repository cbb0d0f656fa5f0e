// Update Location, Cancel Location and Purge UE at the MME and SGSN (TS 29.272 5.2.1).

package mobility_test

import (
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

func TestDeviceMovesBetweenNodes(t *testing.T) {
	r := proctest.New(t, proctest.ServingNode("mme2", tgpp.RATTypeEUTRAN), proctest.SGSN("sgsn", tgpp.RATTypeUTRAN))
	d := r.Attached()
	wantULRFlags(r, "mme>hss ULR", 0b100010)

	r.Move(d, r.Area("mme2"))
	wantULRFlags(r, "mme2>hss ULR", 0b10)
	r.Expect("hss>mme CLR", "CLA 2001")
	wantServedBy(r, d, "mme2", "")

	r.Move(d, r.Area("sgsn"))
	air := proctest.Next[*s6a.AIR](r, "sgsn>hss AIR")
	proctest.Equal(t, "E-UTRAN vectors asked for", air.RequestedEUTRANAuthenticationInfo, nil)
	proctest.Equal(t, "Immediate-Response-Preferred", air.RequestedUTRANGERANAuthenticationInfo.ImmediateResponsePreferred.Set, true)
	ulr := proctest.Next[*s6a.ULR](r, "sgsn>hss ULR")
	proctest.Equal(t, "ULR-Flags", ulr.ULRFlags, 0b101000)
	proctest.Equal(t, "SGSN-Number", ulr.SGSNNumber, proctest.SGSNNumber)
	proctest.Equal(t, "the BAOC feature", s6a.FeatureBAOC.In(ulr.SupportedFeatures), true)
	wantServedBy(r, d, "", "sgsn")

	r.Move(d, r.Area("mme"))
	wantULRFlags(r, "mme>hss ULR", 0b11)
	r.Expect("hss>sgsn CLR")
	r.Advance(72 * time.Hour)
	wantServedBy(r, d, "mme", "")
	proctest.Equal(t, "attaches", d.Status().Attaches, 1)
	// Only the node that was told to keep the data had any to purge.
	r.WantMessages("PUR", 1)
	r.WantMessages("mme2>hss PUR", 1)
}

func TestDeviceReturnsBeforeTheCLR(t *testing.T) {
	r := proctest.New(t, proctest.ServingNode("mme2", tgpp.RATTypeEUTRAN))
	d := r.Attached(ue.NonIP("meters"))
	r.Machine("mme").FailWrites()
	r.Move(d, r.Area("mme2"))
	r.Expect("mme>hss CLA 5012")
	r.Machine("mme").Mend()
	r.Move(d, r.Area("mme"))
	r.Advance(30 * time.Minute)
	wantServedBy(r, d, "mme", "")
	r.App.Send(d, []byte("x"))
	r.Advance(time.Minute)
	proctest.Equal(t, "packets received", d.Status().Taken, 1)
	proctest.Equal(t, "attaches", d.Status().Attaches, 1)
}

func TestCombinedNode(t *testing.T) {
	r := proctest.New(t, nftest.WithMME(combinedRoles()...), proctest.SGSN("sgsn", tgpp.RATTypeUTRAN))
	geran := r.Area("mme").NewCell(radio.Cell{PLMN: r.MME.PLMN(), TAC: 9, RAT: tgpp.RATTypeGERAN})
	d := r.Attached()
	wantULRFlags(r, "ULR", 0b111010)
	r.Move(d, geran)
	wantULRFlags(r, "ULR", 0b011100)
	wantServedBy(r, d, "mme", "mme")
	r.Move(d, r.Area("mme"))
	r.WantMessages("CLR", 0)

	// Only the SGSN part is cancelled, so the node keeps the data and the device stays attached.
	imsi := d.Config().IMSI
	proctest.Call(r, "hss", "mme", &s6a.CLR{UserName: imsi, CancellationType: s6a.CancellationTypeSGSNUpdateProcedure}, nil)
	ulrs := len(r.Messages("ULR"))
	r.Move(d, r.Area("mme"))
	r.WantMessages("ULR", ulrs)

	d.Attach()
	r.Advance(time.Minute)
	wantServedBy(r, d, "mme", "")
	proctest.Equal(t, "the state", d.Status().State, ue.Idle)

	r.Move(d, geran)
	d.Detach()
	r.Advance(2 * time.Hour)
	proctest.Equal(t, "PUA-Flags", proctest.Next[*s6a.PUA](r, "PUA").PUAFlags.Value, 3)
}

func TestRoamingDevice(t *testing.T) {
	r := proctest.New(t, nftest.WithBlueprint(nftest.Blueprint{Name: "visited", PLMN: otherPLMN, Peers: []string{"hss", "scef"}, Wire: func(c *nftest.Core, node *nf.Node) error {
		mme.Add(node, c.NewArea("visited", tgpp.RATTypeEUTRAN))
		return nil
	}}))
	d := r.Attached()
	r.Move(d, r.Area("visited"))
	wantServedBy(r, d, "visited", "")
	resubscribe(r, d, `{"roam_in":[]}`)
	r.Advance(time.Minute)
	r.Expect("hss>visited CLR", "hss>visited ULA 5004")
	proctest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NotAllowed))
	r.Move(d, r.Area("mme"))
	wantServedBy(r, d, "mme", "")
}

func TestLostDeviceIsDetachedAndPurged(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached(ue.NonIP("meters"))
	d.Move(nil)
	r.Advance(24 * time.Hour)
	r.WantMessages("mme>scef CMR", 1)
	r.Advance(time.Hour + 30*time.Minute)
	r.WantMessages("mme>scef CMR", 2)
	r.WantMessages("PUR", 0)

	r.Machine("hss").FailWrites()
	r.Advance(time.Hour)
	r.Machine("hss").Mend()
	r.Advance(time.Hour)
	r.Expect("PUA 5012", "PUA 2001")
	wantServedBy(r, d, "", "")
	wantNoUEContexts(r)

	r.Move(d, r.Area("mme"))
	wantServedBy(r, d, "mme", "")
	r.MME.Mobility.Purge(d.Config().IMSI)
	r.Advance(time.Second)
	wantServedBy(r, d, "", "")
}

func TestWithdrawalDetachesTheDevice(t *testing.T) {
	r := proctest.New(t)
	d := r.Attached(ue.NonIP("meters"))
	r.Admin("hss", "DELETE /admin/subscribers/"+string(d.Config().IMSI), "", 204)
	r.Advance(time.Minute)
	r.Expect("hss>mme CLR", "CMA 2001") // either end may release first
	proctest.Equal(t, "the trouble", d.Status().Trouble, string(radio.UnknownIMSI))
	d.Detach()
	r.Advance(time.Minute)
	wantNoUEContexts(r)
}
