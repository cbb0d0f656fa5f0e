package executables

import (
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

func TestMMEAsksTheEIR(t *testing.T) {
	const imei = "352099001761481"
	sims := proc.File(t, "sims.csv", "imsi,k,opc,imei\n"+string(proc.IMSI(1))+","+proc.K+","+proc.OPc+","+imei+"\n")
	eir := proc.Start(t, "eir", "-data", t.TempDir()+"/data", "-equipment", proc.File(t, "equipment.csv", "imei,status\n35209900,permitted\n"))
	eir.Must("PUT", "/admin/equipment/"+imei, `{"status":"blocked"}`)
	eir.Restart()
	hss := proc.Start(t, "hss", "-subscribers", sims)
	mme := proc.Start(t, "mme", "-devices", sims, "-eir", string(eir.Host), "-peer", hss.Peer(), "-peer", eir.Peer())
	mme.WaitGet(proc.Device(1), "the EIR does not allow the equipment")
	eir.Must("DELETE", "/admin/equipment/"+imei, "")
	mme.WaitAttached(1)
}
