// Package resource helps a procedure to list, find and name what it keeps for applications.
package resource

import (
	"encoding/hex"
	"errors"
	"iter"

	"github.com/troupe-nf/troupe/actor"
)

// Each yields what show returns for each key, until the first error. It skips a key for
// which show returns the error gone, since a resource may end after the index was read.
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

// NewID returns an id that cannot be guessed: this many random octets, in hexadecimal.
func NewID(random func([]byte), octets int) string {
	id := make([]byte, octets)
	random(id)
	return hex.EncodeToString(id)
}
