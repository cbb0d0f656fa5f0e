package pcap_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/transport/pcap"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var start = time.Date(2030, 1, 1, 0, 0, 0, 123456789, time.UTC)

const request, answer = 0x80, 0

// message returns a watchdog message of the given size, filled with a Class AVP.
func message(flags byte, id uint32, size int) []byte {
	var b []byte
	for _, word := range []uint32{1<<24 | uint32(size), uint32(flags)<<24 | 280, 0, id, id, 25, 0x40<<24 | uint32(size-20)} {
		b = binary.BigEndian.AppendUint32(b, word)
	}
	return append(b, bytes.Repeat([]byte{0xfe}, size-len(b))...)
}

func capture(t *testing.T, calls func(write func(at time.Time, from, to string, message []byte))) []byte {
	t.Helper()
	var out bytes.Buffer
	w := pcap.NewWriter(&out)
	calls(func(at time.Time, from, to string, message []byte) {
		if err := w.Write(at, from, to, message); err != nil {
			t.Error(err)
		}
	})
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// dissect returns some fields of each Diameter message, and fails the test if
// Wireshark has anything to say against any packet.
func dissect(t *testing.T, capture []byte, fields ...string) (rows []string) {
	t.Helper()
	args := strings.Fields("-r - -N n -o ip.check_checksum:TRUE -o tcp.check_checksum:TRUE -T fields" +
		" -e _ws.expert.message -e _ws.malformed -e tcp.analysis.flags -e diameter.length -e " + strings.Join(fields, " -e "))
	cmd := exec.Command(testenv.Program(t, "tshark"), args...)
	cmd.Stdin = bytes.NewReader(capture)
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	for line := range strings.Lines(string(out)) {
		cells := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		if remarks := strings.Join(cells[:3], ""); remarks != "" && !strings.HasPrefix(remarks, "Connection establish") {
			t.Errorf("tshark remarks: %s", line)
		}
		if cells[3] != "" {
			rows = append(rows, strings.TrimSpace(strings.Join(cells[3:], " ")))
		}
	}
	return rows
}

func month(write func(at time.Time, from, to string, message []byte)) {
	later := start.Add(30 * 24 * time.Hour)
	// Both ends use the same identifiers at once.
	write(start, "MME.example.org", "hss.example.org", message(request, 1, 100))
	write(start.Add(time.Second), "hss.example.org", "mme.example.org", message(request, 1, 104))
	write(start.Add(3*time.Second), "HSS.example.org", "mme.example.org", message(answer, 1, 108))
	write(start.Add(9*time.Second), "mme.example.org", "hss.example.org", message(answer, 1, 112))
	write(later, "mme.example.org", "scef.example.org", message(request, 2, 300000))
	write(later, "mme.example.org", "hss.example.org", message(request, 3, 65536))
	write(later.Add(time.Millisecond), "scef.example.org", "mme.example.org", message(answer, 2, 70000))
}

func TestWiresharkReadsAMonth(t *testing.T) {
	got := dissect(t, capture(t, month), "frame.time_epoch", "ip.src", "ip.dst_host", "diameter.resp_time")
	want := []string{
		"100 1893456000.123456789 10.0.0.1 hss.example.org",
		"104 1893456001.123456789 10.0.0.2 mme.example.org",
		"108 1893456003.123456789 10.0.0.2 mme.example.org 3.000000000",
		"112 1893456009.123456789 10.0.0.1 hss.example.org 8.000000000",
		"300000 1896048000.123456789 10.0.0.1 scef.example.org",
		"65536 1896048000.123456789 10.0.0.1 hss.example.org",
		"70000 1896048000.124456789 10.0.0.3 mme.example.org 0.001000000",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestConcurrentUnansweredRequests(t *testing.T) {
	const writers, each = 4, 300
	rows := dissect(t, capture(t, func(write func(time.Time, string, string, []byte)) {
		var wg sync.WaitGroup
		for w := range writers {
			wg.Go(func() {
				for i := range each {
					write(start, fmt.Sprint("mme", w%2), "hss", message(request, uint32(w*each+i), 400))
				}
			})
		}
		wg.Wait()
	}), "diameter.hopbyhopid")
	slices.Sort(rows)
	if n := len(slices.Compact(rows)); n != writers*each {
		t.Errorf("tshark found %d of %d messages", n, writers*each)
	}
}

func TestSameCallsGiveSameBytes(t *testing.T) {
	if !bytes.Equal(capture(t, month), capture(t, month)) {
		t.Error("the captures differ")
	}
}

func TestRefusesWhatWouldSpoilTheCapture(t *testing.T) {
	w, whole := pcap.NewWriter(io.Discard), message(request, 1, 100)
	for name, err := range map[string]error{
		"nothing":        w.Write(start, "a", "b", nil),
		"half a message": w.Write(start, "a", "b", whole[:50]),
		"the zero time":  w.Write(time.Time{}, "a", "b", whole),
	} {
		if err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	if err := w.Write(start, "a", "b", whole); err != nil {
		t.Errorf("after the refusals: %v", err)
	}
}

func TestReportsAFailedWriter(t *testing.T) {
	r, closed := io.Pipe()
	_ = r.Close()
	w := pcap.NewWriter(closed)
	if err := w.Flush(); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("Flush: %v", err)
	}
	if err := w.Write(start, "a", "b", message(request, 1, 100)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("Write: %v", err)
	}
}

func BenchmarkWrite(b *testing.B) {
	w, m := pcap.NewWriter(io.Discard), message(request, 1, 300)
	b.ReportAllocs()
	for b.Loop() {
		if err := w.Write(start, "mme.example.org", "hss.example.org", m); err != nil {
			b.Fatal(err)
		}
	}
}
