package executables

import (
	"crypto/tls"
	"errors"
	"net/http"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/tgpp/s6a"
)

const token = "a-token-for-the-tests"

func TestTokensOverHTTPS(t *testing.T) {
	authority, inFile := proc.NewAuthority(t), "a-second-token-in-a-file"
	hss := proc.Start(t, "hss", "-config", proc.File(t, "hss.yaml",
		"log: {level: debug}\nhttps: {"+authority.Issue("hss")+"}\nadmin_tokens: ["+token+", {file: '"+proc.File(t, "token", inFile+"\n")+"'}]\n"))
	hss.Client.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: authority.Pool}}
	proc.Contains(t, hss.HTTP, "https://")

	for bearer, want := range map[string]int{"": 401, token[:20]: 401, token + "x": 401, token: 200, inFile: 200} {
		hss.Token = bearer
		for path, want := range map[string]int{"/admin/peers": want, "/admin/backup": want, "/metrics": want, "/healthz": 200, "/readyz": 200} {
			if status, body := hss.Do("GET", path, ""); status != want {
				t.Errorf("%s with %q: %d %.80s, want %d", path, bearer, status, body, want)
			}
		}
	}
	hss.Stop()
	proc.Lacks(t, hss.Log(), token[:20], inFile)
}

func TestMetricsAndPeers(t *testing.T) {
	hss := proc.Start(t, "hss", "-subscribers", proc.SIMs(t, 2))
	mme := proc.Client(t, "mme", hss)
	for n := 1; n <= 3; n++ {
		if _, err := s6a.CallAIR(t.Context(), mme, proc.AIR(proc.IMSI(n))); (n == 3) != errors.Is(err, s6a.ErrUserUnknown) {
			t.Fatalf("subscriber %d: %v", n, err)
		}
	}

	air := []string{`direction="in"`, `application="S6a"`, `command="AIR"`}
	proc.Eventually(t, "three requests to be counted", func() bool { return hss.Metric("troupe_request_duration_seconds_count", air...) == 3 })
	for _, c := range []struct {
		name   string
		labels []string
		want   float64
	}{
		{"troupe_requests_total", append(air[:3:3], `result="2001"`), 2},
		{"troupe_requests_total", append(air[:3:3], `result="e5001"`), 1},
		{"troupe_peers", []string{`state="up"`}, 1},
		{"troupe_actors", []string{`kind="subscriber"`}, 2},
	} {
		proc.Eventually(t, c.name, func() bool { return hss.Metric(c.name, c.labels...) == c.want })
	}
	proc.Lacks(t, hss.Get("/metrics"), "0010100000", string(mme.Host()))
	proc.Contains(t, hss.Get("/admin/peers"), `"host":"`+string(mme.Host())+`","up":true`, `"watchdog":"OKAY"`, "16777251")
}
