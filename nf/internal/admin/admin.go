// Package admin has what the routes for subscribers and for equipment share: pages, imports and answers.
package admin

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"strconv"

	"github.com/troupe-nf/troupe/nf/internal/web"
)

const (
	defaultPage = 100
	largestPage = 1000
)

// A Collection is the things under one path.
type Collection struct {
	// Statuses are those of the errors that are the caller's doing.
	Statuses map[error]int
}

// Fail answers with the status of an error.
func (c Collection) Fail(w http.ResponseWriter, err error) {
	for known, status := range c.Statuses {
		if errors.Is(err, known) {
			web.Error(w, status, err)
			return
		}
	}
	web.Fail(w, err)
}

// Stored returns the status for a PUT that has succeeded.
func Stored(created bool) int {
	if created {
		return http.StatusCreated
	}
	return http.StatusOK
}

// Deleted answers a DELETE.
func (c Collection) Deleted(w http.ResponseWriter, err error) {
	if err != nil {
		c.Fail(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

type page[V any] struct {
	Items []V `json:"items"`
	// Next is the from of the next page, if there is one.
	Next string `json:"next,omitempty"`
}

// Page answers with as many items as the parameter limit allows.
func Page[T, V any](w http.ResponseWriter, r *http.Request, items iter.Seq2[T, error], view func(T) (key string, v V)) {
	limit := defaultPage
	if text := r.URL.Query().Get("limit"); text != "" {
		if limit, _ = strconv.Atoi(text); limit < 1 || limit > largestPage {
			web.Error(w, http.StatusBadRequest, fmt.Errorf("limit must be from 1 to %d", largestPage))
			return
		}
	}
	p := page[V]{Items: []V{}}
	for item, err := range items {
		if err != nil {
			web.Fail(w, err)
			return
		}
		key, v := view(item)
		if len(p.Items) == limit {
			p.Next = key
			break
		}
		p.Items = append(p.Items, v)
	}
	web.JSON(w, http.StatusOK, p)
}

type imported struct {
	Imported int `json:"imported"`
}

// Import returns the handler that reads a file from the body, and stores its rows.
func Import[R any](c Collection, read func(name string, r io.Reader) ([]R, error), store func(*http.Request, []R) error) http.HandlerFunc {
	return web.Bulk(func(w http.ResponseWriter, r *http.Request) {
		rows, err := read("body", r.Body)
		if _, tooLong := errors.AsType[*http.MaxBytesError](err); tooLong {
			web.Fail(w, err)
			return
		}
		if err != nil {
			web.Error(w, http.StatusBadRequest, err)
			return
		}
		if err := store(r, rows); err != nil {
			c.Fail(w, err)
			return
		}
		web.JSON(w, http.StatusOK, imported{len(rows)})
	})
}
