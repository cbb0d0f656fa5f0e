// Package t8test holds T8 traffic to 3GPP's OpenAPI files. Only tests import it.
package t8test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"regexp"
	"testing"

	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/testenv"
)

// New is nftest.New for a lab whose every T8 exchange is validated.
func New(t *testing.T, options ...nftest.Option) *nftest.Lab {
	t.Helper()
	lab := nftest.New(t, options...)
	lab.WrapHTTP(Validate(t))
	return lab
}

// The IMSIs of the test network. Ids are hexadecimal, so one with letters beside it is none.
var imsi = regexp.MustCompile(`\b00101\d{10}\b`)

// Validate returns what makes a transport fail the test for an invalid response or
// notification, for an invalid request that was accepted, and for an IMSI shown
// to an application. Without the files a subtest skips, and only the last is checked.
func Validate(t *testing.T) func(next http.RoundTripper) http.RoundTripper {
	var folder string
	t.Run("OpenAPI", func(t *testing.T) { folder = testenv.Reference(t, "t8-openapi") })
	return func(next http.RoundTripper) http.RoundTripper { return validator{t, folder, next} }
}

type validator struct {
	t      *testing.T
	folder string
	next   http.RoundTripper
}

func (v validator) RoundTrip(req *http.Request) (*http.Response, error) {
	req = req.Clone(req.Context())
	sent, err := keep(&req.Body)
	if err != nil {
		return nil, err
	}
	res, err := v.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	got, err := keep(&res.Body)
	if err != nil {
		return nil, err
	}
	shown, isCall := sent, serviceIn([]byte(req.URL.Path)) != ""
	if isCall {
		shown = got
	}
	switch {
	case imsi.Match(shown):
		err = errors.New("it shows an IMSI")
	case v.folder != "" && isCall:
		err = validateCall(v.folder, req, sent, res, got)
	case v.folder != "":
		err = validateNotification(v.folder, req, sent)
	}
	if err != nil {
		v.t.Errorf("%s %s %s\nanswered %d %s: %v", req.Method, req.URL, sent, res.StatusCode, got, err)
	}
	return res, nil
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

// Raw makes a request with a body as it is written, and returns the response as Client.Do does.
func Raw(t *testing.T, client *t8.Client, method string, link t8.Link, body string) (answer json.RawMessage, err error) {
	err = client.Do(t.Context(), method, link, json.RawMessage(body), &answer)
	return answer, err
}
