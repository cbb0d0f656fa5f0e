package storetest_test

import (
	"testing"

	"github.com/troupe-nf/troupe/actor/store"
	"github.com/troupe-nf/troupe/actor/store/storetest"
)

func ExampleRun() {
	testMyStore := func(t *testing.T) {
		storetest.Run(t, func(*testing.T) store.Store { return store.NewMemory() })
	}
	_ = testMyStore // which would be a Test function
}
