// Package rest is the server of T8 (TS 29.122): who may call it, how its resources
// map to the procedures, and how their notifications are posted.
package rest

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/scef/internal/callback"
	"github.com/troupe-nf/troupe/procedures/bdt"
	"github.com/troupe-nf/troupe/procedures/monitoring"
	"github.com/troupe-nf/troupe/procedures/nidd"
	"github.com/troupe-nf/troupe/procedures/trigger"
	"github.com/troupe-nf/troupe/transport/t8"
)

// Config sets up an [API].
type Config struct {
	// Root is the URL under which applications reach it, if not that of their request.
	Root         string
	Applications []Application
	Callbacks    callback.Config
}

// Services are the procedures behind the routes.
type Services struct {
	NIDD       *nidd.SCEF
	Monitoring *monitoring.SCEF
	Triggers   *trigger.SCEF
	Transfers  *bdt.SCEF
}

// An API is T8 at one node.
type API struct {
	Config
	Services
	node *nf.Node

	mux     http.ServeMux
	methods map[string][]string // by path
	byName  map[string]*account
	byToken map[[sha256.Size]byte]*account
	anyone  *account // while no application is configured
	gate    callback.Gate
}

// An account is an application at work.
type account struct {
	Application
	usage
	callbacks *callback.Client
}

// New returns an API that can notify. Even with an error it bears being wired.
func New(node *nf.Node, config Config) (*API, error) {
	config.Root = strings.TrimSuffix(config.Root, "/")
	a := &API{Config: config, node: node}
	return a, a.init()
}

// Serve adds the routes to the node.
func (a *API) Serve(behind Services) {
	a.Services = behind
	a.routeNIDD()
	a.routeMonitoring()
	a.routeTriggers()
	a.routeTransfers()
	for _, service := range services {
		a.node.HandleHTTP("/"+string(service)+"/", &a.mux)
	}
	a.node.OnStop(func(context.Context) error {
		a.closeCallbacks()
		return nil
	})
}

func (a *API) init() error {
	a.methods, a.byName, a.byToken = map[string][]string{}, map[string]*account{}, map[[sha256.Size]byte]*account{}
	a.mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		writeProblem(w, problem(http.StatusNotFound, "RESOURCE_URI_STRUCTURE_NOT_FOUND", "T8 has no such path; one has the form /3gpp-nidd/v1/{scsAsId}/configurations"))
	})
	if u, err := url.Parse(a.Root); a.Root != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
		return fmt.Errorf("the API root %q is not an absolute http or https URL", a.Root)
	}
	if len(a.Applications) == 0 && !a.node.HTTPLoopback() {
		return errors.New("T8 would be open to other machines: configure applications, with their tokens, or keep HTTP on loopback")
	}
	if len(a.Applications) == 0 {
		loopback, err := callback.ParseHosts("localhost")
		a.anyone = &account{callbacks: callback.New(loopback, a.Callbacks)}
		return err
	}
	for _, app := range a.Applications {
		if err := a.add(app); err != nil {
			return fmt.Errorf("application %q: %w", app.Name, err)
		}
	}
	return nil
}

func (a *API) add(app Application) error {
	hosts, err := app.check()
	if err != nil {
		return err
	}
	// Looking up the hash takes a time that says nothing of the token.
	token := sha256.Sum256([]byte(app.Token))
	for _, other := range []*account{a.byName[app.Name], a.byToken[token]} {
		if other != nil {
			return fmt.Errorf("it has the name or the token of %q", other.Name)
		}
	}
	acc := &account{Application: app, callbacks: callback.New(hosts, a.Callbacks)}
	acc.held = map[t8.Service]*holding{}
	for _, service := range services {
		acc.held[service] = new(holding)
	}
	a.byName[app.Name], a.byToken[token] = acc, acc
	return nil
}

// route serves an operation, such as "GET /configurations/{id}", under a
// service's path and the scsAsId. The handler is given only the calls of an
// application that may use the service, and the error that it returns is answered for it.
func (a *API) route(service t8.Service, operation string, handle func(*call) error) {
	method, path, _ := strings.Cut(operation, " ")
	path = service.Path() + "/{scsAsId}" + path
	a.mux.HandleFunc(method+" "+path, func(w http.ResponseWriter, r *http.Request) {
		c := &call{Request: r, w: w, api: a, service: service, application: r.PathValue("scsAsId")}
		err := c.authorise()
		if err == nil {
			err = handle(c)
		}
		if err != nil {
			writeProblem(w, c.problemOf(err))
		}
	})
	if a.methods[path] = append(a.methods[path], method); len(a.methods[path]) > 1 {
		return
	}
	a.mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
		allowed := strings.Join(a.methods[path], ", ")
		w.Header().Set("Allow", allowed)
		writeProblem(w, problem(http.StatusMethodNotAllowed, "", "the resource allows "+allowed))
	})
}

func (c *call) authorise() error {
	if c.app = c.api.anyone; c.app != nil {
		return c.authoriseAnyone()
	}
	scheme, token, _ := strings.Cut(c.Header.Get("Authorization"), " ")
	c.app = c.api.byToken[sha256.Sum256([]byte(strings.TrimSpace(token)))]
	switch {
	case token == "" || !strings.EqualFold(scheme, "Bearer"):
		c.w.Header().Set("WWW-Authenticate", `Bearer realm="T8"`)
		return problem(http.StatusUnauthorized, "", "the request needs an application's token, as Authorization: Bearer TOKEN")
	case c.app == nil:
		c.w.Header().Set("WWW-Authenticate", `Bearer realm="T8", error="invalid_token"`)
		return problem(http.StatusUnauthorized, "", "the token is not that of any application")
	case c.app.Name != c.application:
		return forbidden("the token is not that of the scsAsId in the path")
	case !c.app.mayUse(c.service):
		return forbidden("the application may not use " + string(c.service))
	}
	if wait := c.app.request(c.now(), c.app.RequestsPerMinute); wait > 0 {
		c.w.Header().Set("Retry-After", fmt.Sprint(t8.SecondsOf(wait)))
		return problem(http.StatusTooManyRequests, "QUOTA_EXCEEDED", fmt.Sprintf("the application may make %d requests a minute", c.app.RequestsPerMinute))
	}
	return nil
}

func (c *call) authoriseAnyone() error {
	// A request made in memory has no address. The host matters too: a web page
	// can have a browser on this machine call under the page's own name.
	if c.RemoteAddr != "" && (!isLoopback(c.RemoteAddr) || !isLoopback(c.Host)) {
		return forbidden("no application is configured, so T8 answers only on loopback, as localhost or by address")
	}
	if !validName(c.application) {
		return invalid("scsAsId", fmt.Sprintf("must be 1 to %d characters of ASCII, with no space or slash", maxName))
	}
	return nil
}

func isLoopback(address string) bool {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	addr, err := netip.ParseAddr(strings.Trim(address, "[]"))
	return strings.EqualFold(address, "localhost") || err == nil && (addr.IsLoopback() || addr.IsUnspecified())
}
