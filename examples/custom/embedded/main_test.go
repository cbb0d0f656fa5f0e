package main

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/nf/ue"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestWakeUpCallWaitsForSleepingMeter(t *testing.T) {
	var log strings.Builder
	p := newPlatform(slog.New(slog.NewTextHandler(&log, nil)))
	combined := nftest.Blueprint{
		Name: "platform", Replaces: []string{"scef", "mtciwf"},
		Wire: func(_ *nftest.Core, node *nf.Node) error { return p.wire(node) },
	}
	lab := nftest.New(t, nftest.WithBlueprint(combined), nftest.WithConfig(func(name string, config *nf.Config) {
		if name == "platform" {
			p.configure(config)
		}
	}))
	serve := func(method, path string, status int) string {
		t.Helper()
		answer, req := httptest.NewRecorder(), httptest.NewRequest(method, "http://localhost"+path, nil)
		req.RemoteAddr = "127.0.0.1:1024"
		p.mux.ServeHTTP(answer, req)
		if answer.Code != status {
			t.Fatalf("%s %s got %d %s", method, path, answer.Code, answer.Body)
		}
		return answer.Body.String()
	}
	meter := lab.Device(ue.PSM(24*time.Hour, 10*time.Second))
	lab.Advance(time.Minute)

	serve(http.MethodPost, "/meters/nobody@example.org/wake", http.StatusBadGateway)
	serve(http.MethodPost, "/meters/device-1@example.org/wake", http.StatusAccepted)
	serve(http.MethodGet, "/3gpp-device-triggering/v1/partner/transactions", http.StatusOK)
	lab.Advance(25 * time.Hour)

	lab.Expect("platform>platform DAR", "platform>smssc DTR", "mme>smssc TFA 5550", "mme>smssc TFA 2001", "platform>platform DNR")
	if got := meter.Status().Triggers; len(got) != 1 {
		t.Errorf("the meter has %q", got)
	}
	contains(t, serve(http.MethodGet, "/metrics", http.StatusOK), `platform_wake_ups_total{result="SUCCESS"} 1`, "troupe_requests_total")
	contains(t, log.String(), `msg="peer up" part=core`, "result=SUCCESS")
}

func TestRunsOnASocketAndLeavesNothingBehind(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ended := make(chan error, 1)
	go func() { ended <- newPlatform(slog.New(slog.DiscardHandler)).run(ctx, listener) }()

	res, err := http.Get("http://" + listener.Addr().String() + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	metrics, _ := io.ReadAll(res.Body)
	_ = res.Body.Close()
	contains(t, string(metrics), "troupe_load")
	stop()
	if err := <-ended; err != nil {
		t.Error(err)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %s in:\n%s", part, text)
		}
	}
}
