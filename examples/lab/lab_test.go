package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func lab(t testing.TB, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	if err := run(t.Context(), args, &out, io.Discard); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	return out.String()
}

func file(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sims.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func imsi(n int) string { return fmt.Sprintf("99970%010d", n) }

func key(n int) string { return fmt.Sprintf("%x", sha256.Sum256([]byte{byte(n)}))[:32] }

func sims(t *testing.T, rows int) string {
	text := "imsi,k,opc,msisdn,external_id,nidd_apn,psm_period,psm_active\n"
	for n := range rows {
		text += fmt.Sprintf("%s,%s,%s,9990%05d,meter%d@example.org,water,%dh,%ds\n", imsi(n), key(n), key(n+100), n, n, 12+n, n)
	}
	return file(t, text)
}

// numbers finds a pattern in the summary, and returns the numbers that stand where it has a #.
func numbers(t *testing.T, summary, pattern string) []int {
	t.Helper()
	match := regexp.MustCompile(strings.ReplaceAll(pattern, "#", `([\d,]+)`)).FindStringSubmatch(summary)
	if match == nil {
		t.Fatalf("no %q in:\n%s", pattern, summary)
	}
	var found []int
	for _, text := range match[1:] {
		n, _ := strconv.Atoi(strings.ReplaceAll(text, ",", ""))
		found = append(found, n)
	}
	return found
}

func TestWiresharkAgreesWithTheSummary(t *testing.T) {
	tshark := testenv.Program(t, "tshark")
	capture := filepath.Join(t.TempDir(), "month.pcap")
	summary := lab(t, "-subscribers", sims(t, 50), "-pcap", capture)

	out, err := exec.Command(tshark, "-r", capture, "-Y", "diameter || _ws.malformed", "-T", "fields", "-e", "frame.time_relative",
		"-e", "diameter.cmd.code", "-e", "diameter.flags.request", "-e", "diameter.User-Name", "-e", "_ws.malformed",
		"-e", "_ws.expert.message", "-e", "diameter.applicationId", "-e", "ip.dst_host", "-N", "n").Output()
	if err != nil {
		t.Fatal(err)
	}
	const air, ulr, cmr, odr, tdr, nt = "318", "316", "8388732", "8388733", "8388734", "16777348"
	requests, last := map[string]int{}, 0.0
	for line := range strings.Lines(string(out)) {
		f := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		// Wireshark remarks on Nt, which it does not know, and on an empty group, which is lawful.
		if f[4] != "" || (f[5] != "" && f[5] != "Data is empty" && f[6] != nt) {
			t.Fatalf("tshark objects to %q", line)
		}
		if f[2] == "1" || f[2] == "True" {
			requests[f[1]]++
			requests[f[1]+" to "+f[7]]++
			requests[f[1]+" "+f[3]]++
		}
		last, _ = strconv.ParseFloat(f[0], 64)
	}
	for n := range 50 {
		for _, command := range []string{air, ulr, cmr, odr, tdr} {
			if requests[command+" "+imsi(n)] == 0 {
				t.Errorf("no request %s for %s", command, imsi(n))
			}
		}
	}
	if days := last / 86400; days < 30 || days > 30.01 {
		t.Errorf("the capture spans %.3f days", days)
	}
	odrs, tdrs := requests[odr+" to scef.epc.mnc001.mcc001.3gppnetwork.org"], requests[tdr]
	if readings := numbers(t, summary, `Readings +# sent by devices, # delivered`); readings[0] != odrs || readings[1] != odrs {
		t.Errorf("the summary has %v readings, and the capture %d ODRs", readings, odrs)
	}
	if counted := numbers(t, summary, `T6a +# TDR`)[0]; counted != tdrs {
		t.Errorf("the summary has %d TDRs, and the capture %d", counted, tdrs)
	}
}

func TestMonthUsesEveryService(t *testing.T) {
	summary := lab(t, "-devices", "30")
	for _, want := range []string{
		`Roaming +3 devices went abroad, where the IWK-SCEF wrote [1-9]\d+ charging`,
		// A roaming meter is seen in three new places, and at home if it woke before it left.
		`Monitoring +10 subscriptions, (9|1[012]) reports of LOCATION_REPORTING, 9 reports of ROAMING_STATUS, 40 reports of UE_REACHABILITY\n`,
		`Triggers +7 sent to devices, [67] delivered(, 1 still waiting)?\n`,
		`Firmware .*: 30 of 30 devices updated inside it\n`,
	} {
		if !regexp.MustCompile(want).MatchString(summary) {
			t.Errorf("no %s in:\n%s", want, summary)
		}
	}
	n := numbers(t, summary, `Commands +# sent to devices, # delivered, # still waiting\n`)
	// A command still waits only if it was sent after its meter last woke, which is less than a day ago.
	if n[0] < 290 || n[1]+n[2] != n[0] || n[2] > 30 {
		t.Error(summary)
	}
	if longest := numbers(t, summary, `and #(?:\.\d)? h at the longest`)[0]; longest < 20 || longest > 24 {
		t.Error(summary)
	}
}

func TestSummarySaysWhyADeviceFailedToAttach(t *testing.T) {
	cards := file(t, fmt.Sprintf("imsi,k,opc\n%s,%s,%s\n%s,%s,%s\n", imsi(1), key(77), key(101), imsi(9), key(1), key(2)))
	summary := lab(t, "-subscribers", sims(t, 3), "-cards", cards, "-for", "48h")
	for _, want := range []string{
		"2 of 4 attached",
		"1 failed to attach: MAC failure: the device and the HSS hold different keys (" + imsi(1) + ")",
		"1 failed to attach: the HSS does not know the IMSI (" + imsi(9) + ")",
	} {
		if !strings.Contains(summary, want) {
			t.Errorf("no %q in:\n%s", want, summary)
		}
	}
}

func TestVendorFileIsEnough(t *testing.T) {
	vendor := file(t, fmt.Sprintf("IMSI,ICCID,PIN1,PUK1,Ki,OPC\n%s,8999900000000000001,1234,12345678,%s,%s\n", imsi(1), key(1), key(2)))
	summary := lab(t, "-subscribers", vendor, "-for", "100h")
	if n := numbers(t, summary, `Readings +# sent by devices, # delivered`); n[1] < 4 || !strings.Contains(summary, "wakes once a day") {
		t.Error(summary)
	}
}

func TestSeedDecidesTheCapture(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	path, subscribers := filepath.Join(t.TempDir(), "month.pcap"), sims(t, 10)
	capture := func(seed string) []byte {
		lab(t, "-subscribers", subscribers, "-seed", seed, "-pcap", path)
		written, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return written
	}
	first := capture("7")
	for _, processors := range []int{1, 2} {
		runtime.GOMAXPROCS(processors)
		for range 20 {
			if !bytes.Equal(capture("7"), first) {
				t.Fatalf("another capture from the same seed, at GOMAXPROCS %d", processors)
			}
		}
	}
	if bytes.Equal(capture("8"), first) {
		t.Error("the same capture from another seed")
	}
}

func TestFaultsAreCountedAndInvariantsChecked(t *testing.T) {
	summary := lab(t, "-faults", "-devices", "20", "-for", "168h")
	if numbers(t, summary, `Faults +# `)[0] == 0 || !strings.Contains(summary, "Invariants all held") {
		t.Error(summary)
	}

	f := flags{devices: 2, span: time.Hour, seed: 1, faults: true}
	m, err := play(t.Context(), f, fleet{subscribers: madeUp(2, false), cards: madeUp(2, false)}, io.Discard,
		nftest.WithBlueprint(nftest.Blueprint{Name: "judge", Wire: func(core *nftest.Core, _ *nf.Node) error {
			core.Invariant("nothing happens", func() error { return errors.New("something did") })
			return nil
		}}))
	if err == nil || !strings.Contains(m.summary(), "something did") {
		t.Errorf("a broken invariant gives %v", err)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	short := file(t, fmt.Sprintf("imsi,k,opc\n%s,%s,%s\n", imsi(1), key(1)[:30], key(2)))
	for want, args := range map[string][]string{
		"sims.csv":   {"-subscribers", short},
		"not both":   {"-subscribers", short, "-devices", "3"},
		"at least 1": {"-devices", "0"},
		"-for":       {"-for", "-1h"},
		"goes after": {"sims.csv"},
		"nowhere":    {"-pcap", filepath.Join(t.TempDir(), "nowhere", "x.pcap")},
	} {
		err := run(t.Context(), args, io.Discard, io.Discard)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), key(1)[:30]) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
}

func BenchmarkMonthOf1000Devices(b *testing.B) {
	for b.Loop() {
		lab(b, "-devices", "1000")
	}
}
