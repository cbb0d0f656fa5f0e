package executables

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/t6a"
)

func TestChargingFileCanBeCollected(t *testing.T) {
	path := filepath.Join(t.TempDir(), "records.jsonl")
	iwk := proc.Start(t, "iwkscef", "-charging", path, "-data", t.TempDir())
	scef, mme := proc.NewNode("scef", nf.Config{}, iwk), proc.NewNode("mme", nf.Config{}, iwk)
	t6a.HandleODR(scef, func(context.Context, *t6a.ODR) (*t6a.ODA, error) { return nil, nil })
	mme.Advertise(t6a.Application)
	for _, node := range []*nf.Node{scef, mme} {
		iwk.WaitPeer(proc.StartNode(t, node).Host())
	}
	host, _, _ := strings.Cut(iwk.Peer(), "=")
	if err := mme.WaitForPeer(t.Context(), diameter.Identity(host)); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		_, err := t6a.CallODR(t.Context(), mme.With(transport.Via(diameter.Identity(host))), &t6a.ODR{
			RequestEnvelope: diameter.RequestEnvelope{DestinationHost: scef.Host()},
			UserIdentifier:  tgpp.UserIdentifier{UserName: proc.IMSI(1)}, BearerIdentifier: []byte{5}, NonIPData: []byte("reading"),
		})
		if err != nil {
			t.Fatal(err)
		}
		var lines []byte
		proc.Eventually(t, "one record", func() bool {
			lines, _ = os.ReadFile(path)
			return strings.Count(string(lines), "\n") == 1
		})
		proc.Contains(t, string(lines), `"kind":"uplink"`, `"octets":7`, string(proc.IMSI(1)))
		if err := os.Rename(path, path+".collected"); err != nil {
			t.Fatal(err)
		}
	}
}
