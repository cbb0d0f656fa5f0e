package web

import (
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestConnectionsAreBoundedAndDrained(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	entered, release := make(chan struct{}), make(chan struct{})
	server := serve(listener, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		close(entered)
		<-release
		w.WriteHeader(http.StatusTeapot)
	}), slog.New(slog.DiscardHandler), 2)
	dial := func() net.Conn {
		conn, err := net.Dial("tcp", listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	wantClosed := func(what string, conn net.Conn) {
		_ = conn.SetReadDeadline(time.Now().Add(4 * time.Second)) // sooner than any timeout of the server's
		if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			t.Errorf("%s: %v", what, err)
		}
	}

	busy, unused := dial(), dial()
	_, _ = io.WriteString(busy, "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
	<-entered
	wantClosed("one connection too many", dial())

	stopped := make(chan struct{})
	go func() {
		server.Stop(t.Context())
		close(stopped)
	}()
	wantClosed("the unused connection", unused)
	close(release)
	if answer, _ := io.ReadAll(busy); len(answer) < 12 || string(answer[:12]) != "HTTP/1.1 418" {
		t.Errorf("the request in progress got %q", answer)
	}
	<-stopped
}
