package pcrf_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
)

func TestAdminShowsAndCancelsBookings(t *testing.T) {
	r := newRig(t)
	want := func(method, path string, status int, texts ...string) {
		t.Helper()
		w, req := httptest.NewRecorder(), httptest.NewRequest(method, "http://localhost/admin/"+path, nil)
		req.RemoteAddr = "127.0.0.1:1"
		r.PCRF.HTTPHandler().ServeHTTP(w, req)
		rest, found := w.Body.String(), true
		for i := 0; found && i < len(texts); i++ {
			_, rest, found = strings.Cut(rest, texts[i])
		}
		if w.Code != status || !found {
			t.Errorf("%s %s: %d %s\nwant %d %s", method, path, w.Code, w.Body, status, texts)
		}
	}
	want(http.MethodGet, "bookings", 200, "[]")
	r.must(r.request(anHours, 5, 7), 2)
	booking := "bookings/" + url.PathEscape(string(r.must(r.request(anHours, 1, 2, 2), 1).ReferenceID))

	want(http.MethodGet, "bookings", 200, `"state":"booked"`, `"state":"held"`)
	want(http.MethodGet, booking, 200, `"provider":"asp"`, `"places":["tai:001-01-0002"],"areas":["south"]`,
		`"start":"2026-01-02T01:00:00Z"`, `"bits_per_second":{"downlink":8000,"uplink":0}`)
	want(http.MethodGet, "capacity?from=2026-01-02T01:00:00Z&to=2026-01-02T02:00:00Z", 200,
		`"north"`, `"taken":{"downlink":0`, `"south"`, `"for_sale":{"downlink":8000,"uplink":8000},"taken":{"downlink":8000`)
	want(http.MethodGet, "capacity?from=today", 400, "not a time")
	want(http.MethodGet, "capacity?to=2099-01-01T00:00:00Z", 400, "31 days")

	want(http.MethodDelete, booking, 204)
	want(http.MethodDelete, booking, 404)
	want(http.MethodGet, booking, 404)
	r.must(r.request(anHours, 1, 2, 2), 1)
}
