package store_test

import (
	"testing"

	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/actor/store/storetest"
)

func TestMemoryConforms(t *testing.T) {
	storetest.Run(t, func(*testing.T) store.Store { return store.NewMemory() })
}
