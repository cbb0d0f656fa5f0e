package interop

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/troupe-nf/troupe/examples/testdata/proc"
)

// If a link closes while go-diameter waits for a DWA, nothing ends that wait but its timer.
func TestMain(m *testing.M) {
	proc.Main(m, goleak.IgnoreTopFunction("github.com/fiorix/go-diameter/v4/diam/sm.(*Client).dwr"))
}

// A spy stands in a link and notes what passes, such as "theirs DWR" and "ours DWA 2001".
// It reads the bytes itself, so that it trusts neither end.
type spy struct {
	t    *testing.T
	port int

	mu   sync.Mutex
	seen []string
}

// newSpy passes the connections that dialler makes to it on to address.
func newSpy(t *testing.T, dialler, address string) *spy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	s := &spy{t: t, port: listener.Addr().(*net.TCPAddr).Port}
	listening := map[string]string{"ours": "theirs", "theirs": "ours"}[dialler]
	var running sync.WaitGroup
	running.Go(func() {
		for {
			from, err := listener.Accept()
			if err != nil {
				return
			}
			to, err := net.Dial("tcp", strings.TrimPrefix(address, "tcp://"))
			if err != nil {
				_ = from.Close()
				continue
			}
			context.AfterFunc(t.Context(), func() { _, _ = from.Close(), to.Close() })
			running.Go(func() { s.pass(dialler, from, to) })
			running.Go(func() { s.pass(listening, to, from) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
		if t.Failed() {
			t.Logf("the link carried: %s", strings.Join(s.seen, ", "))
		}
	})
	return s
}

func (s *spy) address() string { return fmt.Sprintf("127.0.0.1:%d", s.port) }

func (s *spy) pass(side string, from, to net.Conn) {
	defer func() { _ = to.Close() }()
	for {
		message := make([]byte, 20)
		if _, err := io.ReadFull(from, message); err != nil {
			return
		}
		message = append(message, make([]byte, uint24(message)-20)...)
		if _, err := io.ReadFull(from, message[20:]); err != nil {
			return
		}
		s.mu.Lock()
		s.seen = append(s.seen, side+" "+describe(message))
		s.mu.Unlock()
		if _, err := to.Write(message); err != nil {
			return
		}
	}
}

func uint24(word []byte) int { return int(binary.BigEndian.Uint32(word) & 0xffffff) }

func describe(message []byte) string {
	name := map[int]string{257: "CE", 280: "DW", 282: "DP", 316: "UL", 318: "AI"}[uint24(message[4:])]
	if message[4]&0x80 != 0 {
		return name + "R"
	}
	for avp := message[20:]; len(avp) > 0; avp = avp[(uint24(avp[4:])+3)&^3:] {
		if binary.BigEndian.Uint32(avp) == 268 {
			return fmt.Sprintf("%sA %d", name, binary.BigEndian.Uint32(avp[8:]))
		}
	}
	return name + "A"
}

func (s *spy) count(message string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(s.seen), func(m string) bool { return m != message }))
}

// await returns once a message has passed so many times.
func (s *spy) await(times int, message string) {
	s.t.Helper()
	proc.Eventually(s.t, message, func() bool { return s.count(message) >= times })
}

// awaitParting returns once one side's DPR has been accepted, on a link that was made only once.
func (s *spy) awaitParting(answering string) {
	s.t.Helper()
	s.await(1, answering+" DPA 2001")
	if links := s.count("ours CER") + s.count("theirs CER"); links != 1 {
		s.t.Errorf("the link was made %d times", links)
	}
}

// quickWatchdog is the flag for a node that tests its links sooner than the other end does.
func quickWatchdog(t *testing.T) string {
	return "-config=" + proc.File(t, "nf.yaml", "timers: {watchdog: 2s}\n")
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
