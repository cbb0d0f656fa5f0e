package interop

import (
	"fmt"
	"os/exec"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// freeDiameter ignores a loopback ListenOn and binds every address. With no port
// it binds nothing and only dials, and ListenOn is merely what its CER says.
const relayConfiguration = `
Identity = "relay.%[1]s"; Realm = "%[1]s";
Port = 0; SecPort = 0; ListenOn = "192.0.2.1"; No_IPv6; No_SCTP;
ConnectPeer = "%[2]s" { ConnectTo = "127.0.0.1"; Port = %[3]d; No_TLS; };
ConnectPeer = "%[4]s" { ConnectTo = "127.0.0.1"; Port = %[5]d; No_TLS; TwTimer = 6; };
`

// The link to the MME tests freeDiameter's watchdog and troupe's DPR. The link to
// the HSS tests troupe's watchdog and freeDiameter's DPR.
func TestAttachThroughFreeDiameter(t *testing.T) {
	t.Parallel()
	program := testenv.Program(t, "freeDiameterd")
	// With no Non-IP APN to open, the device leaves the link silent for the watchdog.
	sims := proc.File(t, "sims.csv", "imsi,k,opc\n"+string(proc.IMSI(1))+","+proc.K+","+proc.OPc+"\n")
	hss := proc.Start(t, "hss", "-subscribers", sims, quickWatchdog(t))
	mme := proc.Start(t, "mme", "-devices", sims)
	toHSS, toMME := newProxy(t, "theirs", hss.URL), newProxy(t, "theirs", mme.URL)
	configuration := proc.File(t, "relay.conf", fmt.Sprintf(relayConfiguration, proc.Realm, hss.Host, toHSS.port, mme.Host, toMME.port))
	relay := proc.Spawn(t, "freeDiameter", exec.Command(program, "-c", configuration))

	mme.WaitAttached(1)
	toHSS.await(1, "ours ULA 2001")
	toHSS.await(2, "theirs DWA 2001")
	toMME.await(1, "ours DWA 2001")

	mme.Must("POST", proc.Device(1)+"/attach", "")
	toMME.await(2, "theirs ULA 2001")
	mme.Stop()
	toMME.awaitDisconnect("theirs")
	relay.Stop()
	toHSS.awaitDisconnect("ours")
	hss.WaitLog("peer down.*REBOOTING")
}
