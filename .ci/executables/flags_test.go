package executables

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

func TestHelpAndVersion(t *testing.T) {
	help := proc.Run(t, "hss", "-h")
	proc.Contains(t, help.Stdout, "hss is a Home Subscriber Server", "-subscribers FILE", "-peer HOST=URL", "(default 001-01)", "timers.watchdog")
	version := proc.Run(t, "hss", "-version")
	proc.Contains(t, version.Stdout, "hss ", " go1.")
	if help.Status != 0 || version.Status != 0 {
		t.Errorf("statuses %d and %d", help.Status, version.Status)
	}
}

func TestCheckPrintsRecordsAndTouchesNothing(t *testing.T) {
	// The ports are taken, so a check that opened them would fail.
	running := proc.Start(t, "hss")
	data, capture := filepath.Join(t.TempDir(), "data"), filepath.Join(t.TempDir(), "hss.pcap")
	got := proc.Run(t, "hss", "-check", "-subscribers", proc.SIMs(t, 3), "-data", data, "-pcap", capture,
		"-listen", running.URL, "-http", strings.TrimPrefix(running.HTTP, "http://"))

	lines := strings.Split(strings.TrimSpace(got.Stdout), "\n")
	if got.Status != 0 || len(lines) != 3 {
		t.Fatalf("want status 0 and a line for each record: %+v", got)
	}
	proc.Contains(t, lines[0], "line 2", string(proc.IMSI(1)))
	proc.Contains(t, lines[2], "line 4", string(proc.IMSI(3)))
	proc.Lacks(t, got.Stdout+got.Stderr, proc.K[:8], proc.OPc[:8])
	for _, path := range []string{data, capture} {
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("-check made %s", path)
		}
	}
}

// Each case runs under -check, which opens no socket.
func TestRefusals(t *testing.T) {
	config := func(content string) []string { return []string{"-config", proc.File(t, "hss.yaml", content)} }
	badKey := proc.File(t, "sims.csv", "imsi,k,opc\n001010000000001,"+proc.K+","+proc.OPc+"\n001010000000002,"+proc.K[:31]+","+proc.OPc+"\n")
	for name, c := range map[string]struct {
		args []string
		want string
	}{
		"unknown flag":            {[]string{"-subscriber", "x"}, "-subscriber; -h lists"},
		"stray argument":          {[]string{"sims.csv"}, `"sims.csv" is not a flag`},
		"PLMN":                    {[]string{"-plmn", "1-1"}, "-plmn: "},
		"peer without a host":     {[]string{"-peer", "tcp://127.0.0.1:1"}, "want HOST=URL"},
		"URL without a scheme":    {[]string{"-listen", "127.0.0.1:0"}, "is not a URL such as"},
		"host":                    {[]string{"-host", "my hss"}, "is not a domain name"},
		"every address":           {[]string{"-listen", "tcp://:0"}, "needs -allow"},
		"one address of several":  {[]string{"-listen", "sctp://127.0.0.1,0.0.0.0"}, "needs -allow"},
		"HTTP off loopback":       {[]string{"-http", ":0"}, "needs a token"},
		"HTTP as a URL":           {[]string{"-http", "http://127.0.0.1:0"}, "is not of the form"},
		"TLS with no certificate": {[]string{"-listen", "tls://127.0.0.1:0"}, "needs the keys tls.certificate"},
		"missing subscribers":     {[]string{"-subscribers", "absent.csv"}, "absent.csv"},
		"bad subscriber":          {[]string{"-subscribers", badKey}, "line 3"},
		"missing configuration":   {[]string{"-config", "absent.yaml"}, "-config: open absent.yaml"},
		"unknown key":             {config("realm: example.org\n\nhots: a\n"), `hss.yaml: line 3: unknown key "hots"`},
		"short token":             {config("admin_tokens: hunter2\n"), "at least 16 characters"},
		"missing token file":      {config("admin_tokens: {file: absent}\n"), "line 1: admin_tokens: open absent"},
		"half a key pair":         {config("https: {key: absent}\n"), "https: give both"},
		"authority that is none":  {config("tls: {ca: '" + badKey + "'}\n"), "holds no PEM certificate"},
		"route with no peer":      {config("routes: [{realm: example.org}]\n"), "route's peer"},
		"IMSI prefix with a dash": {config("routes: [{imsi_prefix: 001-01, peer: hss}]\n"), "is not 1 to 15 digits"},
		"negative limit":          {config("limits: {pending: -1}\n"), "Pending is negative"},
	} {
		t.Run(name, func(t *testing.T) {
			got := proc.Run(t, "hss", append([]string{"-check"}, c.args...)...)
			if got.Status == 0 || got.Stdout != "" {
				t.Errorf("not refused: %+v", got)
			}
			proc.Contains(t, got.Stderr, c.want)
			proc.Lacks(t, got.Stderr, "hunter2", proc.K[:8], "panic")
		})
	}
}

func TestOffLoopbackPassesWithAllowAndToken(t *testing.T) {
	config := proc.File(t, "hss.yaml", "admin_tokens: "+token+"\n")
	got := proc.Run(t, "hss", "-check", "-config", config, "-listen", "tcp://0.0.0.0:0", "-allow", "*.example.org", "-http", ":0")
	if got.Status != 0 {
		t.Errorf("%+v", got)
	}
	proc.Lacks(t, got.Stderr, token)
}

func TestFlagsWinOverTheFile(t *testing.T) {
	config := proc.File(t, "hss.yaml", `
host: file.example.org
realm: example.org
listen: [tcp://127.0.0.2:0, tcp://127.0.0.3:0]
log: {format: json}
subscribers: '`+proc.SIMs(t, 2)+"'\n")
	hss := proc.Start(t, "hss", "-host", "flag.example.org", "-config", config)
	proc.Contains(t, hss.Log(), `"host":"flag.example.org"`, `"realm":"example.org"`, `"listen":["`+hss.URL+`"]`, `"count":2`)
	proc.Contains(t, hss.URL, "127.0.0.1")
}

func TestTakenPortIsRefused(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	address := taken.Addr().String()
	for _, args := range [][]string{{"-listen", "tcp://" + address, "-http", "127.0.0.1:0"}, {"-listen", "tcp://127.0.0.1:0", "-http", address}} {
		got := proc.Run(t, "hss", args...)
		proc.Contains(t, got.Stderr, address)
		if got.Status != 1 {
			t.Errorf("%+v", got)
		}
	}
}
