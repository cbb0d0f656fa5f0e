package executables

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// watchedClient returns a client of the HSS, and the first message that it received, which is the CEA.
func watchedClient(t *testing.T, hss *proc.NF) (*nf.Node, <-chan []byte) {
	t.Helper()
	first := make(chan []byte, 1)
	tap := func(_ time.Time, _, to diameter.Identity, frame []byte) {
		if to == "mme."+proc.Realm && len(first) == 0 {
			first <- slices.Clone(frame)
		}
	}
	mme := proc.NewNode("mme", nf.Config{Diameter: transport.Config{Tap: tap, TapReceived: true, Timeout: proc.Timeout}}, hss)
	mme.Advertise(s6a.Application)
	return proc.StartNode(t, mme), first
}

func TestCaptureIsReadableWhileRunning(t *testing.T) {
	path := proc.File(t, "hss.pcap", "what was there before")
	if err := os.Chmod(path, 0o644); err != nil {
		t.Fatal(err)
	}
	hss := proc.Start(t, "hss", "-pcap", path, "-subscribers", proc.SIMs(t, 1))
	wantPrivate(t, path)
	ans, err := s6a.CallAIR(t.Context(), proc.Client(t, "mme", hss), proc.AIR(proc.IMSI(1)))
	if err != nil {
		t.Fatal(err)
	}
	proc.Eventually(t, "the answer in the capture", func() bool {
		content, _ := os.ReadFile(path)
		return bytes.Contains(content, ans.AuthenticationInfo.EUTRANVector[0].AUTN)
	})
	hss.Stop()

	got, err := exec.Command(testenv.Program(t, "tshark"), "-n", "-r", path, "-Y", "diameter", "-T", "fields", "-e", "diameter.cmd.code").Output()
	if want := "257\n257\n318\n318\n282\n282\n"; err != nil || string(got) != want {
		t.Errorf("tshark shows the commands %q, want %q: %v", got, want, err)
	}
}

func TestOneOfTwoHSSsIsKilledUnderLoad(t *testing.T) {
	const callers, each = 32, 3000
	sims := proc.SIMs(t, callers)
	doomed := proc.Start(t, "hss", "-host", "hss1."+proc.Realm, "-subscribers", sims)
	survivor := proc.Start(t, "hss", "-host", "hss2."+proc.Realm, "-subscribers", sims)
	mme := proc.Client(t, "mme", doomed, survivor)

	var begun, byDoomed, bySurvivor atomic.Int64
	var enough atomic.Bool
	var load sync.WaitGroup
	for caller := range callers {
		load.Go(func() {
			for !enough.Load() {
				n := begun.Add(1)
				switch ans, err := s6a.CallAIR(t.Context(), mme, proc.AIR(proc.IMSI(caller+1))); {
				case err != nil || len(ans.AuthenticationInfo.EUTRANVector) != 1:
					t.Errorf("request %d: %v", n, err)
					return
				case ans.OriginHost == doomed.Host:
					byDoomed.Add(1)
				default:
					bySurvivor.Add(1)
				}
			}
		})
	}
	finish := sync.OnceFunc(func() { enough.Store(true); load.Wait() })
	defer finish()
	proc.Eventually(t, "answers from both", func() bool { return byDoomed.Load() > each && bySurvivor.Load() > each })
	// Freezing it first makes sure that it dies with requests unanswered.
	doomed.Freeze()
	proc.Eventually(t, "every caller to be waiting", func() bool { return mme.Stats().Outgoing == callers })
	doomed.Kill()
	atKill := bySurvivor.Load()
	proc.Eventually(t, "answers after the kill", func() bool { return bySurvivor.Load() > atKill+each || t.Failed() })
	finish()

	stats := mme.Stats()
	t.Logf("%d and %d answers, %d failovers", byDoomed.Load(), bySurvivor.Load(), stats.Failovers)
	if byDoomed.Load()+bySurvivor.Load() != begun.Load() || stats.Failovers == 0 || stats.Unmatched != 0 || stats.Outgoing != 0 {
		t.Errorf("want every request answered once, some of them after a failover: %+v", stats)
	}
	proc.Eventually(t, "the survivor to count as many answers as arrived from it", func() bool {
		return survivor.Metric("troupe_requests_total", `command="AIR"`) == float64(bySurvivor.Load())
	})
}
