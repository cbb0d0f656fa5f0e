package main

import (
	"context"
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/scef"
	"github.com/troupe-nf/troupe/procedures/nidd"
)

func TestMain(m *testing.M) { proc.Main(m) }

func command(ctx context.Context, line string) proc.Result {
	var stdout, stderr strings.Builder
	status := execute(ctx, strings.Fields(line), &stdout, &stderr)
	return proc.Result{Stdout: stdout.String(), Stderr: stderr.String(), Status: status}
}

// generate runs a command line that must end with this status, and returns its report.
func generate(t *testing.T, status int, line string) (r report) {
	t.Helper()
	got := command(t.Context(), line+" -json")
	if err := json.Unmarshal([]byte(got.Stdout), &r); err != nil || got.Status != status {
		t.Fatalf("%s: %v: %+v", line, err, got)
	}
	if r.Sent != r.Right+r.Refused+r.Wrong+r.Unanswered {
		t.Errorf("%s: the counts do not add up: %+v", line, r)
	}
	return r
}

func subscriberFile(t *testing.T) string {
	return proc.File(t, "sims.csv", command(t.Context(), "subscribers -devices 50").Stdout)
}

func TestAgainstTheHSS(t *testing.T) {
	t.Parallel()
	sims := subscriberFile(t)
	hss := proc.Start(t, "hss", "-subscribers", sims)
	to := " -to " + hss.URL

	r := generate(t, 0, "air -devices 50 -for 100ms -verify 1"+to)
	if served := hss.Metric("troupe_requests_total", `result="2001"`, `command="AIR"`); r.Right == 0 || r.Verified != r.Right || float64(r.Right) != served {
		t.Errorf("the HSS served %v: %+v", served, r)
	}
	hss.WaitLog("peer down.*load4.*REBOOTING")
	if r := generate(t, 0, "air -rate 1000 -for 200ms -verify 10 -connections 1 -subscribers "+sims+to); r.Right != 200 || r.Verified != 20 || r.Seconds < 0.2 {
		t.Errorf("at a fixed rate: %+v", r)
	}
	if r := generate(t, 1, "ulr -devices 60 -once"+to); r.Right != 50 || r.Results["e5001"] != 10 || r.Results["2001"] != 50 {
		t.Errorf("with ten unknown subscribers: %+v", r)
	}
	if r := generate(t, 1, "air -once -verify 1 -subscribers "+proc.SIMs(t, 5)+to); r.Right != 0 || r.Wrong != 5 {
		t.Errorf("with other keys: %+v", r)
	}
	proc.Contains(t, command(t.Context(), "air -devices 51 -once"+to).Stdout, "50 of 51", "p99.9", "USER_UNKNOWN")
	proc.Contains(t, command(t.Context(), "ecr"+to).Stderr, "refused load1."+proc.Realm, "5010")

	t.Run("and the SCEF", func(t *testing.T) {
		var packets atomic.Int64
		var config nf.Config
		config.Diameter.Listen = []string{"tcp://127.0.0.1:0"}
		node := proc.NewNode("scef", config, hss)
		scef.Add(node, scef.WithDefaultApplication("meters"), scef.WithUplink(func(context.Context, nidd.Uplink) error {
			packets.Add(1)
			return nil
		}))
		to := " -to " + proc.StartNode(t, node).Addrs()[0]
		if r := generate(t, 1, "odr -devices 50 -once -opened"+to); r.Refused != 50 {
			t.Errorf("with no connections: %+v", r)
		}
		if r := generate(t, 0, "odr -devices 50 -for 100ms"+to); r.Right == 0 || r.Right != packets.Load() {
			t.Errorf("the application has %d packets: %+v", packets.Load(), r)
		}
		proc.Contains(t, command(t.Context(), "odr -devices 51"+to).Stderr, "opening the T6a connections: 1 of 51", "USER_UNKNOWN")
	})
}

func TestIMSIsOfSeveralLengths(t *testing.T) {
	t.Parallel()
	keys := "," + proc.K + "," + proc.OPc + "\n"
	sims := proc.File(t, "sims.csv", "imsi,k,opc\n001010000000001"+keys+"00101000000002"+keys)
	if r := generate(t, 0, "air -once -verify 1 -subscribers "+sims+" -to "+proc.Start(t, "hss", "-subscribers", sims).URL); r.Right != 2 {
		t.Errorf("%+v", r)
	}
}

func TestAgainstTheEIR(t *testing.T) {
	t.Parallel()
	eir := proc.Start(t, "eir", "-equipment", subscriberFile(t))
	if r := generate(t, 1, "ecr -devices 52 -once -to "+eir.URL); r.Right != 50 || r.Results["e5422"] != 2 {
		t.Errorf("%+v", r)
	}
}

func TestAgainstTheSMSSC(t *testing.T) {
	t.Parallel()
	centre := proc.Start(t, "smssc")
	r := generate(t, 0, "dtr -devices 50 -rate 200 -for 500ms -to "+centre.URL)
	if reported := centre.Metric("troupe_requests_total", `result="2001"`, `command="DRR"`); r.Right != 100 || reported == 0 || float64(r.Served) < 2*reported {
		t.Errorf("%v triggers were reported: %+v", reported, r)
	}
}

func TestCommandLine(t *testing.T) {
	for line, says := range map[string]string{
		"":                              "say what to send",
		"xyz":                           `"xyz" is not a command`,
		"air ulr":                       `"ulr" is not a flag`,
		"air -fast":                     "-h lists the flags",
		"air -to 127.0.0.1:1":           "must begin with tcp://",
		"air -devices 0":                "-devices must be",
		"air -devices 1 -subscribers x": "not both",
		"subscribers -subscribers x":    "give it -devices",
		"air -connections 0":            "-connections must be",
		"air -in-flight 3":              "-in-flight must be",
		"air -in-flight 262145":         "-in-flight must be",
		"air -rate NaN":                 "-rate must be",
		"air -for 0s":                   "more than zero",
		"air -once -for 1s":             "not both",
		"air -verify -1":                "negative",
		"air -opened":                   "goes with odr",
	} {
		if _, err := parse(strings.Fields(line)); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%q: %v", line, err)
		}
	}
	if got := command(t.Context(), "xyz"); got.Status != 2 {
		t.Errorf("%+v", got)
	}
	proc.Contains(t, command(t.Context(), "-version").Stdout, "load ", " go1.")
}

func TestManualHasEveryFlagAndField(t *testing.T) {
	page, err := os.ReadFile("../../docs/load.md")
	if err != nil {
		t.Fatal(err)
	}
	fields, _ := json.Marshal(report{})
	for pattern, text := range map[string]string{`(?m)^  (-?[a-z-]+)\x20`: command(t.Context(), "-h").Stdout, `"([^"]+)":`: string(fields)} {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			if match[1] != "hss" && match[1] != "load" { // of the example
				proc.Contains(t, string(page), "`"+match[1])
			}
		}
	}
}
