package web

import (
	"context"
	"io"
	"net/http"
	"time"
)

const (
	maxHeader  = 32 << 10
	maxBody    = 1 << 20
	headerTime = 10 * time.Second
	readTime   = 30 * time.Second
	answerTime = time.Minute
	idleTime   = 2 * time.Minute

	maxBulkBody = 1 << 30
	bulkTime    = time.Hour
)

// NewServer returns a server that no slow or silent client can hold for long.
func NewServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeader,
		ReadHeaderTimeout: headerTime, ReadTimeout: readTime, WriteTimeout: answerTime, IdleTimeout: idleTime,
	}
}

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
