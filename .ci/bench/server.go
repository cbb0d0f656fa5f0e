package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const realm = "epc.mnc001.mcc001.3gppnetwork.org"

// A launch says how to start a server.
type launch struct {
	name string
	// namespace is the command that puts another into the server's network namespace, if it has one.
	namespace []string
	line, env []string // the command line, and additions to the environment
	// ready matches the log line that says it is ready. If it is empty, start does not wait.
	ready string
}

// A server is a process under measurement.
type server struct {
	launch
	url, http string
	data      string // its -data folder
	log       string
	process   *os.Process
	ended     chan struct{}
	stopped   bool
	probe     *http.Client
}

func (b *bench) start(l launch) (*server, error) {
	socket := b.newPath("probe")
	s := &server{launch: l, log: b.newPath("log"), ended: make(chan struct{}), probe: &http.Client{Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		},
	}}}
	log, err := os.Create(s.log)
	if err != nil {
		return nil, err
	}
	defer func() { _ = log.Close() }() // the process has its own descriptor
	line := slices.Concat(l.namespace, l.line)
	cmd := exec.Command(line[0], line[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.Dir, cmd.Env = log, log, b.scratch, slices.Concat(os.Environ(), l.env, []string{"BENCH_PROBE=" + socket})
	dieWithBench(cmd)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s.process, b.running = cmd.Process, append(b.running, s)
	go func() {
		_ = cmd.Wait() // any exit is a fault, whatever its status
		close(s.ended)
	}()
	if l.ready == "" {
		return s, nil
	}
	if err := b.awaitLog(s, l.ready, 5*time.Minute); err != nil {
		return nil, err
	}
	s.url, s.http = match(`listen=\[(\S+)\]`, s.logged()), match(`http=(http\S+)`, s.logged())
	return s, nil
}

func (b *bench) awaitLog(s *server, pattern string, limit time.Duration) error {
	line := regexp.MustCompile(pattern + `.*\n`)
	err := b.await(fmt.Sprintf("%q in a log", pattern), limit, func() (bool, error) { return line.MatchString(s.logged()), nil })
	if err != nil && s.died() == nil {
		return s.withLog(err)
	}
	return err
}

// match returns the first group of a pattern, if the text has it.
func match(pattern, text string) string {
	if found := regexp.MustCompile(pattern).FindStringSubmatch(text); found != nil {
		return found[1]
	}
	return ""
}

// readFile returns the text of a file, or nothing if it cannot be read, as when its process has ended.
func readFile(path string) string {
	text, _ := os.ReadFile(path)
	return string(text)
}

func (s *server) logged() string { return readFile(s.log) }

// withLog adds the server's name and the end of its log to an error.
func (s *server) withLog(err error) error {
	log := s.logged()
	return fmt.Errorf("%s: %w; its log ends:\n%s", s.name, err, log[max(0, len(log)-2000):])
}

func (s *server) died() error {
	select {
	case <-s.ended:
		if !s.stopped {
			return s.withLog(os.ErrProcessDone)
		}
	default:
	}
	return nil
}

func (s *server) stop() {
	s.stopped = true
	_ = s.process.Kill() // it may have ended
	<-s.ended
	if s.data != "" {
		_ = os.RemoveAll(s.data) // the scratch folder goes later in any case
	}
}

// peer returns the flag with which another of troupe's programs dials it.
func (s *server) peer() string { return "-peer=" + s.name + "." + realm + "=" + s.url }

// processorTime returns what all its threads have used, in user and kernel mode.
func (s *server) processorTime() (total time.Duration) {
	const tick = 10 * time.Millisecond // USER_HZ
	stat := readFile(fmt.Sprintf("/proc/%d/stat", s.process.Pid))
	if fields := strings.Fields(stat[strings.LastIndex(stat, ")")+1:]); len(fields) > 12 {
		for _, field := range fields[11:13] {
			ticks, _ := strconv.Atoi(field)
			total += time.Duration(ticks) * tick
		}
	}
	return total
}

// waitIdle waits for the server to be idle, for five seconds at most.
func (s *server) waitIdle() {
	for range 50 {
		before := s.processorTime()
		time.Sleep(100 * time.Millisecond)
		if s.processorTime()-before <= 10*time.Millisecond {
			return
		}
	}
}

func get(client *http.Client, url string) ([]byte, error) {
	answer, err := client.Get(url)
	if err != nil {
		return nil, err
	}
	defer func() { _ = answer.Body.Close() }()
	if answer.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", url, answer.Status)
	}
	return io.ReadAll(answer.Body)
}

// callProbe calls a route of package probe.
func (s *server) callProbe(path string) ([]byte, error) { return get(s.probe, "http://probe"+path) }

func (s *server) number(path string) (float64, error) {
	text, err := s.callProbe(path)
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(string(text), 64)
}

// metrics returns, for each prefix, the sum of the series that begin with it. A prefix with no series is an error.
func (s *server) metrics(prefixes ...string) ([]float64, error) {
	text, err := get(&http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: time.Minute}, s.http+"/metrics")
	if err != nil {
		return nil, err
	}
	sums := make([]float64, len(prefixes))
	for i, prefix := range prefixes {
		series := regexp.MustCompile(`(?m)^`+regexp.QuoteMeta(prefix)+`.* (\S+)$`).FindAllSubmatch(text, -1)
		if series == nil {
			return nil, fmt.Errorf("%s has no metric %s", s.name, prefix)
		}
		for _, one := range series {
			value, _ := strconv.ParseFloat(string(one[1]), 64)
			sums[i] += value
		}
	}
	return sums, nil
}
