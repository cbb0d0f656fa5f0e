package main

import (
	"encoding/json"
	"encoding/xml"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func TestMain(m *testing.M) { proc.Main(m) }

// Each command runs at its smallest. Only what it counts is checked, and none of its speeds.
func TestCommands(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the bench needs Linux")
	}
	folder := t.TempDir()
	try := func(t *testing.T, line string) string {
		t.Helper()
		var stdout strings.Builder
		command, flags, _ := strings.Cut(line, " ")
		args := strings.Fields(command + " -rounds 1 -for 100ms -subscribers 1000 -fleet 100 -lab 2 " + flags)
		if err := run(t.Context(), append(args, "-json", filepath.Join(folder, "json"), "-svg", filepath.Join(folder, "svg")), folder, &stdout, t.Output()); err != nil {
			t.Fatalf("%v\n%s", err, &stdout)
		}
		if !json.Valid([]byte(readFile(filepath.Join(folder, "json")))) {
			t.Error("it wrote no JSON")
		}
		return stdout.String()
	}
	t.Run("table", func(t *testing.T) {
		page := try(t, "table")
		proc.Contains(t, page, "| AIR for 1,000 subscribers | go-diameter |", "| A fixed answer | go-diameter |", "| echo |",
			"| Relaying to the echo server | troupe |", "| ODR from 1,000 devices | go-diameter |", "devices at the SCEF", "devices at the MME", "| real time |")
		testenv.Program(t, "diameterc")
		proc.Contains(t, page, "| Erlang/OTP |")
		testenv.Program(t, "freeDiameterd")
		if why := match(`(freeDiameter is left out.*)`, page); why != "" {
			t.Skip(why)
		}
		proc.Contains(t, page, "| freeDiameter |")
	})
	t.Run("allocations", func(t *testing.T) { testAllocations(t, folder) })
	t.Run("growth", func(t *testing.T) {
		proc.Contains(t, try(t, "growth -rows devices -wake 100ms"), "| ODR, 10 devices |", "| 100 | 0.100 | 100 | 0 | 0 |")
	})
	t.Run("sweep", func(t *testing.T) {
		try(t, "sweep -alone")
		var picture struct {
			Lines []struct {
				Points string `xml:"points,attr"`
			} `xml:"polyline"`
		}
		text := readFile(filepath.Join(folder, "svg"))
		if err := xml.Unmarshal([]byte(text), &picture); err != nil || len(picture.Lines) != 2 || len(strings.Fields(picture.Lines[0].Points)) != len(shares) {
			t.Errorf("%v in %s", err, text)
		}
		proc.Lacks(t, text, "NaN", "Inf", "%!")
	})
	t.Run("soak", func(t *testing.T) {
		// The servers are still warming up when so short a run ends, so growth is expected.
		b, err := newBench(t.Context(), options{span: 1e9, subscribers: 1000}, folder, t.Output())
		if err != nil {
			t.Fatal(err)
		}
		defer b.close()
		found, err := soak(b)
		f := found.(*soakFindings)
		if len(f.Streams) == 0 || err != nil && f.Faults == nil {
			t.Fatal(err)
		}
		for _, fault := range f.Faults {
			if !strings.HasSuffix(fault, " grew") {
				t.Error(fault)
			}
		}
		var p page
		f.markdown(&p)
		proc.Contains(t, p.String(), "| AIR | 4,000 | 4,000 | 4,000 |", "deleted | 20 | 20 | 20 |", "| mtciwf |")
	})
}

func TestSoakFindsFaults(t *testing.T) {
	shaped := func(name string, value func(n float64) float64) *series {
		s := &series{Node: "hss", Gauge: name, tolerance: 8}
		for n := range samples {
			s.Values = append(s.Values, value(float64(n)))
		}
		return s
	}
	f := soakFindings{
		Streams: []*stream{{Name: "AIR", Sent: 5, Right: 5}, {Name: "ODR", Sent: 5, Right: 4}},
		Series: []*series{
			shaped("a leak", func(n float64) float64 { return 100 + n/2 }),
			shaped("a cache", func(n float64) float64 { return 10 * min(n, 30) }),
			shaped("a sawtooth", func(n float64) float64 { return 100 + 10*math.Mod(n, 7) }),
		},
	}
	f.check(&bench{})
	if got := strings.Join(f.Faults, "; "); got != "ODR: 4 of 5; hss: a leak grew" {
		t.Error(got)
	}
}

func TestVerdicts(t *testing.T) {
	sideOf := func(p99 float64, rates ...float64) *side {
		s := &side{Name: "peer"}
		for _, rate := range rates {
			r := round{Rate: rate, ServerCPU: 1e6 / rate}
			r.Latency.P99 = p99
			s.Rounds = append(s.Rounds, r)
		}
		return s
	}
	for want, ours := range map[string]*side{
		"| 2.00× | 1.00–9.00 | 2.00× | 2.5×, and a lower p99 | 5× | **missed** |": sideOf(1, 100, 900, 200),
		"| minimum met |":    sideOf(1, 250, 250, 250),
		"| goal met |":       sideOf(1, 500, 500, 100),
		"p99 is not lower |": sideOf(2, 900, 900, 900),
	} {
		var p page
		(&tableFindings{Comparisons: []*comparison{{Minimum: 2.5, Goal: 5, LowerP99: true, Sides: []*side{ours, sideOf(2, 100, 100, 100)}}}}).markdown(&p)
		proc.Contains(t, p.String(), want)
	}
}

func TestCommandLine(t *testing.T) {
	for line, says := range map[string]string{"race": "not a command", "-rows cores": `no "cores"`, "-rounds 0": "more than zero", "-alone soak": "comes first"} {
		if _, _, err := parse(strings.Fields(line), io.Discard); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: %v", line, err)
		}
	}
}
