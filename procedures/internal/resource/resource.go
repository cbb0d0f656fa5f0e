// Package resource has what the procedures share in keeping things for their callers.
package resource

import (
	"errors"
	"iter"
)

// Each yields what show finds for each key, until the first error. It leaves out
// what is gone, which may happen between the reading of an index and the asking.
func Each[K, V any](keys iter.Seq2[K, error], gone error, show func(K) (V, error)) iter.Seq2[V, error] {
	return func(yield func(V, error) bool) {
		for key, err := range keys {
			var value V
			if err == nil {
				value, err = show(key)
			}
			if !errors.Is(err, gone) && (!yield(value, err) || err != nil) {
				return
			}
		}
	}
}
