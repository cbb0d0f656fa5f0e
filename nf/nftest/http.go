package nftest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/transport/t8"
)

// web carries HTTP between the SCEF and its applications, in memory.
type web struct {
	mu      sync.Mutex
	inboxes []*Inbox
	wrap    func(http.RoundTripper) http.RoundTripper
}

type roundTrip func(*http.Request) (*http.Response, error)

func (f roundTrip) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

// to returns a transport that hands each request to a handler.
func (w *web) to(handle http.HandlerFunc) http.RoundTripper {
	direct := roundTrip(func(req *http.Request) (*http.Response, error) {
		served, recorder := req.Clone(req.Context()), httptest.NewRecorder()
		if served.Body == nil {
			served.Body = http.NoBody
		}
		handle(recorder, served)
		return recorder.Result(), served.Body.Close()
	})
	return roundTrip(func(req *http.Request) (*http.Response, error) {
		w.mu.Lock()
		wrap := w.wrap
		w.mu.Unlock()
		if wrap != nil {
			return wrap(direct).RoundTrip(req)
		}
		return direct(req)
	})
}

// WrapHTTP puts a function in the way of every T8 request and notification, to
// watch it or make it fail.
func (c *Core) WrapHTTP(wrap func(next http.RoundTripper) http.RoundTripper) {
	c.App.web.mu.Lock()
	defer c.App.web.mu.Unlock()
	c.App.web.wrap = wrap
}

// T8 returns a client of the SCEF's REST API for an application. Its calls stay
// in memory, and run the core until they are answered.
func (c *Core) T8(application string) *t8.Client {
	return &t8.Client{Root: "http://localhost", Application: application, Transport: c.App.web.to(func(w http.ResponseWriter, r *http.Request) {
		c.Machine("scef").node.HTTPHandler().ServeHTTP(w, r)
	})}
}

// An Inbox is an application's callback, in memory.
type Inbox struct {
	// URL is its notificationDestination, on localhost.
	URL t8.Link

	core   *Core
	status int
	taken  []Notification
}

// A Notification is a body that an [Inbox] has taken.
type Notification struct {
	At   time.Time
	Body json.RawMessage
}

// Inbox returns a new callback, which takes every notification.
func (c *Core) Inbox() *Inbox {
	w := &c.App.web
	w.mu.Lock()
	defer w.mu.Unlock()
	in := &Inbox{URL: t8.Link(fmt.Sprint("http://localhost/inbox/", len(w.inboxes)+1)), core: c, status: http.StatusNoContent}
	w.inboxes = append(w.inboxes, in)
	return in
}

func (w *web) receive(res http.ResponseWriter, req *http.Request) {
	body, err := io.ReadAll(req.Body)
	w.mu.Lock()
	defer w.mu.Unlock()
	i := slices.IndexFunc(w.inboxes, func(in *Inbox) bool { return string(in.URL) == req.URL.String() })
	if i < 0 || err != nil {
		res.WriteHeader(http.StatusNotFound)
		return
	}
	in := w.inboxes[i]
	err = in.core.App.callback(func() {
		if in.status/100 == 2 {
			in.taken = append(in.taken, Notification{in.core.Now(), body})
		}
	})
	if err != nil {
		res.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	res.WriteHeader(in.status)
}

// Answer sets the status with which the inbox answers from now on: 503 to be
// down, 204 to be back. It keeps only what it answers with 2xx.
func (in *Inbox) Answer(status int) {
	in.core.App.web.mu.Lock()
	defer in.core.App.web.mu.Unlock()
	in.status = status
}

// Notifications returns what the inbox has taken, oldest first.
func (in *Inbox) Notifications() []Notification {
	in.core.App.web.mu.Lock()
	defer in.core.App.web.mu.Unlock()
	return slices.Clone(in.taken)
}

// Notified returns the notifications in an inbox that are an N, oldest first:
// those with no attribute that N lacks.
func Notified[N any](in *Inbox) []N {
	var all []N
	for _, taken := range in.Notifications() {
		decoder := json.NewDecoder(bytes.NewReader(taken.Body))
		decoder.DisallowUnknownFields()
		if n := new(N); decoder.Decode(n) == nil {
			all = append(all, *n)
		}
	}
	return all
}
