// Package openapi holds the T8 traffic of troupe's own tests to 3GPP's OpenAPI
// files.
package openapi

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"regexp"
	"testing"

	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// The IMSIs of the test network. Ids are hexadecimal, so one with letters beside it is none.
var imsi = regexp.MustCompile(`\b00101\d{10}\b`)

// A Validator fails a test for an invalid response or notification, for an
// invalid request that was accepted, and for an IMSI shown to an application.
type Validator struct {
	t      *testing.T
	folder string
}

// New returns a test's Validator. Without the files a subtest skips, and it only looks for IMSIs.
func New(t *testing.T) Validator {
	v := Validator{t: t}
	t.Run("OpenAPI", func(t *testing.T) { v.folder = testenv.Reference(t, "t8-openapi") })
	return v
}

// Transport validates the calls and notifications that go through next.
func (v Validator) Transport(next http.RoundTripper) http.RoundTripper { return watched{v, next} }

// Callback validates the notifications that an application's handler is given.
func (v Validator) Callback(next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if sent, err := keep(&req.Body); err == nil {
			v.notification(req, sent)
			next(w, req)
		}
	})
}

type watched struct {
	Validator
	next http.RoundTripper
}

func (w watched) RoundTrip(req *http.Request) (*http.Response, error) {
	req = req.Clone(req.Context())
	sent, err := keep(&req.Body)
	if err != nil {
		return nil, err
	}
	res, err := w.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	if serviceIn([]byte(req.URL.Path)) == "" {
		w.notification(req, sent)
		return res, nil
	}
	got, err := keep(&res.Body)
	if err != nil {
		return nil, err
	}
	if err := w.check(got, func() error { return validateCall(w.folder, req, sent, res, got) }); err != nil {
		w.t.Errorf("%s %s %s\nanswered %d %s: %v", req.Method, req.URL, sent, res.StatusCode, got, err)
	}
	return res, nil
}

func (v Validator) notification(req *http.Request, sent []byte) {
	if err := v.check(sent, func() error { return validateNotification(v.folder, req, sent) }); err != nil {
		v.t.Errorf("notification %s: %v", sent, err)
	}
}

func (v Validator) check(shown []byte, validate func() error) error {
	switch {
	case imsi.Match(shown):
		return errors.New("it shows an IMSI")
	case v.folder == "":
		return nil
	}
	return validate()
}

// keep reads a body, and leaves it to be read again.
func keep(body *io.ReadCloser) ([]byte, error) {
	if *body == nil || *body == http.NoBody {
		return nil, nil
	}
	text, err := io.ReadAll(*body)
	err = errors.Join(err, (*body).Close())
	*body = io.NopCloser(bytes.NewReader(text))
	return text, err
}
