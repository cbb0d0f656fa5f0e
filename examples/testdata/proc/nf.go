package proc

import (
	"encoding/json"
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/diameter"
)

// An NF is one of the executables, running and ready.
type NF struct {
	*Process
	Host diameter.Identity
	// URL is the address of its first Diameter listener, and HTTP the root of its routes.
	URL, HTTP string
	// Token, if set, is sent with each request.
	Token  string
	Client *http.Client

	args []string
}

var (
	hostInLog   = regexp.MustCompile(`host"?[=:]"?([^\s",]+)`)
	listenInLog = regexp.MustCompile(`(?:tcp|tls|sctp)://[^\s"\]]+`)
	httpInLog   = regexp.MustCompile(`https?://[^\s"]+`)
)

// Start runs the executable examples/name until it is ready. Unless args has
// -listen and -http, it gets free ports for them.
func Start(t testing.TB, name string, args ...string) *NF {
	t.Helper()
	for _, free := range [][]string{{"-listen", "tcp://127.0.0.1:0"}, {"-http", "127.0.0.1:0"}} {
		if !slices.Contains(args, free[0]) {
			args = slices.Concat(args, free)
		}
	}
	n := &NF{Client: &http.Client{Transport: &http.Transport{}, Timeout: Timeout}, args: slices.Clone(args)}
	t.Cleanup(func() { n.Client.CloseIdleConnections() })
	n.start(t, name)
	return n
}

func (n *NF) start(t testing.TB, name string) {
	t.Helper()
	n.Process = Spawn(t, name, exec.Command(Build(t, name), n.args...))
	ready := n.WaitLog(`msg"?[=:]"?ready`)
	n.Host, n.URL, n.HTTP = diameter.Identity(hostInLog.FindStringSubmatch(ready)[1]), listenInLog.FindString(ready), httpInLog.FindString(ready)
}

// Restart kills the process, if it still runs, and starts it again on the same ports, with an empty log.
func (n *NF) Restart() {
	n.t.Helper()
	n.Kill()
	n.Client.CloseIdleConnections()
	n.args[slices.Index(n.args, "-listen")+1] = n.URL
	_, n.args[slices.Index(n.args, "-http")+1], _ = strings.Cut(n.HTTP, "://")
	n.start(n.t, n.name)
}

// Peer returns the value of -peer with which another dials it.
func (n *NF) Peer() string { return string(n.Host) + "=" + n.URL }

// WaitPeer returns once the log says that a peer is up.
func (n *NF) WaitPeer(host diameter.Identity) {
	n.t.Helper()
	n.WaitLog(`peer up.*` + regexp.QuoteMeta(string(host)))
}

// Do makes an HTTP request to a path or a whole URL. A body that is valid JSON is sent as JSON.
func (n *NF) Do(method, path, body string) (status int, answer string) {
	n.t.Helper()
	if strings.HasPrefix(path, "/") {
		path = n.HTTP + path
	}
	req, err := http.NewRequestWithContext(n.t.Context(), method, path, strings.NewReader(body))
	if err != nil {
		n.t.Fatal(err)
	}
	if json.Valid([]byte(body)) {
		req.Header.Set("Content-Type", "application/json")
	}
	if n.Token != "" {
		req.Header.Set("Authorization", "Bearer "+n.Token)
	}
	res, err := n.Client.Do(req)
	if err != nil {
		n.t.Fatal(err)
	}
	defer func() { _ = res.Body.Close() }()
	content, err := io.ReadAll(res.Body)
	if err != nil {
		n.t.Fatal(err)
	}
	return res.StatusCode, string(content)
}

// Must is Do for a request that has to succeed.
func (n *NF) Must(method, path, body string) string {
	n.t.Helper()
	status, answer := n.Do(method, path, body)
	if status/100 != 2 {
		n.t.Fatalf("%s %s at %s: %d %s", method, path, n.name, status, answer)
	}
	return answer
}

// Get is Must for a GET.
func (n *NF) Get(path string) string {
	n.t.Helper()
	return n.Must(http.MethodGet, path, "")
}

// WaitGet returns once the answer to a GET holds this text.
func (n *NF) WaitGet(path, text string) {
	n.t.Helper()
	Eventually(n.t, text+" in "+path+" at "+n.name, func() bool {
		_, answer := n.Do(http.MethodGet, path, "")
		return strings.Contains(answer, text)
	})
}

// Metric returns the sum of the series of a metric that have all these labels, each as name="value".
func (n *NF) Metric(name string, labels ...string) (sum float64) {
	n.t.Helper()
	for _, series := range regexp.MustCompile(`(?m)^`+name+`(\{.*\})? (\S+)$`).FindAllStringSubmatch(n.Get("/metrics"), -1) {
		if !slices.ContainsFunc(labels, func(label string) bool { return !strings.Contains(series[1], label) }) {
			value, _ := strconv.ParseFloat(series[2], 64)
			sum += value
		}
	}
	return sum
}
