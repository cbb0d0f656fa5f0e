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

// originalBody is the context key under which LimitBody keeps the unlimited body, for RaiseLimits.
type originalBody struct{}

// LimitBody lets next read at most 1 MiB of a request's body.
func LimitBody(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Body != nil {
			r = r.WithContext(context.WithValue(r.Context(), originalBody{}, r.Body))
			r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		}
		next.ServeHTTP(w, r)
	})
}

// RaiseLimits lets next read a body of 1 GiB and take an hour, as an import or a backup may.
func RaiseLimits(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if body, ok := r.Context().Value(originalBody{}).(io.ReadCloser); ok {
			r.Body = http.MaxBytesReader(w, body, maxBulkBody)
		}
		// Setting a deadline fails only for a request made in memory, which needs none.
		connection, end := http.NewResponseController(w), time.Now().Add(bulkTime)
		_, _ = connection.SetReadDeadline(end), connection.SetWriteDeadline(end)
		next(w, r)
	}
}
