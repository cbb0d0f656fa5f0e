package transport_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/transport"
)

// issue signs a certificate, or with no parent makes an authority's.
func issue(t *testing.T, parent *tls.Certificate, template x509.Certificate) *tls.Certificate {
	public, private, err := ed25519.GenerateKey(nil)
	must(t, err)
	template.NotAfter = time.Now().Add(time.Hour)
	if parent == nil {
		template.IsCA, template.BasicConstraintsValid = true, true
		parent = &tls.Certificate{Leaf: &template, PrivateKey: private}
	}
	der, err := x509.CreateCertificate(rand.Reader, &template, parent.Leaf, public, parent.PrivateKey)
	must(t, err)
	leaf, err := x509.ParseCertificate(der)
	must(t, err)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}
}

func TestMutualTLS(t *testing.T) {
	authority := x509.Certificate{Subject: pkix.Name{CommonName: "authority"}}
	trusted, rogue := issue(t, nil, authority), issue(t, nil, authority)
	roots := x509.NewCertPool()
	roots.AddCert(trusted.Leaf)
	with := func(certificate *tls.Certificate) *tls.Config {
		return &tls.Config{RootCAs: roots, Certificates: []tls.Certificate{*certificate}}
	}
	as := func(ca *tls.Certificate, short string) *tls.Config {
		return with(issue(t, ca, x509.Certificate{DNSNames: []string{string(name(short))}}))
	}
	commonName := with(issue(t, trusted, x509.Certificate{Subject: pkix.Name{CommonName: "MME.example.org"}}))
	for what, c := range map[string]struct {
		server, client       *tls.Config
		serverLog, clientLog string
	}{
		"sound":                       {as(trusted, "eir"), as(trusted, "mme"), "", ""},
		"client with a common name":   {as(trusted, "eir"), commonName, "", ""},
		"client of another authority": {as(trusted, "eir"), as(rogue, "mme"), "unknown authority", "cannot connect"},
		"client with no certificate":  {as(trusted, "eir"), &tls.Config{RootCAs: roots}, "didn't provide a certificate", "cannot connect"},
		"client with another's":       {as(trusted, "eir"), as(trusted, "sgsn"), "its certificate is for another host", "UNKNOWN_PEER"},
		"server of another authority": {as(rogue, "eir"), as(trusted, "mme"), "peer refused", "unknown authority"},
		"server with another's":       {as(trusted, "hss"), as(trusted, "mme"), "peer refused", "not eir.example.org"},
		"client with no settings":     {as(trusted, "eir"), nil, "peer refused", "failed to verify certificate"},
	} {
		t.Run(what, func(t *testing.T) {
			eir := startLive(t, "eir", transport.Config{Listen: []string{"tls://127.0.0.1:0"}, TLS: c.server}, serves)
			config := transport.Config{Peers: peersOf(eir), TLS: c.client}
			if c.serverLog == "" {
				client(t, "mme", config).wantAnswerFrom("eir")
				return
			}
			mme := startLive(t, "mme", config)
			eventually(t, eir.log, c.serverLog)
			eventually(t, mme.log, c.clientLog)
			equal(t, "up", eir.status("mme").Up || mme.status("eir").Up, false)
		})
	}
}

func TestTLSListenerNeedsACertificate(t *testing.T) {
	n := wired(t, "eir", actor.Config{}, listening("tls://127.0.0.1:0"))
	defer n.stop()
	contains(t, fmt.Sprint(n.start()), "needs a certificate")
}
