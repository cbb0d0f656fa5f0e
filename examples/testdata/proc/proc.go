// Package proc runs the executables, and other people's programs, as processes
// under test. They listen on free loopback ports, and end with their test.
// It is in a testdata folder because the tests of both modules use it, and it is not API.
//
// A package that uses it has
//
//	func TestMain(m *testing.M) { proc.Main(m) }
package proc

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Timeout is how long a test waits for anything. Only a failing test waits so long.
var Timeout = time.Minute

// A Process is a running program and what it has written.
type Process struct {
	t     testing.TB
	name  string
	cmd   *exec.Cmd
	Stdin io.WriteCloser
	ended chan struct{}

	mu      sync.Mutex
	log     strings.Builder
	changed chan struct{} // closed at the next write
}

// Spawn starts a command. If the test fails, its output is shown.
func Spawn(t testing.TB, name string, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, name: name, cmd: cmd, ended: make(chan struct{}), changed: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = p, p, time.Second
	var err error
	if p.Stdin, err = cmd.StdinPipe(); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // Process.Wait reads the status
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.Kill()
		log := p.Log()
		if _, report, found := strings.Cut(log, "WARNING: DATA RACE"); found {
			t.Errorf("%s has a data race:%.8000s", name, report)
		}
		if t.Failed() {
			t.Logf("%s wrote:\n%s", name, log[max(0, len(log)-8000):])
		}
	})
	return p
}

// Write collects the process's output.
func (p *Process) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	close(p.changed)
	p.changed = make(chan struct{})
	return p.log.Write(text)
}

// Log returns all that the process has written.
func (p *Process) Log() string {
	log, _ := p.snapshot()
	return log
}

func (p *Process) snapshot() (string, <-chan struct{}) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.String(), p.changed
}

// WaitLog returns the first whole line that matches a regular expression, once there is one.
func (p *Process) WaitLog(pattern string) string {
	p.t.Helper()
	line, timeout := regexp.MustCompile(`.*(?:`+pattern+`).*\n`), time.After(Timeout)
	for ended := false; ; {
		log, changed := p.snapshot()
		if match := line.FindString(log); match != "" {
			return match
		}
		if ended {
			p.t.Fatalf("%s ended without writing %q", p.name, pattern)
		}
		select {
		case <-changed:
		case <-p.ended:
			ended = true
		case <-timeout:
			p.t.Fatalf("%s did not write %q", p.name, pattern)
		}
	}
}

// Wait returns the exit status, once the process has ended.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(Timeout):
		p.t.Fatalf("%s did not end", p.name)
	}
	return p.cmd.ProcessState.ExitCode()
}

// PeakMemory returns the most bytes that the process has had resident, or 0 on a system without /proc.
func (p *Process) PeakMemory() float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, _ = fmt.Sscan(line, &kibibytes)
	return kibibytes * 1024
}

// Kill ends the process with SIGKILL.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.ended
}

// Signal sends a signal, or skips the test on a system that has none.
func (p *Process) Signal(signal syscall.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(signal); errors.Is(err, errors.ErrUnsupported) {
		p.t.Skipf("%v cannot be sent here", signal)
	} else if err != nil {
		p.t.Fatalf("signalling %s: %v", p.name, err)
	}
}

// Stop sends SIGTERM, and expects the status 0.
func (p *Process) Stop() {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	if status := p.Wait(); status != 0 {
		p.t.Fatalf("%s ended with status %d", p.name, status)
	}
}

// Eventually polls until done is true. It is for a change that cannot be waited
// for, such as a state that only a GET shows.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	tick := time.NewTicker(10 * time.Millisecond)
	defer tick.Stop()
	for timeout := time.After(Timeout); !done(); {
		select {
		case <-tick.C:
		case <-timeout:
			t.Fatalf("timed out waiting for %s", what)
		}
	}
}
