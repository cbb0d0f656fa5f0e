package link

import (
	"net"
	"testing"
)

func TestParseURL(t *testing.T) {
	for url, want := range map[string]string{
		"tcp://hss":              "hss:3868",
		"tls://[::1]":            "[::1]:5868",
		"tcp://:0":               ":0",
		"sctp://10.0.0.1,[::1]":  "10.0.0.1,[::1]:3868",
		"sctp://[::1],a.org:700": "[::1],a.org:700",
		"udp://hss":              "",
		"tcp://":                 "",
		"tcp://hss:3868/":        "",
	} {
		if _, address, err := ParseURL(url); address != want || (err != nil) != (want == "") {
			t.Errorf("%s: got %q and %v", url, address, err)
		}
	}
}

type addressed struct {
	net.Listener
	text string
}

func (a addressed) Addr() net.Addr { return a }
func (addressed) Network() string  { return "test" }
func (a addressed) String() string { return a.text }

func TestWhichListenersAreLocal(t *testing.T) {
	for text, local := range map[string]bool{
		"127.0.0.1:1": true, "[::1]:1": true, "127.0.0.1,127.0.0.2:1": true, "/run/diameter": true,
		"0.0.0.0:1": false, "[::]:1": false, ":1": false, "127.0.0.1,192.0.2.1:1": false, "[fe80::1%eth0]:1": false,
		"vpn.example.org:1": false,
	} {
		if l := new(Sockets).Adopt(addressed{text: text}); l.Local() != local {
			t.Errorf("%s: local is %v, from %v", text, !local, addresses(addressed{text: text}))
		}
	}
}
