package eir_test

import (
	"testing"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/eir"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/procedures/testdata/s6atest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

func newEIR(t *testing.T) (lab *nftest.Lab, node *nf.Node) {
	lab = nftest.New(t,
		nftest.WithNode("eir", func(n *nf.Node) error {
			node = eir.Add(n).Node
			return nil
		}),
		nftest.WithNode("client", func(n *nf.Node) error {
			n.Advertise(s13.Application)
			return nil
		}, "eir"))
	s6atest.HTTP(t, node, "POST /admin/equipment", "imei,status\n35209900,permitted\n352099001761481,blocked\n49015420323751,tracked\n", 200, `"imported":3`)
	return lab, node
}

func TestEIRKnowsDevicesAndModels(t *testing.T) {
	lab, _ := newEIR(t)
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
		ans := s6atest.Ask(t, lab, "client", "eir", &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: imei}}, result)
		s6atest.Equal(t, "the status of "+string(imei), ans.EquipmentStatus, want)
	}
}

func TestEquipmentRoutes(t *testing.T) {
	_, node := newEIR(t)
	const one = " /admin/equipment/352099001761481"
	s6atest.HTTP(t, node, "GET"+one, "", 200, `{"imei":"35209900176148","status":"blocked"}`)
	s6atest.HTTP(t, node, "PUT"+one, `{"status":"GREYLISTED"}`, 200, `"tracked"`)
	s6atest.HTTP(t, node, "PUT"+one, `{}`, 400, "permitted, blocked or tracked")
	s6atest.HTTP(t, node, "PUT"+one, `{"imei":"49015420323751","status":"blocked"}`, 400)
	s6atest.HTTP(t, node, "PUT /admin/equipment/3520", `{"status":"blocked"}`, 400, "14 or 15 digits")
	s6atest.HTTP(t, node, "GET /admin/equipment?limit=2", "", 200, `[{"imei":"35209900",`, `"next":"49015420323751"`)
	s6atest.HTTP(t, node, "DELETE"+one, "", 204)
	s6atest.HTTP(t, node, "DELETE"+one, "", 404)
	s6atest.HTTP(t, node, "POST /admin/equipment", "imei,status\n352099001761481,blocked\n49015420323751,lost\n", 400, "line 3")
	s6atest.HTTP(t, node, "GET"+one, "", 404)
}
