// Package web has what the HTTP routes of all network functions share: the server, its limits,
// access checks, and the JSON form of answers and errors.
package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/troupe-nf/troupe/actor"
)

// JSON answers with a value.
func JSON[T any](w http.ResponseWriter, status int, value T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // it fails only if the client has disconnected
}

// List answers with {"items": [...]}. The list is inside an object so that members can be added later.
func List[T any](w http.ResponseWriter, items []T) {
	JSON(w, http.StatusOK, struct {
		Items []T `json:"items"`
	}{items})
}

// Error answers with {"error": "..."}.
func Error(w http.ResponseWriter, status int, err error) {
	JSON(w, status, struct {
		Error string `json:"error"`
	}{err.Error()})
}

// Fail answers an error from reading a body or from calling an actor: 413 for a body that is
// too large, 503 for a temporary failure, and otherwise 500.
func Fail(w http.ResponseWriter, err error) {
	Error(w, statusOf(err, http.StatusInternalServerError), err)
}

func statusOf(err error, otherwise int) int {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return http.StatusRequestEntityTooLarge
	}
	for _, temporary := range []error{actor.ErrBusy, actor.ErrStore, actor.ErrStopped, context.DeadlineExceeded} {
		if errors.Is(err, temporary) {
			return http.StatusServiceUnavailable
		}
	}
	return otherwise
}

// Decode reads a body that must be one JSON value with no unknown member. If it is not, Decode
// answers with the error and returns false.
func Decode[T any](w http.ResponseWriter, r *http.Request, into *T) bool {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil {
		if _, err = decoder.Token(); errors.Is(err, io.EOF) {
			return true
		} else if err == nil {
			err = errors.New("more follows the value")
		}
	}
	Error(w, statusOf(err, http.StatusBadRequest), fmt.Errorf("reading the body as JSON: %w", err))
	return false
}
