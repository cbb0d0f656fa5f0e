package web

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"
)

const (
	// The limit leaves file descriptors for the node's Diameter peers and its store.
	maxConnections = 4096
	maxHeader      = 32 << 10

	headerTime = 10 * time.Second
	readTime   = 30 * time.Second
	answerTime = time.Minute
	idleTime   = 2 * time.Minute
	drainTime  = 10 * time.Second
)

// A Server is an HTTP server with a limit on its connections, and timeouts for slow clients.
type Server struct {
	http   http.Server
	served chan struct{}
	limit  int

	mu    sync.Mutex
	conns map[net.Conn]http.ConnState
}

// Serve serves HTTP on a listener, in the background, until [Server.Stop].
func Serve(listener net.Listener, handler http.Handler, log *slog.Logger) *Server {
	return serve(listener, handler, log, maxConnections)
}

func serve(listener net.Listener, handler http.Handler, log *slog.Logger, limit int) *Server {
	s := &Server{served: make(chan struct{}), limit: limit, conns: map[net.Conn]http.ConnState{}}
	s.http = http.Server{
		Handler: handler, ConnState: s.track, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn), MaxHeaderBytes: maxHeader,
		ReadHeaderTimeout: headerTime, ReadTimeout: readTime, WriteTimeout: answerTime, IdleTimeout: idleTime,
	}
	s.http.RegisterOnShutdown(s.closeUnused)
	go func() {
		defer close(s.served)
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("HTTP is no longer served", "error", err)
		}
	}()
	return s
}

// track records the state of each connection, and closes a new one that is beyond the limit.
func (s *Server) track(conn net.Conn, state http.ConnState) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case state == http.StateClosed || state == http.StateHijacked:
		delete(s.conns, conn)
	case state == http.StateNew && len(s.conns) >= s.limit:
		_ = conn.Close()
	default:
		s.conns[conn] = state
	}
}

// closeUnused closes the connections that have not yet sent a request. Shutdown would
// otherwise wait 5 s for them.
func (s *Server) closeUnused() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for conn, state := range s.conns {
		if state == http.StateNew {
			_ = conn.Close()
		}
	}
}

// Stop waits up to 10 s for the requests in progress, and then closes their connections.
func (s *Server) Stop(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, drainTime)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // a slow client does not make the stop a failure
	}
	<-s.served
}
