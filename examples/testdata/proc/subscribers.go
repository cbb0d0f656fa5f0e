package proc

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/transport"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

// Realm is the realm of the default PLMN.
const Realm = "epc.mnc001.mcc001.3gppnetwork.org"

// The keys of every SIM here: test set 1 of TS 35.208.
const (
	K   = "465b5ce8b199b49faa5f0a2ee238a6bc"
	OPc = "cd63cb71954a9f4e48a5994e37a02baf"
)

// IMSI returns the IMSI of the nth SIM, counting from 1.
func IMSI(n int) tgpp.IMSI { return tgpp.IMSI(fmt.Sprintf("00101%010d", n)) }

// Device returns the path of the nth SIM's device at an MME.
func Device(n int) string { return "/sim/devices/" + string(IMSI(n)) }

// SIMs writes a file for -subscribers and -devices. The nth SIM has the external
// identifier meterN@example.org and the Non-IP APN meters.
func SIMs(t testing.TB, count int) string {
	t.Helper()
	var rows strings.Builder
	rows.WriteString("imsi,k,opc,external_id,nidd_apn\n")
	for n := 1; n <= count; n++ {
		fmt.Fprintf(&rows, "%s,%s,%s,meter%d@example.org,meters\n", IMSI(n), K, OPc, n)
	}
	return File(t, "sims.csv", rows.String())
}

// WaitAttached returns once the nth SIM's device, at this MME, is registered.
func (n *NF) WaitAttached(sim int) {
	n.t.Helper()
	Eventually(n.t, "the attach of "+string(IMSI(sim)), func() bool { return !strings.Contains(n.Get(Device(sim)), `"state":"detached"`) })
}

// NewNode returns a node in the test's own process, named within Realm, that will dial these NFs.
func NewNode(name string, config nf.Config, peers ...*NF) *nf.Node {
	config.Diameter.Host, config.Actors.Logger = diameter.Identity(name+"."+Realm), slog.New(slog.DiscardHandler)
	for _, p := range peers {
		config.Diameter.Peers = append(config.Diameter.Peers, transport.Peer{Host: p.Host, URL: p.URL})
	}
	return nf.New(config)
}

// StartNode runs a node until the test ends, and returns once its configured peers are up.
func StartNode(t testing.TB, node *nf.Node) *nf.Node {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), Timeout)
	defer cancel()
	if err := node.Start(ctx); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := node.Stop(context.WithoutCancel(t.Context())); err != nil {
			t.Error(err)
		}
	})
	for _, p := range node.Peers() {
		if err := node.WaitForPeer(ctx, p.Host); err != nil {
			t.Fatalf("waiting for %s: %v", p.Host, err)
		}
	}
	return node
}

// Client returns a node that speaks S6a and is connected to these NFs.
func Client(t testing.TB, name string, peers ...*NF) *nf.Node {
	t.Helper()
	node := NewNode(name, nf.Config{Diameter: transport.Config{Timeout: Timeout}}, peers...)
	node.Advertise(s6a.Application)
	return StartNode(t, node)
}

// AIR asks for one E-UTRAN vector.
func AIR(imsi tgpp.IMSI) *s6a.AIR {
	return &s6a.AIR{
		UserName: imsi, VisitedPLMNID: tgpp.MustPLMN("001-01"),
		RequestedEUTRANAuthenticationInfo: &s6a.RequestedEUTRANAuthenticationInfo{NumberOfRequestedVectors: diameter.Some[uint32](1)},
	}
}

// Contains fails the test unless text has every part.
func Contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in:\n%s", part, text)
		}
	}
}

// Lacks fails the test if text has any part, in whatever case.
func Lacks(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(strings.ToLower(text), strings.ToLower(part)) {
			t.Errorf("want no %q in:\n%s", part, text)
		}
	}
}
