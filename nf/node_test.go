package nf_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/actor"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/internal/web"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func newNode(config nf.Config) *nf.Node {
	config.Diameter.Host, config.Actors.Logger = "node.example.org", slog.New(slog.DiscardHandler)
	return nf.New(config)
}

func start(t *testing.T, node *nf.Node) {
	t.Helper()
	if err := node.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := node.Stop(context.WithoutCancel(t.Context())); err != nil {
			t.Error(err)
		}
	})
}

func request(node *nf.Node, method, path, body string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	node.HTTPHandler().ServeHTTP(w, httptest.NewRequest(method, path, strings.NewReader(body)))
	return w
}

func TestReadinessAndTheOrderOfSteps(t *testing.T) {
	node := newNode(nf.Config{})
	var seen []string
	note := func(what string) func(context.Context) error {
		return func(context.Context) error {
			seen = append(seen, fmt.Sprint(what, " ", request(node, "GET", "/healthz", "").Code, request(node, "GET", "/readyz", "").Code, request(node, "GET", "/admin/peers", "").Code))
			return nil
		}
	}
	node.OnStart(note("load"))
	node.OnStop(note("close first"))
	node.OnStop(note("close second"))
	start(t, node)
	if err := errors.Join(note("running")(t.Context()), node.Stop(t.Context()), node.Stop(t.Context())); err != nil {
		t.Fatal(err)
	}
	if want := []string{"load 200 503 503", "running 200 200 200", "close second 200 503 503", "close first 200 503 503"}; !slices.Equal(seen, want) {
		t.Errorf("got %q", seen)
	}
}

// The leak check in TestMain shows that nothing is left running.
func TestFailedStartStopsTheNode(t *testing.T) {
	node, broken, closed := newNode(nf.Config{HTTP: nf.HTTPConfig{Address: "127.0.0.1:0"}}), errors.New("broken"), false
	node.OnStart(func(context.Context) error { return broken })
	node.OnStop(func(context.Context) error { closed = true; return nil })
	if err := node.Start(t.Context()); !errors.Is(err, broken) || !closed {
		t.Errorf("got %v, closed %v", err, closed)
	}
}

func TestClusterInTheWrongFieldIsRefused(t *testing.T) {
	var config nf.Config
	config.Actors.Cluster = struct{ actor.Cluster }{}
	if err := newNode(config).Start(t.Context()); err == nil || !strings.Contains(err.Error(), "Config.Cluster") {
		t.Errorf("got %v", err)
	}
}

func TestRoutesAndTheirBounds(t *testing.T) {
	node := newNode(nf.Config{HTTP: nf.HTTPConfig{AdminTokens: []nf.Secret{"sixteen-or-more-characters"}}})
	read := func(w http.ResponseWriter, r *http.Request) {
		if _, err := io.Copy(io.Discard, r.Body); err != nil {
			web.Fail(w, err)
		}
	}
	node.HandleAdmin("POST /admin/own", read)
	node.HTTPHandler() // a program may mount it before the wiring is done
	node.HandleHTTP("POST /open", http.HandlerFunc(read))
	node.HandleHTTP("POST /bulk", web.RaiseLimits(read))
	node.HandleHTTP("POST /json", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { web.Decode(w, r, new(struct{ A int })) }))
	start(t, node)
	large := strings.Repeat(" ", 1<<20+1)
	for _, c := range []struct {
		path, body string
		want       int
	}{
		{"/admin/own", "", 401}, {"/open", large[1:], 200}, {"/open", large, 413}, {"/bulk", large, 200},
		{"/json", `{"a":1}`, 200}, {"/json", `{"b":1}`, 400}, {"/json", `{"a":1}{}`, 400}, {"/json", "", 400}, {"/json", large + "{}", 413},
	} {
		if got := request(node, "POST", c.path, c.body); got.Code != c.want {
			t.Errorf("%s %.20q: %d %s, want %d", c.path, c.body, got.Code, got.Body, c.want)
		}
	}
}

func TestWithoutTokensWebPagesAreRefused(t *testing.T) {
	node := newNode(nf.Config{HTTP: nf.HTTPConfig{Address: "127.0.0.1:0"}})
	node.HandleAdmin("POST /admin/own", func(http.ResponseWriter, *http.Request) {})
	start(t, node)
	for _, c := range []struct {
		host, origin string
		want         int
	}{{"", "", 200}, {"localhost:1", "", 200}, {"[::1]", "", 200}, {"page.example", "", 403}, {"", "https://page.example", 403}} {
		req, _ := http.NewRequest("POST", node.HTTPURL()+"/admin/own", nil)
		req.Host, req.Close = c.host, true
		if c.origin != "" {
			req.Header.Set("Origin", c.origin)
		}
		res, err := new(http.Transport).RoundTrip(req)
		if err != nil {
			t.Fatal(err)
		}
		if _ = res.Body.Close(); res.StatusCode != c.want {
			t.Errorf("%+v: %d", c, res.StatusCode)
		}
	}
}

func TestMetricsInAProgramsOwnRegistry(t *testing.T) {
	if newNode(nf.Config{}).Metrics() != nil {
		t.Error("a node that no one can scrape has a registry")
	}
	registry := prometheus.NewPedanticRegistry()
	var nodes []*nf.Node
	for _, name := range []string{"a", "b"} {
		nodes = append(nodes, newNode(nf.Config{Metrics: prometheus.WrapRegistererWith(prometheus.Labels{"nf": name}, registry)}))
		start(t, nodes[len(nodes)-1])
	}
	for stopped, node := range nodes {
		families, err := registry.Gather()
		if err != nil {
			t.Fatal(err)
		}
		loads := 0
		for _, family := range families {
			if family.GetName() == "troupe_load" {
				loads = len(family.Metric)
			}
		}
		if err := node.Stop(t.Context()); err != nil || loads != len(nodes)-stopped {
			t.Errorf("%d nodes are shown after %d have stopped: %v", loads, stopped, err)
		}
	}
}

func TestSecretNeverPrints(t *testing.T) {
	config := nf.HTTPConfig{AdminTokens: []nf.Secret{"hunter2"}}
	var log strings.Builder
	slog.New(slog.NewTextHandler(&log, nil)).Info("", "config", config, "token", config.AdminTokens[0])
	encoded, _ := json.Marshal(config.AdminTokens)
	if all := fmt.Sprintf("%v %+v %#v %q %s %s", config, config, config, config.AdminTokens, &log, encoded); strings.Contains(all, "hunter2") {
		t.Error(all)
	}
}
