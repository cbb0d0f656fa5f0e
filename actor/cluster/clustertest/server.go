// Package clustertest starts a private PostgreSQL and etcd, on loopback and in
// temporary folders, for tests of a clustered network function and for trying one.
package clustertest

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var errNotInstalled = errors.New("not installed")

const startTime = time.Minute

// A Server is one running server and its folder.
type Server struct {
	// URL is the value for -store or for -cluster.
	URL string

	dir     string
	command func() *exec.Cmd
	ready   func() error
	halt    os.Signal
	process *os.Process
	ended   chan struct{}
}

// Start starts a server for the length of a test, as in Start(t, Postgres). If
// it is not installed the test is skipped, or fails if CI is set.
func Start(t testing.TB, start func() (*Server, error)) *Server {
	t.Helper()
	s, err := start()
	check(t, err)
	t.Cleanup(s.Close)
	return s
}

// Require ends a test as Start does, unless both servers are installed.
func Require(t testing.TB) {
	t.Helper()
	_, noPostgres := postgresFolder()
	_, noEtcd := etcdProgram()
	check(t, errors.Join(noPostgres, noEtcd))
}

func check(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, errNotInstalled) && os.Getenv("CI") == "" {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
}

// Resume starts a server again after Halt, with its data and on its port.
func (s *Server) Resume() error {
	path := filepath.Join(s.dir, "log")
	log, err := os.Create(path)
	if err != nil {
		return err
	}
	cmd := s.command()
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir, log, log
	if err := errors.Join(cmd.Start(), log.Close()); err != nil {
		return err
	}
	ended := make(chan struct{})
	s.process, s.ended = cmd.Process, ended
	go func() {
		_ = cmd.Wait() // its log has the reason
		close(ended)
	}()
	for timeout := time.After(startTime); ; {
		if err = s.ready(); err == nil {
			return nil
		}
		select {
		case <-time.After(20 * time.Millisecond):
			continue
		case <-ended:
		case <-timeout:
		}
		text, _ := os.ReadFile(path) // it only adds to the error
		return fmt.Errorf("%s did not start: %w\n%s", cmd.Path, err, text)
	}
}

// Halt ends the server as a crash would, and keeps its data.
func (s *Server) Halt() {
	if s.process != nil {
		if s.process.Signal(s.halt) != nil {
			_ = s.process.Kill() // it may have ended
		}
		<-s.ended
		s.process = nil
	}
}

// Close ends the server and removes its data.
func (s *Server) Close() {
	s.Halt()
	_ = os.RemoveAll(s.dir) // at worst a temporary folder is left
}

// launch makes the folder, lets prepare fill it, and starts the server.
func (s *Server) launch(prepare func() error) (_ *Server, err error) {
	if s.dir, err = os.MkdirTemp("", "troupe-server"); err != nil {
		return nil, err
	}
	if err = prepare(); err == nil {
		err = s.Resume()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// freePorts returns ports of the loopback address that nothing listens on.
func freePorts(n int) (ports []string, err error) {
	for range n {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		defer func() { _ = l.Close() }() // it was opened only to find a free port
		ports = append(ports, strings.TrimPrefix(l.Addr().String(), "127.0.0.1:"))
	}
	return ports, nil
}
