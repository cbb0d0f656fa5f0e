package callback

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
)

// The resolver and the dialer are fakes: nothing is dialled.
func TestAddressThatIsDialledIsChecked(t *testing.T) {
	hosts, _ := ParseHosts("*.example.org:443", "10.1.0.0/16")
	errDialled := errors.New("dialled")
	for address, want := range map[string]error{
		"203.0.113.7": errDialled, "10.1.2.3": errDialled,
		"10.2.0.1": ErrNotPermitted, "127.0.0.1": ErrNotPermitted, "::ffff:127.0.0.1": ErrNotPermitted, "169.254.7.7": ErrNotPermitted, "fd00::1": ErrNotPermitted,
	} {
		c := New(hosts, Config{
			Resolve: func(context.Context, string, string) ([]netip.Addr, error) {
				return []netip.Addr{netip.MustParseAddr(address)}, nil
			},
			Dial: func(context.Context, string, string) (net.Conn, error) { return nil, errDialled },
		})
		if err := c.Post(t.Context(), "https://app.example.org/", nil); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", address, err, want)
		}
	}
	for _, destination := range []string{"http://app.example.org/", "https://example.org.invalid/", "https://u:p@app.example.org/", "ftp://10.1.0.1/"} {
		if hosts.Check(destination) == nil {
			t.Errorf("%s is permitted", destination)
		}
	}
}

func TestRedirectsAreChecked(t *testing.T) {
	outside := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a host that is not permitted was called") }))
	defer outside.Close()
	mux := http.NewServeMux()
	mux.HandleFunc("/", func(http.ResponseWriter, *http.Request) {})
	mux.Handle("/moved", http.RedirectHandler("/", http.StatusTemporaryRedirect))
	mux.Handle("/found", http.RedirectHandler("/", http.StatusFound))
	mux.Handle("/away", http.RedirectHandler(outside.URL, http.StatusTemporaryRedirect))
	inside := httptest.NewServer(mux)
	defer inside.Close()
	hosts, _ := ParseHosts(inside.Listener.Addr().String())
	c := New(hosts, Config{})
	defer c.Close()
	for path, taken := range map[string]bool{"/moved": true, "/found": false, "/away": false} {
		if err := c.Post(t.Context(), inside.URL+path, []byte("{}")); (err == nil) != taken {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestSlowApplicationHoldsUpNoOther(t *testing.T) {
	var l Limiter
	calls := 0
	var callSlowly func() error // each call stays under way while the next is made
	callSlowly = func() error {
		calls++
		return errors.Join(l.Do("quick", func() error { return nil }), l.Do("slow", callSlowly))
	}
	if err := l.Do("slow", callSlowly); err.Error() != ErrBusy.Error() || calls != MaxConcurrent || len(l.active) != 0 {
		t.Errorf("%d calls, %v left: %v", calls, l.active, err)
	}
}
