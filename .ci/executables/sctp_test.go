package executables

import (
	"errors"
	"os"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/hss"
	"github.com/troupe-nf/troupe/nf/mme"
	"github.com/troupe-nf/troupe/nf/provision"
	"github.com/troupe-nf/troupe/nf/ue"
	"github.com/troupe-nf/troupe/procedures/device/radio"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/sctp"
	"github.com/troupe-nf/troupe/transport/tgpp"
)

// Both nodes are in this process, since the kernel that .ci/with-sctp supplies is too slow to build on.
func TestAttachOverSCTP(t *testing.T) {
	probe, err := sctp.Listen("127.0.0.1:0")
	if errors.Is(err, sctp.ErrUnsupported) && os.Getenv("TROUPE_SCTP") != "1" {
		t.Skip(err)
	}
	check(t, err)
	check(t, probe.Close())
	sims, err := provision.LoadSIMs(proc.SIMs(t, 1))
	check(t, err)

	home := hss.Add(proc.NewNode("hss", nf.Config{Diameter: transport.Config{Listen: []string{"sctp://127.0.0.1,127.0.0.2:0"}}}))
	proc.StartNode(t, home.Node)
	check(t, home.Import(t.Context(), sims...))

	node := proc.NewNode("mme", nf.Config{}, &proc.NF{Host: home.Host(), URL: home.Addrs()[0]})
	area := ue.NewFleet(node.System()).NewArea(radio.Cell{PLMN: node.PLMN(), RAT: tgpp.RATTypeEUTRANNBIoT})
	proc.StartNode(t, mme.Add(node, area).Node)
	device, err := area.Add(ue.Config{SIM: sims[0]})
	check(t, err)
	device.Attach()
	proc.Eventually(t, "the attach", func() bool { return device.Status().Attaches == 1 })
	proc.Contains(t, node.Peers()[0].URL, "sctp://", "127.0.0.2")
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
