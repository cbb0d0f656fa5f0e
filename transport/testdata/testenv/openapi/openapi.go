// Package openapi checks the T8 traffic of troupe's own tests against 3GPP's
// OpenAPI files. The command .ci/openapi does the checking, in a process of its own.
package openapi

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// imsi matches an IMSI of the test network. Digits with a letter beside them are part of a hexadecimal ID.
var imsi = regexp.MustCompile(`\b00101\d{10}\b`)

// A Validator fails a test for an invalid response or notification, for an
// invalid request that was accepted, and for an IMSI shown to an application.
type Validator struct {
	t        *testing.T
	checkout string
	folder   string // of the OpenAPI files; empty if there are none
}

// New returns a test's Validator. Without the OpenAPI files it only looks for
// IMSIs, and a skipped subtest says so.
func New(t *testing.T) Validator {
	v := Validator{t: t}
	t.Run("OpenAPI", func(t *testing.T) {
		folder := testenv.Reference(t, "t8-openapi")
		v.checkout = testenv.Checkout(t)
		if _, err := os.Stat(filepath.Join(v.checkout, ".ci", "openapi")); err != nil {
			testenv.Missing(t, "this copy of troupe has no .ci/openapi")
		}
		var err error
		if v.folder, err = filepath.Abs(folder); err != nil {
			t.Fatal(err)
		}
	})
	return v
}

// Transport validates the calls and notifications that go through next.
func (v Validator) Transport(next http.RoundTripper) http.RoundTripper { return transport{v, next} }

// Callback validates the notifications that an application's handler is given.
func (v Validator) Callback(next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if sent, err := copyBody(&req.Body); err == nil {
			v.checkNotification(req, sent)
			next(w, req)
		}
	})
}

type transport struct {
	Validator
	next http.RoundTripper
}

func (v transport) RoundTrip(req *http.Request) (*http.Response, error) {
	req = req.Clone(req.Context())
	sent, err := copyBody(&req.Body)
	if err != nil {
		return nil, err
	}
	res, err := v.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	if !isCall(req) {
		v.checkNotification(req, sent)
		return res, nil
	}
	got, err := copyBody(&res.Body)
	if err != nil {
		return nil, err
	}
	e := v.exchange(req, sent)
	e.Status, e.Response = res.StatusCode, &Message{res.Header, got}
	if err := v.check(e, got); err != nil {
		v.t.Errorf("%s %s %s\nanswered %d %s: %v", req.Method, req.URL, sent, res.StatusCode, got, err)
	}
	return res, nil
}

// isCall reports whether a request goes to one of T8's services. Any other is a notification.
func isCall(req *http.Request) bool {
	services := []t8.Service{t8.NIDD, t8.MonitoringEvent, t8.DeviceTriggering, t8.BDT}
	return slices.ContainsFunc(services, func(s t8.Service) bool { return strings.Contains(req.URL.Path, s.Path()) })
}

func (v Validator) checkNotification(req *http.Request, sent []byte) {
	if err := v.check(v.exchange(req, sent), sent); err != nil {
		v.t.Errorf("notification %s: %v", sent, err)
	}
}

func (v Validator) exchange(req *http.Request, sent []byte) Exchange {
	return Exchange{Folder: v.folder, Method: req.Method, URL: req.URL.String(), Request: Message{req.Header, sent}}
}

// check validates an exchange. shown is the body that the application sees.
func (v Validator) check(e Exchange, shown []byte) error {
	switch {
	case imsi.Match(shown):
		return errors.New("it shows an IMSI")
	case v.folder == "":
		return nil
	}
	return e.Validate(v.checkout)
}

// copyBody reads a body, and leaves it to be read again.
func copyBody(body *io.ReadCloser) ([]byte, error) {
	if *body == nil || *body == http.NoBody {
		return nil, nil
	}
	text, err := io.ReadAll(*body)
	err = errors.Join(err, (*body).Close())
	*body = io.NopCloser(bytes.NewReader(text))
	return text, err
}
