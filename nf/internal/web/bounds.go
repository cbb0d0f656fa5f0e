package web

import (
	"context"
	"io"
	"net/http"
	"time"
)

const (
	maxBody     = 1 << 20
	maxBulkBody = 1 << 30
	bulkTime    = time.Hour
)

// wholeBody is the context key of a request's body before it was bounded.
type wholeBody struct{}

// Bounded lets next read no more of a body than an ordinary request needs.
func Bounded(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Body != nil {
			r = r.WithContext(context.WithValue(r.Context(), wholeBody{}, r.Body))
			r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		}
		next.ServeHTTP(w, r)
	})
}

// Bulk widens the bounds of size and time, for an import or a backup.
func Bulk(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if body, ok := r.Context().Value(wholeBody{}).(io.ReadCloser); ok {
			r.Body = http.MaxBytesReader(w, body, maxBulkBody)
		}
		// These fail only where there is no connection, and so no deadline.
		connection, end := http.NewResponseController(w), time.Now().Add(bulkTime)
		_, _ = connection.SetReadDeadline(end), connection.SetWriteDeadline(end)
		next(w, r)
	}
}
