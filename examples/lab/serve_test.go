package main

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// serving is a lab that runs with -serve.
type serving struct {
	*testing.T
	lines   *bufio.Scanner
	printed string
	url     string
}

func startServing(t *testing.T) *serving {
	testenv.Program(t, "curl")
	ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
	r, w := io.Pipe()
	done := make(chan error, 1)
	go func() {
		done <- run(ctx, []string{"-serve", "-http", "127.0.0.1:0"}, w, io.Discard)
		_ = w.Close()
	}()
	t.Cleanup(func() {
		stop()
		_, _ = io.Copy(io.Discard, r)
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	s := &serving{T: t, lines: bufio.NewScanner(r)}
	s.await("/transactions")
	s.url = regexp.MustCompile(`http://[\d.:]+\d`).FindString(s.printed)
	return s
}

// await reads until each text has been printed.
func (s *serving) await(texts ...string) {
	s.Helper()
	for slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(s.printed, text) }) {
		if !s.lines.Scan() {
			s.Fatalf("not all of %q in:\n%s", texts, s.printed)
		}
		s.printed += s.lines.Text() + "\n"
	}
}

func (s *serving) shell(script string) {
	s.Helper()
	cmd := exec.CommandContext(s.Context(), testenv.Program(s, "sh"), "-ec", script)
	cmd.Env = append(os.Environ(), "no_proxy=127.0.0.1")
	if out, err := cmd.CombinedOutput(); err != nil || strings.Contains(string(out), `"status":`) {
		s.Fatalf("%v: %s", err, out)
	}
	s.printed = ""
	s.await(`"deliveryStatus":"SUCCESS"`, `"monitoringType":"UE_REACHABILITY"`, `"result":"SUCCESS"`)
}

func TestPrintedCommandsWork(t *testing.T) {
	s := startServing(t)
	s.shell(s.printed)
}

func TestCommandsOfTheT8PageWork(t *testing.T) {
	page, err := os.ReadFile("../../docs/t8.md")
	if err != nil {
		t.Fatal(err)
	}
	s := startServing(t)
	var script string
	for _, snippet := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		if !strings.HasPrefix(snippet[1], "go run ./examples/lab -serve") {
			script += strings.ReplaceAll(snippet[1], "http://127.0.0.1:8080", s.url)
		}
	}
	if outside := strings.Count(script, "://") - strings.Count(script, s.url); outside != 0 {
		t.Fatalf("the page's commands name an address that is not the lab's:\n%s", script)
	}
	s.shell(script)
}
