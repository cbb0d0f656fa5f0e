package interop

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// visited is PLMN 001-01 on the wire.
var visited = [3]byte{0x00, 0xf1, 0x10}

// checkVector verifies a vector that another stack has decoded, as the subscriber's USIM would.
func checkVector(t *testing.T, rand, xres, autn, kasme []byte) {
	t.Helper()
	sims, err := provision.LoadSIMs(proc.SIMs(t, 1))
	check(t, err)
	card := aka.USIM{K: sims[0].K, OPc: sims[0].OPc}
	res, key, err := card.EUTRAN(aka.RAND(rand), aka.AUTN(autn), visited)
	check(t, err)
	if !bytes.Equal(res[:], xres) || !bytes.Equal(key[:], kasme) {
		t.Error("the card does not agree with the vector's XRES and KASME")
	}
}

func TestErlangClient(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "diameterc")
	start := func(t *testing.T, watchdog string, flags ...string) (*proc.NF, *proxy, *proc.Process) {
		t.Parallel()
		hss := proc.Start(t, "hss", append(flags, "-subscribers", proc.SIMs(t, 1))...)
		link := newProxy(t, "theirs", hss.URL)
		cmd := exec.Command(testenv.Program(t, "escript"), "testdata/client.escript", strconv.Itoa(link.port), proc.Realm, string(proc.IMSI(1)), watchdog)
		cmd.Env = append(os.Environ(), "ERL_FLAGS=+S 1 +sbwt none", "ERL_CRASH_DUMP_SECONDS=0")
		return hss, link, proc.Spawn(t, "Erlang", cmd)
	}
	getVector := func(t *testing.T, client *proc.Process) {
		_, err := fmt.Fprintln(client.Stdin)
		check(t, err)
		var rand, xres, autn, kasme []byte
		_, err = fmt.Sscanf(client.WaitLog("vector "), "vector %x %x %x %x", &rand, &xres, &autn, &kasme)
		check(t, err)
		checkVector(t, rand, xres, autn, kasme)
	}

	t.Run("its watchdog and DPR", func(t *testing.T) {
		_, link, client := start(t, "1500")
		link.await(2, "ours DWA 2001")
		getVector(t, client)
		check(t, client.Stdin.Close())
		link.awaitDisconnect("ours")
		if status := client.Wait(); status != 0 {
			t.Errorf("status %d", status)
		}
	})
	t.Run("our watchdog and DPR", func(t *testing.T) {
		hss, link, client := start(t, "60000", quickWatchdog(t))
		link.await(2, "theirs DWA 2001")
		getVector(t, client)
		hss.Stop()
		link.awaitDisconnect("theirs")
	})
}
