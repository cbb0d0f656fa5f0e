// Package s6atest has what the tests of the HSS, the serving nodes and the EIR share.
package s6atest

import (
	"encoding/hex"
	"errors"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/troupe-nf/troupe/nf"
	"github.com/troupe-nf/troupe/nf/nftest"
	"github.com/troupe-nf/troupe/transport/diameter"
	"github.com/troupe-nf/troupe/transport/testdata/testenv"
)

// Ask sends a request from one node to another, and fails the test unless the
// result is want. Nil is success.
func Ask[A diameter.Answer](t testing.TB, lab *nftest.Lab, from, to string, req diameter.RequestOf[A], want error) A {
	t.Helper()
	e := req.Request()
	e.DestinationHost, e.DestinationRealm = lab.Host(to), lab.Machine(to).Node().Realm()
	e.SessionID, e.OriginHost, e.OriginRealm, e.RouteRecord = "", "", "", nil
	ans, err := lab.Machine(from).Node().Call(t.Context(), req)
	if !errors.Is(err, want) {
		t.Fatalf("%s got %v, want %v", req.Command().Request, err, want)
	}
	typed, _ := ans.(A)
	return typed
}

// Next returns the next message that matches a pattern, as Expect has it.
func Next[M diameter.Message](t testing.TB, lab *nftest.Lab, pattern string) M {
	t.Helper()
	m, err := lab.Expect(pattern)[0].Decode()
	if err != nil {
		t.Fatal(err)
	}
	return m.(M)
}

// Count fails the test unless this many messages have matched a pattern.
func Count(t testing.TB, lab *nftest.Lab, pattern string, want int) {
	t.Helper()
	if got := lab.Messages(pattern); len(got) != want {
		t.Errorf("%d of %q, want %d: %v", len(got), pattern, want, got)
	}
}

// Equal fails the test unless got is want.
func Equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// HTTP makes a request such as "GET /admin/peers" of a node, and returns the
// body. It fails the test unless the answer has this status and every part.
func HTTP(t testing.TB, node *nf.Node, request, body string, status int, parts ...string) string {
	t.Helper()
	method, path, _ := strings.Cut(request, " ")
	w := httptest.NewRecorder()
	node.HTTPHandler().ServeHTTP(w, httptest.NewRequest(method, "http://127.0.0.1"+path, strings.NewReader(body)))
	answer := w.Body.String()
	if w.Code != status {
		t.Fatalf("%s %s: %d %s, want %d", request, body, w.Code, answer, status)
	}
	for _, part := range parts {
		if !strings.Contains(answer, part) {
			t.Errorf("%s %s: no %s in %s", request, body, part, answer)
		}
	}
	return answer
}

// Real calls each, in a subtest, with every sound message of one command that
// another implementation has made.
func Real[T any, M interface {
	*T
	diameter.Message
}](t *testing.T, name string, each func(t *testing.T, m M)) {
	found := false
	for _, row := range testenv.Table(t, "vectors/messages.tsv") {
		if !strings.HasPrefix(row["label"], "S6a-"+name) || strings.Contains(row["label"], "breaks grammar") {
			continue
		}
		found = true
		t.Run(row["label"], func(t *testing.T) {
			m := M(new(T))
			frame, err := hex.DecodeString(row["hex"])
			if err := errors.Join(err, diameter.Decode(frame, m)); err != nil {
				t.Fatal(err)
			}
			each(t, m)
		})
	}
	if !found {
		t.Errorf("the reference has no %s", name)
	}
}
