// ME Identity Check at the EIR and at the serving node (TS 29.272 6.2.1).

package equipment_test

import (
	"testing"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/eir"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/procedures/device"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/procedures/equipment"
	"github.com/troupe-nf/troupe/procedures/testdata/proctest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func addEIR(node *nf.Node) { eir.Add(node) }

func TestEIRKnowsDevicesAndModels(t *testing.T) {
	r := proctest.New(t, proctest.Peer("eir", "mme", addEIR), proctest.Peer("client", "eir", proctest.Advertises(s13.Application)))
	r.Admin("eir", "POST /admin/equipment", "imei,status\n35209900,permitted\n352099001761481,blocked\n49015420323751,tracked\n", 200, `"imported":3`)
	for imei, want := range map[tgpp.IMEI]diameter.Opt[s13.EquipmentStatus]{
		"35209900176148":  {Value: 1, Set: true},
		"352099001761480": {Value: 1, Set: true}, // a device sends 0 for its check digit
		"35209900000001":  {Value: 0, Set: true},
		"490154203237518": {Value: 2, Set: true},
		"49015420000001":  {},
		"35209900":        {},
		"":                {},
	} {
		var result error
		if !want.Set {
			result = s13.ErrEquipmentUnknown
		}
		ans := proctest.Call(r, "client", "eir", &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: imei}}, result)
		proctest.Equal(t, "the status of "+string(imei), ans.EquipmentStatus, want)
	}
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
				node := proctest.ServingNode("node", rat, mme.WithRoles(device.MME|device.SGSN), mme.WithSGSNNumber(proctest.SGSNNumber), mme.WithEIR(c.check))
				register := addEIR
				if c.status == "down" {
					register = proctest.Advertises(s13.Application) // a peer that serves no ECR
				}
				r := proctest.New(t, node, proctest.Peer("eir", "node", register))
				d := r.Device()
				if c.status != "unknown" && c.status != "down" {
					r.Admin("eir", "PUT /admin/equipment/"+string(d.Config().IMEI), `{"status":"`+c.status+`"}`, 201)
				}
				r.Move(d, r.Area("node"))
				proctest.Equal(t, "the IMSI", proctest.Next[*s13.ECR](r, "ECR").UserName, d.Config().IMSI)
				proctest.Equal(t, "the refusal", radio.Cause(d.Status().Trouble), c.want)
				proctest.Equal(t, "registered", len(r.Messages("node>hss ULR")) > 0, c.want == "")
				if c.status == "permitted" {
					d.SwapIMEI("352099001761481")
					r.Move(d, r.Area("node"))
					proctest.Equal(t, "the refusal", radio.Cause(d.Status().Trouble), radio.IllegalEquipment)
				}
			})
		}
	}
}
