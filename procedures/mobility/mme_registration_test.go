package mobility_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/eir"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/procedures/testdata/s6atest"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const sgsnNumber = "999000999"

// extraNode adds one to the core, in a network and with a radio technology of its own.
func extraNode(plmn, name string, rat tgpp.RATType, options ...mme.Option) nftest.Option {
	return nftest.WithBlueprint(nftest.Blueprint{Name: name, PLMN: tgpp.MustPLMN(plmn), Peers: []string{"hss", "scef"}, Wire: func(c *nftest.Core, n *nf.Node) error {
		mme.Add(n, c.NewArea(name, rat), options...)
		return nil
	}})
}

func registered(t *testing.T, lab *nftest.Lab, options ...ue.Option) *ue.Device {
	t.Helper()
	d := lab.Device(options...)
	lab.Advance(time.Minute)
	if s := d.Status(); s.State == ue.Detached {
		t.Fatalf("it did not attach: %s", s.Trouble)
	}
	return d
}

func moveTo(lab *nftest.Lab, d *ue.Device, to *ue.Area) {
	d.Move(to)
	lab.Advance(time.Minute)
}

func resubscribe(t *testing.T, lab *nftest.Lab, d *ue.Device, body string) {
	t.Helper()
	s6atest.HTTP(t, lab.HSS.Node, "PUT /admin/subscribers/"+string(d.Config().IMSI), body, 200)
	lab.Advance(time.Second)
}

// servedBy checks which registrations are live at the HSS.
func servedBy(t *testing.T, lab *nftest.Lab, d *ue.Device, mmeName, sgsnName string) {
	t.Helper()
	s, err := lab.HSS.Subscribers.Get(t.Context(), d.Config().IMSI)
	if err != nil || s.MME.Live() != (mmeName != "") || s.SGSN.Live() != (sgsnName != "") ||
		s.MME.Live() && s.MME.Host != lab.Host(mmeName) || s.SGSN.Live() && s.SGSN.Host != lab.Host(sgsnName) {
		t.Errorf("it is at %+v and %+v, want %q and %q: %v", s.MME, s.SGSN, mmeName, sgsnName, err)
	}
}

func holdsNoOne(t *testing.T, lab *nftest.Lab) {
	t.Helper()
	for key, err := range lab.MME.Serving.UEs.Keys(t.Context(), "") {
		t.Errorf("the MME still has %q: %v", key, err)
	}
}

func ulrFlags(t *testing.T, lab *nftest.Lab, pattern string, want s6a.ULRFlags) {
	t.Helper()
	s6atest.Equal(t, "ULR-Flags", s6atest.Next[*s6a.ULR](t, lab, pattern).ULRFlags, want)
}

func TestDeviceMovesBetweenNodes(t *testing.T) {
	lab := nftest.New(t, extraNode("001-01", "mme2", tgpp.RATTypeEUTRAN), extraNode("001-01", "sgsn", tgpp.RATTypeUTRAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber(sgsnNumber)))
	d := registered(t, lab)
	ulrFlags(t, lab, "mme>hss ULR", 0b100010)

	moveTo(lab, d, lab.Area("mme2"))
	ulrFlags(t, lab, "mme2>hss ULR", 0b10)
	lab.Expect("hss>mme CLR", "CLA 2001")
	servedBy(t, lab, d, "mme2", "")

	moveTo(lab, d, lab.Area("sgsn"))
	if air := s6atest.Next[*s6a.AIR](t, lab, "sgsn>hss AIR"); air.RequestedEUTRANAuthenticationInfo != nil || !air.RequestedUTRANGERANAuthenticationInfo.ImmediateResponsePreferred.Set {
		t.Errorf("got %v", air)
	}
	if ulr := s6atest.Next[*s6a.ULR](t, lab, "sgsn>hss ULR"); ulr.ULRFlags != 0b101000 || ulr.SGSNNumber != sgsnNumber || !s6a.FeatureBAOC.In(ulr.SupportedFeatures) {
		t.Errorf("got %v", ulr)
	}
	servedBy(t, lab, d, "", "sgsn")

	moveTo(lab, d, lab.Area("mme"))
	ulrFlags(t, lab, "mme>hss ULR", 0b11)
	lab.Expect("hss>sgsn CLR")
	lab.Advance(72 * time.Hour)
	servedBy(t, lab, d, "mme", "")
	s6atest.Equal(t, "attaches", d.Status().Attaches, 1)
	// Only the node that was told to keep the data had any to purge.
	s6atest.Count(t, lab, "PUR", 1)
	s6atest.Count(t, lab, "mme2>hss PUR", 1)
}

func TestDeviceReturnsBeforeTheCLR(t *testing.T) {
	lab := nftest.New(t, extraNode("001-01", "mme2", tgpp.RATTypeEUTRAN))
	d := registered(t, lab, ue.NonIP("meters"))
	lab.Machine("mme").FailWrites()
	moveTo(lab, d, lab.Area("mme2"))
	lab.Expect("mme>hss CLA 5012")
	lab.Machine("mme").Mend()
	moveTo(lab, d, lab.Area("mme"))
	lab.Advance(30 * time.Minute)
	servedBy(t, lab, d, "mme", "")
	delivery := lab.App.Send(d, []byte("x"))
	lab.Advance(time.Minute)
	if s := d.Status(); s.Taken != 1 || s.Attaches != 1 {
		t.Errorf("the delivery is %s, and the device %+v", delivery.Status(), s)
	}
}

func TestCombinedNode(t *testing.T) {
	lab := nftest.New(t, nftest.WithMME(mme.WithRoles(device.MME|device.SGSN), mme.WithSGSNNumber(sgsnNumber)), extraNode("001-01", "sgsn", tgpp.RATTypeUTRAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber(sgsnNumber)))
	geran := lab.Area("mme").NewCell(radio.Cell{PLMN: lab.MME.PLMN(), TAC: 9, RAT: tgpp.RATTypeGERAN})
	d := registered(t, lab)
	ulrFlags(t, lab, "ULR", 0b111010)
	moveTo(lab, d, geran)
	ulrFlags(t, lab, "ULR", 0b011100)
	servedBy(t, lab, d, "mme", "mme")
	moveTo(lab, d, lab.Area("mme"))
	s6atest.Count(t, lab, "CLR", 0)

	// Only the SGSN part is cancelled, so the data stays and the device with it.
	imsi := d.Config().IMSI
	s6atest.Ask(t, lab, "hss", "mme", &s6a.CLR{UserName: imsi, CancellationType: s6a.CancellationTypeSGSNUpdateProcedure}, nil)
	ulrs := len(lab.Messages("ULR"))
	moveTo(lab, d, lab.Area("mme"))
	s6atest.Count(t, lab, "ULR", ulrs)

	d.Attach()
	lab.Advance(time.Minute)
	servedBy(t, lab, d, "mme", "")
	s6atest.Equal(t, "the state", d.Status().State, ue.Idle)

	moveTo(lab, d, geran)
	d.Detach()
	lab.Advance(2 * time.Hour)
	s6atest.Equal(t, "PUA-Flags", s6atest.Next[*s6a.PUA](t, lab, "PUA").PUAFlags.Value, 3)
}

func TestRoamingDevice(t *testing.T) {
	lab := nftest.New(t, extraNode("999-70", "visited", tgpp.RATTypeEUTRAN))
	d := registered(t, lab)
	moveTo(lab, d, lab.Area("visited"))
	servedBy(t, lab, d, "visited", "")
	resubscribe(t, lab, d, `{"roam_in":[]}`)
	lab.Advance(time.Minute)
	lab.Expect("hss>visited CLR", "hss>visited ULA 5004")
	s6atest.Equal(t, "the trouble", d.Status().Trouble, string(radio.NotAllowed))
	moveTo(lab, d, lab.Area("mme"))
	servedBy(t, lab, d, "mme", "")
}

func TestDeviceOutOfSequence(t *testing.T) {
	lab := nftest.New(t, extraNode("001-01", "sgsn", tgpp.RATTypeUTRAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber(sgsnNumber)))
	d := registered(t, lab)
	d.SkipSQN(5000)
	d.Attach()
	lab.Advance(time.Second)
	s6atest.Count(t, lab, "mme>hss AIR", 3)
	d.SkipSQN(5000)
	moveTo(lab, d, lab.Area("sgsn"))
	lab.Expect("sgsn>hss AIR")
	s6atest.Equal(t, "Re-Synchronization-Info", len(s6atest.Next[*s6a.AIR](t, lab, "sgsn>hss AIR").RequestedUTRANGERANAuthenticationInfo.ReSynchronizationInfo), 30)
	servedBy(t, lab, d, "", "sgsn")
}

func TestSIMAttachesOnlyAtAnSGSN(t *testing.T) {
	lab := nftest.New(t, extraNode("001-01", "sgsn", tgpp.RATTypeGERAN, mme.WithRoles(device.SGSN), mme.WithSGSNNumber(sgsnNumber)))
	d := registered(t, lab)
	resubscribe(t, lab, d, `{"gsm":true}`)
	d.Attach()
	lab.Advance(time.Second)
	lab.Expect("AIA 5003")
	d.Move(lab.Area("sgsn"))
	d.Attach()
	lab.Advance(time.Minute)
	s6atest.Equal(t, "GERAN vectors", len(s6atest.Next[*s6a.AIA](t, lab, "hss>sgsn AIA").AuthenticationInfo.GERANVector), 1)
	servedBy(t, lab, d, "", "sgsn")
}

func TestLostDeviceIsDetachedAndPurged(t *testing.T) {
	lab := nftest.New(t)
	d := registered(t, lab, ue.NonIP("meters"))
	d.Move(nil)
	lab.Advance(24 * time.Hour)
	s6atest.Count(t, lab, "mme>scef CMR", 1)
	lab.Advance(time.Hour + 30*time.Minute)
	s6atest.Count(t, lab, "mme>scef CMR", 2)
	s6atest.Count(t, lab, "PUR", 0)

	lab.Machine("hss").FailWrites()
	lab.Advance(time.Hour)
	lab.Machine("hss").Mend()
	lab.Advance(time.Hour)
	lab.Expect("PUA 5012", "PUA 2001")
	servedBy(t, lab, d, "", "")
	holdsNoOne(t, lab)

	moveTo(lab, d, lab.Area("mme"))
	servedBy(t, lab, d, "mme", "")
	lab.MME.Mobility.Purge(d.Config().IMSI)
	lab.Advance(time.Second)
	servedBy(t, lab, d, "", "")
}

func TestWithdrawalDetachesTheDevice(t *testing.T) {
	lab := nftest.New(t)
	d := registered(t, lab, ue.NonIP("meters"))
	s6atest.HTTP(t, lab.HSS.Node, "DELETE /admin/subscribers/"+string(d.Config().IMSI), "", 204)
	lab.Advance(time.Minute)
	lab.Expect("hss>mme CLR", "CMA 2001") // either end may release first
	s6atest.Equal(t, "the trouble", d.Status().Trouble, string(radio.UnknownIMSI))
	d.Detach()
	lab.Advance(time.Minute)
	holdsNoOne(t, lab)
}

func TestResetRestoresAtTheNextContact(t *testing.T) {
	lab := nftest.New(t)
	first, second := registered(t, lab, ue.NonIP("meters")), registered(t, lab)
	contact := func(want int) {
		t.Helper()
		for range 2 {
			first.Wake()
			second.Wake()
			lab.Advance(time.Minute)
		}
		s6atest.Count(t, lab, "ULR", want)
	}
	reset := func(from string, prefixes ...string) {
		s6atest.Ask(t, lab, from, "mme", &s6a.RSR{UserID: prefixes}, nil)
	}
	reset("hss", "00102", string(first.Config().IMSI))
	s6atest.Count(t, lab, "ULR", 2)
	contact(3)
	reset("hss")
	contact(5)
	// More resets than are remembered one by one lose none.
	reset("hss", string(second.Config().IMSI))
	for i := range 300 {
		reset("hss", fmt.Sprint(90000+i))
	}
	contact(7)
	// It is remembered through a crash.
	reset("hss")
	if err := lab.Machine("mme").Restart(); err != nil {
		t.Fatal(err)
	}
	lab.Advance(time.Minute)
	contact(9)
	s6atest.Count(t, lab, "CMR", 1)
	s6atest.Equal(t, "attaches", first.Status().Attaches, 1)
}

func TestNewEquipmentIsNotified(t *testing.T) {
	lab := nftest.New(t)
	d := registered(t, lab)
	lab.Machine("hss").FailWrites()
	d.SwapIMEI("352099001761481")
	d.Wake()
	lab.Advance(time.Minute)
	lab.Machine("hss").Mend()
	lab.Advance(5 * time.Minute)
	s6atest.Count(t, lab, "NOA 2001", 1)
	s6atest.HTTP(t, lab.HSS.Node, "GET /admin/subscribers/"+string(d.Config().IMSI), "", 200, `"imei":"35209900176148"`)
}

func TestEquipmentCheck(t *testing.T) {
	for _, c := range []struct {
		status string
		check  equipment.Check
		want   radio.Cause
	}{
		{"permitted", equipment.Check{}, ""},
		{"tracked", equipment.Check{}, ""},
		{"blocked", equipment.Check{AllowUnknown: true, AllowUnchecked: true}, radio.IllegalEquipment},
		{"unknown", equipment.Check{AllowUnchecked: true}, radio.IllegalEquipment},
		{"unknown", equipment.Check{AllowUnknown: true}, ""},
		{"down", equipment.Check{AllowUnknown: true}, radio.NetworkFailure},
		{"down", equipment.Check{AllowUnchecked: true}, ""},
	} {
		for role, rat := range map[string]tgpp.RATType{"MME": tgpp.RATTypeEUTRAN, "SGSN": tgpp.RATTypeUTRAN} {
			t.Run(role+" "+c.status, func(t *testing.T) {
				var register *eir.EIR
				lab := nftest.New(t, extraNode("001-01", "node", rat, mme.WithRoles(device.MME|device.SGSN), mme.WithSGSNNumber(sgsnNumber), mme.WithEIR(c.check)),
					nftest.WithNode("eir", func(n *nf.Node) error {
						if c.status != "down" {
							register = eir.Add(n)
						}
						n.Advertise(s13.Application)
						return nil
					}, "node"))
				d := lab.Device()
				if c.status != "unknown" && register != nil {
					s6atest.HTTP(t, register.Node, "PUT /admin/equipment/"+string(d.Config().IMEI), `{"status":"`+c.status+`"}`, 201)
				}
				moveTo(lab, d, lab.Area("node"))
				s6atest.Equal(t, "the IMSI", s6atest.Next[*s13.ECR](t, lab, "ECR").UserName, d.Config().IMSI)
				s6atest.Equal(t, "the refusal", radio.Cause(d.Status().Trouble), c.want)
				s6atest.Equal(t, "registered", len(lab.Messages("node>hss ULR")) > 0, c.want == "")
				if c.status == "permitted" {
					d.SwapIMEI("352099001761481")
					moveTo(lab, d, lab.Area("node"))
					s6atest.Equal(t, "the refusal", radio.Cause(d.Status().Trouble), radio.IllegalEquipment)
				}
			})
		}
	}
}
