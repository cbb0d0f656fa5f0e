package proctest

import (
	"encoding/json"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/transport/t8"
	"github.com/troupe-nf/troupe/transport/testdata/testenv/openapi"
)

// T8 returns an application's client of the SCEF. From the first call on, every
// T8 request, response and notification is validated against 3GPP's OpenAPI files.
func (r *Rig) T8(application string) *t8.Client {
	if t, ok := r.T.(*testing.T); ok && !r.validatesT8 {
		r.validatesT8 = true
		r.WrapHTTP(openapi.New(t).Transport)
	}
	return r.Lab.T8(application)
}

// RawT8 makes a T8 request with a body exactly as it is written.
func (r *Rig) RawT8(client *t8.Client, method string, link t8.Link, body string) error {
	return client.Do(r.T.Context(), method, link, json.RawMessage(body), new(json.RawMessage))
}

// StatusOf returns the HTTP status with which a T8 call was refused, or 0 if it
// succeeded. It panics if the call failed in any other way.
func StatusOf[T any](_ T, err error) int {
	status := t8.StatusOf(err)
	if err != nil && status == 0 {
		panic(err)
	}
	return status
}

// Refused checks that a T8 call was refused with a status, and that the
// explanation for the application's developer has these words.
func Refused(t testing.TB, err error, status int, words string) {
	t.Helper()
	if t8.StatusOf(err) != status || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want the status %d and %q", err, status, words)
	}
}

// Admin makes a request such as "GET /admin/peers" of a node, and returns the body
// of the response. It checks the status, and that the body has each of the parts.
func (r *Rig) Admin(node, request, body string, status int, parts ...string) string {
	r.T.Helper()
	method, path, _ := strings.Cut(request, " ")
	w := httptest.NewRecorder()
	r.Node(node).HTTPHandler().ServeHTTP(w, httptest.NewRequest(method, "http://127.0.0.1"+path, strings.NewReader(body)))
	response := w.Body.String()
	if w.Code != status {
		r.T.Fatalf("%s %s: got %d %s, want %d", request, body, w.Code, response, status)
	}
	for _, part := range parts {
		if !strings.Contains(response, part) {
			r.T.Fatalf("%s %s: no %s in %s", request, body, part, response)
		}
	}
	return response
}
