package proc

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"testing"
	"time"
)

// An Authority issues certificates for one test.
type Authority struct {
	// File and Pool each hold the authority's own certificate.
	File string
	Pool *x509.CertPool

	t    testing.TB
	self *x509.Certificate
	key  *ecdsa.PrivateKey
}

// NewAuthority returns an authority that no one trusts yet.
func NewAuthority(t testing.TB) *Authority {
	a := &Authority{t: t, Pool: x509.NewCertPool()}
	a.self = &x509.Certificate{Subject: pkix.Name{CommonName: "test authority"}, IsCA: true, BasicConstraintsValid: true}
	a.key = must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	a.self = a.sign(a.self, a.key)
	a.Pool.AddCert(a.self)
	a.File = a.write("CERTIFICATE", a.self.Raw)
	return a
}

// Issue returns the YAML keys certificate and key, for a host and for 127.0.0.1.
func (a *Authority) Issue(host string) string {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	leaf := a.sign(&x509.Certificate{DNSNames: []string{host}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}, key)
	return fmt.Sprintf("certificate: %q, key: %q", a.write("CERTIFICATE", leaf.Raw), a.write("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))))
}

func (a *Authority) sign(template *x509.Certificate, key *ecdsa.PrivateKey) *x509.Certificate {
	template.NotAfter = time.Now().Add(time.Hour)
	return must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, a.self, key.Public(), a.key))))
}

func (a *Authority) write(kind string, der []byte) string {
	return File(a.t, "file.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
}

// must is for calls that fail only if they are misused.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
