package nf

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"sync"

	"github.com/troupe-nf/troupe/nf/internal/web"
)

// HTTPConfig is the part of [Config] that is about HTTP.
type HTTPConfig struct {
	// Address is the host:port to listen on. Without it the routes are served
	// only through [Node.HTTPHandler].
	Address string
	// TLS turns HTTPS on.
	TLS *tls.Config
	// AdminTokens are the bearer tokens that open /admin and /metrics. Without
	// one those are open to all, and Address must be on loopback.
	AdminTokens []Secret
}

// Shorter tokens could be guessed.
const minToken = 16

func (c HTTPConfig) check() error {
	if slices.ContainsFunc(c.AdminTokens, func(token Secret) bool { return len(token) < minToken }) {
		return fmt.Errorf("nf: an admin token needs at least %d characters", minToken)
	}
	if c.Address == "" {
		return nil
	}
	if _, _, err := net.SplitHostPort(c.Address); err != nil {
		return fmt.Errorf("nf: the HTTP address %q is not of the form 127.0.0.1:8080", c.Address)
	}
	if !web.Loopback(c.Address) && len(c.AdminTokens) == 0 {
		return fmt.Errorf("nf: the HTTP address %s is not on loopback, so it needs a token in admin_tokens", c.Address)
	}
	return nil
}

// httpSide is a node's routes and their server. Simulated nodes are made by the
// thousand, so nothing is built until it is asked for.
type httpSide struct {
	config HTTPConfig

	mu      sync.Mutex
	mux     *http.ServeMux
	waiting []route // for the mux

	server *web.Server
	url    string
}

type route struct {
	pattern string
	handler http.Handler
	admin   bool
}

// HandleAdmin adds a route for the operator, behind the admin tokens. The pattern
// is that of [http.ServeMux].
func (n *Node) HandleAdmin(pattern string, handler http.HandlerFunc) {
	n.addRoute(route{pattern, handler, true})
}

// HandleHTTP adds a route that anyone may reach, and so checks its callers itself.
func (n *Node) HandleHTTP(pattern string, handler http.Handler) {
	n.addRoute(route{pattern, handler, false})
}

// HTTPLoopback reports whether the node's HTTP address, if any, is out of reach of other machines.
func (n *Node) HTTPLoopback() bool {
	return n.http.config.Address == "" || web.Loopback(n.http.config.Address)
}

// HTTPURL returns where a node that has started serves its routes, such as
// http://127.0.0.1:8080. It is empty if the node has no HTTP address.
func (n *Node) HTTPURL() string { return n.http.url }

// HTTPHandler returns all the node's routes, for another server or for a test
// with none. A request's body may be 1 MiB. Unless the node is ready, all but
// /healthz and /metrics answer 503.
func (n *Node) HTTPHandler() http.Handler {
	h := &n.http
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.mux == nil {
		h.mux = http.NewServeMux()
		n.addProbes(h.mux)
		for _, r := range append(n.ownRoutes(), h.waiting...) {
			n.mount(r)
		}
	}
	return h.mux
}

func (n *Node) addRoute(r route) {
	h := &n.http
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.mux == nil {
		h.waiting = append(h.waiting, r)
	} else {
		n.mount(r)
	}
}

func (n *Node) mount(r route) {
	handler := n.whenReady(web.Bounded(r.handler))
	if r.admin {
		handler = web.RequireToken(n.http.config.AdminTokens, handler)
	}
	n.http.mux.Handle(r.pattern, handler)
}

func (n *Node) whenReady(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if n.phase.Load() != ready {
			w.Header().Set("Retry-After", "1")
			web.Error(w, http.StatusServiceUnavailable, errors.New("the node is starting or stopping"))
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (n *Node) serveHTTP() error {
	h := &n.http
	if h.config.Address == "" {
		return nil
	}
	listener, err := net.Listen("tcp", h.config.Address)
	if err != nil {
		return fmt.Errorf("nf: opening the HTTP address: %w", err)
	}
	h.url = "http://" + listener.Addr().String()
	if h.config.TLS != nil {
		h.url, listener = "https://"+listener.Addr().String(), tls.NewListener(listener, h.config.TLS)
	}
	handler := n.HTTPHandler()
	if len(h.config.AdminTokens) == 0 {
		handler = web.RefuseWebPages(handler)
	}
	h.server = web.Serve(listener, handler, n.System().Logger())
	return nil
}

func (h *httpSide) stop(ctx context.Context) {
	if h.server != nil {
		h.server.Stop(ctx)
	}
}
