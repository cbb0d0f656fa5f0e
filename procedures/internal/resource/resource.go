// Package resource has what the procedures share in keeping things for their callers.
package resource

import (
	"encoding/hex"
	"errors"
	"iter"

	"github.com/troupe-nf/troupe/actor"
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

// First returns what an index finds first, or else the error missing.
func First(found iter.Seq2[actor.Address, error], missing error) (actor.Address, error) {
	for address, err := range found {
		return address, err
	}
	return actor.Address{}, missing
}

// NewID returns an id that cannot be guessed: so many random octets, in hexadecimal.
func NewID(random func([]byte), octets int) string {
	id := make([]byte, octets)
	random(id)
	return hex.EncodeToString(id)
}
