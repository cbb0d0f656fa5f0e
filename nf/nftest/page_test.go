package nftest_test

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
	"github.com/troupe-nf/troupe/transport/tgpp"
	"github.com/troupe-nf/troupe/transport/tgpp/s13"
)

const (
	markupPayload = `</script><img src=x onerror=alert(1)>`
	markupHost    = `<marquee>`
)

// longRun returns the page of a run with a day's sleep, a crash, markup, and then 100,000 messages.
func longRun(t *testing.T) []byte {
	var page bytes.Buffer
	t.Run("run", func(t *testing.T) {
		lab := nftest.New(t, nftest.WithHTML(&page),
			nftest.WithNode("register", func(node *nf.Node) error {
				s13.HandleECR(node, func(_ context.Context, req *s13.ECR) (*s13.ECA, error) {
					if req.TerminalInformation.IMEI == "" {
						return nil, s13.ErrEquipmentUnknown
					}
					return &s13.ECA{}, nil
				})
				return nil
			}),
			nftest.WithNode(markupHost, func(node *nf.Node) error {
				node.Advertise(s13.Application)
				return nil
			}, "register"))
		sleeper(lab)
		meter := sleeper(lab)
		lab.Advance(time.Minute)
		lab.App.Send(meter, []byte(markupPayload))
		lab.Advance(time.Second)
		if err := lab.Machine("hss").Restart(); err != nil {
			t.Fatal(err)
		}
		lab.Advance(24 * time.Hour)
		for range 50_000 {
			if _, err := s13.CallECR(t.Context(), lab.Machine(markupHost).Node(), &s13.ECR{TerminalInformation: tgpp.TerminalInformation{IMEI: "00100000000001"}}); err != nil {
				t.Fatal(err)
			}
		}
		_, _ = s13.CallECR(t.Context(), lab.Machine(markupHost).Node(), &s13.ECR{})
	})
	return page.Bytes()
}

// browse has Chromium run testdata/driver.html against a page, and returns what that saw.
func browse(t *testing.T, chromium string, page []byte) (seen map[string]string) {
	posted := make(chan error, 1)
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServer(http.Dir("testdata")))
	mux.HandleFunc("/diagram", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(page) })
	mux.HandleFunc("POST /seen", func(_ http.ResponseWriter, r *http.Request) { posted <- json.NewDecoder(r.Body).Decode(&seen) })
	server := httptest.NewServer(mux)
	defer server.Close()

	// Chromium's helpers go on writing for a moment after it has ended, which t.TempDir would hold against the test.
	profile, err := os.MkdirTemp("", "chromium") //nolint:usetesting // see above
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(profile) }()
	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir=" + profile}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	browser := exec.CommandContext(ctx, chromium, append(args, server.URL+"/driver.html")...)
	browser.Cancel, browser.WaitDelay = func() error { return browser.Process.Signal(os.Interrupt) }, 10*time.Second
	if err = browser.Start(); err == nil {
		select {
		case err = <-posted:
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	cancel()
	_ = browser.Wait() // it was told to end
	if err != nil {
		t.Fatal(err)
	}
	return seen
}

func TestPageInABrowser(t *testing.T) {
	seen := browse(t, testenv.Program(t, "chromium"), longRun(t))
	for what, want := range map[string]string{
		"error":     `^$`,
		"count":     `^100,0\d\d messages$`,
		"lanes":     `^mme\|hss\|scef\|.*` + markupHost,
		"vector":    `RAND=0x[0-9a-f]{32}\|XRES=not shown\|AUTN=0x[0-9a-f]{32}\|KASME=not shown`,
		"device":    `^AIR\|AIA 2001\|ULR\|ULA 2001\|CMR\|[^E]*\|TDA 2001$`,
		"gaps":      `23 h 59 min later`,
		"payload":   `User-Name=001010000000002\|.*Non-IP-Data=` + regexp.QuoteMeta(markupPayload),
		"interface": `^AIR\|AIA 2001\|ULR\|ULA 2001$`,
		"failures":  `^TDA 5653$`,
		"faults":    `^hss: crash$`,
		"changes":   `device: asleep\|.*nidd-packet: buffered`,
		"last":      `Experimental-Result-Code=5422`,
		"drawn":     `^\d\d$`,
		"injected":  `^0$`,
	} {
		if !regexp.MustCompile(want).MatchString(seen[what]) {
			t.Errorf("%s: want %s in %q", what, want, seen[what])
		}
	}
}

func TestMermaid(t *testing.T) {
	lab := nftest.New(t)
	meter := sleeper(lab)
	lab.Advance(time.Minute)
	lab.App.Send(meter, []byte("read"))
	lab.Advance(24 * time.Hour)
	messages := lab.Expect("TDR", "TDA 5653", "CMR")
	messages[2].To = "a;b"
	want := `sequenceDiagram
    participant n1 as scef
    participant n2 as mme
    participant n3 as a#59;b
    n1->>n2: TDR
    n2-->>n1: TDA 5653
    Note over n2,n3: 23h59m10s later
    n2->>n3: CMR`
	if got := strings.TrimSpace(nftest.Mermaid(messages)); got != want {
		t.Error(got)
	}
}
